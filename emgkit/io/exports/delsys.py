"""Delsys: EMGworks and Trigno Discover exports. Each channel has its own rate, and often its own clock."""

import re
from dataclasses import replace
from itertools import zip_longest

from emgkit.errors import EmgkitError
from emgkit.io import cells, layout, names
from emgkit.io.delimited import Text
from emgkit.io.table import Table, to_recording
from emgkit.recording import Event, Recording, name_key

_LABEL = re.compile(r"Label: *(.*?) +Sampling frequency: *([\d.,e+-]+).*? Unit: *(.*?) *Domain Unit", re.IGNORECASE)
_RATE_IN_HEADING = re.compile(r"[ -]*\((-?[\d.,]+) ?Hz\)")


def read_emgworks(text: Text) -> Recording | None:
    if text.find(_LABEL, within=10) is None:
        return None
    table = text.table()
    stated = {name_key(m[1]): (cells.any_number(m[2]), m[3]) for m in map(_LABEL.search, table.preamble) if m}
    for column in table.columns:
        column.fs, unit = stated.get(name_key(column.name), (None, ""))
        column.unit = column.unit or unit
    return to_recording(replace(table, fs=None), text.options)


def read_discover(text: Text) -> Recording | None:
    """Rows of sensors, modes and channels; from version 1.5 one of rates, and later one of intervals."""
    modes = text.find(re.compile(r"^\W*sensor mode:", re.IGNORECASE), within=12)
    if not modes or text.find(re.compile("Trigno Discover", re.IGNORECASE), within=modes) is None:
        return None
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
    columns = text.columns(body, separator, named)
    for column, fs in zip(columns, rates, strict=False):
        column.fs = fs
    return replace(to_recording(Table(columns), text.options), events=tuple(events))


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
