"""LabVIEW TDMS, through npTDMS."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits, names
from emgkit.io.adaptor import FileFormat, channel, merge
from emgkit.io.options import Options
from emgkit.io.tables.columns import Column, Table
from emgkit.io.tables.table import to_recording
from emgkit.recording import Event, Recording, Stream

# LabVIEW counts from 1904, and writes that date where it knows none.
_EARLIEST = np.datetime64("1905")


def read(path: Path, options: Options) -> Recording:
    """Waveforms have a rate and a start. A group's other channels are tables, which may have a time column."""
    from nptdms import TdmsFile

    limits.check_values(path.stat().st_size / 2)
    with path.open("rb") as file:
        tdms = TdmsFile.read(file)
    if tdms.file_status.incomplete_final_segment:
        raise EmgkitError("It is cut short: its last segment is incomplete. Copy it again, or save it anew in LabVIEW.")
    notes: list[str] = []
    groups = [group for group in tdms.groups() if any(map(len, group.channels()))]
    starts = [stored.properties.get("wf_start_time", _EARLIEST) for group in groups for stored in group.channels()]
    first = min((start for start in starts if start > _EARLIEST), default=_EARLIEST)
    streams: list[Stream] = []
    events: list[Event] = []
    for group in groups:
        own, tables = [], defaultdict(list)
        for stored in filter(len, group.channels()):
            stated, column = stored.properties, _column(stored)
            # An increment of 1 is LabVIEW's default, and no rate.
            if stated.get("wf_increment", 1) in (0, 1) or stored.dtype.kind not in "biuf":
                tables[len(stored)].append(column)
                continue
            late_s = max((stated.get("wf_start_time", first) - first) / np.timedelta64(1, "s"), 0)
            fs = float(f"{1 / stated['wf_increment']:.12g}")
            own.append(channel(column.values, column.name, column.unit, fs, late_s + stated.get("wf_start_offset", 0)))
        for columns in tables.values():
            table = to_recording(Table(columns), options)
            own, events, notes = [*own, *table.streams], [*events, *table.events], [*notes, *table.notes]
        prefix = f"{group.name}." * (len(groups) > 1)
        streams += [replace(stream, names=tuple(prefix + name for name in stream.names)) for stream in own]
    return Recording(merge(streams), tuple(events), notes=tuple(notes))


def _column(stored: Any) -> Column:
    name, unit = names.split_unit(stored.name)
    values = stored[:]
    if values.dtype.kind == "M":
        return Column((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"), name, "s")
    unit = stored.properties.get("unit_string") or stored.properties.get("NI_UnitDescription") or unit
    return Column(values.astype(np.float64 if values.dtype.kind in "biuf" else object), name, unit)


FORMAT = FileFormat("TDMS", (".tdms",), lambda path, head: head.startswith(b"TDSm"), read, isolated=True)
