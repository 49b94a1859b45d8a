"""C3D, through ezc3d."""

import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import ezc3d
import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import channels
from emgkit.io.options import Options
from emgkit.recording import Event, Recording

_BLOCK_BYTES = 512
_MIPS = 86


def read_c3d(path: Path, options: Options) -> Recording:
    """Analog channels and modelled angles. Markers are channels only where there is nothing else."""
    stated_frames = _stated_frames(path)
    c3d = ezc3d.c3d(str(path))
    groups, header = c3d["parameters"], c3d["header"]
    analogs, points = c3d["data"]["analogs"][0], c3d["data"]["points"]
    if points.shape[2] < stated_frames:
        raise EmgkitError(f"It is cut short: it holds {points.shape[2]} of {stated_frames} frames. Copy it again.")
    frame_rate = _single(header["points"]["frame_rate"])
    labels, units = (_listed(groups, "ANALOG", key) + [""] * len(analogs) for key in ("LABELS", "UNITS"))
    streams = [
        channels.channel(values, label, unit, _single(header["analogs"]["frame_rate"]))
        for values, label, unit in zip(analogs, labels, units, strict=False)
    ]
    angles, left_out = set(_listed(groups, "POINT", "ANGLES")), 0
    for index, label in enumerate(_listed(groups, "POINT", "LABELS")[: points.shape[1]]):
        if len(analogs) and label not in angles:
            left_out += 1
            continue
        stated = _listed(groups, "POINT", "ANGLE_UNITS" if label in angles else "UNITS")
        unit = stated[0] if stated else ""
        streams += [channels.channel(points[i, index], f"{label}.{a}", unit, frame_rate) for i, a in enumerate("XYZ")]
    start_s = header["points"]["first_frame"] / frame_rate
    notes = (f"Left out {left_out} markers, which are no analog channels.",) if left_out else ()
    return Recording(channels.merge(replace(s, start_s=start_s) for s in streams), _events(c3d), notes=notes)


def _single(value: float) -> float:
    """The decimal number that a 32-bit float stands for: 59.94, not 59.939998."""
    return float(str(np.float32(value)))


def _listed(groups: Any, group: str, key: str) -> list[Any]:
    """A list of over 255 entries continues in LABELS2, LABELS3 and so on."""
    parameters, values, part = groups.get(group, {}), [], 1
    while (name := f"{key}{part if part > 1 else ''}") in parameters:
        values += list(parameters[name]["value"])
        part += 1
    return [_text(value) if isinstance(value, str) else value for value in values]


def _text(value: str) -> str:
    """ezc3d hands over the bytes that are not UTF-8, such as a Latin-1 µ, as surrogates."""
    return value if value.isprintable() else value.encode(errors="surrogateescape").decode("latin-1")


def _events(c3d: Any) -> tuple[Event, ...]:
    groups = c3d["parameters"]
    labels, sides = _listed(groups, "EVENT", "LABELS"), _listed(groups, "EVENT", "CONTEXTS")
    if not labels:
        header = c3d.c3d_swig.header()
        stamped = zip(header.eventsTime(), header.eventsLabel(), strict=False)
        return tuple(Event(_single(time), label.strip("\0 ")) for time, label in stamped if label.strip("\0 "))
    minutes, seconds = np.reshape(_listed(groups, "EVENT", "TIMES"), (2, -1))
    used = int((_listed(groups, "EVENT", "USED") or [len(labels)])[0])
    return tuple(
        Event(60 * float(minute) + _single(second), f"{side} {label}".strip())
        for minute, second, label, side in zip(minutes, seconds, labels[:used], sides + [""] * used, strict=False)
    )


def _stated_frames(path: Path) -> int:
    """The header's count of frames. ezc3d reads past the end of a short file, so the size is checked here."""
    with path.open("rb") as file:
        head = file.read(_BLOCK_BYTES)
        file.seek(_BLOCK_BYTES * (head[0] - 1) + 3)
        order = ">" if file.read(1) == bytes([_MIPS]) else "<"
    markers, analogs, first, last, _, _, data_block = struct.unpack_from(f"{order}5H4sH", head, 2)
    frames = max(last - first + 1, 0)
    # Values take two bytes or four; the exact count is checked once they are read.
    if path.stat().st_size < _BLOCK_BYTES * (data_block - 1) + 2 * frames * (4 * markers + analogs):
        raise EmgkitError(f"It is cut short: its {frames} frames do not fit in it. Export or copy it again.")
    return frames
