"""Streams from formats that store each channel by itself."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from emgkit.recording import Stream


def channel(values: ArrayLike, name: str | None, unit: str | None, fs: float | None) -> Stream:
    data = np.asarray(values, np.float64).reshape(-1, 1)
    return Stream(data, ((name or "").strip(),), ((unit or "").strip(),), None if fs is None else float(fs))


def merge(streams: Iterable[Stream]) -> tuple[Stream, ...]:
    """Neighbours on one clock become one stream, so that the file's order of channels is kept."""

    def clock_of(stream: Stream) -> tuple[object, ...]:
        stamps = None if stream.timestamps is None else stream.timestamps.tobytes()
        return stream.fs, len(stream.data), stream.start_s, stamps

    merged = []
    for _, group in groupby(streams, clock_of):
        first, *others = run = list(group)
        if others:
            names, units = (n for s in run for n in s.names), (u for s in run for u in s.units)
            first = replace(first, data=np.hstack([s.data for s in run]), names=tuple(names), units=tuple(units))
        merged.append(first)
    return tuple(merged)
