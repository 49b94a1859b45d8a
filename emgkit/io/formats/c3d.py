"""C3D, by the specification at c3d.org.

ezc3d stops at 65,535 frames, takes unsigned samples and negative offsets wrongly, and needs an ASCII path on Windows.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import FileFormat, channel, merge
from emgkit.io.clock.rates import agree
from emgkit.io.options import Options
from emgkit.io.tables.encoding import repaired
from emgkit.recording import Event, FloatArray, Recording, Stream

_BLOCK_BYTES = 512
_DEC, _MIPS = 85, 86
_TEXT, _BYTES, _INTEGERS, _FLOATS = -1, 1, 2, 4
_WORD = 2**16


@dataclass
class _File:
    raw: bytes

    def __post_init__(self) -> None:
        start = _BLOCK_BYTES * (self.raw[0] - 1)
        self.processor = self.raw[start + 3]
        self.parameters = self._parameters(start + 4)

    def numbers(self, kind: int, at: int, count: int) -> np.ndarray:
        if kind == _FLOATS and self.processor == _DEC:
            # A DEC float is an IEEE one with its halves swapped and an exponent larger by two.
            halves = np.frombuffer(self.raw, "<u2", 2 * count, at).reshape(-1, 2)
            return halves[:, ::-1].copy().view("<f4").ravel() / np.float32(4)
        order = ">" if self.processor == _MIPS else "<"
        return np.frombuffer(self.raw, order + {_BYTES: "u1", _INTEGERS: "i2", _FLOATS: "f4"}[kind], count, at)

    def word(self, number: int) -> int:
        """One of the header's unsigned words, counted from 1."""
        return int(self.numbers(_INTEGERS, 2 * (number - 1), 1)[0]) % _WORD

    def listed(self, name: str) -> list[Any]:
        """A list of over 255 entries continues in LABELS2, LABELS3 and so on."""
        values, part = list(self.parameters.get(name, [])), 2
        while f"{name}{part}" in self.parameters:
            values, part = values + self.parameters[f"{name}{part}"], part + 1
        return values

    def first(self, name: str, default: Any = 0) -> Any:
        return next(iter(self.listed(name)), default)

    def _parameters(self, at: int) -> dict[str, list[Any]]:
        groups, members = {}, defaultdict[int, dict[str, list[Any]]](dict)
        while at + 2 < len(self.raw) and self.raw[at]:
            length, group = np.frombuffer(self.raw, np.int8, 2, at).tolist()
            link = at + 2 + abs(length)
            name = _text(self.raw[at + 2 : link]).upper()
            if group < 0:
                groups[-group] = name
            elif group > 0 and (kind := int(np.frombuffer(self.raw, np.int8, 1, link + 2)[0])) in (-1, 1, 2, 4):
                start = link + 4 + self.raw[link + 3]
                members[group][name] = self._values(kind, list(self.raw[link + 4 : start]), start)
            at = link + int(self.numbers(_INTEGERS, link, 1)[0]) % _WORD
            if at == link or at >= _BLOCK_BYTES * (self.word(9) - 1) > link:
                break
        return {f"{title}:{name}": values for key, title in groups.items() for name, values in members[key].items()}

    def _values(self, kind: int, shape: list[int], start: int) -> list[Any]:
        if kind != _TEXT:
            return self.numbers(kind, start, math.prod(shape)).tolist()
        width, count = (shape or [1])[0], math.prod(shape[1:])
        limits.check(count, _WORD, "texts in one parameter")
        return [_text(self.raw[start + i * width : start + (i + 1) * width]) for i in range(count)]


def _text(raw: bytes) -> str:
    return repaired(raw.decode("latin-1")).strip("\0 ")


def _single(value: float) -> float:
    """The decimal number that a 32-bit float stands for: 59.94, not 59.939998."""
    return float(str(np.float32(value)))


def read(path: Path, options: Options) -> Recording:
    """Analog channels and modelled angles. Markers are channels only where there is nothing else."""
    c3d, notes = _File(path.read_bytes()), list[str]()
    markers, analogs = c3d.word(2), c3d.word(3)
    scale = c3d.first("POINT:SCALE") or float(c3d.numbers(_FLOATS, 12, 1)[0])
    kind, width = _FLOATS if scale < 0 else _INTEGERS, 4 * markers + analogs
    if not width:
        return Recording(())
    start = _BLOCK_BYTES * (c3d.word(9) - 1)
    first, count = _frames(c3d, start, kind * width, notes)
    limits.check_values(count * width)
    frames = c3d.numbers(kind, start, count * width).reshape(count, width)

    used = c3d.first("ANALOG:USED") or analogs // max(c3d.word(10), 1)
    per_frame = analogs // max(used, 1)
    analog_rate = _single(c3d.first("ANALOG:RATE"))
    frame_rate = _single(c3d.first("POINT:RATE") or c3d.numbers(_FLOATS, 20, 1)[0]) or analog_rate / max(per_frame, 1)
    start_s = max(first - 1, 0) / frame_rate if frame_rate else 0
    streams: list[Stream] = []
    if analogs:
        if not agree(analog_rate, frame_rate * per_frame):
            notes.append(f"ANALOG:RATE is {analog_rate:g} Hz, which does not fit the frames; their rate was used.")
            analog_rate = frame_rate * per_frame
        samples = _scaled(c3d, frames[:, 4 * markers :].reshape(-1, used), notes)
        labels, units = (c3d.listed(f"ANALOG:{key}") + [""] * used for key in ("LABELS", "UNITS"))
        streams += [channel(*described, analog_rate, start_s) for described in zip(samples.T, labels, units)]  # noqa: B905

    angles, left_out = set(c3d.listed("POINT:ANGLES")), 0
    for index, label in enumerate(c3d.listed("POINT:LABELS")[:markers]):
        if analogs and label not in angles:
            left_out += 1
            continue
        point = frames[:, 4 * index : 4 * index + 4].astype(np.float64)
        # A negative residual marks a frame in which the point was not seen.
        position = np.where(point[:, 3:] < 0, np.nan, point[:, :3] * (scale if kind == _INTEGERS else 1))
        unit = c3d.first("POINT:ANGLE_UNITS" if label in angles else "POINT:UNITS", "")
        streams += [
            channel(position[:, i], f"{label}.{axis}", unit, frame_rate, start_s) for i, axis in enumerate("XYZ")
        ]
    notes += [f"Left out {left_out} markers, which are no analog channels."] * bool(left_out)
    return Recording(merge(streams), _events(c3d), notes=tuple(notes))


def _frames(c3d: _File, start: int, frame_bytes: int, notes: list[str]) -> tuple[int, int]:
    """The first frame and the count. The header's words end at 65,535, so TRIAL and the file's size have a say."""
    first, last = c3d.word(4), c3d.word(5)
    count = max(last - first + 1, 0)
    room = _room(c3d, start, frame_bytes)
    fitting = max(room, 0) // frame_bytes
    stated = [(first, int(frames)) for frames in c3d.listed("POINT:LONG_FRAMES") + c3d.listed("POINT:FRAMES")]
    fields = [c3d.listed(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
    if all(len(words) == 2 for words in fields):
        begin, end = (int(low) % _WORD + int(high) % _WORD * _WORD for low, high in fields)
        stated.insert(0, (begin, end - begin + 1))
    # Cropping a trial can leave these stale, so they count only where the header has run over.
    is_full = last == _WORD - 1
    for begin, frames in stated:
        has_wrapped = begin + frames > _WORD and (begin + frames - 1) % _WORD == last
        if (is_full and (begin + frames > _WORD - 1 or 0 < frames <= fitting < count)) or has_wrapped:
            first, count, is_full = begin, frames, False
            break
    if count > fitting:
        raise EmgkitError(f"It is cut short: it holds {fitting} of {count} frames. Export or copy it again.")
    # The last block is padded with zeros, and some programs add one more.
    written = len(c3d.raw[start : start + fitting * frame_bytes].rstrip(b"\0"))
    held = max(-(-written // frame_bytes), fitting - 2 * _BLOCK_BYTES // frame_bytes)
    wraps = (fitting - count) // _WORD
    if held > count and is_full:
        notes.append(f"Its header cannot count beyond 65,535 frames; the file's size shows {held}.")
        return first, held
    if wraps and count + wraps * _WORD >= held:
        return first, count + wraps * _WORD
    if written - count * frame_bytes > _BLOCK_BYTES:
        notes.append(f"It states {count} frames but has room for {fitting}; the rest was left out.")
    return first, count


def _room(c3d: _File, start: int, frame_bytes: int) -> int:
    """The bytes from the first frame up to the rotations, if any follow, or else to the end."""
    room = len(c3d.raw) - start
    rotation_bytes = 4 * 17 * c3d.first("ROTATION:USED") * max(c3d.first("ROTATION:RATIO"), 1)
    if not rotation_bytes or not c3d.first("ROTATION:DATA_START"):
        return room
    # Their first block is a word too, and runs over every 32 MiB.
    stated, period = _BLOCK_BYTES * (c3d.first("ROTATION:DATA_START") % _WORD - 1) - start, _BLOCK_BYTES * _WORD
    expected = room * frame_bytes / (frame_bytes + rotation_bytes)
    before = stated + period * max(round((expected - stated) / period), 0)
    return min(before, room) if before > 0 else room


def _scaled(c3d: _File, stored: np.ndarray, notes: list[str]) -> FloatArray:
    """(stored - OFFSET) x SCALE x GEN_SCALE, for integers and floats alike."""
    used = stored.shape[1]
    offsets, scales = (
        np.array((c3d.listed(f"ANALOG:{key}") + [default] * used)[:used], np.float64)
        for key, default in (("OFFSET", 0), ("SCALE", 1))
    )
    stated = c3d.first("ANALOG:FORMAT", "").upper()
    is_unsigned = stated == "UNSIGNED"
    if not stated and np.abs(offsets).max() > _WORD / 4:
        is_unsigned = True
        notes.append("It has no ANALOG:FORMAT. Its offsets lie in the middle of 16 bits, so it was read as unsigned.")
    values = stored.astype(np.float64)
    if is_unsigned:
        offsets %= _WORD
        values = values % _WORD if stored.dtype.kind == "i" else values
    return (values - offsets) * scales * c3d.first("ANALOG:GEN_SCALE", 1)


def _events(c3d: _File) -> tuple[Event, ...]:
    labels = c3d.listed("EVENT:LABELS")
    if not labels:
        # The header has room for 18 events, with labels of four letters.
        seconds = c3d.numbers(_FLOATS, 304, min(c3d.word(151), 18))
        return tuple(Event(_single(time), _text(c3d.raw[396 + 4 * i : 400 + 4 * i])) for i, time in enumerate(seconds))
    times, used = c3d.listed("EVENT:TIMES"), int(c3d.first("EVENT:USED", len(labels)))
    sides = c3d.listed("EVENT:CONTEXTS") + [""] * used
    return tuple(
        Event(60 * minute + _single(second), f"{side} {label}".strip())
        for minute, second, label, side in zip(times[::2], times[1::2], labels[:used], sides, strict=False)
    )


FORMAT = FileFormat("C3D", (".c3d",), lambda path, head: head[1:2] == b"\x50" and 0 < head[0] < 9, read)
