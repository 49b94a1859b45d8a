"""Where a text table's parts lie: its separator, titles, names, units and first row of data."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, filterfalse, zip_longest

from emgkit.errors import EmgkitError
from emgkit.io import limits, names
from emgkit.io.options import Options
from emgkit.io.tables import cells

SPACES = " "
COMMENT_MARKS = ("#", "%", "//")
_ONE_COLUMN = "\x1f"
_SAMPLE_CHARS = 12_000
_NEEDS_CLEANING = re.compile(r"[^0-9.,;e-]|-(?![0-9])")
Heading = tuple[str, str]


def split(line: str, separator: str) -> list[str]:
    row = line.split(None if separator == SPACES else separator)
    if '"' in line:
        line = line.strip().replace("\t", " ") if separator == SPACES else line
        with suppress(csv.Error):
            row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cells.clean(cell) for cell in row] if _NEEDS_CLEANING.search(line) else row


def filled(row: list[str]) -> list[str]:
    """The row without the empty cells that trailing separators leave."""
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def spread(row: list[str], width: int) -> list[str]:
    """A name that stands over several columns is written above the first only."""
    return [next(filter(None, reversed(row[: index + 1])), "") for index in range(width)]


def is_comment(line: str) -> bool:
    line = line.lstrip(' "')
    is_marked = line.startswith(COMMENT_MARKS) and not line.upper().startswith(("%MVC", "%MVIC", "%BW"))
    return is_marked and not cells.is_missing(re.split(r'[,;\t| "]', line)[0])


def sample(rows: list[str]) -> list[str]:
    """Rows from all over the file's later part, where titles have ended."""
    later = rows[len(rows) // 3 : -1] if len(rows) > 5 else rows[-2:]
    count = min(60, max(8, _SAMPLE_CHARS // max(len(later[-1]), 1)))
    return [row for row in later[:: max(1, len(later) // count)] if not is_comment(row)] or later


def data_section(rows: list[str], notes: list[str]) -> tuple[list[str], list[str]]:
    """The rows above the table, and the table's. Among headings such as [MARKERS], it is [DATA] or the longest."""
    starts = [i for i, row in enumerate(rows) if row[0] == "[" and re.fullmatch(r"\[\w[^]]{3,}][\s,;]*", row)]
    named = [i for i in starts if re.match(r"\[(raw )?(data|samples|values)]", rows[i], re.IGNORECASE)]
    ends = dict(zip(starts, [*starts[1:], len(rows)], strict=False))
    start = max(named or starts, key=lambda i: ends[i] - i, default=0)
    if not (named or starts[1:]) or ends[start] == start + 1:
        return [], rows
    notes.append(f"Only the rows under {rows[start].rstrip(',;').strip()} were read as samples.")
    above = [f"{row} {rows[i + 1]}" if i in starts else row for i, row in enumerate(rows[:start])]
    return above, rows[start + 1 : ends[start]]


def find_separator(rows: list[str], options: Options) -> str:
    """The separator that leaves the least text that is no value."""
    lines = sample(rows)
    limits.check(lines[-1].count("\t") or lines[-1].count(";") or lines[-1].count(","), limits.MAX_CHANNELS, "columns")

    def words(separator: str) -> Iterator[str]:
        return filterfalse(cells.is_value, chain.from_iterable(split(line, separator) for line in lines))

    def leftover(separator: str) -> int:
        return sum(len("".join(cell.split())) for cell in words(separator) if not cells.is_missing(cell))

    def hides_values(separator: str) -> bool:
        return any(len(parts := cell.split()) > 1 and all(map(cells.is_value, parts)) for cell in words(separator))

    present = [s for s in ("\t", ";", "|", ",") if sum(s in line for line in lines) >= len(lines) / 2]
    is_spaced = any(len(line.split()) > 1 for line in lines)
    if is_spaced and all(mark == "," or hides_values(mark) for mark in present):
        present.append(SPACES)
    best = present[0] if present and not leftover(present[0]) else min([*present, _ONE_COLUMN], key=leftover)
    if best == SPACES and "," in present and not hides_values(",") and ", " in lines[0]:
        return ","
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
    raise cells.open_decimal(rows[first].strip(), "two columns or one number with a decimal comma")


def find_layout(rows: list[str], separator: str, options: Options, notes: list[str]) -> tuple[int, int, list[Heading]]:
    """The row in which the header starts, the first row of data, and each column's name and unit, if any."""
    body = [split(line, separator) for line in sample(rows)]
    if len(body) <= 2:
        body = [max(body, key=lambda row: sum(map(cells.is_value, row)))]
    columns = list(zip_longest(*body, fillvalue=""))
    limits.check(len(columns), limits.MAX_CHANNELS, "columns")
    numeric = [i for i, column in enumerate(columns) if _is_numeric(column)]
    width = Counter(len(filled(row)) for row in body).most_common(1)[0][0]
    start = _first_data_row(rows, separator, numeric, width)
    if _is_numbered_header(split(rows[start], separator), body) and start + 1 < len(rows):
        notes.append(f"The first row, '{rows[start][:40]}', was taken as numbered headings, as pandas writes them.")
        return start, start + 1, []
    if (listed := sum(cells.is_value(split(row, separator)[0]) for row in rows[:start])) > 2:
        notes.append(f"{listed} rows above the table start with a number, and were not read as samples.")
    above = [_heading_cells(line, separator, width) for line in rows[max(0, start - 3) : start]]
    end, units = start, list[str]()
    if above and all(re.fullmatch(r"[-=_:+ ]*", cell) for cell in above[-1]) and len(above) > 1:
        end, above = end - 1, above[:-1]
    if len(above) > 1 and _is_units_row(above[-1], above[-2], width):
        end, units = end - 1, [cell.strip("()[] ") for cell in above.pop()]
    if not above:
        return start, start, []
    headings = above[-1]
    if not _is_header(headings, rows[end - 1], rows[start], separator, width, options):
        # Remarks may stand between the names and the data.
        named = next((i for i in reversed(range(end)) if not is_comment(rows[i])), end - 1)
        headings = filled(_heading_cells(rows[named], separator, width))
        is_header = named < end - 1 and len(headings) == width and not any(map(cells.is_value, headings))
        return start, start, list(map(names.split_unit, headings)) * is_header
    if len(filled(headings)) == width - 1 and _counts_rows(rows[start : start + 3], separator):
        headings = headings if names.may_be_counter(headings[0]) else ["", *headings]
    split_up = map(names.split_unit, filled(_with_groups(headings, above[-2] if above[1:] else [])))
    units = ["" if re.match("-$|unit", unit, re.IGNORECASE) else unit for unit in units] + [""] * len(headings)
    return end - 1, start, [(name, stated or unit) for (name, unit), stated in zip(split_up, units, strict=False)]


def _with_groups(headings: list[str], groups: list[str]) -> list[str]:
    """Repeated names (X, Y, X, Y) are told apart by the row above them, whose cells may be merged."""
    if sum(map(bool, groups)) < 2 or any(map(cells.is_value, groups)):
        return headings
    owners = spread(groups, len(headings))
    counts = Counter(filter(None, headings))
    return [f"{o}.{h}" if o and counts[h] > 1 else h for h, o in zip(headings, owners, strict=False)]


def _is_numeric(column: tuple[str, ...]) -> bool:
    words = list(filterfalse(cells.is_value, column))
    return len(column) - len(words) > len(words) - sum(map(cells.is_missing, words))


def _first_data_row(rows: list[str], separator: str, numeric: list[int], width: int) -> int:
    """The start of the first three rows in succession that begin with a value, unless they only list something."""
    run: list[int] = []
    for index, line in enumerate(rows[: limits.MAX_HEADER_LINES] if numeric else []):
        # Rows of another width than the table's are a list, such as of marker times, if a heading follows them.
        is_list = not any(len(filled(split(rows[i], separator))) == width for i in run[-3:])
        if len(run) >= 3 and not is_list:
            break
        if is_comment(line) or (not run and stated_rate([line])):
            run = [] if is_list else run
            continue
        row = split(line, separator)
        given = [row[i] for i in numeric if i < len(row) and row[i]]
        first = next((cell for cell in given if not cells.is_missing(cell)), None)
        is_gap = first is None and (run or (given and all(cell.casefold() == "nan" for cell in given)))
        if is_gap or (first is not None and cells.is_value(first)):
            run.append(index)
        elif len(run) > 1 and ((not is_list and numeric[-1]) or (run[2:] and any(map(cells.is_value, row)))):
            break
        else:
            run = []
    if not run:
        where = f" in its first {limits.MAX_HEADER_LINES:,} rows" * (len(rows) > limits.MAX_HEADER_LINES)
        raise EmgkitError(
            f"It holds no table of numbers{where}. Export it with one row a sample and one column a channel."
        )
    return run[0]


def _is_numbered_header(row: list[str], body: list[list[str]]) -> bool:
    """pandas heads unnamed columns 0, 1, 2."""
    has_index = row[:1] == [""]
    labels = filled(row)[has_index:]
    if not labels or labels not in ([str(i + first) for i in range(len(labels))] for first in (0, 1)):
        return False
    columns = list(zip_longest(*(other[has_index:] for other in body), fillvalue=""))[: len(labels)]
    fractions = [[not cell.lstrip("-").isdigit() for cell in column] for column in columns]
    # A lone 0 is a heading only where a sample would have been written 0.0.
    stands_out = all(map(any, fractions)) if labels[1:] else labels == ["0"] and all(map(all, fractions))
    return ((has_index or len(labels) > 3) and labels[0] == "0") or stands_out


def _heading_cells(line: str, separator: str, width: int) -> list[str]:
    if is_comment(line) and not re.match(r"#\s*[,;\t]", line):
        line = line.lstrip("#%/ ")
    if separator != SPACES:
        return split(line, separator)
    # Names with spaces in them are told apart by wider spacing, or by their bracketed units.
    readings = [split(line, SPACES), *(re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r"\s+(?![\s(\[])"))]
    return next((row for row in readings if len(row) == width), readings[0])


def _is_units_row(row: list[str], above: list[str], width: int) -> bool:
    given = [cell for cell in row if cell]
    is_titled = given and given[0].casefold().rstrip(":") in ("unit", "units")
    if not is_titled and any(map(names.is_time, given)):
        return False
    if is_titled or any(names.is_time(name) and names.time_unit_of(c) for name, c in zip(above, row, strict=False)):
        return len(filled(above)) >= width
    known = sum(names.is_unit(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in given)
    return known >= max(1, len(given) / 2) and len(filled(above)) >= max(width, len(filled(row)))


def _is_header(row: list[str], line: str, data: str, separator: str, width: int, options: Options) -> bool:
    count = len(filled(row))
    if stated_rate([line], least_bare_hz=61) and count <= 3:
        return False
    if is_comment(line):
        is_remark = separator in (SPACES, _ONE_COLUMN) and re.search(r"[:=]|\b\d+\b", line)
        return count == width and not is_remark
    if separator == SPACES and count > width:
        return False
    values = [cell for cell in row if cells.is_value(cell)]
    if len(values) >= max(count, width) / 2 and not all(re.fullmatch(r"\d\d?\d?", cell) for cell in values):
        if count == 2 and row[0].endswith((":", "=")):
            return False
        raise EmgkitError(
            f"The row '{line[:60]}' mixes text and numbers, so it is neither names nor a sample. "
            "Correct it, or put a row of names directly above the first sample."
        )
    lacks_only_index = count == width - 1 and row[0] and _counts_rows([data], separator)
    if count >= width or (count > 1 and len(row) >= width) or lacks_only_index:
        return True
    is_title = count <= 1 and not re.search(r"[,;\t|]", "".join(row))
    if options.columns or is_title or (count == 2 and (cells.is_value(row[1]) or row[0].endswith(":"))):
        return False
    raise EmgkitError(
        f"The header '{line[:60]}' has {count} names, but the rows have {width} cells. Name every column, "
        "with the rows' separator; if commas are both separator and decimal mark, save it with semicolons."
    )


def _counts_rows(lines: list[str], separator: str) -> bool:
    """R writes row numbers from 1, in quotes, and gives them no heading."""
    return all(line.startswith(f'"{i + 1}"{separator}') for i, line in enumerate(lines))


_NUMBER = r"(\d+(?:[ .,']\d{3}(?=[.,]\d))?(?:[.,]\d+| \d{3}\b)?(?:e[+-]?\d+)?)[\s\",;]*"
_PER_SECOND = r"samples? ?(?:/|per) ?s(?:ec|econd)?\b"
_RATE_LINE = re.compile(
    r"(?:(?:\b(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|fs|srate|abtastrate|sampled at)|^\W*(frequency|rate))"
    rf"[ _]*(?:in )?[(\[]?(k?hz)?[)\]]?[\s\"':=,;|]*|(?<![\w.,])(?=[\d.,]+[\s\",;]*(?:{_PER_SECOND})))"
    rf"{_NUMBER}(k?hz|ks|{_PER_SECOND}|[mµu]?s\b(?!/))?",
    re.IGNORECASE,
)


def stated_rate(preamble: list[str], least_bare_hz: float = 500) -> float | None:
    """The rate in a line such as `Sampling rate (Hz): 1000` or `32 Samples/sec`, unless the lines give several.

    A low figure after a bare `frequency` is as likely that of the mains, a filter or a stimulus.
    """
    rates = set()
    for line in preamble:
        for bare, before, value, after in _RATE_LINE.findall(cells.clean(line[:500])):
            unit = (before or after).casefold()
            counts_samples = bool(re.match(_PER_SECOND, unit))
            scale = {"": 1, "hz": 1, "khz": 1000, "ks": 1000}.get(unit, counts_samples)
            rate = (cells.any_number(value) or 0) * scale
            may_be_thousands = scale == 1 and re.fullmatch(r"[1-9]\d?[.,]\d{3}", value)
            if not may_be_thousands and rate >= (least_bare_hz if bare and not counts_samples else 1):
                rates.add(rate)
    return rates.pop() if len(rates) == 1 and max(rates) < float("inf") else None
