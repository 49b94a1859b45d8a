"""The table of participants: one row a person, in CSV, TSV or Excel."""

import csv
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from emgkit.datasets.manifest import MANIFEST, Participants
from emgkit.errors import EmgkitError, did_you_mean, list_names
from emgkit.io.tables.encoding import decode

BLANK = ("", "n/a", "na")


def person_key(name: str) -> str:
    """What spellings of one person share: 9, 09 and 9.0; P9 and p09."""
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", re.sub(r"^(\d+)[.,]0+$", r"\1", name.casefold()))


def may_be_one(one: str, other: str) -> bool:
    """Also S9 or sub-9 and a bare 9, since a pattern leaves that out of what it finds. P9 is never C9."""
    shorter, longer = sorted((person_key(name).removeprefix("sub-") for name in (one, other)), key=len)
    return shorter == longer or (shorter.isdecimal() and shorter == re.sub(r"^\D+", "", longer))


@dataclass(frozen=True)
class People:
    """Each row maps `subject`, `group` and the factors that the table gives to that person's values."""

    path: Path
    rows: list[dict[str, str]]
    _owners: dict[int, str] = field(default_factory=dict)

    def about(self, found: Mapping[str, str]) -> dict[str, str]:
        """What the table adds to the keys `found` for a recording, which must not contradict it."""
        subject = found["subject"]
        rows = [row for row in self.rows if person_key(row["subject"]) == person_key(subject)]
        rows = rows or [row for row in self.rows if may_be_one(row["subject"], subject)]
        if not rows:
            raise EmgkitError(
                f"{self.path} has no row for subject {subject}. It lists "
                f"{list_names([row['subject'] for row in self.rows], most=8)}. Add one, or `exclude` that person."
            )
        fitting = [row for row in rows if all(_agree(row[key], found.get(key, "")) for key in row.keys() - {"subject"})]
        if not fitting:
            stated = ", ".join(f"{key} '{value}'" for key, value in rows[0].items())
            raise EmgkitError(f"{self.path} has {stated}, and {MANIFEST} or the paths say otherwise. Correct one.")
        if any(row != fitting[0] for row in fitting):
            raise EmgkitError(f"{self.path} has {len(fitting)} rows that fit subject {subject}. Give each person one.")
        owner = self._owners.setdefault(id(fitting[0]), subject)
        if person_key(owner) != person_key(subject):
            raise EmgkitError(f"{self.path} has one row for both {owner} and {subject}. Give each person their own.")
        added = {key: value for key, value in fitting[0].items() if not found.get(key)}
        if blank := [key for key, value in added.items() if not value]:
            raise EmgkitError(f"{self.path} gives subject {subject} no {blank[0]}. Fill it in, or `exclude` them.")
        return added


def _agree(one: str, other: str) -> bool:
    return not one or not other or person_key(one) == person_key(other)


def read_people(folder: Path, table: Participants) -> People:
    path = folder / table.file
    if not path.is_file():
        raise EmgkitError(f"{path} is missing, and {MANIFEST} names it under `participants`. Correct `file`.")
    written, lines = read_table(path, table.sheet)
    headings = [heading.casefold() for heading in written]
    named = {"group": "group"} if "group" in headings else {}
    named |= table.model_dump(exclude={"file", "sheet"}, exclude_none=True)
    columns = {"subject": 0}
    for key, heading in named.items():
        if heading.casefold() not in headings:
            raise EmgkitError(f"{path} has no column '{heading}' for `{key}`. {did_you_mean(heading, headings)}")
        columns[key] = headings.index(heading.casefold())
    if len(columns) == 1:
        raise EmgkitError(f"{path} has no column 'group'. Name one as `group:` under `participants` in {MANIFEST}.")
    rows = [{key: line[place] for key, place in columns.items()} for line in lines]
    # 'Patient' and 'patient' are one group.
    spelt: dict[tuple[str, str], str] = {}
    rows = [{key: spelt.setdefault((key, value.casefold()), value) for key, value in row.items()} for row in rows]
    return People(path, [row for row in rows if row["subject"]])


def read_table(path: Path, sheet: str | None, most_rows: int | None = None) -> tuple[list[str], list[list[str]]]:
    """The headings, and the rows below them with a cell for each."""
    lines = [[cell.strip() for cell in line] for line in _cells(path, sheet, most_rows) if any(map(str.strip, line))]
    # A title may stand above the headings.
    start = next((place for place, line in enumerate(lines) if sum(map(bool, line)) > 1), 0)
    headings, *rows = lines[start:] or [[]]
    return headings, [["" if cell.casefold() in BLANK else cell for cell in row] + [""] * len(headings) for row in rows]


def _cells(path: Path, sheet: str | None, most_rows: int | None) -> list[list[str]]:
    if path.suffix.lower() not in (".xlsx", ".xlsm", ".xls"):
        lines = [line for line in decode(path).splitlines() if not line.startswith("sep=")]
        separator = max("\t;,", key=lambda mark: sum(mark in line for line in lines))
        return list(csv.reader(lines[:most_rows], delimiter=separator, skipinitialspace=True))
    import pandas as pd

    try:
        with warnings.catch_warnings(action="ignore"):
            table = pd.read_excel(path, sheet or 0, header=None, dtype=str, na_filter=False, nrows=most_rows)
        return list(table.to_numpy().tolist())
    except Exception as error:  # Each kind of workbook has errors of its own.
        raise EmgkitError(f"{path} cannot be read ({error}). Check `sheet`, or save the table as CSV.") from None
