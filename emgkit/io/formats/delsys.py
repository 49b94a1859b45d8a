"""Delsys: EMGworks and Trigno Discover exports. Each channel has its own rate, and often its own clock."""

import re
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import names
from emgkit.io.adaptor import TextFormat, channel, merge
from emgkit.io.clock.pace import pace
from emgkit.io.clock.rates import agree
from emgkit.io.formats.matlab import MatFormat
from emgkit.io.options import Options
from emgkit.io.tables import cells, layout
from emgkit.io.tables.columns import Column, Table
from emgkit.io.tables.table import to_recording
from emgkit.io.tables.text import Text
from emgkit.recording import Event, Recording, Stream, name_key

# Trigno sensors send a whole number of samples in each pair of 13.5 ms frames.
_FRAMES_S = 0.027
_LABEL = r"Label: *(.*?) +Sampling frequency: *([\d.,e+-]+).*? Unit: *(.*?) *Domain Unit"
_MODES = r"^\W*sensor mode:"
_RATE_IN_HEADING = re.compile(r"[ -]*\((-?[\d.,]+) ?Hz\)", re.IGNORECASE)


def read_emgworks(text: Text) -> Recording:
    table = text.table()
    labels = (re.search(_LABEL, line, re.IGNORECASE) for line in table.preamble)
    stated = {name_key(label[1]): (cells.any_number(label[2]), label[3]) for label in labels if label}
    rates = []
    for column in table.columns:
        fs, unit = stated.get(name_key(column.name), (None, ""))
        column.unit = column.unit or unit
        rates.append(fs)
    return Recording(_streams(table.columns, rates, None, text))


def _is_discover(text: Text) -> bool:
    modes = text.find(_MODES, within=12)
    return bool(modes and text.find("Trigno Discover", within=modes[0]))


def read_discover(text: Text) -> Recording:
    """Rows of sensors, modes and channels; from version 1.5 one of rates, and later one of intervals."""
    modes = text.find(_MODES, within=12)[0]
    if len(text.rows) < modes + 3:
        raise EmgkitError("It ends inside its header. Export it again.")
    separator = layout.separator_in(text.rows[modes + 1])
    sensors, _, headings, *below = (layout.split(row, separator) for row in text.rows[modes - 1 : modes + 4])
    headings = layout.filled(headings)
    extra = [row for row in below if any(cell.casefold().endswith(("hz", " s")) for cell in row)]
    body = text.rows[modes + 2 + len(extra) :]
    events: list[Event] = []
    if extra and "Label" in extra[-1]:
        events = _markers(body, separator, extra[-1])
        body = [separator.join(row.split(separator)[: len(headings)]) for row in body]
    named, rates = [], []
    sensors = layout.spread(sensors, len(headings))
    for heading, sensor, rate in zip(headings, sensors, (extra or [[]])[0] + [""] * len(headings), strict=False):
        inline = _RATE_IN_HEADING.search(heading)
        name, unit = names.split_unit(_RATE_IN_HEADING.sub("", heading))
        named.append((f"{sensor}: {name}", unit))
        # Linked devices with no fixed rate are marked -1 Hz.
        rates.append(max(cells.any_number(inline[1] if inline else rate[:-2]) or 0, 0) or None)
    lengths = [layout.split(text.rows[i], separator)[1:2] for i in text.find("Collection Length", within=modes)]
    length_s = cells.any_number("".join(lengths[0])) if lengths else None
    return Recording(_streams(text.columns(body, separator, named), rates, length_s, text), tuple(events))


def _markers(body: list[str], separator: str, headings: list[str]) -> list[Event]:
    """Markers are listed to the right of the first rows."""
    events = []
    for row in body:
        marker = dict(zip_longest(headings, layout.split(row, separator), fillvalue=""))
        time_s = cells.any_number(marker.get("Time (s)", ""))
        if time_s is None:
            break
        events.append(Event(time_s, marker["Label"] or marker.get("Name", "")))
    return events


def _streams(
    columns: list[Column], rates: list[float | None], length_s: float | None, text: Text
) -> tuple[Stream, ...]:
    """Each channel goes by the nearest time column on its left, unless it is packed beside a faster one's."""
    streams: list[Stream] = []
    time, shown = None, None
    for column, stated in zip(columns, rates, strict=False):
        if column.unit == "s" or names.is_time(column.name) or "time series" in column.name.casefold():
            time = None if column.is_empty or text.options.ignores_time else Column(column.values, "time", "s")
            shown = pace(np.trim_zeros(time.values, "b")) if time and not time.is_text else None
            continue
        if column.is_empty or column.is_text:
            text.notes.append(f"Left out '{column.name}', which holds no numbers.")
            continue
        rows = np.flatnonzero(column.given)
        is_on_clock = bool(shown and stated and agree(stated, shown.rate))
        measured = shown.rate if shown and is_on_clock else len(rows) / (length_s or np.inf)
        fs = _exact(stated, measured) if stated else None
        is_packed = shown and fs and not is_on_clock and rows[-1] < len(column.values) * fs / shown.rate + 50
        if time is None or is_packed:
            is_spread = len(rows) > 2 and np.median(np.diff(rows)) > 1
            streams.append(
                channel(column.values[rows if is_spread else slice(rows[-1] + 1)], column.name, column.unit, fs)
            )
            continue
        # A slower channel that fills every row was interpolated to the clock.
        table = Table([time, Column(column.values, "signal")], fs if is_on_clock or not shown else None)
        timed = to_recording(table, replace(text.options, time=None))
        streams += [replace(stream, names=(column.name,), units=(column.unit,)) for stream in timed.streams]
        text.notes += timed.notes
    return merge(streams)


def _exact(stated: float, measured: float = 0) -> float:
    """The rate that a heading has rounded: that of Trigno's frames, else the measured one, if either rounds to it."""
    rounding = 0.5 if stated.is_integer() else 0.05
    framed = round(stated * _FRAMES_S) / _FRAMES_S
    if abs(framed - stated) <= min(rounding, 0.002 * stated):
        return float(f"{framed:.12g}")
    return measured if 0.02 < abs(measured - stated) <= rounding and stated % 10 and stated.is_integer() else stated


def _is_mat(content: dict[str, Any]) -> bool:
    is_named = {"Channels", "Data", "Fs", "Time"} <= content.keys()
    return is_named and all(isinstance(title, str) for title in np.atleast_1d(content["Channels"]))


def read_mat(content: dict[str, Any], options: Options) -> Recording:
    """One row a channel. A slower channel's row is padded with zeros to the length of the fastest."""
    titles, data = np.atleast_1d(content["Channels"]), np.atleast_2d(content["Data"])
    data = data if len(data) == len(titles) else data.T
    rates = [_exact(float(fs)) for fs in np.broadcast_to(content["Fs"], len(titles))]
    times = np.atleast_2d(content["Time"])
    streams = []
    for title, values, fs in zip(titles, data, rates, strict=True):
        count = max(round(data.shape[1] * fs / max(rates)), len(np.trim_zeros(np.nan_to_num(values), "b")))
        streams.append(channel(values[:count], f"Data.{title.strip()}", "", fs, times[0, 0]))
    return Recording(merge(streams))


EMGWORKS = TextFormat((), lambda text: text.find(_LABEL, within=10), read_emgworks)
DISCOVER = TextFormat((), _is_discover, read_discover)
MAT = MatFormat(_is_mat, read_mat)
