"""From how far the chosen class leads to how often such a decision is right."""

import numpy as np
from numpy.typing import NDArray

from emgkit.recording import FloatArray

UNCALIBRATED = np.empty((0, 2))
MOST_BINS = 30
FEWEST_ROWS_A_BIN = 25


def lead(probabilities: FloatArray) -> FloatArray:
    """The log odds of each row's best class against its second best."""
    padded = np.column_stack([np.zeros(len(probabilities)), probabilities])
    second, best = np.log(np.maximum(np.sort(padded, axis=1)[:, -2:], np.finfo(float).tiny)).T
    return best - second


def fit_reliability(leads: FloatArray, is_right: NDArray[np.bool_]) -> FloatArray:
    """Knots (lead, share right) of a rising curve, from decisions on rows that their model had not seen."""
    from scipy.optimize import isotonic_regression

    if not len(leads):
        return UNCALIBRATED
    n_bins = int(np.clip(len(leads) // FEWEST_ROWS_A_BIN, 1, MOST_BINS))
    # Errors gather at the smallest leads, so the bins are narrowest there.
    inner_edges = np.quantile(leads, np.linspace(0, 1, n_bins + 1)[1:-1] ** 1.5)
    _, bins, sizes = np.unique(np.searchsorted(inner_edges, leads), return_inverse=True, return_counts=True)
    # Half a miss in each bin keeps a handful of hits from passing for certainty.
    right = isotonic_regression(np.bincount(bins, is_right) / (sizes + 0.5), weights=sizes).x
    return np.column_stack([np.bincount(bins, leads) / sizes, right])


def confidence(leads: FloatArray, reliability: FloatArray) -> FloatArray:
    return np.interp(leads, *reliability.T)
