"""What one cell of a text table holds: a number in any spelling, a missing value, a time or text."""

import re
from collections.abc import Iterable, Iterator

from emgkit.errors import EmgkitError
from emgkit.io.clock.dates import CLOCK, DATE
from emgkit.io.names import FULL_WIDTH
from emgkit.io.options import setting

MISSING = frozenset(
    {"", "nan", "-nan", "+nan", "na", "n/a", "n.a.", "null", "none", "nat", "<na>", "missing", "?", "."}
    | {"-", "--", "---", "–", "—", "\\n", "inf", "-inf", "+inf", "infinity", "-infinity", "ovf", "nan(ind)"}
    | {"-nan(ind)", "1.#qnan", "-1.#ind", "1.#inf", "-1.#inf"}
    | {"#n/a", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#name?", "#null!", "#wert!", "#zahl!"}
)
_TRUTH = {"true": 1.0, "false": 0.0, "wahr": 1.0, "falsch": 0.0}
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_NUMBER = {
    ".": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}
_VALUE = re.compile("|".join(p.pattern for p in (*_NUMBER.values(), CLOCK, DATE)), re.IGNORECASE)
_PLAIN = {".": str.maketrans("dD", "ee", ", '’"), ",": str.maketrans("dD,", "ee.", ". '’")}
_TYPESET = str.maketrans("−–\xa0\u202f\u2009", "--   ", "\u200b\u200e\u200f") | FULL_WIDTH
_ACCOUNTED = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")


def clean(cell: str) -> str:
    """Without padding, typeset signs, or the guards with which spreadsheets keep a number as text."""
    cell = cell.strip()
    if not cell.isascii():
        cell = cell.translate(_TYPESET).strip()
    if cell.endswith((")", "-")) and (negative := _ACCOUNTED.fullmatch(cell)):
        return f"-{negative[1] or negative[2]}"
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'") if cell.startswith("'") else cell


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def number(cell: str, decimal: str) -> float | None:
    if len(cell) < 400 and _NUMBER[decimal].fullmatch(cell):
        return float(cell.translate(_PLAIN[decimal]))
    return _TRUTH.get(cell.casefold())


def any_number(cell: str) -> float | None:
    """A header's number, in which a lone comma is a decimal mark."""
    cell = clean(cell)
    return number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")


def is_value(cell: str) -> bool:
    return len(cell) < 400 and _VALUE.fullmatch(cell) is not None


def decimal_marks(cells: Iterable[str]) -> Iterator[str]:
    """The marks that some cell proves to be decimal: 0,5 does, and 1,234 does not."""
    fits = ([m for m, pattern in _NUMBER.items() if pattern.fullmatch(c)] for c in cells if "," in c or "." in c)
    return (marks[0] for marks in fits if len(marks) == 1)


def choose_decimal(rows: list[list[str]], separator: str) -> str:
    """The mark that the cells prove. Without proof, a point is decimal unless it may well group thousands."""
    cells = [cell for row in rows for cell in row if "," in cell or "." in cell]
    for mark in ".,":
        if mark in decimal_marks(cells):
            return mark
    is_doubtful = separator == ";" or (cells and any(map(_mixes_hundreds_and_points, zip(*rows, strict=False))))
    for cell in cells:
        as_point, as_comma = number(cell, "."), number(cell, ",")
        if as_point != as_comma and ("," in cell or is_doubtful):
            raise open_decimal(cell, f"{as_point:g} or {as_comma:g}, and no other number shows which")
    return "."


def open_decimal(text: str, readings: str) -> EmgkitError:
    return EmgkitError(f"'{text}' may be {readings}. State the decimal mark, '.' or ',': {setting('decimal')}.")


def _mixes_hundreds_and_points(column: tuple[str, ...]) -> bool:
    """950 beside 1.020."""
    return any("." in cell for cell in column) and any(re.fullmatch(r"-?\d{3}", cell) for cell in column)
