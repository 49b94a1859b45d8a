"""Where a C3D file's frames lie. Its header and its parameters each say so, and its size decides between them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from emgkit.errors import EmgkitError
from emgkit.io.formats.c3d_file import BLOCK_BYTES, FLOATS, INTEGERS, WORD, C3dFile


@dataclass(frozen=True)
class Layout:
    """`start` is in bytes, and `analogs` counts the analog values in one frame."""

    start: int
    scale: float
    markers: int
    analogs: int

    @property
    def kind(self) -> int:
        return FLOATS if self.scale < 0 else INTEGERS

    @property
    def width(self) -> int:
        return 4 * self.markers + self.analogs

    @property
    def frame_bytes(self) -> int:
        return self.kind * self.width


def layout_of(c3d: C3dFile, notes: list[str]) -> Layout:
    """Of the layouts that fill the file, the one that most statements support."""
    starts = [BLOCK_BYTES * (block - 1) for block in (c3d.word(9), c3d.count("POINT:DATA_START")) if block > 1]
    if not starts:
        raise EmgkitError("Neither header word 9 nor POINT:DATA_START says where its frames start. Export it again.")
    scales = [scale for scale in (c3d.number("POINT:SCALE"), c3d.header_float(7)) if scale] or [0.0]
    markers = [c3d.word(2), c3d.count("POINT:USED", c3d.word(2))]
    analogs = [c3d.word(3)]
    if c3d.listed("ANALOG:USED"):
        analogs += [c3d.count("ANALOG:USED") * n for n in (c3d.word(10), c3d.samples_by_rates) if n]
    stated: dict[str, Sequence[int]] = {
        "header word 9 and POINT:DATA_START": starts,
        "POINT:SCALE and the header's scale": [scale < 0 for scale in scales],
        "header word 2 and POINT:USED": markers,
        "header word 3 and ANALOG:USED with its rate": analogs,
    }
    layouts = [Layout(*values) for values in dict.fromkeys(product(starts, scales, markers, analogs))]
    disputed = [names for names, values in stated.items() if len(set(values)) > 1]
    conflicts = "; ".join(disputed)
    if not disputed:
        return layouts[0]
    ranked = [(rank, -analogs.count(layout.analogs), layout) for layout in layouts if (rank := _fit(c3d, layout))]
    if ranked:
        best = min(ranked, key=lambda entry: entry[:2])[2]
        if best != layouts[0]:
            notes.append(f"These disagree, and the file's size decided: {conflicts}.")
        return best
    is_only_the_rate = len(disputed) == 1 and analogs[0] == c3d.count("ANALOG:USED") * c3d.word(10) != analogs[-1]
    # A word 10 of 1 also fits a header that counts channels where it should count samples.
    if is_only_the_rate and c3d.word(10) > 1:
        return layouts[0]
    raise EmgkitError(f"These disagree, and the file's size fits neither: {conflicts}. Export or copy it again.")


def _fit(c3d: C3dFile, layout: Layout) -> int:
    """1 where only zeros follow the frames, 2 where no more than a block's padding does, else 0."""
    with suppress(EmgkitError, ZeroDivisionError):
        size = frames_of(c3d, layout, [])[1] * layout.frame_bytes
        room = _room(c3d, layout.start, layout.frame_bytes)
        if room - size <= 2 * BLOCK_BYTES:
            rest = c3d.raw[layout.start + size : layout.start + room]
            return 1 if not rest.strip(b"\0") else 2 * (len(rest) < BLOCK_BYTES)
    return 0


def frames_of(c3d: C3dFile, layout: Layout, notes: list[str]) -> tuple[int, int]:
    """The first frame and the count. The header's words end at 65,535, so TRIAL and the file's size have a say."""
    start, frame_bytes = layout.start, layout.frame_bytes
    first, last = c3d.word(4), c3d.word(5)
    count = max(last - first + 1, 0)
    room = _room(c3d, start, frame_bytes)
    fitting = max(room, 0) // frame_bytes
    stated = [(first, int(c3d.number(name))) for name in ("POINT:LONG_FRAMES", "POINT:FRAMES") if c3d.listed(name)]
    fields = [c3d.figures(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
    if all(len(words) == 2 for words in fields):
        begin, end = (int(low) % WORD + int(high) % WORD * WORD for low, high in fields)
        stated.insert(0, (begin, end - begin + 1))
    # Cropping a trial can leave these stale, so they count only where the header has run over.
    is_full = last == WORD - 1
    for begin, frames in stated:
        has_wrapped = begin + frames > WORD and (begin + frames - 1) % WORD == last
        if (is_full and (begin + frames > WORD - 1 or 0 < frames <= fitting < count)) or has_wrapped:
            first, count, is_full = begin, frames, False
            break
    # The last block is padded with zeros, and some programs add one more.
    written = len(c3d.raw[start : start + fitting * frame_bytes].rstrip(b"\0"))
    filled = -(-written // frame_bytes)
    if (count < filled or count > fitting) and filled and filled == c3d.count("POINT:FRAMES"):
        notes.append(f"Its header counts {count} frames, but POINT:FRAMES and the file's size show {filled}.")
        return first, filled
    if count > fitting:
        raise EmgkitError(f"It is cut short: it holds {fitting} of {count} frames. Export or copy it again.")
    held = max(filled, fitting - 2 * BLOCK_BYTES // frame_bytes)
    wraps = (fitting - count) // WORD
    if held > count and is_full:
        notes.append(f"Its header cannot count beyond 65,535 frames; the file's size shows {held}.")
        return first, held
    if wraps and count + wraps * WORD >= held:
        return first, count + wraps * WORD
    if written - count * frame_bytes > BLOCK_BYTES:
        notes.append(f"It states {count} frames but has room for {fitting}; the rest was left out.")
    return first, count


def _room(c3d: C3dFile, start: int, frame_bytes: int) -> int:
    """The bytes from the first frame up to the rotations, if any follow, or else to the end."""
    room = len(c3d.raw) - start
    rotation_bytes = 4 * 17 * c3d.count("ROTATION:USED") * max(c3d.count("ROTATION:RATIO"), 1)
    if not rotation_bytes or not c3d.count("ROTATION:DATA_START"):
        return room
    # Their first block is a word too, and runs over every 32 MiB.
    stated, period = BLOCK_BYTES * (c3d.count("ROTATION:DATA_START") % WORD - 1) - start, BLOCK_BYTES * WORD
    expected = room * frame_bytes / (frame_bytes + rotation_bytes)
    before = stated + period * max(round((expected - stated) / period), 0)
    return min(before, room) if before > 0 else room
