"""What a format's module builds on: how it describes itself, and streams from channels stored one by one."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from emgkit.errors import EmgkitError
from emgkit.io.options import Options
from emgkit.io.tables.text import Text
from emgkit.recording import Recording, Stream


@dataclass(frozen=True)
class FileFormat:
    """Known by its first bytes, else by its suffix. A workbook reads as text, for the text formats to go on with."""

    title: str
    suffixes: tuple[str, ...]
    recognises: Callable[[Path, bytes], object]
    read: Callable[[Path, Options], Recording | Text]
    #: Whether a corrupt file can crash or hang the library, which then runs in the worker process.
    isolated: bool = False


@dataclass(frozen=True)
class TextFormat:
    """Known by its first rows."""

    suffixes: tuple[str, ...]
    recognises: Callable[[Text], object]
    read: Callable[[Text], Recording]


@contextmanager
def failing_as(cause: str) -> Iterator[None]:
    """Refuse the file in its format's words, whatever a library trips over in this step."""
    try:
        yield
    except (EmgkitError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise EmgkitError(f"{cause}. Export or copy it again.") from error


def channel(values: ArrayLike, name: str | None, unit: str | None, fs: float | None, start_s: float = 0.0) -> Stream:
    data = np.asarray(values, np.float64).reshape(-1, 1)
    return Stream(data, (name or "",), (unit or "",), float(fs) if fs else None, start_s=float(start_s))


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
