"""OpenBCI GUI files, with or without names, and BrainFlow's, which never have any. Both are plain tables."""

import re
from dataclasses import replace

import numpy as np

from emgkit.io.adaptor import TextFormat
from emgkit.io.clock import units
from emgkit.io.options import Options
from emgkit.io.tables.columns import Column, Table
from emgkit.io.tables.table import to_recording
from emgkit.io.tables.text import Text
from emgkit.recording import Event, Recording

# BrainFlow's count of columns for Ganglion, Ganglion Wi-Fi, Cyton and Cyton with Daisy, and each one's EXG channels.
_EXG_CHANNELS_BY_WIDTH = {15: 4, 25: 4, 24: 8, 32: 16}
_PACKET_BYTES = 7


def read(text: Text) -> Recording:
    """Only its columns tell such a file from any other table, so this is also the last format, which takes them all."""
    table = text.table()
    return _as_openbci(table, text.options) or to_recording(table, text.options)


def _as_openbci(table: Table, options: Options) -> Recording | None:
    if not table.has_header and options.columns is None:
        headings = _old_gui_names(table) or _brainflow_names(table.columns)
        if not headings:
            return None
        for column, name in zip(table.columns, headings, strict=False):
            column.name = name
        table = replace(table, columns=table.columns[1:])
    elif not any(re.match(r"exg.?channel", column.name, re.IGNORECASE) for column in table.columns):
        return None
    for column in table.columns:
        kind = re.match(r"(exg|accel).?channel|", column.name.casefold())
        column.unit = column.unit or {"exg": "uV", "accel": "g"}.get(kind[1] if kind else "", "")
    recording = to_recording(table, options)
    events = list(recording.events)
    for marker in recording.find("Marker Channel"):
        if marker.fs or marker.timestamps is not None:
            values, time_s = np.nan_to_num(marker.data[:, 0]), marker.time_s
            events += [Event(float(time_s[row]), f"{values[row]:g}") for row in np.flatnonzero(values)]
    return replace(recording, events=tuple(events))


def _board_names(exg_channels: int) -> list[str]:
    exg = (f"EXG Channel {i}" for i in range(exg_channels))
    return ["Sample Index", *exg, *(f"Accel Channel {i}" for i in range(3))]


def _old_gui_names(table: Table) -> list[str]:
    """Before version 5: the index, 4, 8 or 16 channels, three more, then up to two stamps."""
    if not any("%OpenBCI" in line for line in table.preamble):
        return []
    stated = re.search(r"Number of channels = (\d\d?)", " ".join(table.preamble))
    fitting = max((n for n in (4, 8, 16) if n + 4 <= len(table.columns)), default=0)
    count = int(stated[1]) if stated else fitting
    headings = _board_names(count) if count else ["Sample Index"]
    for position, column in enumerate(table.columns[len(headings) :], start=len(headings) + 1):
        headings.append("Timestamp" if column.is_text or _is_epoch(column) else f"ch{position}")
    return headings


def _brainflow_names(columns: list[Column]) -> list[str]:
    """A package counter, the board's rows, an epoch stamp and (from version 4) a marker."""
    if len(columns) < 4 or any(column.is_text for column in columns):
        return []
    counter = columns[0].values
    if counter.min() < 0 or np.any(counter % 1) or np.mean(np.isin(np.diff(counter), (0, 1, 2))) < 0.9:
        return []
    has_marker = _is_epoch(columns[-2]) and np.mean(columns[-1].values == 0) > 0.5
    count = _EXG_CHANNELS_BY_WIDTH.get(len(columns) + (not has_marker))
    if count and not _is_laid_out_as_openbci(columns, count, has_marker):
        count = None
    if not has_marker and not (count and _is_epoch(columns[-1])):
        return []
    last = ["Timestamp", "Marker Channel"][: 1 + has_marker]
    first = _board_names(count) if count else ["Sample Index"]
    return [*first, *(f"ch{i + 1}" for i in range(len(first), len(columns) - len(last))), *last]


def _is_laid_out_as_openbci(columns: list[Column], exg_channels: int, has_marker: bool) -> bool:
    """Other boards have as many columns. OpenBCI's put an acceleration in g after the EXG, then a packet's bytes."""
    acceleration = np.array([column.values for column in columns[1 + exg_channels : 4 + exg_channels]])
    packet = np.array([column.values for column in columns[4 + exg_channels :][:_PACKET_BYTES]])
    # The Ganglion's radio packets are not kept.
    has_bytes = len(columns) + (not has_marker) == 15 or np.all((packet % 1 == 0) & (packet >= 0) & (packet < 256))
    return bool(has_bytes and np.abs(acceleration).max() <= 16)


def _is_epoch(column: Column) -> bool:
    return units.rises(column.values) and units.epoch_unit(column.values) is not None


OR_PLAIN_TABLE = TextFormat((".csv", ".tsv", ".txt", ".asc"), lambda text: True, read)
