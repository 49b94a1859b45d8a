"""LabVIEW Measurement files: a file header, then segments, each under a header of its own or all under the first."""

from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io.adaptor import TextFormat, channel, merge
from emgkit.io.clock import dates
from emgkit.io.clock.pace import pace
from emgkit.io.clock.rates import agree
from emgkit.io.tables import cells, layout
from emgkit.io.tables.text import Text
from emgkit.recording import Event, FloatArray, Recording, Stream

_KEYS = ("channels", "samples", "date", "time", "y_unit_label", "x_dimension", "x0", "delta_x", "x_value")


@dataclass
class _Segment:
    """`header` holds each key's cells in the columns of the data, so that a channel finds its own by position."""

    header: dict[str, list[str]] = field(default_factory=dict)
    rows: list[str] = field(default_factory=list)

    def cell(self, key: str, column: int) -> str:
        return "".join(self.header.get(key, [])[column : column + 1])

    def number(self, key: str, column: int) -> float:
        return cells.any_number(self.cell(key, column)) or 0.0


def read(text: Text) -> Recording:
    separator = layout.separator_in("".join(text.rows[:4]))
    segments = _segments(text.rows, separator)
    if not segments:
        raise EmgkitError("It has a header but no samples under a row of X_Value and names. Export it again.")
    streams: list[Stream] = []
    events: list[Event] = []
    for _, alike in groupby(segments, lambda segment: (segment.header["x_value"], segment.header.get("y_unit_label"))):
        run = list(alike)
        titles = [title for title in layout.filled(run[0].header["x_value"]) if title.casefold() != "comment"]
        columns = text.columns([row for segment in run for row in segment.rows], separator, [(t, "") for t in titles])
        for index, column in enumerate(columns):
            if column.name.casefold() == "x_value":
                written = column.values
            elif column.is_text and streams:
                if streams[-1].fs or streams[-1].timestamps is not None:
                    comments = zip(streams[-1].time_s, column.values, strict=False)
                    events += [Event(float(time_s), label) for time_s, label in comments if label]
            elif not column.is_empty:
                count = np.flatnonzero(column.given)[-1] + 1
                stream = channel(column.values[:count], column.name, run[0].cell("y_unit_label", index), None)
                streams.append(_timed(stream, written[:count], run, index, text))
    return Recording(merge(streams), tuple(events))


def _segments(rows: list[str], separator: str) -> list[_Segment]:
    segments, is_special = [_Segment()], False
    for row in rows:
        if "***" in row:
            is_special = "start_special" in row.casefold()
        elif is_special:
            continue
        elif (key := row.partition(separator)[0].strip('" ').casefold()) in _KEYS:
            if segments[-1].rows:
                segments.append(_Segment({"x_value": segments[-1].header["x_value"]}))
            segments[-1].header[key] = layout.split(row, separator)
        elif "x_value" in segments[-1].header and (not key[:1].isalpha() or cells.is_missing(key)):
            segments[-1].rows.append(row)
    return [segment for segment in segments if segment.rows]


def _timed(stream: Stream, written: FloatArray, run: list[_Segment], column: int, text: Text) -> Stream:
    """The X column where it has values, else X0 and Delta_X. LabVIEW writes a Delta_X of 1 where it knows none."""
    if run[0].cell("x_dimension", column).casefold() not in ("", "time"):
        raise EmgkitError(
            f"'{stream.names[0]}' is a function of {run[0].cell('x_dimension', column)}. Save it over time."
        )
    step_s = run[0].number("delta_x", column)
    fs = float(f"{1 / step_s:.9g}") if step_s not in (0, 1) else None
    is_stamped = written.dtype != object and np.isfinite(written).all() and not text.options.ignores_time
    if not is_stamped and not fs:
        return stream
    parts = np.split(written, np.cumsum([len(segment.rows) for segment in run[:-1]]).astype(int))
    stamps: list[FloatArray] = []
    for segment, part in zip(run, parts, strict=True):
        seconds = part if is_stamped else segment.number("x0", column) + np.arange(len(part)) * step_s
        if len(part) and stamps and seconds[0] <= stamps[-1][-1]:
            # Each segment counts from its own start, which its header gives as a time of day.
            began_s = _time_of_day_s(segment, column) - _time_of_day_s(run[0], column)
            follows_s = stamps[-1][-1] + step_s - seconds[0]
            seconds = seconds + (began_s if began_s > follows_s + step_s else follows_s)
        stamps += [seconds] * bool(len(part))
    time_s = np.concatenate(stamps)
    shown = pace(time_s) if is_stamped else None
    if shown and fs and not (fs.is_integer() and agree(fs, shown.rate)):
        fs = None
    elif fs and not fs.is_integer() and float(f"{step_s:.6f}") == step_s and (doubt := 5e-7 / step_s) > 1e-4:
        text.notes.append(f"Delta_X is rounded to {step_s:g} s, so the rate may be off by {doubt:.2%}.")
    return replace(stream, fs=fs, timestamps=time_s if is_stamped or run[1:] else None, start_s=float(time_s[0]))


def _time_of_day_s(segment: _Segment, column: int) -> float:
    return float(dates.parse([segment.cell("time", column)], "Time", None, [])[0])


FORMAT = TextFormat((".lvm",), lambda text: text.find(r"^\W*LabVIEW Measurement", within=3), read)
