"""Vicon Nexus: sections (Devices, Trajectories, Model Outputs, Events), each at its own rate."""

import re

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import names
from emgkit.io.adaptor import TextFormat
from emgkit.io.tables import cells, layout
from emgkit.io.tables.text import Text
from emgkit.recording import Event, Recording, Stream

_FRAME = re.compile(r"^\W*Frame\W+Sub.?Frame", re.IGNORECASE)
_TITLE = re.compile(r"[\s\"]*([A-Za-z][A-Za-z ]*?)[\s\",;]*")
_RATE = re.compile(r"[\s\"]*(\d+(?:[.,]\d+)?)[\s\",;]*")


def recognises(text: Text) -> bool:
    frames = text.find(_FRAME.pattern, within=2000)
    return bool(frames and _section_starts(text.rows[: frames[0] + 1]))


def read(text: Text) -> Recording:
    rows, starts = text.rows, _section_starts(text.rows)
    separator = layout.separator_in(next(filter(_FRAME.match, rows)))
    streams, events = [], []
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        section = rows[start + 1 : end]
        header = next((i for i, row in enumerate(section[:3]) if _FRAME.match(row)), None)
        if header is None:
            if not re.search("events|parameters", rows[start], re.IGNORECASE) and len(section) > 3:
                raise EmgkitError(f"{text.where(rows[start])} starts a section with no Frame row. Export it again.")
            events += _events([layout.split(row, separator) for row in section])
        elif stream := _stream(text, section, header, separator):
            streams.append(stream)
    return Recording(tuple(streams), tuple(events))


def _section_starts(rows: list[str]) -> list[int]:
    titled = (i for i, row in enumerate(rows[:-1]) if _TITLE.fullmatch(row))
    return [i for i in titled if _RATE.fullmatch(rows[i + 1]) or "gait cycle parameters" in rows[i].casefold()]


def _stream(text: Text, section: list[str], header: int, separator: str) -> Stream | None:
    fs = cells.any_number(layout.split(section[0], separator)[0])
    parts = layout.filled(layout.split(section[header], separator))
    blanks = [""] * len(parts)
    owners = layout.split(section[header - 1], separator) if header == 2 else []
    body, units = section[header + 1 :], blanks
    if body and not cells.is_value(layout.split(body[0], separator)[0]):
        body, units = body[1:], layout.split(body[0], separator) + blanks
    if not body or len(parts) < 3:
        return None
    owners = layout.spread(owners, len(parts))
    headings = [(names.tidy(f"{o}.{p}" if o else p), u) for p, o, u in zip(parts, owners, units, strict=False)]
    columns = text.columns(body, separator, headings)
    if len(columns) < 3 or any(column.is_text for column in columns):
        raise EmgkitError(f"{text.where(body[0])} starts rows that are not frames and numbers. Export it again.")
    frame, sub_frame, *columns = columns
    # Frames count from 1 at the cameras' rate; a device's samples are sub frames.
    # A row without values may have no Sub Frame either, which is then its place in the frame.
    place = np.arange(len(frame.values)) - np.searchsorted(frame.values, frame.values)
    sub_frames = np.where(sub_frame.given, sub_frame.values, place)
    samples = (frame.values - 1) * (sub_frames.max() + 1) + sub_frames
    if not fs:
        raise EmgkitError(f"{text.where(section[0])} should give its section's rate in Hz. Export it again.")
    for at in np.flatnonzero(~(np.diff(samples, prepend=-np.inf) > 0))[:1]:
        row = body[min(at, len(body) - 1)]
        raise EmgkitError(f"{text.where(row)} has a Frame and Sub Frame that do not rise. Export it again.")
    return Stream(
        np.column_stack([column.values for column in columns]),
        tuple(column.name for column in columns),
        tuple(column.unit for column in columns),
        fs,
        timestamps=samples / fs if np.any(np.diff(samples) > 1) else None,
        start_s=float(samples[0] / fs),
    )


def _events(rows: list[list[str]]) -> list[Event]:
    at = next((i for i, row in enumerate(rows[:3]) if "Time (s)" in row), len(rows))
    events = []
    for row in rows[at + 1 :]:
        event = dict(zip(rows[at], row, strict=False))
        if (time_s := cells.any_number(event.get("Time (s)", ""))) is not None:
            events.append(Event(time_s, f"{event.get('Context', '')} {event.get('Name', '')}".strip()))
    return events


FORMAT = TextFormat((), recognises, read)
