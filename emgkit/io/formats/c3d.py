"""C3D, by the specification at c3d.org.

ezc3d stops at 65,535 frames, takes unsigned samples and negative offsets wrongly, and needs an ASCII path on Windows.
"""

from pathlib import Path

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import FileFormat, channel, merge
from emgkit.io.clock.rates import agree
from emgkit.io.formats.c3d_file import FLOATS, INTEGERS, WORD, C3dFile, single, text_of
from emgkit.io.formats.c3d_frames import frames_of, layout_of
from emgkit.io.options import Options
from emgkit.recording import Event, FloatArray, Recording, Stream

# A model's outputs are stored as points. POINT:ANGLES lists those in POINT:ANGLE_UNITS, and so on.
_MODELLED = ("SCALAR", "POWER", "MOMENT", "FORCE", "ANGLE")


def read(path: Path, options: Options) -> Recording:
    """Analog channels and modelled angles. Other points are channels only where there is nothing else."""
    c3d, notes = C3dFile(path.read_bytes()), list[str]()
    layout = layout_of(c3d, notes)
    if not layout.width:
        return Recording(())
    first, count = frames_of(c3d, layout, notes)
    if not count:
        raise EmgkitError(f"Its header has no frames between the first ({first}) and the last. Export it again.")
    limits.check_values(count * layout.width)
    frames = c3d.numbers(layout.kind, layout.start, count * layout.width).reshape(count, layout.width)

    used = _analog_channels(c3d, layout.analogs, notes)
    frame_rate, analog_rate = _rates(c3d, layout.analogs // max(used, 1), notes)
    start_s = max(first - 1, 0) / frame_rate if frame_rate else 0
    streams: list[Stream] = []
    if used:
        labels, units = (c3d.texts(f"ANALOG:{key}") + [""] * used for key in ("LABELS", "UNITS"))
        samples = _scaled(c3d, frames[:, 4 * layout.markers :].reshape(-1, used), notes)
        streams += [channel(*described, analog_rate, start_s) for described in zip(samples.T, labels, units)]  # noqa: B905

    kinds = {label: kind for kind in _MODELLED for label in c3d.texts(f"POINT:{kind}S")}
    left_out = 0
    for index, label in enumerate(c3d.texts("POINT:LABELS")[: layout.markers]):
        if used and kinds.get(label) != "ANGLE":
            left_out += 1
            continue
        point = frames[:, 4 * index : 4 * index + 4].astype(np.float64)
        # A negative residual marks a frame in which the point was not seen.
        position = np.where(point[:, 3:] < 0, np.nan, point[:, :3] * (layout.scale if layout.kind == INTEGERS else 1))
        unit = c3d.text(f"POINT:{kinds[label]}_UNITS" if label in kinds else "POINT:UNITS")
        streams += [
            channel(position[:, i], f"{label}.{axis}", unit, frame_rate, start_s) for i, axis in enumerate("XYZ")
        ]
    notes += [f"Left out {left_out} markers, which are no analog channels."] * bool(left_out)
    return Recording(merge(streams), _events(c3d), notes=tuple(notes))


def _analog_channels(c3d: C3dFile, analogs: int, notes: list[str]) -> int:
    """ANALOG:USED, unless the header's samples a frame and the rates agree on another count."""
    if not analogs:
        return 0
    stated, per_frame = c3d.count("ANALOG:USED"), max(c3d.word(10), 1)
    used = analogs // per_frame if not stated or c3d.word(10) == c3d.samples_by_rates > 0 else stated
    if not used or analogs % used:
        raise EmgkitError(
            f"A frame's {analogs} analog values do not divide among ANALOG:USED ({stated}). Export it again."
        )
    if stated and used != stated:
        notes.append(f"ANALOG:USED is {stated}, but the header and the rates show {used} channels.")
    return used


def _rates(c3d: C3dFile, per_frame: int, notes: list[str]) -> tuple[float, float]:
    """The rates of frames and of analog samples. POINT:RATE holds, unless the other two statements outvote it."""
    stated = (c3d.number("POINT:RATE"), c3d.header_float(11), c3d.number("ANALOG:RATE"))
    point_rate, header_rate, analog_rate = (max(single(rate), 0) for rate in stated)
    frame_rate = point_rate or header_rate or analog_rate / max(per_frame, 1)
    if header_rate and not agree(frame_rate, header_rate):
        frame_rate = header_rate if agree(analog_rate, header_rate * per_frame) and analog_rate else point_rate
        notes.append(
            f"POINT:RATE is {point_rate:g} Hz and the header's {header_rate:g} Hz; {frame_rate:g} Hz was used."
        )
    if per_frame and not agree(analog_rate, frame_rate * per_frame):
        notes.append(f"ANALOG:RATE is {analog_rate:g} Hz, which does not fit the frames; their rate was used.")
        analog_rate = frame_rate * per_frame
    return frame_rate, analog_rate


def _scaled(c3d: C3dFile, stored: np.ndarray, notes: list[str]) -> FloatArray:
    """(stored - OFFSET) x SCALE x GEN_SCALE, for integers and floats alike."""
    used = stored.shape[1]
    offsets, scales = (
        np.array((c3d.figures(f"ANALOG:{key}") + [default] * used)[:used], np.float64)
        for key, default in (("OFFSET", 0), ("SCALE", 1))
    )
    if (scaled := len(c3d.figures("ANALOG:SCALE"))) < used:
        notes.append(f"ANALOG:SCALE lists {scaled} of {used} channels; the others were taken to have a scale of 1.")
    stated = c3d.text("ANALOG:FORMAT").upper()
    is_unsigned = stated == "UNSIGNED"
    if not stated and np.abs(offsets).max() > WORD / 4:
        is_unsigned = True
        notes.append("It has no ANALOG:FORMAT. Its offsets lie in the middle of 16 bits, so it was read as unsigned.")
    values = stored.astype(np.float64)
    if is_unsigned:
        offsets %= WORD
        values = values % WORD if stored.dtype.kind == "i" else values
    return (values - offsets) * scales * c3d.number("ANALOG:GEN_SCALE", 1)


def _events(c3d: C3dFile) -> tuple[Event, ...]:
    labels = c3d.texts("EVENT:LABELS")
    if not labels:
        # The header has room for 18 events, with labels of four letters.
        seconds = c3d.numbers(FLOATS, 304, min(c3d.word(151), 18))
        return tuple(Event(single(time), text_of(c3d.raw[396 + 4 * i : 400 + 4 * i])) for i, time in enumerate(seconds))
    times, used = c3d.figures("EVENT:TIMES"), int(c3d.number("EVENT:USED", len(labels)))
    sides = c3d.texts("EVENT:CONTEXTS") + [""] * used
    return tuple(
        Event(60 * minute + single(second), f"{side} {label}".strip())
        for minute, second, label, side in zip(times[::2], times[1::2], labels[:used], sides, strict=False)
    )


FORMAT = FileFormat("C3D", (".c3d",), lambda path, head: head[1:2] == b"\x50" and 0 < head[0] < 9, read)
