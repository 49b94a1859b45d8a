"""Padding and dropouts: stretches in which a device wrote one value in place of the signal."""

import numpy as np
from numpy.typing import NDArray

from emgkit.recording import FloatArray
from emgkit.signal.gaps import is_inside, stretches

FEWEST_SAMPLES = 20
BESIDE_SAMPLES = 40
# Beside a dropout, raw EMG repeats its value at most this often, and too seldom to make that stretch by chance.
MOST_REPEATS, BY_CHANCE = 0.6, 1e-10
# An envelope drops to zero by this many of its usual steps.
ABRUPT_STEPS = 8
# A signal has faded if its last samples move by under this share of what they do where it is quietest.
FADING_SAMPLES, FADED_SHARE = 8, 0.2
BLOCK_S, RAMP_BLOCKS = 0.1, 2
SILENT_SHARE, DEAD_SHARE = 0.15, 0.9
FEWEST_TOUCHES = 10


def find_dropouts(x: FloatArray, fs: float) -> NDArray[np.intp]:
    """Start and stop of each, in one channel as it was recorded. A filter would make them look like rest.

    Silence is no dropout: where a signal without noise fades out, a gate shuts at every rest, or an envelope lies on
    its sensor's floor. Nor is a flat channel.
    """
    is_repeat = x[1:] == x[:-1]
    if np.count_nonzero(is_repeat) < FEWEST_SAMPLES - 1:
        return np.empty((0, 2), np.intp)
    holds = stretches(is_repeat) + np.array([0, 1])
    holds = holds[holds[:, 1] - holds[:, 0] >= FEWEST_SAMPLES]
    if not len(holds) or np.diff(holds).sum() > DEAD_SHARE * len(x):
        return holds[:0]
    holds = holds[x[holds[:, 0]] != _floor(x)]
    live = _live_blocks(x, holds, fs)
    if _is_gated(x, holds, live):
        return holds[:0]
    faint = FADED_SHARE * np.percentile(np.abs(np.diff(live)).mean(axis=1), 5) if len(live) else 0
    return holds[
        [_is_unnatural(x, start, stop) and not _fades(x, start, stop, faint) for start, stop in holds.tolist()]
    ]


def _floor(x: FloatArray) -> float:
    """The least value above zero of an envelope that touches it again and again; else NaN."""
    if np.nanmin(x) < 0 or not (x > 0).any():
        return np.nan
    low = float(np.percentile(x[x > 0], 1, method="lower"))
    touches = np.count_nonzero(np.diff(stretches(x == low)) < FEWEST_SAMPLES)
    return low if touches >= FEWEST_TOUCHES else np.nan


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


def _fades(x: FloatArray, start: int, stop: int, below: float) -> bool:
    sides = x[max(start - FADING_SAMPLES, 0) : start + 1], x[stop - 1 : stop + FADING_SAMPLES]
    return all(np.abs(np.diff(side)).mean() < below for side in sides if len(side) > 1)


def _is_gated(x: FloatArray, holds: NDArray[np.intp], live: FloatArray) -> bool:
    """Whether the holds come again and again, at the channel's baseline, and it has no other rest."""
    is_inner = (holds[:, 0] > 0) & (holds[:, 1] < len(x))
    if len(holds) < 2 or not is_inner.any() or np.diff(holds).sum() < SILENT_SHARE * len(x):
        return False
    if not len(live):
        return True
    quiet, strong = np.percentile(live.std(axis=1), [5, 95])
    return bool(quiet >= strong / 4 and np.abs(x[holds[:, 0]] - np.median(live)).max() <= 3 * strong)


def _live_blocks(x: FloatArray, holds: NDArray[np.intp], fs: float) -> FloatArray:
    """One row a block, away from the holds."""
    block = max(round(BLOCK_S * fs), 10)
    near = np.maximum(holds + RAMP_BLOCKS * block * np.array([-1, 1]), 0)
    blocks = np.where(is_inside(near, len(x)), np.nan, x)[: len(x) // block * block].reshape(-1, block)
    return np.asarray(blocks[np.isfinite(blocks).all(axis=1)])
