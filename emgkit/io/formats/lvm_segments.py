"""The text of a LabVIEW Measurement file: a file header, then segments, each under its own header or the first's."""

import re
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io.tables import cells, layout
from emgkit.io.tables.text import Text
from emgkit.recording import FloatArray

_LASTING_TAGS = ("y_unit_label", "x_dimension", "x_unit_label", "delta_x")
_TAGS = ("channels", "samples", "date", "time", "x0", "x_value", *_LASTING_TAGS)
_SEPARATOR = re.compile(r'\W*(?:LabVIEW Measurement|Writer_Version|Separator|X_Value)[" ]*([\t,;|])', re.IGNORECASE)
_ESCAPE = re.compile(r"\\([0-7][0-9A-Fa-f])")


@dataclass
class Segment:
    """`header` holds each tag's cells in the columns of the data, so that a channel finds its own by position.

    `comments` pairs a row with its comment. `columns` holds the numbers under each title.
    """

    separator: str
    header: dict[str, list[str]] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    comments: list[tuple[int, str]] = field(default_factory=list)
    columns: list[FloatArray] = field(default_factory=list)

    def cell(self, tag: str, column: int) -> str:
        return _unescaped("".join(self.header.get(tag.casefold(), [])[column : column + 1]))

    def number(self, tag: str, column: int) -> float:
        value = cells.any_number(self.cell(tag, column) or "0")
        if value is None or (value < 0 and tag != "X0"):
            raise EmgkitError(
                f"{tag} of '{self.titles[column]}' is '{self.cell(tag, column)[:40]}', not a valid number. Correct it."
            )
        return value

    def length(self, column: int) -> int:
        """The rows up to a channel's last cell. NaN is a sample, and an empty cell is none."""
        values = self.columns[column]
        count = int(np.flatnonzero(np.isfinite(values)).max(initial=-1)) + 1
        # Of a long file that was read in one go, `rows` holds only the ends.
        for row in self.rows[count : len(values)] if len(self.rows) >= len(values) else []:
            if not "".join(layout.split(row, self.separator)[column : column + 1]):
                break
            count += 1
        return count


def segments_in(text: Text) -> list[Segment]:
    separator = next((match[1] for match in map(_SEPARATOR.match, text.rows) if match), "\t")
    segments = [segment for segment in _walk(text, separator) if segment.rows]
    if not segments:
        raise EmgkitError("It has a header but no samples under a row of X_Value and names. Export it again.")
    for titles, alike in groupby(segments, lambda segment: segment.titles):
        run, start = list(alike), 0
        rows = [row for segment in run for row in segment.rows]
        columns = text.columns(rows, separator, [(title, "") for title in titles])
        if worded := next((c for c in columns if c.is_text and c.name.casefold() == "x_value"), None):
            raise EmgkitError(f"X_Value holds the text '{worded.values[worded.given][0][:40]}'. Correct it.")
        for segment in run:
            stop = None if segment is run[-1] else start + len(segment.rows)
            for column in columns:
                values = column.values[start:stop]
                if column.is_text:
                    segment.comments += [(row, _unescaped(label)) for row, label in enumerate(values) if label]
                segment.columns.append(np.empty(0) if column.is_text else values)
            start += len(segment.rows)
    return segments


def _walk(text: Text, separator: str) -> list[Segment]:
    segment, is_special, unknown_row = Segment(separator), False, ""
    segments = [segment]
    for row in text.rows:
        tag = row.partition(separator)[0].strip('" ').casefold()
        if tag in ("***start_special***", "***end_special***"):
            is_special = tag == "***start_special***"
        elif is_special:
            continue
        elif tag == "***end_of_header***":
            unknown_row = ""
            if segment.header.keys() <= {"date", "time"}:
                # The file's own date is when it was made, and no channel's start.
                segment.header.clear()
        elif tag in _TAGS:
            if segment.rows:
                segments.append(segment := Segment(separator, titles=segment.titles))
            segment.header[tag], unknown_row = layout.split(row, separator), ""
            if tag == "x_value":
                titles = list(map(_unescaped, layout.filled(segment.header[tag])))
                segment.titles = titles[:-1] if titles[-1].casefold() == "comment" else titles
        elif tag[:1].isalpha() and not cells.is_missing(tag):
            unknown_row = row
        elif segment.titles:
            if unknown_row and segment.rows:
                text.notes.append(f"{text.where(unknown_row)} is neither a sample nor in a header, and was left out.")
            unknown_row = ""
            _add_row(segment, row, is_whole=row is not text.lines[-1])
    if is_special:
        raise EmgkitError("A ***Start_Special*** block has no ***End_Special***, so it is cut short. Copy it again.")
    for before, after in pairwise(segments):
        if before.titles == after.titles:
            after.header = {tag: before.header[tag] for tag in _LASTING_TAGS if tag in before.header} | after.header
    return segments


def _add_row(segment: Segment, row: str, is_whole: bool) -> None:
    """Whatever follows the channels' cells is the comment. A row without a line break may be cut, and is not padded."""
    separator, width = segment.separator, len(segment.titles)
    parts = row.split(separator, width)
    values, comment = parts[:width], "".join(parts[width:])
    if '"' in row and '"' in "".join(values):
        parts = layout.split(row, separator)
        values, comment = [f'"{part}"' for part in parts[:width]], separator.join(parts[width:])
    if comment := _unescaped(comment.strip(separator + " ")):
        segment.comments.append((len(segment.rows), comment))
    if "".join(values).strip('" '):
        segment.rows.append(separator.join(values) + separator * (width - len(values)) * is_whole)


def _unescaped(cell: str) -> str:
    """Separators and line breaks in a text are written as a backslash and two hexadecimal digits."""
    return " ".join(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), cell).split()) if cell else ""
