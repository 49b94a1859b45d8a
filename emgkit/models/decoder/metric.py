"""Fitting the kernel for several targets. It learns its own distance, from the directions in which the targets change.

That is a recursive feature machine (Radhakrishnan et al., 2024). The targets share every costly step.
"""

from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from sklearn.preprocessing import StandardScaler

from emgkit.models.decoder.readouts import distances, patterns, standardise
from emgkit.recording import FloatArray

ROUNDS = 2
ROUND_ROWS, SLOPE_ROWS, MOST_LANDMARKS = 1000, 250, 2000
MOST_COMPONENTS = 64
WHITENING_FLOOR = 0.05
SLOPE_POWER = 0.25
BANDWIDTH, RIDGE = 2.0, 0.03


def evenly(count: int, most: int) -> np.ndarray:
    """Indices of at most that many rows, spread over all."""
    return np.linspace(0, count - 1, min(count, most)).astype(np.intp)


def fit_kernel(X: FloatArray, Y: FloatArray, n_levels: int) -> dict[str, Any]:
    """The kernel's arrays for the standard scores `Y`. Each window of `X` holds `n_levels` inputs."""
    usual = np.abs(X).reshape(-1, n_levels).mean(axis=0)
    usual[usual == 0] = 1
    scaler = StandardScaler().fit(expanded := patterns(X, usual))
    # Single precision takes half the time, and the ridge keeps it stable.
    scores, Y = standardise(expanded, scaler.mean_, scaler.scale_).astype(np.float32), Y.astype(np.float32)
    projection, some = _whitening(scores, 2 * n_levels), evenly(len(Y), ROUND_ROWS)
    for _ in range(ROUNDS):
        projection = _to_bandwidth(projection, scores[some])
        slopes = _slopes(scores[some] @ projection, Y[some])
        # Solved within the projection's span, which stays small however many channels there are.
        span, within = np.linalg.qr(projection)
        sizes, directions = np.linalg.eigh(within @ (slopes.T @ slopes) @ within.T)
        projection = span @ (directions * np.maximum(sizes, 0) ** SLOPE_POWER)[:, -MOST_COMPONENTS:]
    projection, some = _to_bandwidth(projection, scores[some]), evenly(len(Y), MOST_LANDMARKS)
    landmarks = scores[some] @ projection
    return {
        "usual": usual,
        "pattern_centre": scaler.mean_,
        "pattern_scale": scaler.scale_,
        "projection": projection.astype(np.float64),
        "landmarks": landmarks,
        "weights": _ridge(distances(landmarks, landmarks), Y[some]).astype(np.float64),
    }


def _whitening(scores: np.ndarray, width: int) -> np.ndarray:
    """Alike for every window. Neighbouring electrodes see much the same, and tell fingers apart by what differs."""
    sizes, directions = np.linalg.eigh(np.cov(scores.reshape(-1, width).T))
    within = (directions / np.sqrt(sizes + WHITENING_FLOOR))[:, -MOST_COMPONENTS:]
    return np.kron(np.eye(scores.shape[1] // width), within).astype(np.float32)


def _to_bandwidth(projection: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Scaled so that the kernel falls by 1/e over `BANDWIDTH` times the points' spread."""
    return projection / (BANDWIDTH * np.sqrt((scores @ projection).var(axis=0).sum()) or 1)


def _ridge(apart: np.ndarray, Y: np.ndarray) -> np.ndarray:
    closeness = np.exp(-apart)
    np.fill_diagonal(closeness, 1 + RIDGE)
    return cho_solve(cho_factor(closeness.T, overwrite_a=True, check_finite=False), Y, check_finite=False)


def _slopes(points: np.ndarray, Y: np.ndarray) -> np.ndarray:
    """The gradient of a kernel ridge regression: one row for each target at each of some of the points."""
    apart, some = distances(points, points), evenly(len(Y), SLOPE_ROWS)
    weights = _ridge(apart, Y)
    # The kernel has a cusp at each point, which has no slope to give.
    pull = np.exp(-apart[some]) / np.where(apart[some] > 0.01, apart[some], np.inf)
    towards = np.tensordot(pull, weights[:, :, None] * points[:, None], axes=1)
    return (towards - (pull @ weights)[:, :, None] * points[some, None]).reshape(-1, points.shape[1])
