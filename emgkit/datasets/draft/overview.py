"""The design that a draft read, as the comment that it starts with."""

from collections.abc import Mapping

from emgkit.datasets.design import Design
from emgkit.datasets.listing import with_namesakes_apart
from emgkit.datasets.schema import yaml_comment

MOST_PEOPLE, MOST_CELLS = 60, 16


def design_lines(keys: Mapping[str, list[str]], count: int) -> list[str]:
    """`keys` has each key's value for every one of `count` recordings."""
    cells = [
        {"subject": "1"} | {key: own[at] for key, own in keys.items() if key not in ("trial", "label")}
        for at in range(count)
    ]
    design = Design(dict(zip(map(str, range(count)), with_namesakes_apart(cells), strict=True)))
    table = design.table().to_string(index=False, max_rows=MOST_PEOPLE, max_cols=MOST_CELLS)
    return [yaml_comment(line) for line in (f"The design as drafted: {design.summary()}", *table.splitlines())]
