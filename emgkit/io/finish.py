"""What holds for every recording, whichever format it had: distinct names, no infinities, a rate."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits, names
from emgkit.io.clock.rates import with_rates
from emgkit.io.options import Options
from emgkit.recording import Recording


def finish(recording: Recording, path: Path, options: Options) -> Recording:
    streams = [stream for stream in recording.streams if stream.data.size]
    notes = list(recording.notes)
    if not streams:
        raise EmgkitError(" ".join(["It holds no channel of numbers.", *dict.fromkeys(notes), "Check the export."]))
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
    streams = with_rates(streams, options, notes)
    events = sorted(recording.events, key=lambda event: event.time_s)
    return Recording(tuple(streams), tuple(events), str(path), tuple(dict.fromkeys(notes)))
