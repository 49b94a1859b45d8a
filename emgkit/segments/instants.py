"""Where windows end, and what the EMG is at a table's instants."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emgkit.errors import EmgkitError
from emgkit.features import extract
from emgkit.recording import FloatArray, Segment
from emgkit.segments.processing import surroundings
from emgkit.signal.running import window_samples


def window_ends(segment: Segment, window_s: float, step_s: float) -> NDArray[np.intp]:
    """The last sample of each whole window. Windows run on through a change of label."""
    offset, width, step = surroundings(segment)[1], *(window_samples(t, segment.fs) for t in (window_s, step_s))
    first = width - 1 - offset
    return np.arange(first if first >= 0 else first % step, len(segment.emg), step)


def windows(segments: Sequence[Segment], rows: pd.DataFrame, width: int, delay_s: float = 0.0) -> FloatArray:
    """Rows x `width` samples x muscles, up to `delay_s` before each row. The first value stands in before the start."""
    if not 0 <= delay_s < np.inf:
        raise EmgkitError(f"delay_s is {delay_s:g}. Give a delay of 0 or more.")
    values = np.empty((len(rows), width, len(segments[0].muscles)))
    for own, whole, ends in _places(segments, rows):
        ends -= round(delay_s * whole.fs)
        values[own] = whole.emg[np.maximum(ends[:, None] + np.arange(1 - width, 1), 0)]
    return values


def features(
    segments: Sequence[Segment], rows: pd.DataFrame, names: str | list[str], window_s: float, **settings: Any
) -> pd.DataFrame:
    """Rows x features. Where a window reaches before the start, the first value stands in."""
    tables, places = [], []
    for own, whole, ends in _places(segments, rows):
        width = window_samples(window_s, whole.fs)
        step = int(np.gcd.reduce(np.diff(ends))) or 1
        start = ends.min() - width + 1
        emg = whole.emg[max(start, 0) : ends.max() + 1]
        emg = np.pad(emg, ((-start, 0), (0, 0)), mode="edge") if start < 0 else emg
        found = extract(emg, whole.fs, names, window_s, step / whole.fs, channels=whole.muscles, **settings)
        tables.append(found.to_numpy()[(ends - ends.min()) // step])
        places.append(own)
    return pd.DataFrame(np.concatenate(tables)[np.argsort(np.concatenate(places))], rows.index, found.columns)


def _places(segments: Sequence[Segment], rows: pd.DataFrame) -> Iterator[tuple[NDArray[np.intp], Segment, np.ndarray]]:
    """For each segment's rows: their positions, the unbroken recording, and their samples in it."""
    time_s = rows["time_s"].to_numpy()
    for index, own in rows.groupby("segment").indices.items():
        segment, recording = segments[min(index, len(segments) - 1)], rows["recording"].iloc[own[0]]
        ends = np.rint((time_s[own] - segment.start_s) * segment.fs).astype(int)
        if segment.source not in ("", recording) or ends.min() < 0 or ends.max() >= len(segment.emg):
            raise EmgkitError(
                f"The rows of {recording} do not fit these segments. Select, drop and crop first, and make the rows "
                "from what is left."
            )
        whole, offset = surroundings(segment)
        yield own, whole, ends + offset
