"""LabVIEW Measurement files. Every channel of every segment has its own count, rate, date and time."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import names
from emgkit.io.adaptor import TextFormat, channel, merge
from emgkit.io.clock import dates
from emgkit.io.clock.pace import pace
from emgkit.io.clock.rates import agree
from emgkit.io.clock.units import SCALES
from emgkit.io.formats.lvm_segments import Segment, segments_in
from emgkit.io.tables.text import Text
from emgkit.recording import Event, FloatArray, Recording, Stream

# Date and Time may be those of the computer, at the moment of writing.
_CLOCK_DOUBT_S = 1.0


@dataclass
class _Piece:
    """One channel of one segment. `x_s` is its own axis, if it has one, and `clock` its Date and Time."""

    name: str
    unit: str
    values: FloatArray
    step_s: float
    x_s: FloatArray | None
    is_stamped: bool
    clock: str
    comments: list[tuple[int, str]] = field(default_factory=list)
    late_s: float = np.nan


def read(text: Text) -> Recording:
    """A channel's segments are joined for as long as its unit and rate stay the same."""
    by_segment = [_pieces(segment, text) for segment in segments_in(text)]
    pieces = [piece for own in by_segment for piece in own]
    if not pieces:
        return Recording(())
    _date(pieces, text)
    runs: list[list[_Piece]] = []
    runs_of = defaultdict[str, list[list[_Piece]]](list)
    for own in by_segment:
        for piece, name in zip(own, names.unique(piece.name for piece in own), strict=True):
            fitting = (run for run in runs_of[name] if run[0].unit == piece.unit and agree(run[0].step_s, piece.step_s))
            if (run := next(fitting, None)) is None:
                if runs_of[name]:
                    text.notes.append(f"'{name}' changes its Delta_X or unit, and goes on as a channel of its own.")
                runs.append(run := [])
                runs_of[name].append(run)
            run.append(piece)
    first_x_s = next((float(piece.x_s[0]) for piece in pieces if piece.x_s is not None), 0.0)
    for own_runs in runs_of.values():
        members = {id(piece) for run in own_runs for piece in run}
        _place([piece for piece in pieces if id(piece) in members], first_x_s, text)
    streams = [_joined(run, text) for run in runs]
    events = [event for run, stream in zip(runs, streams, strict=True) for event in _events(run, stream, text)]
    return Recording(merge(streams), tuple(events))


def _pieces(segment: Segment, text: Text) -> list[_Piece]:
    pieces, x_column = [], 0
    for column, name in enumerate(segment.titles[: len(segment.columns)]):
        if name.casefold() == "x_value":
            x_column = column
            continue
        dimension = segment.cell("X_Dimension", column)
        if dimension.casefold() not in ("", "time"):
            text.notes.append(f"Left out '{name}', whose X_Dimension is {dimension}. Save it over time.")
        elif len(rows := _own_rows(segment, column, text)):
            step_s, x_s, is_stamped = _axis(segment, column, x_column, rows, text)
            clock = f"{segment.cell('Date', column)} {segment.cell('Time', column)}".strip()
            unit, values = segment.cell("Y_Unit_Label", column), segment.columns[column][rows]
            pieces.append(_Piece(name, unit, values, step_s, x_s, is_stamped, clock))
    if pieces:
        # A comment belongs to its row, and the longest channel has a sample in every row.
        max(pieces, key=lambda piece: len(piece.values)).comments = segment.comments
    return pieces


def _own_rows(segment: Segment, column: int, text: Text) -> np.ndarray:
    """Under one header, each write has the rows of its longest channel, and a shorter one leaves the last empty."""
    rows = np.arange(segment.length(column))
    stated = int(segment.number("Samples", column))
    if len(rows) < stated:
        text.notes.append(f"'{segment.titles[column]}' has {len(rows)} samples where Samples says {stated}.")
    elif 0 < stated < len(rows):
        longest = int(max(segment.number("Samples", other) for other in range(1, len(segment.titles))))
        is_own = rows % longest < stated
        if np.isnan(segment.columns[column][rows[~is_own]]).all():
            return rows[is_own]
    return rows


def _axis(
    segment: Segment, column: int, x_column: int, rows: np.ndarray, text: Text
) -> tuple[float, FloatArray | None, bool]:
    """The step, the times, and whether those come from the X column, which holds only for the channel beside it."""
    label = segment.cell("X_Unit_Label", column) or "s"
    if (unit := names.time_unit_of(label)) is None:
        raise EmgkitError(f"X_Unit_Label of '{segment.titles[column]}' is '{label}', no unit of time. Correct it.")
    x0, step_s = (segment.number(tag, column) * SCALES[unit] for tag in ("X0", "Delta_X"))
    # LabVIEW writes a Delta_X of 1 where it knows none.
    step_s = 0.0 if step_s == 1 else step_s
    written = segment.columns[x_column][rows] * SCALES[unit]
    is_shared = not step_s or all(
        segment.number(t, column) == segment.number(t, x_column + 1) for t in ("X0", "Delta_X")
    )
    advances = len(rows) == 1 or written.max() > written.min()
    if is_shared and advances and np.isfinite(written).all() and not text.options.ignores_time:
        return step_s, _without_restarts(written, step_s, text), True
    return step_s, x0 + np.arange(len(rows)) * step_s if step_s or len(rows) == 1 else None, False


def _without_restarts(written: FloatArray, step_s: float, text: Text) -> FloatArray:
    steps = np.diff(written)
    restarts = (steps < 0) & (written[1:] == written[0])
    if not restarts.any():
        return written
    text.notes.append(
        f"X_Value starts anew in each of {restarts.sum() + 1} writes. They follow each other, as no pause is stated."
    )
    step_s = step_s or float(np.median(steps[steps > 0]))
    return written + np.r_[0, np.cumsum(np.where(restarts, step_s - steps, 0))]


def _date(pieces: list[_Piece], text: Text) -> None:
    """Set how long after the earliest piece each began."""
    clocks = [piece.clock if dates.CLOCK.fullmatch(piece.clock) else "" for piece in pieces]
    seconds = dates.parse(clocks, "Time", None, [])
    # LabVIEW writes its first day, in 1904, where it knows no date.
    seconds[seconds < 0] = np.nan
    if len({piece.clock for piece in pieces}) > 1 and any(
        p.clock and not c for p, c in zip(pieces, clocks, strict=True)
    ):
        text.notes.append("A segment's Date or Time is not valid, so its pause is unknown.")
    for piece, late_s in zip(pieces, np.round(seconds - np.fmin.reduce(seconds), 6), strict=True):
        piece.late_s = late_s


def _place(pieces: list[_Piece], first_x_s: float, text: Text) -> None:
    """Move one channel's axes onto the file's clock. Date and Time move one that runs on only by a clear pause."""
    shift_s, end_s, lag_s = 0.0, -np.inf, np.nan
    for piece in pieces:
        if piece.x_s is None:
            continue
        start_s = float(piece.x_s[0])
        if start_s + shift_s <= end_s or end_s == -np.inf:
            shift_s = float(np.fmax(piece.late_s - max(start_s - first_x_s, 0), 0))
            follows_s = end_s + piece.step_s
            if piece.late_s > 0 and start_s + shift_s < follows_s - _CLOCK_DOUBT_S:
                text.notes.append("By their Date and Time, segments overlap. They were put one after the other.")
            if start_s + shift_s <= follows_s + piece.step_s:
                shift_s = follows_s - start_s
        elif (pause_s := piece.late_s - start_s - lag_s) > _CLOCK_DOUBT_S:
            shift_s += pause_s
            text.notes.append("X_Value runs on where a segment's Date and Time show a pause. The pause was kept.")
        lag_s = piece.late_s - start_s
        piece.x_s = piece.x_s + shift_s
        end_s = float(piece.x_s[-1])


def _joined(run: list[_Piece], text: Text) -> Stream:
    first = run[0]
    stream = channel(np.concatenate([piece.values for piece in run]), first.name, first.unit, None)
    axes = [piece.x_s for piece in run if piece.x_s is not None]
    if len(axes) < len(run):
        return stream
    time_s, step_s = np.concatenate(axes), first.step_s
    if not step_s and (text.options.ignores_time or time_s[-1] == time_s[0]):
        return stream
    fs = float(f"{1 / step_s:.9g}") if step_s else None
    shown = pace(time_s) if first.is_stamped else None
    if shown and fs and not (fs.is_integer() and agree(fs, shown.rate)):
        fs = None
    elif fs and not fs.is_integer() and float(f"{step_s:.6f}") == step_s and (doubt := 5e-7 / step_s) > 1e-4:
        text.notes.append(f"Delta_X is rounded to {step_s:g} s, so the rate may be off by {doubt:.2%}.")
    return replace(stream, fs=fs, timestamps=time_s if first.is_stamped or run[1:] else None, start_s=float(time_s[0]))


def _events(run: list[_Piece], stream: Stream, text: Text) -> list[Event]:
    stream = replace(stream, fs=stream.fs or text.options.fs)
    if stream.fs is None and stream.timestamps is None:
        return []
    time_s, start, events = stream.time_s, 0, []
    for piece in run:
        last = len(piece.values) - 1
        events += [Event(float(time_s[start + min(sample, last)]), label) for sample, label in piece.comments]
        start += len(piece.values)
    return events


FORMAT = TextFormat((".lvm",), lambda text: text.find(r"^\W*LabVIEW Measurement", within=3), read)
