"""From named columns to streams: which columns are clocks, counters, labels and channels."""

from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.io import clock, clock_text, names
from emgkit.io.channels import merge
from emgkit.io.options import Options, setting
from emgkit.recording import Event, FloatArray, Recording, Stream, name_key

Mask = NDArray[np.bool_]


@dataclass(eq=False)
class Column:
    """Floats with NaN for a gap, or strings (dtype object) with '' for a gap. `fs` is its own rate."""

    values: NDArray[Any]
    name: str = ""
    unit: str = ""
    fs: float | None = None

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object

    @property
    def given(self) -> Mask:
        return self.values != "" if self.is_text else np.isfinite(self.values)

    @property
    def is_empty(self) -> bool:
        return not self.given.any()

    def starts_like(self, pattern: Any) -> bool:
        """Whether this is text whose first or second cell matches."""
        return self.is_text and any(pattern.fullmatch(cell) for cell in self.values[self.given][:2])


@dataclass
class Table:
    """`fs` is the rate that the file states. `preamble` holds the lines above the names."""

    columns: list[Column]
    fs: float | None = None
    preamble: list[str] = field(default_factory=list)
    has_header: bool = True


def to_recording(table: Table, options: Options) -> Recording:
    notes: list[str] = []
    columns = _named(table, options)
    fs = table.fs
    for column in columns:
        is_rate = not column.is_text and names.rate_subject(column.name) == "" and not column.is_empty
        if is_rate and np.nanmin(column.values) == np.nanmax(column.values) > 0:
            fs, columns = float(np.nanmax(column.values)), [c for c in columns if c is not column]
    columns = _with_dates_joined(columns)
    clocks = _clocks(columns, options)
    rest = [c for c in columns if c not in clocks and not _is_counter(c, columns, options)]
    rest = [c for c in rest if c.name or not c.is_empty]
    for position, column in enumerate(table.columns, start=1):
        if not column.name and not column.is_text and column not in rest and not column.is_empty:
            notes.append(f"Column {position} has no name and was taken as a clock or counter.")
        column.name = column.name or f"ch{position}"
    streams: list[Stream] = []
    events: list[Event] = []
    for time, members in _by_clock(columns, clocks, rest, options, notes):
        seconds = _seconds(time, fs, options, notes) if time else None
        streams += _streams([c for c in members if not c.is_text], time, seconds, fs, options, notes)
        for labels in (c for c in members if c.is_text and not c.starts_like(clock_text.DATE)):
            events += _events(labels, seconds, fs or options.fs)
            notes.append(f"'{labels.name}' holds text, so it is no channel; its changes are events.")
    return Recording(merge(streams), tuple(events), notes=tuple(notes))


def has_clock(columns: list[Column], options: Options) -> bool:
    return any(_is_clock(column, columns, options) for column in columns)


def _named(table: Table, options: Options) -> list[Column]:
    if options.columns is not None and not table.has_header:
        if len(options.columns) != len(table.columns):
            raise EmgkitError(
                f"It has {len(table.columns)} columns, but {len(options.columns)} names were given. "
                "List one name for each column, in order: columns in dataset.yaml."
            )
        for column, heading in zip(table.columns, options.columns, strict=True):
            column.name, column.unit = names.split_unit(str(heading))
    return list(table.columns)


def _with_dates_joined(columns: list[Column]) -> list[Column]:
    """A column of dates belongs to the times of day in the next column."""
    for dates, times in pairwise(columns):
        if dates.starts_like(clock_text.DATE) and times.starts_like(clock_text.CLOCK):
            if not any(match and match[1] for match in map(clock_text.CLOCK.fullmatch, times.values[:2])):
                times.values = np.where(dates.given & times.given, dates.values + " " + times.values, "")
                return [column for column in columns if column is not dates]
    return columns


def _clocks(columns: list[Column], options: Options) -> list[Column]:
    """Every column that tells the time, the one asked for first."""
    found = [column for column in columns if _is_clock(column, columns, options)]
    if options.time is None or options.ignores_time:
        return found
    spellings = {c: (c.name or f"ch{i}") for i, c in enumerate(columns, start=1)}
    wanted = {name_key(options.time), name_key(names.split_unit(options.time)[0])}
    asked = next((column for column, name in spellings.items() if name_key(name) in wanted), None)
    if asked is None:
        raise EmgkitError(
            f"It has no time column '{options.time}' ({setting('time')}). "
            + did_you_mean(options.time, spellings.values())
        )
    return [asked, *(column for column in found if column is not asked)]


def _is_clock(column: Column, columns: list[Column], options: Options) -> bool:
    if column.is_text:
        return column.starts_like(clock_text.CLOCK)
    if names.is_time(column.name):
        return True
    if names.may_be_time(column.name, column.unit):
        known = column.values[column.given]
        # Some exports pad a slower channel's clock with zeros.
        known = np.trim_zeros(known, "b")
        is_count = names.words(column.name)[-1:] in (["epoch"], ["epochs"]) and not clock.epoch_unit(known)
        return clock.rises(known) and len(np.unique(known)) > min(2, len(known) - 1) and not is_count
    if column.name.casefold() not in ("", "x") or len(columns) == 1 or options.ignores_time:
        return False
    if len(column.values) < 5 or not clock.rises(column.values):
        return False
    if clock.epoch_unit(column.values):
        return True
    shown = clock.pace(column.values)
    is_first = column is columns[0] and bool(np.all(np.diff(column.values) > 0))
    if not is_first or shown is None or not shown.even:
        return False
    in_ms = options.fs is not None and shown.rate != 1 and clock.agree(shown.rate * 1000, options.fs)
    return shown.rate >= clock.SLOWEST_PLAIN_HZ or in_ms or options.time_unit is not None


def _is_counter(column: Column, columns: list[Column], options: Options) -> bool:
    if column.is_text or column.is_empty or len(columns) == 1 or not names.may_be_counter(column.name):
        return False
    known = column.values[column.given]
    steps = np.diff(known)
    if np.any(known % 1):
        return False
    if not column.name:
        is_first = column is columns[0] and not options.ignores_time
        is_index = any(other.name for other in columns) and bool(np.all(steps > 0))
        return is_first and len(steps) > 1 and (is_index or bool(np.mean(steps == 1) > 0.9))
    if names.words(column.name)[0] in ("sub", "subframe") or not len(steps):
        return True
    return bool(np.mean(steps >= 0) >= 0.85 and steps.any())


def _by_clock(
    columns: list[Column], clocks: list[Column], rest: list[Column], options: Options, notes: list[str]
) -> list[tuple[Column | None, list[Column]]]:
    if not clocks or options.ignores_time:
        return [(None, rest)]
    if options.time is not None or len(clocks) == 1:
        return [(clocks[0], rest)]
    groups: list[tuple[Column | None, list[Column]]] = [(None, [])]
    for column in columns:
        if column in clocks:
            groups.append((column, []))
        elif column in rest:
            groups[-1][1].append(column)
    if not groups[0][1] and all(members for _, members in groups[1:]):
        return groups[1:]
    # A spreadsheet rounds epoch stamps to a few digits, which leaves few distinct ones.
    detail = [len(set(column.values[column.given][:5000].tolist())) for column in clocks]
    cover = [int(column.given.sum()) for column in clocks]
    usable = [
        c
        for c, d, n in zip(clocks, detail, cover, strict=True)
        if d >= max(detail) / 4 and n >= max(cover) / 2
    ]
    best = next((c for c in usable if not c.is_text and clock.epoch_unit(c.values)), usable[0])
    if not usable[0].is_text and (usable[0].unit or names.time_unit_of(usable[0].name)):
        best = usable[0]
    notes.append(f"Of {len(clocks)} time columns, '{best.name}' is the clock. To change: {setting('time')}.")
    return [(best, rest)]


def _seconds(time: Column, fs: float | None, options: Options, notes: list[str]) -> FloatArray | None:
    seconds: FloatArray | None
    if time.is_text:
        seconds, remarks = clock_text.parse(time.values.tolist(), time.name, options.utc_offset_h)
        notes += remarks
    else:
        stamps = np.where(time.given, time.values, np.nan)
        end = len(np.trim_zeros(np.nan_to_num(stamps), "b"))
        if 1 < end < len(stamps) - 1 and stamps[end - 1] > 0:
            stamps[end:] = np.nan
        unit = names.time_unit_of(time.unit) or names.time_unit_of(time.name)
        seconds = clock.to_seconds(stamps, time.name, unit, fs, options)
    if seconds is None:
        notes.append(f"'{time.name}' has no unit and was not used. To state one: {setting('time_unit')}.")
    elif len(seconds) > 1 and clock.pace(seconds) is None:
        notes.append(f"'{time.name}' does not advance and was not used.")
        return None
    return seconds


def _streams(
    channels: list[Column],
    time: Column | None,
    seconds: FloatArray | None,
    fs: float | None,
    options: Options,
    notes: list[str],
) -> list[Stream]:
    if not channels:
        return []
    if time is None or seconds is None:
        return [_stream([c], _stored_rows(c), c.fs or fs) for c in channels]
    shown = clock.pace(seconds) if any(c.fs for c in channels) else None
    if shown and len(channels) > 1 and any(_ends_early(c, shown.rate) for c in channels):
        return [
            stream
            for c in channels
            for stream in _streams(
                [c], None if _ends_early(c, shown.rate) else time, seconds, fs, options, notes
            )
        ]
    # A slower channel that fills every row was interpolated to the clock.
    fs = next((c.fs for c in channels if c.fs and (not shown or clock.agree(c.fs, shown.rate))), fs)
    stamped = np.isfinite(seconds)
    if lost := int((~stamped & np.any([c.given & (c.values != 0) for c in channels], axis=0)).sum()):
        if lost > len(seconds) / 2:
            raise EmgkitError(
                f"'{time.name}' is empty in {lost} of {len(seconds)} rows. Fill it, or state the rate and "
                f"ignore the stamps: {setting('time', 'none')}."
            )
        notes.append(f"Left out {lost} rows that have no '{time.name}'.")
    masks = _own_rows([column.given[stamped] for column in channels])
    streams = []
    for _, run in groupby(zip(channels, masks, strict=True), lambda pair: pair[1].tobytes()):
        members, (mask, *_) = zip(*run, strict=True)
        rows = np.flatnonzero(stamped)[mask]
        if clock.rises(seconds[rows[::-1]]):
            rows = rows[::-1]
            notes.append("The rows ran backwards in time and were reversed.")
        rate = clock.rate_of(seconds[rows], time.name, fs if mask.all() else None, options)
        stream = _stream(list(members), rows, rate)
        streams.append(replace(stream, timestamps=seconds[rows], start_s=float(seconds[rows[:1]].sum())))
    return streams


def _ends_early(column: Column, clock_rate: float) -> bool:
    """Whether a slower channel's samples are packed into the first rows, beside a faster one's clock."""
    if column.fs is None or clock.agree(column.fs, clock_rate):
        return False
    return not column.given[int(len(column.values) * column.fs / clock_rate) + 50 :].any()


def _stored_rows(column: Column) -> Any:
    """A channel with a rate of its own leaves the rows that faster ones need empty."""
    if column.fs is None:
        return slice(None)
    rows = np.flatnonzero(column.given)
    if len(rows) > 2 and np.median(np.diff(rows)) > 1:
        return rows
    return slice(rows[-1] + 1 if len(rows) else 0)


def _stream(channels: list[Column], rows: Any, fs: float | None) -> Stream:
    data = np.column_stack([column.values[rows] for column in channels])
    return Stream(data, tuple(c.name for c in channels), tuple(c.unit for c in channels), fs)


def _own_rows(given: list[Mask]) -> list[Mask]:
    """The rows on each channel's own clock: all, unless its blanks are the rows of another device."""
    everything = np.ones(len(given[0]), bool)

    def is_scattered(mask: Mask) -> bool:
        return int(np.sum(mask[1:] & ~mask[:-1])) >= max(3, min(10, len(mask) // 10))

    def is_slow(mask: Mask) -> bool:
        return mask.mean() < 0.55 and is_scattered(mask) and np.median(np.diff(np.flatnonzero(mask))) > 1

    slow = {mask.tobytes(): mask for mask in given if not mask.all() and is_slow(mask)}
    result = []
    for mask in given:
        if mask.all() or not slow:
            result.append(everything)
        elif mask.tobytes() in slow:
            result.append(mask)
        else:
            foreign = ~mask & np.any(list(slow.values()), axis=0)
            interleaved = is_scattered(mask) and foreign.sum() > 0.8 * (~mask).sum()
            result.append(~foreign if interleaved else everything)
    return result


def _events(labels: Column, seconds: FloatArray | None, fs: float | None) -> list[Event]:
    """One event for each run of a label."""
    if seconds is None:
        if fs is None:
            return []
        seconds = np.arange(len(labels.values)) / fs
    starts = np.flatnonzero(np.r_[True, labels.values[1:] != labels.values[:-1]])
    ends = np.r_[starts[1:], len(seconds)] - 1
    return [
        Event(
            float(seconds[start]), labels.values[start], float(np.nan_to_num(seconds[end] - seconds[start]))
        )
        for start, end in zip(starts, ends, strict=True)
        if labels.values[start] and np.isfinite(seconds[start])
    ]
