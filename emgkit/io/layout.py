"""Where a text table's parts lie: its separator, titles, names, units and first row of data."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from emgkit.errors import EmgkitError
from emgkit.io import cells, limits, names
from emgkit.io.options import Options, setting

SPACES = " "
COMMENT_MARKS = ("#", "%", "//")
_ONE_COLUMN = "\x1f"
_SAMPLE_CHARS = 12_000


@dataclass(frozen=True)
class Layout:
    """`start` is the first row of data. `headings` and `units` are empty where the file has none."""

    start: int
    preamble: list[str]
    headings: list[str]
    units: list[str]


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.strip().replace("\t", " ")
        if '"' not in line:
            return [cells.clean(cell) for cell in line.split()]
    if '"' not in line:
        return [cells.clean(cell) for cell in line.split(separator)]
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        row = line.split(separator)
    return [cells.clean(cell) for cell in row]


def filled(row: list[str]) -> list[str]:
    """The row without the empty cells that trailing separators leave."""
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def is_comment(line: str) -> bool:
    line = line.lstrip(' "')
    return line.startswith(COMMENT_MARKS) and not cells.is_missing(re.split(r'[,;\t| "]', line)[0])


def sample(rows: list[str]) -> list[str]:
    """Rows from all over the file's later part, where titles have ended."""
    later = rows[len(rows) // 3 : -1] if len(rows) > 5 else rows[-2:]
    count = min(60, max(8, _SAMPLE_CHARS // max(len(later[-1]), 1)))
    return [row for row in later[:: max(1, len(later) // count)] if not is_comment(row)] or later


def find_separator(rows: list[str], options: Options) -> str:
    """The separator that leaves the least text that is no value."""
    lines = sample(rows)

    def leftover(separator: str) -> int:
        pieces = (cell for line in lines for cell in split(line, separator))
        return sum(len(cell) for cell in pieces if not cells.is_value(cell) and not cells.is_missing(cell))

    present = [s for s in ("\t", ";", "|", ",") if sum(s in line for line in lines) >= len(lines) / 2]
    if any(len(line.split()) > 1 for line in lines):
        present.append(SPACES)
    best = min([*present, _ONE_COLUMN], key=leftover)
    if best == SPACES and leftover(_ONE_COLUMN) == 0 and len(rows[0].split()) == 1:
        return _ONE_COLUMN
    if best == "," and all(re.fullmatch(r"\s*[+-]?\d+(,\d+([eE][+-]?\d+)?)?\s*", line) for line in lines):
        return _ONE_COLUMN if _comma_is_decimal(rows, options) else ","
    return best


def separator_in(heading_line: str) -> str:
    """The separator of a line that is known to hold several names."""
    return next((mark for mark in "\t;|" if mark in heading_line), ",")


def _comma_is_decimal(rows: list[str], options: Options) -> bool:
    """`12,5` is one number or two."""
    if options.decimal or options.columns:
        return options.decimal == "," or len(options.columns or "..") == 1
    pair = re.compile(r"\s*[+-]?\d+,(\d+)(?:[eE][+-]?\d+)?\s*")
    matches = [pair.fullmatch(row) for row in rows[: limits.MAX_HEADER_LINES]]
    first = next((i for i, match in enumerate(matches) if match), 0)
    tails = [match[1] for match in matches if match]
    if any(len(tail) > 1 and tail[0] == "0" for tail in tails):
        return True
    if first and not is_comment(rows[first - 1]) and not cells.is_value(rows[first - 1].strip()):
        return len(split(rows[first - 1], ",")) == 1
    # One fraction in ten starts with a zero.
    if sum(len(tail) > 1 for tail in tails) >= 100 or (first and "," in rows[first - 1]):
        return False
    raise EmgkitError(
        f"'{rows[first].strip()}' may be two columns or one number with a decimal comma. "
        f"State the decimal mark, '.' or ',': {setting('decimal')}."
    )


def find_layout(rows: list[str], separator: str, options: Options) -> Layout:
    body = [split(line, separator) for line in sample(rows)]
    if len(body) <= 2:
        body = [max(body, key=lambda row: sum(map(cells.is_value, row)))]
    columns = list(zip_longest(*body, fillvalue=""))
    limits.check(len(columns), limits.MAX_CHANNELS, "columns")
    numeric = [i for i, column in enumerate(columns) if _is_numeric(column)]
    start = _first_data_row(rows, separator, numeric)
    width = Counter(len(filled(row)) for row in body).most_common(1)[0][0]
    if _is_numbered_header(split(rows[start], separator), body) and start + 1 < len(rows):
        return Layout(start + 1, rows[:start], [], [])
    above = [_heading_cells(line, separator, width) for line in rows[max(0, start - 3) : start]]
    end, units = start, list[str]()
    if above and all(re.fullmatch(r"[-=_:+ ]*", cell) for cell in above[-1]) and len(above) > 1:
        end, above = end - 1, above[:-1]
    if len(above) > 1 and _is_units_row(above[-1], above[-2], width):
        end, units = end - 1, [cell.strip("()[] ") for cell in above.pop()]
    if not above:
        return Layout(start, [], [], [])
    if not _is_header(above[-1], rows[end - 1], rows[start], separator, width, options):
        # Remarks may stand between the names and the data.
        named = next((i for i in reversed(range(end)) if not is_comment(rows[i])), end - 1)
        headings = _heading_cells(rows[named], separator, width)
        if named == end - 1 or len(filled(headings)) != width or any(map(cells.is_value, headings)):
            return Layout(start, rows[:start], [], [])
        return Layout(start, rows[:named] + rows[named + 1 : start], headings, [])
    headings = above[-1]
    if len(filled(headings)) == width - 1 and _counts_rows(rows[start : start + 3], separator):
        headings = headings if names.may_be_counter(headings[0]) else ["", *headings]
    return Layout(start, rows[: end - 1], headings, units)


def _is_numeric(column: tuple[str, ...]) -> bool:
    given = [cell for cell in column if not cells.is_missing(cell)]
    return sum(map(cells.is_value, given)) > len(given) / 2


def _first_data_row(rows: list[str], separator: str, numeric: list[int]) -> int:
    """The start of the first three rows in succession that begin with a value."""
    run: list[int] = []
    for index, line in enumerate(rows[: limits.MAX_HEADER_LINES] if numeric else []):
        if is_comment(line):
            continue
        row = split(line, separator)
        given = [row[i] for i in numeric if i < len(row) and row[i]]
        first = next((cell for cell in given if not cells.is_missing(cell)), None)
        if first is not None and cells.is_value(first):
            run.append(index)
        elif first is None and (run or (given and all(cell.casefold() == "nan" for cell in given))):
            run.append(index)
        elif len(run) == 2 and len(filled(split(rows[run[0]], separator))) > numeric[-1] > 0:
            break
        else:
            run = []
        if len(run) == 3:
            break
    if not run:
        raise EmgkitError(
            f"It holds no table of numbers in its first {min(len(rows), limits.MAX_HEADER_LINES):,} rows. "
            "Export the recording with one row a sample and one column a channel."
        )
    return run[0]


def _is_numbered_header(row: list[str], body: list[list[str]]) -> bool:
    """pandas heads unnamed columns 0, 1, 2."""
    has_index = row[:1] == [""]
    labels = filled(row)[has_index:]
    if not labels or labels not in ([str(i + first) for i in range(len(labels))] for first in (0, 1)):
        return False
    columns = list(zip_longest(*(other[has_index:] for other in body), fillvalue=""))[: len(labels)]
    fractional = all(any(not cell.lstrip("-").isdigit() for cell in column) for column in columns)
    return (has_index and labels[0] == "0") or (len(labels) > 1 and fractional)


def _heading_cells(line: str, separator: str, width: int) -> list[str]:
    if is_comment(line) and not re.match(r"#\s*[,;\t]", line):
        line = line.lstrip("#%/ ")
    if separator != SPACES:
        return split(line, separator)
    # Names with spaces in them are told apart by wider spacing, or by their bracketed units.
    readings = [
        split(line, SPACES),
        re.split(r"\s{2,}|\t", line.strip()),
        re.split(r"\s+(?![\s(\[])", line.strip()),
    ]
    return next((row for row in readings if len(row) == width), readings[0])


def _is_units_row(row: list[str], above: list[str], width: int) -> bool:
    given = [cell for cell in row if cell]
    if given and given[0].casefold().rstrip(":") in ("unit", "units"):
        return len(filled(above)) >= width
    known = sum(names.is_unit(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in given)
    return known >= max(1, len(given) / 2) and len(filled(above)) >= max(width, len(filled(row)))


def _is_header(row: list[str], line: str, data: str, separator: str, width: int, options: Options) -> bool:
    count = len(filled(row))
    if stated_rate([line]) and count <= 3:
        return False
    if is_comment(line):
        is_remark = separator in (SPACES, _ONE_COLUMN) and re.search(r"[:=]|\b\d+\b", line)
        return count == width and not is_remark
    if separator == SPACES and count > width:
        return False
    if count >= width or (count > 1 and len(row) >= width):
        return True
    if count == width - 1 and row[0] and _counts_rows([data], separator):
        return True
    if options.columns or (count <= 1 and not re.search(r"[,;\t|]", "".join(row))):
        return False
    if count == 2 and (cells.is_value(row[1]) or row[0].endswith(":")):
        return False
    raise EmgkitError(
        f"The header '{line[:60]}' has {count} names, but the rows have {width} cells. Name every column, "
        "with the rows' separator; if commas are both separator and decimal mark, save it with semicolons."
    )


def _counts_rows(lines: list[str], separator: str) -> bool:
    """R writes row numbers from 1, in quotes, and gives them no heading."""
    return all(line.startswith(f'"{i + 1}"{separator}') for i, line in enumerate(lines))


_RATE_LINE = re.compile(
    r"(?:\b(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|fs|srate|abtastrate|sampled at)|^\W*(?:frequency|rate))"
    r"[ _]*[(\[]?(k?hz)?[)\]]?[\s\"':=,;|]*(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)[\s\",;]*(k?hz|ms|s\b)?",
    re.IGNORECASE,
)


def stated_rate(preamble: list[str]) -> float | None:
    """The rate in a line such as `Sampling rate (Hz): 1000`, unless the lines give several."""
    rates = set()
    for line in preamble:
        for before, value, after in _RATE_LINE.findall(line[:500]):
            unit = (before or after).casefold()
            if unit in ("ms", "s") or (unit != "khz" and re.fullmatch(r"[1-9]\d?[.,]000", value)):
                continue
            if unit != "khz" and re.fullmatch(r"[1-9][.,]\d{3}", value):
                continue
            rates.add(float(value.replace(",", ".")) * (1000 if unit == "khz" else 1))
    rate = rates.pop() if len(rates) == 1 else 0
    return rate if 0 < rate < float("inf") else None
