"""From named columns to streams and events."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import names
from emgkit.io.adaptor import merge
from emgkit.io.clock import dates, units
from emgkit.io.options import IGNORE_STAMPS, Options, setting
from emgkit.io.tables import columns as kinds
from emgkit.io.tables.columns import Column, Mask, Table, is_scattered
from emgkit.io.tables.layout import stated_rate
from emgkit.recording import Event, FloatArray, Recording, Stream


def to_recording(table: Table, options: Options) -> Recording:
    notes: list[str] = []
    columns = _named(table, options)
    fs = table.fs or stated_rate(table.preamble)
    for column in columns:
        is_rate = not column.is_text and names.rate_subject(column.name) == "" and not column.is_empty
        if is_rate and np.nanmin(column.values) == np.nanmax(column.values) > 0:
            fs, columns = float(np.nanmax(column.values)), [c for c in columns if c is not column]
    columns = kinds.with_dates_joined(columns)
    clocks = kinds.clocks_among(columns, options)
    if not (fs or options.fs or clocks) and (fs := stated_rate(table.preamble, least_bare_hz=61)):
        notes.append(f"The header's frequency of {fs:g} Hz was taken as the rate. To change: {setting('fs_hz')}.")
    rest = [c for c in columns if c not in clocks and not kinds.is_counter(c, columns, options)]
    rest = [c for c in rest if not c.is_empty or (c.name and not names.may_be_time(c.name, c.unit))]
    for position, column in enumerate(table.columns, start=1):
        if not column.name and not column.is_text and column not in rest and not column.is_empty:
            notes.append(f"Column {position} has no name and was taken as a clock or counter.")
        column.name = column.name or f"ch{position}"
    streams: list[Stream] = []
    events: list[Event] = []
    for time, members in kinds.by_clock(columns, clocks, rest, options, notes):
        seconds = _seconds(time, fs, options, notes) if time else None
        if seconds is not None and (key := kinds.channel_key(members, seconds)):
            for label in dict.fromkeys(key.values[key.given].tolist()):
                rows, prefix = key.values == label, label if key.is_text else f"{key.name}{label:g}"
                signals = [c for c in members if c is not key and not c.is_text]
                own = [Column(c.values[rows], f"{prefix}.{c.name}" if signals[1:] else prefix, c.unit) for c in signals]
                streams += _streams(own, time, seconds[rows], fs, notes)
            notes.append(f"Each row holds one channel, named in '{key.name}'.")
            continue
        streams += _streams([c for c in members if not c.is_text], time, seconds, fs, notes)
        for labels in (c for c in members if c.is_text and not c.starts_like(dates.DATE)):
            events += _events(labels, seconds, fs or options.fs, is_alone=all(c.is_text for c in members))
            notes.append(f"'{labels.name}' holds text, so it is no channel; its changes are events.")
    return Recording(merge(streams) if streams[1:] else tuple(streams), tuple(events), notes=tuple(notes))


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


def _seconds(time: Column, fs: float | None, options: Options, notes: list[str]) -> FloatArray | None:
    seconds: FloatArray | None
    if time.is_text:
        seconds = dates.parse(time.values.tolist(), time.name, options.utc_offset_h, notes)
    else:
        stamps = time.values if time.given.all() else np.where(time.given, time.values, np.nan)
        end = len(stamps) if stamps[-1] > 0 else len(np.trim_zeros(np.nan_to_num(stamps), "b"))
        if 1 < end < len(stamps) - 1 and stamps[end - 1] > 0:
            stamps = np.where(np.arange(len(stamps)) < end, stamps, np.nan)
        unit = names.time_unit_of(time.unit) or names.time_unit_of(time.name)
        seconds = units.to_seconds(stamps, time.name, unit, fs, options, notes)
    if (
        seconds is not None
        and len(seconds) > 1
        and not (seconds[-1] > seconds[0] or np.nanmax(seconds) > np.nanmin(seconds))
    ):
        notes.append(f"'{time.name}' does not advance and was not used.")
        return None
    return seconds


def _streams(
    channels: list[Column], time: Column | None, seconds: FloatArray | None, fs: float | None, notes: list[str]
) -> list[Stream]:
    if not channels or time is None or seconds is None:
        return [stream_of(channels, fs)] if channels else []
    seconds = _with_blanks_filled(seconds, channels, time.name, notes)
    stamped = np.isfinite(seconds)
    if fs is None and (copies := _copied_rows(seconds, channels)).any():
        notes.append(f"Left out {copies.sum()} rows that repeat the row before, stamp and values.")
        stamped &= ~copies
    is_whole = stamped.all()
    masks = _own_rows([column.given if is_whole else column.given[stamped] for column in channels])
    streams = []
    for _, run in groupby(zip(channels, masks, strict=True), lambda pair: pair[1].tobytes()):
        members, (mask, *_) = zip(*run, strict=True)
        rows = slice(None) if is_whole and mask.all() else np.flatnonzero(stamped)[mask]
        stream, stamps = stream_of(list(members), fs if mask.all() else None, rows), seconds[rows]
        if stamps[0] > stamps[-1] and units.rises(stamps[::-1]):
            stream, stamps = replace(stream, data=stream.data[::-1]), stamps[::-1]
            notes.append("The rows ran backwards in time and were reversed.")
        streams.append(replace(stream, timestamps=stamps, start_s=float(stamps[0])))
    return streams


def _with_blanks_filled(seconds: FloatArray, channels: list[Column], name: str, notes: list[str]) -> FloatArray:
    """A sample without a stamp lies between its neighbours. At either end, it keeps NaN and is left out."""
    if np.isfinite(seconds).all():
        return seconds
    known = np.flatnonzero(np.isfinite(seconds))
    blank = np.flatnonzero(~np.isfinite(seconds) & np.any([c.given for c in channels], axis=0))
    is_padding = np.all([np.nan_to_num(c.values[blank]) == 0 for c in channels], axis=0)
    if np.sum(~is_padding) > len(known) or not len(known):
        raise EmgkitError(f"'{name}' is empty in {len(blank)} of {len(seconds)} rows. Fill it, or {IGNORE_STAMPS}")
    filled = seconds.copy()
    filled[blank] = np.interp(blank, known, seconds[known], left=np.nan, right=np.nan)
    inside = np.isfinite(filled[blank])
    if inside.any():
        notes.append(f"{inside.sum()} rows have no '{name}' and were placed between their neighbours.")
    if outside := np.sum(~inside & ~is_padding):
        notes.append(f"Left out {outside} first or last rows that have no '{name}'.")
    return filled


def _copied_rows(seconds: FloatArray, channels: list[Column]) -> Mask:
    """Rows written twice. A coarse clock repeats stamps too, but with new values."""
    same_time = np.append(False, seconds[1:] == seconds[:-1])
    if same_time.any():
        same_values = np.all([np.diff(c.values, prepend=np.nan) == 0 for c in channels], axis=0)
        if same_values[same_time].all() and same_values[~same_time].mean() < 0.01:
            return same_time
    return np.zeros(len(seconds), bool)


def stream_of(channels: list[Column], fs: float | None, rows: Any = slice(None)) -> Stream:
    parts = [column.values[rows] for column in channels]
    first = parts[0]
    places = [(part.base is first.base, part.ctypes.data - first.ctypes.data, part.strides) for part in parts]
    if first.base is not None and places == [(True, i * first.nbytes, (8,)) for i in range(len(parts))]:
        # pandas leaves a long file's columns side by side, and a copy would cost a tenth of the time.
        data = np.lib.stride_tricks.as_strided(first, (len(first), len(parts)), (8, first.nbytes))
    else:
        data = np.array(parts, np.float64).T
    return Stream(data, tuple(c.name for c in channels), tuple(c.unit for c in channels), fs)


def _own_rows(given: list[Mask]) -> list[Mask]:
    """The rows on each channel's own clock: all, unless its blanks are the rows of another device."""
    sparse = {mask.tobytes(): mask for mask in given if not mask.all() and mask.mean() < 0.55 and is_scattered(mask)}
    slow = {key: mask for key, mask in sparse.items() if np.median(np.diff(np.flatnonzero(mask))) > 1}

    def own(mask: Mask) -> Mask:
        if not slow or mask.tobytes() in slow:
            return mask if slow else np.ones_like(mask)
        foreign = ~mask & np.any(list(slow.values()), axis=0)
        return ~foreign if is_scattered(mask) and foreign.sum() > 0.8 * (~mask).sum() else np.ones_like(mask)

    return list(map(own, given))


def _events(labels: Column, seconds: FloatArray | None, fs: float | None, is_alone: bool) -> list[Event]:
    """One event for each run of a label, or for each row of a log: slow rows of text without a signal."""
    if seconds is None and fs is None:
        return []
    seconds = np.arange(len(labels.values)) / (fs or 1) if seconds is None else seconds
    is_log = is_alone and len(seconds) > 1 and np.nanmedian(np.diff(seconds)) > 0.1
    starts = np.flatnonzero(np.r_[True, (labels.values[1:] != labels.values[:-1]) | is_log])
    # A run lasts until the next begins, so that no sample lies between two.
    last_s = seconds[np.r_[starts[1:], len(seconds)] - 1]
    next_s = np.r_[seconds[starts[1:]], seconds[-1] + (1 / fs if fs else 0)]
    ends_s = np.fmax(last_s, next_s)
    return [
        Event(float(seconds[start]), labels.values[start], float(np.nan_to_num(end_s - seconds[start])))
        for start, end_s in zip(starts, ends_s, strict=True)
        if labels.values[start] and np.isfinite(seconds[start])
    ]
