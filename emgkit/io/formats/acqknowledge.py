"""BIOPAC AcqKnowledge: its own files through bioread, and its text and MAT exports."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits, names, variables
from emgkit.io.adaptor import FileFormat, TextFormat, channel, failing_as, merge
from emgkit.io.formats.matlab import MatFormat
from emgkit.io.options import SECONDS_PER, Options
from emgkit.io.tables import cells, layout
from emgkit.io.tables.columns import Column
from emgkit.io.tables.text import Text
from emgkit.recording import Event, Recording, Stream

_INTERVAL = r'^"?([\d.,]+(?:e[+-]?\d+)?) (\w+)/sample'


def read_acq(path: Path, options: Options) -> Recording:
    from bioread.reader import Reader

    with path.open("rb") as file, failing_as("Its samples are cut short or damaged"):
        with failing_as("Its graph header or a channel header is cut short or damaged"):
            reader = Reader.read_headers(file)
            limits.check_values(sum(c.point_count for c in reader.datafile.channels))
        # bioread logs what it cannot read and carries on. Markers follow the data and prove it whole.
        if reader.datafile.event_markers is None:
            raise EmgkitError("It is cut short: it ends before its markers. Export or copy it again.")
        file.seek(0)
        acq = Reader.read(file).datafile
    streams = (channel(c.data, c.name, c.units, c.samples_per_second) for c in acq.channels)
    events = (Event(m.sample_index / acq.samples_per_second, m.text or m.type) for m in acq.event_markers)
    return Recording(merge(streams), tuple(events))


def read_mat(content: dict[str, Any], options: Options) -> Recording:
    """`isi` is the interval between samples, and `start_sample` where an exported selection began."""
    unit = names.time_unit_of(str(content["isi_units"]))
    if unit not in SECONDS_PER:
        raise EmgkitError(f"Its horizontal axis is in {content['isi_units']}, so it is no recording. Export the graph.")
    interval_s = float(content.pop("isi")) * SECONDS_PER[unit]
    start_s = float(content.pop("start_sample", 0)) * interval_s
    recording = variables.to_recording({**content, "fs": float(f"{1 / interval_s:.12g}")}, options)
    return replace(recording, streams=tuple(replace(stream, start_s=start_s) for stream in recording.streams))


def read_text(text: Text) -> Recording:
    """The interval, two lines a channel, a row of names and, mostly, a row of counts."""
    at = text.find(_INTERVAL, within=8)[0]
    # A channel without a unit leaves an empty line, so the header is counted in lines, not rows.
    first = text.lines.index(text.rows[at]) + 2
    stated = re.match(r'"?(\d+) channels?', "".join(text.lines[first - 1 : first]), re.IGNORECASE)
    ((value, unit),) = re.findall(_INTERVAL, text.rows[at], re.IGNORECASE)
    interval_s = (cells.any_number(value) or 0) * SECONDS_PER.get(names.time_unit_of(unit) or "", 0)
    end = first + 2 * int(stated[1]) if stated else 0
    body = [line for line in text.lines[end:] if line.strip(" \t,;")]
    if not stated or interval_s <= 0 or len(body) < 2 or not re.search(r'\bCH\d+[\s,;"]*$', body[0], re.IGNORECASE):
        raise EmgkitError("Its AcqKnowledge header is incomplete. Export it again, or read the .acq file.")
    described = [line.strip(' \t,;"') for line in text.lines[first:end]]
    headings = list(zip(described[::2], described[1::2], strict=True))
    separator = layout.separator_in(body[0])
    axis = layout.split(body[0], separator)[0]
    has_time = not axis.upper().startswith("CH")
    top = [layout.split(row, separator) for row in body[1:3]]
    counts = _counts(text, [row[has_time:] for row in top], has_time and not top[0][0], len(body) - 2)
    columns = text.columns(body[1 + bool(counts) :], separator, [("time", "")] * has_time + headings)
    if any(column.is_text for column in columns[has_time:]):
        raise EmgkitError("Its rows hold text among the samples. Export it again, or read the .acq file.")
    fs, rows = float(f"{1 / interval_s:.9g}"), len(columns[0].values)
    scale = {**SECONDS_PER, "min": 60}.get(names.time_unit_of(axis.casefold()) or "", 0)
    start_s = np.nan_to_num(columns[0].values[0]) * scale if has_time and not columns[0].is_text else 0
    text.note_count(str(max(counts, default="")), rows)
    dividers = [max(counts) / max(count, 1) for count in counts] + [1.0] * len(columns)
    streams = (_at_own_rate(c, fs, divider, start_s) for c, divider in zip(columns[has_time:], dividers, strict=False))
    return Recording(merge(streams))


def _counts(text: Text, rows: list[list[str]], lacks_time: bool, rows_below: int) -> list[int]:
    """Each channel's count of samples in the first row, or nothing where that is a sample itself."""
    first, *second = map(layout.filled, rows)
    if not first or not all(re.fullmatch(r"\d+( samples)?", cell, re.IGNORECASE) for cell in first):
        return []
    counts = [int(cell.split()[0]) for cell in first]
    if lacks_time or not first[0].isdigit():
        return counts
    has_fractions = any(not cell.lstrip("-").isdigit() for row in second for cell in row)
    if text.abridged and not has_fractions:
        raise ValueError("only the number of rows tells")
    return counts if max(counts) == rows_below or (max(counts) > rows_below and has_fractions) else []


def _at_own_rate(column: Column, fs: float, ratio: float, start_s: float) -> Stream:
    """A channel slower by a power of two skips rows, repeats its values, or ends early. Else it was interpolated."""
    values, divider = column.values, 2 ** round(np.log2(max(ratio, 1)))
    count = -(-len(values) // divider)
    if divider > 1 and abs(ratio / divider - 1) < 0.01 + 1 / count:
        is_held = np.array_equal(np.repeat(values[::divider], divider)[: len(values)], values)
        if is_held or np.isnan(values[1::divider]).all():
            return channel(values[::divider], column.name, column.unit, fs / divider, start_s)
        if not np.nan_to_num(values[count:]).any():
            return channel(values[: round(len(values) / ratio)], column.name, column.unit, fs / divider, start_s)
    return channel(values, column.name, column.unit, fs, start_s)


ACQ = FileFormat("BIOPAC", (".acq",), lambda path, head: False, read_acq, isolated=True)
MAT = MatFormat(lambda content: {"data", "isi", "isi_units"} <= content.keys(), read_mat)
TEXT = TextFormat((), lambda text: text.find(_INTERVAL, within=8), read_text)
