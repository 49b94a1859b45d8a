"""Finding the table of participants, and the column in it that tells the groups."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from emgkit.datasets.draft.account import Account
from emgkit.datasets.draft.words import DESIGN_WORDS, is_word
from emgkit.datasets.manifest import UNDECIDED, Participants
from emgkit.datasets.participants import may_be_one, read_people, read_table
from emgkit.datasets.schema import yaml_comment, yaml_value
from emgkit.errors import EmgkitError, list_names
from emgkit.io.formats.excel import LEAST_ROWS
from emgkit.io.names import is_time, words

MOST_PEOPLE, MOST_GROUPS, MOST_BYTES = 1000, 6, 500_000
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".xlsm", ".xls")
_PERSON = r"sub(j|ject)?s?|participants?|person|patient|proband|volunteer|vp|teilnehmer|sujeto?|pid"
_IDENTIFIER = r"id|code|name|no|nr|number"
_GROUP = r"groups?|grp|arm|cohort|gruppe|grupo|groupe|treatment|diagnosis|allocation"
_TRAIT = r"sex|gender|geschlecht|sexo|sexe|hand\w*|domina\w+|side|leg"
_SIDE = rf"{DESIGN_WORDS['side']}|both|links|rechts"
_ONLY_OF_PEOPLE = r"age|sex|gender|bmi|alter|geschlecht|edad|sexo"
_MEASURE = r"age|alter|edad|weight|mass|gewicht|peso|height|größe|groesse|altura|bmi|years?"


@dataclass(frozen=True)
class Table:
    path: str
    sheet: str
    subject: str
    columns: dict[str, list[str]]

    def rows_of(self, names: Sequence[str]) -> list[int]:
        return [at for at, own in enumerate(self.columns[self.subject]) if any(may_be_one(own, name) for name in names)]

    def lists(self, values: Sequence[str]) -> bool:
        """Whether these are its people. A few trials' numbers are among the people's, and not most of them."""
        names = sorted(set(values))
        is_most = len(self.rows_of(names)) >= 0.75 * len(self.columns[self.subject])
        return is_most and all(self.rows_of([name]) for name in names)


def as_table(folder: Path, name: str, sheet: str = "", people: Sequence[str] = ()) -> Table | None:
    """The file or sheet, if it is short and has a row for each person: by its headings, or by naming the `people`."""
    path = folder / name
    if path.suffix.lower() not in SUFFIXES or not path.is_file():
        return None
    if path.suffix.lower() in TEXT_SUFFIXES and path.stat().st_size > MOST_BYTES:
        return None
    try:
        headings, rows = read_table(path, sheet or None, most_rows=MOST_PEOPLE + LEAST_ROWS)
    except (EmgkitError, csv.Error):
        return None
    if not 1 < len(rows) <= MOST_PEOPLE or len(headings) < 2 or is_time(headings[0]):
        return None
    columns = {heading: [row[at] for row in rows] for at, heading in enumerate(headings) if heading}
    # Two groups may each have a person 1.
    groups = [own for heading, own in columns.items() if _says(_GROUP, heading)]
    unique = [heading for heading, own in columns.items() if _is_unique(own, groups) and not _says(_MEASURE, heading)]
    named = [heading for heading in unique if _says(_PERSON, heading)]
    # A recording may count its rows as `id`, and call a channel `leg` or `weight`. It is longer, though.
    is_short = len(rows) < 2 * LEAST_ROWS
    personal = f"{_GROUP}|{_TRAIT}|{_MEASURE}" if is_short else f"group|{_ONLY_OF_PEOPLE}"
    if any(_says(personal, heading) for heading in columns):
        named += [heading for heading in unique if _says(_IDENTIFIER, heading)]
        named += [heading for heading in unique if heading == headings[0] and is_short]
    elif is_short:
        named += [heading for heading in unique if words(heading) == ["id"]]
    for heading in unique:
        # Any list may count its rows from 1.
        has_names = _says(_IDENTIFIER, heading) or not any(map(str.isdecimal, columns[heading]))
        named += [heading] * (has_names and len(Table(name, sheet, heading, columns).rows_of(people)) > len(people) / 2)
    return Table(name, sheet, named[0], columns) if named else None


def tables_naming(people: Sequence[str], folder: Path, account: Account) -> list[Table]:
    """Those among the files that were left out, which the account then no longer holds."""
    tables = [table for place in account.left_out if (table := as_table(folder, *place, people=sorted(set(people))))]
    for table in tables:
        account.unread = [place for place in account.unread if place != (table.path, table.sheet)]
        del account.left_out[table.path, table.sheet]
    return tables


def _is_unique(names: list[str], groups: list[list[str]]) -> bool:
    filled = [row for row in zip(names, *groups, strict=True) if row[0]]
    are_samples = any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*(e.*)?", name) for name in names)
    return not are_samples and len(set(filled)) == len(filled) > len(names) / 2 and len(set(names)) > 1


def _says(kind: str, heading: str) -> bool:
    return any(re.fullmatch(kind, word) for word in words(heading))


def participants_lines(folder: Path, tables: list[Table], keys: dict[str, list[str]], account: Account) -> list[str]:
    """The manifest's line for the table that lists most of the people. Its groups are added to `keys`."""
    people = sorted(set(keys.get("subject", ())))
    tables = sorted(tables, key=lambda own: (-len(own.rows_of(people)), -len(_like_groups(own, people))))
    for other in tables[1:]:
        account.left_out[other.path, other.sheet] = f"It is a further table of participants. {_remark(other, people)}"
    if not tables:
        return []
    table, place = tables[0], (tables[0].path, tables[0].sheet)
    candidates = [heading for heading in _like_groups(table, people) if not _says(_TRAIT, heading)]
    if not candidates or "group" in keys:
        account.left_out[place] = f"It is a table of participants. {_remark(table, people)}"
        return []
    account.serving[place] = "It is the table of participants."
    stated = {"file": table.path, "sheet": table.sheet, "subject": table.subject}
    stated = {key: value for key, value in stated.items() if value}
    plain = [heading for heading in candidates if re.fullmatch(_GROUP, " ".join(words(heading)))]
    question = f"Which column tells the groups: {_described(table, plain or candidates, people)}? Write its heading"
    # An Arm may be the left or the right one.
    if len(plain) == 1 and not all(is_word(_SIDE, kind) for kind in _like_groups(table, people)[plain[0]]):
        try:
            keys |= _groups(folder, stated | {"group": plain[0]}, keys)
            return [_line(stated | {"group": plain[0]})]
        except EmgkitError as error:
            fault = str(error).replace(str(folder / table.path), table.path)
            question = f"Does {plain[0]} tell the groups? {fault} Then write {plain[0]}"
    comment = yaml_comment(f"{question}, or delete this line if there are no groups.")
    return [f"{_line(stated | {'group': UNDECIDED})}  {comment}"]


def _line(stated: dict[str, str]) -> str:
    return "participants: {" + ", ".join(f"{key}: {yaml_value(value)}" for key, value in stated.items()) + "}"


def _groups(folder: Path, stated: dict[str, str], keys: dict[str, list[str]]) -> dict[str, list[str]]:
    if "subject" not in keys:
        return {}
    people = read_people(folder, Participants.model_validate(stated))
    return {"group": [people.about({"subject": name})["group"] for name in keys["subject"]]}


def _like_groups(table: Table, people: list[str]) -> dict[str, list[str]]:
    """Each column in which the people fall into a few kinds, with those kinds."""
    rows, found = table.rows_of(people) or range(len(table.columns[table.subject])), {}
    for heading, cells in table.columns.items():
        kinds = list({cells[at].casefold(): cells[at] for at in rows if cells[at]}.values())
        sizes = Counter(cell.casefold() for cell in cells if cell)
        are_numbers = all(re.fullmatch(r"[-\d.,]+", kind) for kind in kinds)
        repeats = len(sizes) <= min(sizes.total() / 2, 3 if are_numbers else MOST_GROUPS)
        is_named = _says(_GROUP, heading) and len(sizes) <= 2 * MOST_GROUPS
        if heading != table.subject and len(kinds) > 1 and (is_named or (repeats and not _says(_MEASURE, heading))):
            found[heading] = kinds
    return found


def _described(table: Table, headings: Sequence[str], people: list[str]) -> str:
    kinds = _like_groups(table, people)
    return list_names([f"{heading} ({list_names(kinds[heading], most=3)})" for heading in headings], most=6)


def _remark(table: Table, people: list[str]) -> str:
    if not (headings := list(_like_groups(table, people))):
        return "No column of it looks like a group."
    return (
        f"To compare by {_described(table, headings, people)}, name it under `participants`, as docs/design.md shows."
    )
