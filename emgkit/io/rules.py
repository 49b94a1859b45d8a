"""What holds for every recording, whichever reader made it: distinct names, no infinities, a rate."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import clock, limits, names
from emgkit.io.options import Options, setting
from emgkit.recording import Recording, Stream


def finish(recording: Recording, path: Path, options: Options) -> Recording:
    streams = [stream for stream in recording.streams if stream.data.size]
    notes = list(dict.fromkeys(recording.notes))
    if not streams:
        raise EmgkitError(" ".join(["It holds no channel of numbers.", *notes, "Check the export."]))
    stated = (name for stream in streams for name in stream.names)
    given = [names.tidy(name) or f"ch{position}" for position, name in enumerate(stated, start=1)]
    limits.check(len(given), limits.MAX_CHANNELS, "channels")
    distinct = names.unique(given)
    if renamed := [new for old, new in zip(given, distinct, strict=True) if old != new]:
        notes.append(f"Repeated names were numbered: {', '.join(renamed[:8])}{', ...' * (len(renamed) > 8)}.")
    remaining = iter(distinct)
    for index, stream in enumerate(streams):
        data = stream.data
        units = tuple(names.tidy(unit).replace("\N{GREEK SMALL LETTER MU}", "µ") for unit in stream.units)
        if (infinite := np.isinf(data)).any():
            data = np.where(infinite, np.nan, data)
            notes.append(f"{infinite.sum()} infinite values count as missing.")
        streams[index] = replace(stream, data=data, names=tuple(next(remaining) for _ in stream.names), units=units)
    events = sorted(recording.events, key=lambda event: event.time_s)
    return Recording(tuple(_with_rates(streams, options, notes)), tuple(events), str(path), tuple(notes))


def _with_rates(streams: list[Stream], options: Options, notes: list[str]) -> list[Stream]:
    known = list(dict.fromkeys(stream.fs for stream in streams if stream.fs))
    lacking = [stream for stream in streams if stream.fs is None]
    if options.fs is not None:
        longest = max(streams, key=lambda stream: len(stream.data))
        needs_it = any(len(stream.data) >= len(longest.data) / 100 for stream in lacking)
        if not needs_it and not any(clock.agree(options.fs, fs) for fs in known):
            raise EmgkitError(
                f"Its own rate is {' and '.join(f'{fs:g}' for fs in known)} Hz, but {options.fs:g} Hz was "
                f"given. Leave the rate out ({setting('fs_hz')}) or, if a time column is wrong, ignore that: "
                f"{setting('time', 'none')}."
            )
        return [replace(stream, fs=stream.fs or float(options.fs)) for stream in streams]
    if lacking and options.require_rate:
        longest = max(streams, key=lambda stream: len(stream.data))
        if longest.fs is None:
            raise EmgkitError(
                f"It gives no sampling rate for '{longest.names[0]}', and no usable time column. "
                f"State the rate ({setting('fs_hz')}) or name the time column ({setting('time')})."
            )
        listed = ", ".join(stream.names[0] for stream in lacking[:3])
        notes.append(f"Left out {len(lacking)} variables without a rate, such as {listed}: {setting('fs_hz')}.")
        return [stream for stream in streams if stream.fs is not None]
    return streams
