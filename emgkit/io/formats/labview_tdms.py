"""LabVIEW TDMS, through npTDMS."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits, names
from emgkit.io.adaptor import FileFormat, channel, failing_as, merge
from emgkit.io.clock.rates import agree
from emgkit.io.clock.units import SCALES, epoch_unit
from emgkit.io.formats.tdms_writes import Write, earlier_writes
from emgkit.io.options import Options
from emgkit.io.tables.columns import Column, Table
from emgkit.io.tables.table import to_recording
from emgkit.recording import Event, Recording, Stream

# LabVIEW counts from 1904, and writes that date where it knows none.
_LABVIEW_EPOCH, _EARLIEST, _UNIX_EPOCH = (np.datetime64(year, "us") for year in ("1904", "1905", "1970"))
_SECOND = np.timedelta64(1, "s")


def read(path: Path, options: Options) -> Recording:
    """Waveforms have a rate and a start. A group's other channels are tables, which may have a time column."""
    from nptdms import TdmsFile

    limits.check_values(path.stat().st_size / 2)
    with path.open("rb") as file, failing_as("The lead-in or the metadata of a TDMS segment is damaged"):
        tdms = TdmsFile.read(file)
        file.seek(0)
        earlier = earlier_writes(file)
    if tdms.file_status.incomplete_final_segment:
        raise EmgkitError("It is cut short: its last segment is incomplete. Copy it again, or save it anew in LabVIEW.")
    notes: list[str] = []
    groups = [group for group in tdms.groups() if any(map(len, group.channels()))]
    channels = [stored for group in groups for stored in filter(len, group.channels())]
    writes = {
        stored.path: [
            *(write for write in earlier.get(stored.path, []) if write.stop < len(stored)),
            Write(stored.name, stored.properties, len(stored)),
        ]
        for stored in channels
    }
    origin = _origin(channels, writes, notes)
    streams: list[Stream] = []
    events: list[Event] = []
    for group in groups:
        own, tables = [], defaultdict(list)
        for stored in filter(len, group.channels()):
            if (axis := _other_axis(stored)) or stored.dtype.kind == "c":
                notes.append(
                    f"Left out '{stored.name}', which {f'runs over {axis}, not time' if axis else 'is complex'}."
                )
                continue
            column = _column(stored, origin)
            if _step_s(stored):
                own.append(_waveform(column, writes[stored.path], origin, notes))
            else:
                tables[len(stored)].append(column)
        for columns in tables.values():
            table = to_recording(Table(columns), options)
            own, events, notes = [*own, *table.streams], [*events, *table.events], [*notes, *table.notes]
        prefix = f"{group.name}." * (len(groups) > 1)
        streams += [replace(stream, names=tuple(prefix + name for name in stream.names)) for stream in own]
    return Recording(merge(streams), tuple(events), notes=tuple(notes))


def _waveform(column: Column, writes: list[Write], origin: np.datetime64, notes: list[str]) -> Stream:
    """Each write lies at its own start, with the pauses in the stamps."""
    step_s = _along_axis_s(writes[-1], "wf_increment")
    if not all(agree(_along_axis_s(write, "wf_increment"), step_s) for write in writes):
        raise EmgkitError(f"wf_increment of '{column.name}' changes between segments. Save each rate on its own.")
    starts_s = [((_start(w) or origin) - origin) / _SECOND + _along_axis_s(w, "wf_start_offset") for w in writes]
    stream = channel(column.values, column.name, column.unit, float(f"{1 / step_s:.12g}"), starts_s[0])
    edges = np.array([0, *(write.stop for write in writes)])
    stated_s = np.array(starts_s) - starts_s[0] - edges[:-1] * step_s
    paused_s = np.maximum.accumulate(stated_s)
    if (paused_s - stated_s).max() > 1:
        notes.append(f"By wf_start_time, segments of '{column.name}' overlap. They were put one after the other.")
    if paused_s[-1] <= step_s:
        return stream
    return replace(stream, timestamps=stream.time_s + np.repeat(paused_s, np.diff(edges)))


def _origin(channels: list[Any], writes: dict[str, list[Write]], notes: list[str]) -> np.datetime64:
    """The zero of the file's one clock: the first waveform's start. Tables alone keep their epoch seconds."""
    waveforms = [writes[stored.path][0] for stored in channels if not _other_axis(stored) and _step_s(stored)]
    if starts := [start for start in map(_start, waveforms) if start is not None]:
        return min(starts)
    stamps = [stored[0] for stored in channels if stored.dtype.kind == "M" and stored[0] > _EARLIEST]
    if waveforms and stamps:
        notes.append("Its waveforms have no wf_start_time, and were taken to start at its earliest time stamp.")
        return np.datetime64(min(stamps), "us")
    return _UNIX_EPOCH


def _start(stored: Any) -> np.datetime64 | None:
    start = stored.properties.get("wf_start_time")
    return start if isinstance(start, np.datetime64) and start > _EARLIEST else None


def _other_axis(stored: Any) -> str:
    """What a channel runs over, if that is not time, as for a spectrum."""
    unit, name = (str(stored.properties.get(key, "")).strip() for key in ("wf_xunit_string", "wf_xname"))
    if unit:
        return "" if names.time_unit_of(unit) or names.is_time(unit) or names.may_be_counter(unit) else unit
    return name if "frequency" in names.words(name) else ""


def _along_axis_s(stored: Any, key: str) -> float:
    value = stored.properties.get(key, 0)
    if (
        not isinstance(value, int | float | np.number)
        or not np.isfinite(value)
        or (key == "wf_increment" and value < 0)
    ):
        raise EmgkitError(f"{key} of '{stored.name}' is {value}, which is no valid number. Save it anew in LabVIEW.")
    return float(value) * SCALES[names.time_unit_of(str(stored.properties.get("wf_xunit_string", ""))) or "s"]


def _step_s(stored: Any) -> float:
    """0 for a channel that is no waveform. An increment of 1 s is LabVIEW's default, and no rate."""
    step_s = _along_axis_s(stored, "wf_increment") if stored.dtype.kind in "biuf" else 0.0
    return 0.0 if step_s == 1 else step_s


def _column(stored: Any, origin: np.datetime64) -> Column:
    name, unit = names.split_unit(stored.name)
    with failing_as(f"The NI_Scale properties of '{stored.name}' do not fit its data"):
        values = stored[:]
    if values.dtype.kind == "M":
        # Stamps in 1904 are relative times.
        return Column((values - (origin if values.max() > _EARLIEST else _LABVIEW_EPOCH)) / _SECOND, name, "s")
    unit = str(stored.properties.get("unit_string") or stored.properties.get("NI_UnitDescription") or unit)
    values = values.astype(np.float64 if values.dtype.kind in "biuf" else object)
    if origin != _UNIX_EPOCH and values.dtype != object and names.is_time(name) and epoch_unit(values) == "s":
        # A stamp that was turned into a number counts from 1904 in LabVIEW, and from 1970 elsewhere.
        readings = (values - (origin - epoch) / _SECOND for epoch in (_LABVIEW_EPOCH, _UNIX_EPOCH))
        return Column(min(readings, key=lambda seconds: np.nanmin(np.abs(seconds))), name, "s")
    return Column(values, name, unit)


FORMAT = FileFormat("TDMS", (".tdms",), lambda path, head: head.startswith(b"TDSm"), read, isolated=True)
