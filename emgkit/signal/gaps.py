"""Stretches of a signal: finding them, and bridging the short missing ones."""

import numpy as np
from numpy.typing import NDArray

from emgkit.recording import FloatArray


def stretches(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Start and stop (exclusive) of every run of True, one row a run."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def bridge_gaps(x: FloatArray, fs: float, max_gap_s: float) -> tuple[FloatArray, list[float]]:
    """Fill inner NaN stretches up to `max_gap_s` with straight lines. Also gives each one's duration."""
    missing = ~np.isfinite(x)
    if not missing.any():
        return x, []
    bridged = np.where(missing, np.nan, x)
    gaps = set()
    for values in bridged.reshape(len(x), -1).T:
        known = np.flatnonzero(np.isfinite(values))
        short = [
            (start, stop)
            for start, stop in stretches(np.isnan(values))
            if start > 0 and stop < len(values) and stop - start <= max_gap_s * fs
        ]
        if short:
            fill = np.concatenate([np.arange(start, stop) for start, stop in short])
            values[fill] = np.interp(fill, known, values[known])
            gaps.update(short)
    return bridged, [(stop - start) / fs for start, stop in sorted(gaps)]


def blank_frozen(x: FloatArray, fs: float, longer_than_s: float) -> FloatArray:
    """NaN where a sensor repeats one value for longer than `longer_than_s`."""
    blanked = x.copy()
    for start, stop in stretches(np.diff(x) == 0):
        if stop - start > longer_than_s * fs:
            blanked[start + 1 : stop + 1] = np.nan
    return blanked
