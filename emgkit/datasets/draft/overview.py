"""The design that a draft read, as the comment that it starts with."""

from collections.abc import Mapping

from emgkit.datasets.design import Design
from emgkit.datasets.listing import with_namesakes_apart
from emgkit.datasets.manifest import UNDECIDED

MOST_PEOPLE, MOST_CELLS = 60, 16


def design_lines(keys: Mapping[str, list[str]], count: int) -> list[str]:
    """`keys` has each key's value for every one of `count` recordings. Only a question says TODO, so here it is `?`."""
    is_asked = "subject" not in keys and any(key.startswith(UNDECIDED) for key in keys)
    if is_asked or keys.get("subject", []).count(UNDECIDED) > count / 2:
        return ["The design is still open: the paths do not say who the people are. See the question below."]
    shown = {
        key.replace(UNDECIDED, "open part "): ["?" if value.startswith(UNDECIDED) else value for value in values]
        for key, values in keys.items()
        if key not in ("trial", "label")
    }
    cells = [{"subject": "1"} | {key: own[at] for key, own in shown.items()} for at in range(count)]
    cells = [cell for cell in cells if cell["subject"] != "?"]
    design = Design({str(at): cell for at, cell in enumerate(with_namesakes_apart(cells))})
    table = design.table().to_string(index=False, max_rows=MOST_PEOPLE, max_cols=MOST_CELLS)
    return [f"The design as drafted: {design.summary()}", *table.splitlines()]
