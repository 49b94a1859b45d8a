"""Padding and dropouts: stretches in which a device wrote one value in place of the signal."""

import numpy as np
from numpy.typing import NDArray

from emgkit.recording import FloatArray
from emgkit.signal.gaps import stretches

FEWEST_SAMPLES = 20
BESIDE_SAMPLES = 40
# Beside a dropout, raw EMG repeats its value at most this often, and too seldom to make that stretch by chance.
MOST_REPEATS, BY_CHANCE = 0.6, 1e-10
# An envelope drops to zero by this many of its usual steps.
ABRUPT_STEPS = 8
BLOCK_S, RAMP_BLOCKS = 0.1, 2
SILENT_SHARE, DEAD_SHARE = 0.15, 0.9


def find_dropouts(x: FloatArray, fs: float) -> NDArray[np.intp]:
    """Start and stop of each, in one channel as it was recorded. A filter would make them look like rest.

    A channel that is flat nearly throughout has none, and nor has one whose every rest is silent, as behind a gate.
    """
    is_repeat = x[1:] == x[:-1]
    if np.count_nonzero(is_repeat) < FEWEST_SAMPLES - 1:
        return np.empty((0, 2), np.intp)
    holds = stretches(is_repeat) + np.array([0, 1])
    holds = holds[holds[:, 1] - holds[:, 0] >= FEWEST_SAMPLES]
    share = np.diff(holds).sum() / len(x)
    if share > DEAD_SHARE or (len(holds) > 1 and share > SILENT_SHARE and not _rests_elsewhere(x, holds, fs)):
        return holds[:0]
    return holds[[_is_unnatural(x, start, stop) for start, stop in holds.tolist()]]


def _is_unnatural(x: FloatArray, start: int, stop: int) -> bool:
    before, after = x[max(start - BESIDE_SAMPLES, 0) : start], x[stop : stop + BESIDE_SAMPLES]
    steps = np.r_[np.diff(before), np.diff(after)]
    if len(steps := steps[np.isfinite(steps)]) < FEWEST_SAMPLES:
        return False
    repeats, turns = (np.count_nonzero(steps == 0) + 1) / len(steps), np.diff(np.sign(steps[steps != 0])) != 0
    if repeats < MOST_REPEATS and turns.mean() > 0.15:
        return bool(repeats ** (stop - start) < BY_CHANCE)
    drop = np.abs(np.r_[before[-1:], after[:1]]).min()
    return bool(x[start] == 0 and drop > ABRUPT_STEPS * np.abs(steps).mean() > 0)


def _rests_elsewhere(x: FloatArray, holds: NDArray[np.intp], fs: float) -> bool:
    """Whether the channel has quiet and strong stretches away from the holds."""
    block = max(round(BLOCK_S * fs), 10)
    live = x.copy()
    for start, stop in holds:
        live[max(start - RAMP_BLOCKS * block, 0) : stop + RAMP_BLOCKS * block] = np.nan
    sizes = live[: len(x) // block * block].reshape(-1, block).std(axis=1)
    if not len(sizes := sizes[np.isfinite(sizes)]):
        return False
    quiet, strong = np.percentile(sizes, [5, 95])
    return bool(quiet < strong / 4)
