"""Rows of delimited text to columns of numbers or text."""

import io
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, Self

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits, names
from emgkit.io.options import Options, setting
from emgkit.io.tables import bulk, cells, encoding, layout
from emgkit.io.tables.columns import Column, Table

_BLANK = ' \t,;|"\xa0\f'


@dataclass
class Text:
    """A file's lines, its rows (the lines that hold anything) and the notes made while reading it.

    `abridged` is the path of a long file of which the lines are only the ends, until its rows have been read.
    """

    lines: list[str]
    options: Options
    notes: list[str] = field(default_factory=list)
    abridged: Path | None = None

    @classmethod
    def of(cls, raw: bytes, options: Options, abridged: Path | None = None) -> Self:
        content, notes = encoding.to_text(raw, options.encoding)
        limits.check(content.count("\n"), limits.MAX_LINES, "lines")
        return cls(content.split("\n"), options, notes, abridged)

    def __post_init__(self) -> None:
        limits.check(max(map(len, self.lines)), limits.MAX_LINE_CHARS, "characters in one line")
        self.rows = [line for line in self.lines if line.strip(_BLANK)]
        if not self.rows:
            raise EmgkitError("It is empty. Export or copy it again.")
        declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', self.rows[0])
        if declared and len(self.rows) > 1:
            del self.rows[0]
        self._join_wrapped_headings()
        self._unwrap_quoted_rows()

    def _unwrap_quoted_rows(self) -> None:
        """A spreadsheet that does not know the separator saves each row as one quoted cell."""
        wrapped = re.compile(r'^"((?:[^"]|"")+)"$')
        matches = map(wrapped.match, layout.sample(self.rows))
        if all(match and not cells.is_value(cells.clean(match[1])) for match in matches):
            self.rows = [wrapped.sub(lambda match: match[1].replace('""', '"'), row) for row in self.rows]

    def _join_wrapped_headings(self) -> None:
        """A spreadsheet cell with a line break in it spans lines, inside quotes."""
        index = 0
        while index < min(len(self.rows) - 1, 50):
            opens = self.rows[index].count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', self.rows[index])
            if opens and self.rows[index + 1].count('"') % 2:
                self.rows[index : index + 2] = [f"{self.rows[index]} {self.rows[index + 1]}"]
            else:
                index += 1

    def find(self, pattern: str, within: int) -> list[int]:
        """Those of the first rows that hold the pattern, in any letter case."""
        search = re.compile(pattern, re.IGNORECASE).search
        return [index for index, row in enumerate(self.rows[:within]) if search(row[:20_000])]

    def note_count(self, stated: str, actual: int) -> None:
        if stated.isdecimal() and int(stated) != actual:
            self.notes.append(f"The header promises {stated} rows, but there are {actual}.")

    def where(self, row: str) -> str:
        return f"Line {self.lines.index(row) + 1}" if row in self.lines else "A row"

    def table(self, rows: list[str] | None = None, separator: str | None = None) -> Table:
        """The table in `rows`, with whatever titles, names and units stand above it."""
        before, rows = layout.data_section(self.rows if rows is None else rows, self.notes)
        separator = separator or layout.find_separator(rows, self.options)
        top, start, headings = layout.find_layout(rows, separator, self.options, self.notes)
        header = set(rows[top:start]) if headings else set()
        body = [row for row in rows[start:] if row not in header]
        if len(body) < len(rows) - start:
            self.notes.append("The header is repeated among the rows; the repeats were left out.")
        columns = self.columns(body, separator, headings)
        if headings and self.options.columns is not None:
            self.notes.append("It has a header, so the names given for its columns were not used.")
        return Table(columns, preamble=before + rows[:top], has_header=bool(headings))

    def columns(self, body: list[str], separator: str, headings: list[layout.Heading]) -> list[Column]:
        """The columns of rows that hold only data. `headings` gives names and units, and may be empty."""
        body = self._without_remarks(body, separator)
        if is_spaced := separator == layout.SPACES:
            body, separator = ["\t".join(layout.split(row, separator)) for row in body], "\t"
        body = self._without_cut_rows(body, separator, bool(headings))
        widths = Counter(map(str.count, body, repeat(separator)))
        width, usual = max(widths) + 1, widths.most_common(1)[0][0] + 1
        odd = [row for row in body if row.count(separator) + 1 != usual] if len(widths) > 1 else []
        if odd and is_spaced:
            raise EmgkitError(
                f"The row '{' '.join(odd[0].split())[:60]}' has {odd[0].count(separator) + 1} cells and the others "
                f"{usual}; spaces do not show which is missing. Correct it, or write NaN for a gap."
            )
        if width > max(200, 10 * len(body)):
            raise EmgkitError(
                f"It has {len(body)} rows of {width} cells, so each row seems to be a channel. "
                "Transpose it: one row a sample, one column a channel."
            )
        short = [row for row in odd if row.count(separator) + 1 < usual]
        if short and all(row.rstrip(" ").endswith(separator) for row in body if row.count(separator) + 1 == usual):
            # Only the separator that closes the other rows is missing.
            short = [row for row in short if row.count(separator) + 2 < usual]
        if short:
            self.notes.append(f"{len(short)} rows lack cells, taken to be their last: {self.where(short[0])}.")
        limits.check(width, limits.MAX_CHANNELS, "columns")
        limits.check(width * len(body), limits.MAX_VALUES, "cells")
        decimal = self.options.decimal or self._decimal(body, separator)
        columns = self._parse(body, separator, decimal, width)
        if self.abridged:
            filled = [index for index, line in enumerate(self.lines) if line.strip(_BLANK)]
            if odd or body != self.rows[-len(body) :] or len(body) <= bulk.END_LINES:
                raise ValueError("its rows do not run on to its end")
            ends = np.array([column.values for column in columns], np.float64).T
            rows = bulk.read_rows(self.abridged, self.lines[: filled[-len(body)]], ends, **_dialect(separator, decimal))
            columns, self.abridged = [Column(values) for values in rows.T], None
        while len(columns) > len(headings) and columns and columns[-1].is_empty:
            columns.pop()
        self._refuse_overlong(columns, len(headings), body)
        for column, (name, unit) in zip(columns, headings, strict=False):
            column.name, column.unit = name, unit or column.unit
        if len(columns) < len(headings):
            self.notes.append(f"No values under: {', '.join(name for name, _ in headings[len(columns) :])}.")
        return columns

    def _without_remarks(self, body: list[str], separator: str) -> list[str]:
        kept = [row for row in body if row[:1] not in '#%/"' or not layout.is_comment(row)]
        if len(kept) < len(body):
            self.notes.append(f"Left out {len(body) - len(kept)} comment lines among the rows.")
        if not kept:
            raise EmgkitError("It has a header but no samples. Export it again.")
        # A footer has words where the rows have their first value.
        usual = layout.split(kept[len(kept) // 3], separator)
        lead = next((i for i, cell in enumerate(usual) if cells.is_value(cell)), 0)
        footer: list[str] = []
        while len(kept) > 1 and len(footer) < 50:
            row = layout.split(kept[-1], separator)
            words = [c for c in row if not cells.is_value(c) and not cells.is_missing(c)]
            if not words or (len(row) > lead and row[lead] not in words and any(map(cells.is_value, row))):
                break
            footer.append(kept.pop())
        if footer:
            self.notes.append(f"Left out {len(footer)} closing lines, from '{footer[-1][:40]}'.")
        return kept

    def _without_cut_rows(self, body: list[str], separator: str, has_header: bool) -> list[str]:
        if len(body) < 3:
            return body
        first, second = (len(layout.filled(layout.split(row, separator))) for row in body[:2])
        fewest = min(row.count(separator) for row in body[1 : min(len(body) - 1, 50)])
        if not has_header and first < second and body[0].count(separator) < fewest:
            self.notes.append("The first row is incomplete and was left out.")
            body = body[1:]
        is_open = bool(self.lines[-1].strip()) and self.lines[-1].split()[-1:] == body[-1].split()[-1:]
        if _is_cut(body[-1], body[-1000:-1], separator, is_open):
            self.notes.append("The last row is cut short and was left out.")
            return body[:-1]
        return body

    def _refuse_overlong(self, columns: list[Column], named: int, body: list[str]) -> None:
        """A few rows with more numbers than the rest are rows run together, or split at a decimal comma."""
        if len(columns) <= max(named, 1) or columns[-1].is_text:
            return
        given, rows = np.flatnonzero(columns[-1].given), len(columns[-1].values)
        if len(given) < rows * (0.9 if named else 0.02) or len(given) == 1 < rows:
            row = body[min(given[0], len(body) - 1)]
            raise EmgkitError(f"{self.where(row)} has more cells than the other rows: '{row[:60]}'. Correct it.")

    def _decimal(self, body: list[str], separator: str) -> str:
        seen = [layout.split(row, separator) for row in body[:5] + layout.sample(body)]
        if not any(cells.decimal_marks(chain(*seen))):
            marked = (row for row in body if "." in row or ("," in row and (separator != "," or '"' in row)))
            for row in islice(marked, 200_000 // len(seen[0])):
                seen.append(layout.split(row, separator))
                if any(cells.decimal_marks(seen[-1])):
                    break
        return cells.choose_decimal(seen, separator)

    def _parse(self, body: list[str], separator: str, decimal: str, width: int) -> list[Column]:
        if decimal == "." and width * len(body) < 20_000 and not self.abridged:
            # Plain numbers need no pandas, which takes longer to load than a short file to read.
            with suppress(ValueError):
                return [Column(values) for values in np.loadtxt(body, comments=None, delimiter=separator, ndmin=2).T]
        import pandas as pd

        if unclosed := next((row for row in body if '"' in row and row.count('"') % 2), None):
            raise EmgkitError(f"{self.where(unclosed)} opens a quote and does not close it. Correct it.")
        source = "\n".join(body).encode(errors="replace")
        try:
            # Where the comma is both, the numbers are quoted and come back as text.
            frame = pd.read_csv(
                io.BytesIO(source + b"\n"),
                names=range(width),
                dtype=object if decimal == separator else None,
                skipinitialspace=True,
                skip_blank_lines=False,
                **_dialect(separator, decimal if decimal != separator else "."),
            )
        except pd.errors.ParserError:
            frame = pd.DataFrame()
        if len(frame) != len(body):
            raise EmgkitError("Its quotes do not pair up within each row. Remove them, or export it again.")
        return [self._column(series, decimal, body) for _, series in frame.items()]

    def _column(self, series: Any, decimal: str, body: list[str]) -> Column:
        if series.dtype.kind in "fiu":
            return Column(series.to_numpy(np.float64))
        codes, distinct = series.astype(object).fillna("").factorize()
        texts = [cells.clean(c) if isinstance(c, str) else str(c).replace(".", decimal) for c in distinct]
        texts = ["" if cells.is_missing(text) else text for text in texts]
        if not self.options.decimal and len(marks := set(cells.decimal_marks(texts[:2000]))) == 1:
            decimal = marks.pop()
        values, unit = _numbers(texts, decimal)
        bad = np.array([value is None for value in values])[codes]
        numbers = np.array([np.nan if value is None else value for value in values], np.float64)[codes]
        if not bad.any():
            return Column(numbers, unit=unit)
        row = int(np.argmax(bad))
        text = texts[codes[row]]
        is_other_mark = cells.number(text, ",."[decimal == ","]) is not None and not cells.DATE.fullmatch(text)
        # Labels may be whole numbers in part; a column with fractions in it is a signal.
        is_signal = bad.sum() <= np.isfinite(numbers).sum() or bool(np.any(np.nan_to_num(numbers) % 1))
        if not is_signal and not is_other_mark:
            return Column(np.array(texts, object)[codes])
        fault = f"{self.where(body[row])} holds '{text[:40]}' among numbers with the decimal mark '{decimal}'."
        if is_other_mark:
            raise EmgkitError(f"{fault} Use one mark throughout, or state it: {setting('decimal')}.")
        raise EmgkitError(f"{fault} Correct it, or empty the cell if the value is missing.")


def _dialect(separator: str, decimal: str) -> dict[str, Any]:
    gaps = ["", " ", "NaN", "nan", "NA", "NAN"]
    return {"sep": separator, "decimal": decimal, "header": None, "keep_default_na": False, "na_values": gaps}


def _numbers(texts: list[str], decimal: str) -> tuple[list[float | None], str]:
    """None for a cell that is no number. A unit that follows every number is split off."""
    first = next(filter(None, texts), "")
    suffix = re.sub(r"^[+-]?[\d.,]+(?:[eE][+-]?\d+)? ?", "", first)
    has_unit = suffix != first and names.is_unit(suffix) and all(t.endswith(suffix) for t in texts if t)
    unit = suffix if has_unit else ""
    return [cells.number(t.removesuffix(unit).strip(), decimal) if t else np.nan for t in texts], unit


def _is_cut(last: str, before: list[str], separator: str, is_open: bool) -> bool:
    """Whether the last row lacks cells or, in a file that ends without a line break, digits."""
    if last.count('"') % 2:
        return True
    row = layout.split(last, separator)
    earlier = [layout.split(line, separator) for line in before[-50:]]
    if len(row) < min(map(len, earlier)):
        lacks_values = len(layout.filled(row)) < min(len(layout.filled(other)) for other in earlier)
        if lacks_values or (is_open and len(row) < max(len(layout.filled(other)) for other in earlier)):
            return True
    if not is_open:
        return False
    if len(row) == len(earlier[-1]) and '"' not in before[-1]:
        above = [line.rpartition(separator)[2].strip() for line in before]
    else:
        above = ["".join(other[len(row) - 1 : len(row)]) for other in earlier]
    if not row[-1]:
        return all(above)
    above = list(filter(cells.is_value, above))
    if not above or last.endswith('"') or (cells.is_missing(row[-1]) and row[-1] not in "-."):
        return False
    if not cells.is_value(row[-1]) or (row[-1][-1] in ".," and above[-1][-1] not in ".,"):
        return True
    lengths = set(map(_tail_length, set(above)))
    # Where numbers differ in length, only many of them show how short one can be.
    return len(above) >= (5 if len(lengths) == 1 else 200) and _tail_length(row[-1]) < min(lengths)


def _tail_length(cell: str) -> tuple[bool, int]:
    """How much follows the decimal mark, or else how many digits there are."""
    whole, *fraction = re.split(r"[.,]", cell.lstrip("+-"))
    return (True, len(fraction[-1].replace("-", "").replace("+", ""))) if fraction else (False, len(whole))
