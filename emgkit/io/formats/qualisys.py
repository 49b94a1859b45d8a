"""Qualisys Track Manager's TSV exports: markers, analog boards, force plates and rigid bodies."""

import re
from dataclasses import replace

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import names
from emgkit.io.adaptor import TextFormat
from emgkit.io.tables import cells, layout
from emgkit.io.tables.columns import Table
from emgkit.io.tables.table import to_recording
from emgkit.io.tables.text import Text
from emgkit.recording import Event, Recording

_KEY = re.compile(r"(?!(FRAME|SAMPLE|TIME)$)[A-Z][A-Z_\d]+")


def recognises(text: Text) -> object:
    return text.find(r"^\W*NO_OF_(FRAMES|SAMPLES)\b", within=4) and text.find(r"^\W*FREQUENCY\b", within=12)


def read(text: Text) -> Recording:
    """Keys in capitals, optionally a row of names, then rows that may start with the frame and the time."""
    separator = layout.separator_in(text.rows[text.find(r"^\W*FREQUENCY\b", within=12)[0]])
    stated: dict[str, list[str]] = {}
    events, titles, start = [], list[str](), 0
    for row in text.rows:
        key, *values = layout.filled(layout.split(row, separator)) or [""]
        if stated and not _KEY.fullmatch(key) and any(map(cells.is_value, [key, *values])):
            break
        start += 1
        if key == "EVENT" and len(values) > 2:
            events.append(Event(cells.any_number(values[2]) or 0.0, values[0]))
        elif _KEY.fullmatch(key):
            stated[key] = values
        elif stated:
            titles = [key, *values]
    columns = text.columns(text.rows[start:], separator, [names.split_unit(title) for title in titles])
    markers = [f"{marker}.{axis}" for marker in stated.get("MARKER_NAMES", []) for axis in "XYZ"]
    if listed := markers or stated.get("CHANNEL_NAMES", []):
        if len(columns) - len(listed) not in (0, 2):
            raise EmgkitError(f"It names {len(listed)} channels but has {len(columns)} columns. Export it again.")
        for column, name in zip(columns, ["Frame", "Time"][: len(columns) - len(listed)] + listed, strict=True):
            column.name, column.unit = name, "mm" if name in markers else column.unit
    for position in (columns[i : i + 3] for i in range(len(columns) - len(markers), len(columns), 3)):
        # A marker that was not seen is written as three zeros.
        unseen = np.all([axis.values == 0 for axis in position], axis=0)
        for axis in position:
            axis.values = np.where(unseen, np.nan, axis.values)
    for column in columns:
        column.unit = "s" if names.is_time(column.name) else column.unit
    text.note_count("".join(stated.get("NO_OF_FRAMES", stated.get("NO_OF_SAMPLES", []))), len(columns[0].values))
    table = Table(
        columns, cells.any_number("".join(stated.get("FREQUENCY", [])[:1])), has_header=bool(listed or titles)
    )
    return replace(to_recording(table, text.options), events=tuple(events))


FORMAT = TextFormat((), recognises, read)
