"""LabChart text: blocks, each under its own header, with comments after a row's numbers."""

import re
from dataclasses import replace

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import cells, clock, layout, names
from emgkit.io.columns import Column
from emgkit.io.delimited import Text
from emgkit.io.options import SECONDS_PER
from emgkit.io.table import Table, to_recording
from emgkit.recording import Event, FloatArray, Recording, Stream

_INTERVAL = re.compile(r'^"?Interval=[\s",;]*([\d.,]+(?:e[+-]?\d+)?) *(\w*)', re.IGNORECASE)
_KEY = re.compile(r'"?([A-Za-z]+)=')
_COMMENT = re.compile(r'(?<=[\s,;"])#(?:\*|\d+) ?')


def read(text: Text) -> Recording | None:
    """Blocks with the same channels are joined, and keep the pauses between them in their timestamps."""
    if text.find(_INTERVAL, within=5) is None or text.find(re.compile('^"?ChannelTitle=', re.I), within=15) is None:
        return None
    starts = [i for i, row in enumerate(text.rows) if "=" in row and _INTERVAL.match(row)]
    pieces: dict[tuple[object, ...], list[Stream]] = {}
    events: list[Event] = []
    first_day, end_s = None, -np.inf
    for number, (start, end) in enumerate(zip(starts, [*starts[1:], len(text.rows)], strict=True), start=1):
        header, body = _header(text.rows[start:end])
        if not body:
            continue
        table, seconds, comments = _block(text, text.rows[start], header, body)
        day = cells.any_number((header.get("exceldatetime") or [""])[0]) or 0
        first_day = day if first_day is None else first_day
        if seconds[0] <= end_s:
            shift_s = round((day - first_day) * clock.DAY_S, 6)
            seconds += shift_s if seconds[0] + shift_s > end_s else end_s + 1 - seconds[0]
        end_s = seconds[-1]
        events += [Event(float(seconds[0]), f"block {number}")] * (len(starts) > 1)
        events += [Event(float(seconds[min(row, len(seconds) - 1)]), label) for row, label in comments]
        table.columns.insert(0, Column(seconds, "time", "s"))
        for stream in to_recording(table, replace(text.options, time=None, time_unit=None)).streams:
            pieces.setdefault((stream.names, stream.units, stream.fs), []).append(stream)
    if len(starts) > 1:
        text.notes.append(f"It has {len(starts)} blocks; the pauses between them are gaps in time.")
    streams = (
        replace(run[0], data=np.vstack([s.data for s in run]), timestamps=np.hstack([s.time_s for s in run]))
        for run in pieces.values()
    )
    return Recording(tuple(streams), tuple(events))


def _header(rows: list[str]) -> tuple[dict[str, list[str]], list[str]]:
    header: dict[str, list[str]] = {}
    for index, row in enumerate(rows):
        if not (key := _KEY.match(row)):
            return header, rows[index:]
        separator = re.search(r"[\t,;]", row)
        header[key[1].casefold()] = layout.filled(layout.split(row, separator[0]))[1:] if separator else []
    return header, []


def _block(
    text: Text, first_line: str, header: dict[str, list[str]], body: list[str]
) -> tuple[Table, FloatArray, list[tuple[int, str]]]:
    ((value, unit),) = _INTERVAL.findall(first_line)
    interval_s = (cells.any_number(value.rstrip(",")) or 0) * SECONDS_PER[names.time_unit_of(unit) or "s"]
    titles = header.get("channeltitle", [])
    if interval_s <= 0 or not titles:
        raise EmgkitError("A block has no Interval or no ChannelTitle. Export it again with the header.")
    fs, comments = float(f"{1 / interval_s:.9g}"), []
    for row, line in enumerate(body):
        if "#" in line:
            numbers, *labels = _COMMENT.split(line)
            body[row] = re.sub(r'[\t,;]?[ "]*$', "", numbers, count=1) if labels else line
            comments += [(row, label.strip('\t ",;')) for label in labels]
    columns = text.columns(body, layout.find_separator(body, text.options), [])
    if len(columns) < len(titles):
        raise EmgkitError(f"It names {len(titles)} channels but has {len(columns)} columns. Export it again.")
    stamps, signals = columns[: -len(titles)], columns[-len(titles) :]
    blanks = [""] * len(titles)
    stated = zip(titles, header.get("unitname", []) + blanks, header.get("range", []) + blanks, strict=False)
    for column, (title, unit, scale) in zip(signals, stated, strict=True):
        column.name, column.unit = title, unit.strip("*") or scale.partition(" ")[2]
    seconds = np.arange(len(columns[0].values)) / fs
    if stamps and not stamps[0].is_text and stamps[0].given.all():
        # The time column has the interval's unit, and may be written with too few digits.
        written = stamps[0].values
        shown = clock.pace(written)
        if shown and clock.agree(shown.rate, fs, clock.UNEVEN_RATE_TOLERANCE):
            seconds = written.copy()
        elif shown and shown.even and not clock.agree(shown.rate * 1000, fs):
            seconds, fs = written.copy(), shown.rate
            text.notes.append(f"The rows were thinned out on export, to {fs:g} Hz.")
    return Table(signals, fs), seconds, comments
