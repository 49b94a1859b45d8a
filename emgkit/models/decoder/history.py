"""From frames to a model's inputs: summaries of the look-back that ends at each update."""

from math import isqrt

import numpy as np
from numpy.typing import NDArray

from emgkit.features.covariance import matrix_logarithm
from emgkit.models.decoder.description import Task
from emgkit.models.decoder.frames import SILENCE, in_blocks
from emgkit.recording import FloatArray

N_WINDOWS = 8
NEWEST_SHARE = {"class": 1 / 3, "gesture": 0.39}
BLOCK_VALUES = 500_000


def design_windows(task: Task, n_frames: int) -> NDArray[np.int64]:
    """Edges of adjoining windows, in frames before now. They widen with age, as detail matters less."""
    newest = NEWEST_SHARE.get(task)
    shares = np.array([0, newest, 1]) if newest else np.linspace(0, 1, N_WINDOWS + 1) ** 2
    return np.unique(np.ceil(n_frames * shares).astype(np.int64))


def summarise(frames: FloatArray, at: NDArray[np.intp], edges: NDArray[np.int64], task: Task) -> FloatArray:
    """One row of inputs for each frame index in `at`, from that frame and earlier ones alone."""
    size = max(BLOCK_VALUES // (int(edges[-1]) * frames.shape[1]), 1)
    return np.concatenate([_summarise(frames, block, edges, task) for block in in_blocks(at, size)])


def _summarise(frames: FloatArray, at: NDArray[np.intp], edges: NDArray[np.int64], task: Task) -> FloatArray:
    positions = at[:, None] - np.arange(edges[-1])
    past, known = frames[np.maximum(positions, 0)], (positions >= 0)[:, :, None]
    if not known.all():
        # What lies before the start is taken to be like what has been seen since.
        seen = (past * known).sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)
        past = np.where(known, past, seen)
    sums = np.add.reduceat(past, edges[:-1], axis=1)
    windows, since = sums / np.diff(edges)[:, None], np.cumsum(sums, axis=1) / edges[1:, None]
    overall = since[:, -1:]
    if task == "gesture":
        return _gesture_inputs(since[:, 0], since[:, -1])
    if task == "regression":
        parts = [windows, since[:, 1:]]
    elif task == "phase":
        # Relative to the look-back's mean, a burst looks alike under any electrode gain.
        relative = np.divide(windows, overall, out=np.ones_like(windows), where=overall > 0)
        parts = [windows, np.diff(windows, axis=1), relative]
    else:
        # A held class has no timing to learn, and a brief one may lie anywhere in the look-back.
        spread = np.sqrt(((past - overall) ** 2).sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True))
        high, low = past.max(axis=1, keepdims=True), past.min(axis=1, keepdims=True)
        skew = np.divide(high + low - 2 * overall, high - low, out=np.zeros_like(high), where=high > low)
        parts = [since, spread, high, low, skew]
    stacked = np.concatenate(parts, axis=1)
    return stacked.reshape(len(at), stacked.shape[1] * stacked.shape[2])


def _gesture_inputs(newest: FloatArray, overall: FloatArray) -> FloatArray:
    """From the means of a `GestureFramer`'s frames, of which c channels give c (c + 5) / 2 values."""
    n_channels = (isqrt(25 + 8 * overall.shape[1]) - 5) // 2
    products, magnitude, change = np.split(overall, [-2 * n_channels, -n_channels], axis=1)
    magnitudes = np.hstack([magnitude, newest[:, -2 * n_channels : -n_channels]])
    # The logarithm tells weak gestures from rest, and the root tells strong ones from each other.
    logs = np.log(np.hstack([magnitudes, change]) + SILENCE)
    return np.hstack([matrix_logarithm(products, n_channels), logs, np.sqrt(magnitudes)])
