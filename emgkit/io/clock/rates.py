"""Each stream's rate, weighed from what the file states, what its stamps show and what the user gives."""

from dataclasses import replace

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io.clock.pace import Pace, pace
from emgkit.io.options import IGNORE_STAMPS, Options, setting
from emgkit.recording import Stream

CLOSELY, ROUGHLY = 0.01, 0.1
_UNEVEN = "uneven timestamps"


def agree(a: float, b: float, tolerance: float = CLOSELY) -> bool:
    return abs(a - b) <= tolerance * max(a, b)


def with_rates(streams: list[Stream], options: Options, notes: list[str]) -> list[Stream]:
    streams = [_with_own_rate(s, f" for '{s.names[0]}'" * (len(streams) > 1), options, notes) for s in streams]
    longest = max(streams, key=lambda stream: len(stream.data))
    lacking = [stream for stream in streams if stream.fs is None]
    if options.fs is not None:
        uneven = [stream for stream in streams if stream.fs_origin == _UNEVEN]
        overruled = [stream for stream in uneven if agree(stream.rate, options.fs, ROUGHLY)]
        is_needed = any(len(stream.data) >= len(longest.data) / 100 for stream in lacking)
        if not (is_needed or overruled or any(agree(options.fs, stream.fs or 0) for stream in streams)):
            if not uneven:
                known = " and ".join(dict.fromkeys(f"{stream.fs:g}" for stream in streams if stream.fs))
                raise EmgkitError(
                    f"Its own rate is {known} Hz, but {options.fs:g} Hz was given. Leave the rate out "
                    f"({setting('fs_hz')}) or, if a time column is wrong, {IGNORE_STAMPS}"
                )
            overruled = [stream for stream in uneven if stream.rate == max(other.rate for other in uneven)]
        notes += [f"The given {options.fs:g} Hz was used; the stamps are uneven, at {s.fs:g} Hz." for s in overruled]
        return [replace(s, fs=float(options.fs), fs_origin="given") if s in lacking + overruled else s for s in streams]
    if not (lacking and options.require_rate):
        return streams
    if longest.fs is None:
        raise EmgkitError(
            f"It gives no sampling rate for '{longest.names[0]}', and no usable time column. "
            f"State the rate ({setting('fs_hz')}) or name the time column ({setting('time')})."
        )
    listed = ", ".join(stream.names[0] for stream in lacking[:3])
    notes.append(f"Left out {len(lacking)} variables without a rate, such as {listed}: {setting('fs_hz')}.")
    return [stream for stream in streams if stream.fs is not None]


def _with_own_rate(stream: Stream, whose: str, options: Options, notes: list[str]) -> Stream:
    """The stated rate where the stamps bear it out or cannot be trusted, else the rate that they show."""
    shown = None if stream.timestamps is None else pace(stream.timestamps)
    if shown is None:
        return replace(stream, fs_origin="file" if stream.fs else "")
    _refuse_jump_back(stream.time_s, shown)
    if stream.fs and len(stream.data) > 10 and not agree(stream.fs, shown.rate):
        conflict = f"It states {stream.fs:g} Hz{whose}, but its stamps show {shown.rate:g} Hz."
        is_confirmed = agree(stream.fs, options.fs or 0)
        if shown.even and not agree(stream.fs, shown.rate, ROUGHLY) and (shown.exact or not is_confirmed):
            raise EmgkitError(f"{conflict} Correct the header or, if it is right, {IGNORE_STAMPS}")
        if not is_confirmed and (shown.exact or agree(shown.rate, options.fs or 0)):
            stream = replace(stream, fs=None)
        notes.append(f"{conflict} {stream.fs or shown.rate:g} Hz was used.")
    origin = "file" if stream.fs else "timestamps" if shown.exact else _UNEVEN
    return replace(stream, fs=stream.fs or shown.rate, fs_origin=origin)


def _refuse_jump_back(seconds: np.ndarray, shown: Pace) -> None:
    if np.all(seconds[1:] >= seconds[:-1]):
        return
    tolerance_s = min(max(50 / shown.rate, 0.25), max(np.ptp(seconds) / 2, 2 / shown.rate))
    for at in np.flatnonzero(np.maximum.accumulate(seconds) - seconds > tolerance_s)[:1]:
        raise EmgkitError(
            f"Its time jumps back from {seconds[at - 1]:.13g} s to {seconds[at]:.13g} s at sample {at + 1}. "
            f"Save each recording in a file of its own, in order of time, or {IGNORE_STAMPS}"
        )
