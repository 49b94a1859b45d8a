"""Non-negative factors of samples x muscles, and how many of them to take (Santuz et al., 2017)."""

import warnings
from typing import NamedTuple

import numpy as np
from sklearn import config_context
from sklearn.decomposition import non_negative_factorization
from sklearn.exceptions import ConvergenceWarning

from emgkit.recording import FloatArray

RULES = ("linear_fit", "r2", "vaf")
LINEAR_MSE = 1e-4
ENOUGH = 0.9
TOLERANCE = 1e-3
MOST_ITERATIONS = 300


class Factors(NamedTuple):
    """`activations @ weights` is near the data. R² is about the grand mean, and the VAF about zero."""

    activations: FloatArray
    weights: FloatArray
    r2: float
    vaf: float


def highest_rank(muscles: int) -> int:
    return muscles - round(muscles / 4)


def factorise(data: FloatArray, rank: int, starts: int = 5, seed: int = 0) -> Factors:
    """The best of `starts` random starts. Each synergy's weights peak at 1."""
    states = np.random.SeedSequence(seed).generate_state(starts)
    best = max(
        (_fit(data, n_components=rank, init="random", random_state=state) for state in states), key=lambda f: f.r2
    )
    peaks = np.maximum(best.weights.max(axis=1), np.finfo(float).tiny)
    return best._replace(activations=best.activations * peaks, weights=best.weights / peaks[:, None])


def reconstruct(data: FloatArray, weights: FloatArray) -> Factors:
    """With these weights held fixed."""
    return _fit(data, H=weights, n_components=len(weights), update_H=False)


def choose_rank(fits: list[Factors], rule: str = "linear_fit") -> float:
    """`fits` are those of rank 1 upward. NaN where the R² or the VAF never reaches 0.9."""
    if rule != "linear_fit":
        return next((rank for rank, fit in enumerate(fits, start=1) if getattr(fit, rule) >= ENOUGH), np.nan)
    r2 = np.array([fit.r2 for fit in fits])
    for first in range(len(r2) - 2):
        ranks = np.arange(first, len(r2))
        if np.mean((np.polyval(np.polyfit(ranks, r2[first:], 1), ranks) - r2[first:]) ** 2) <= LINEAR_MSE:
            return first + 1
    return max(len(r2) - 1, 1)


def _fit(data: FloatArray, **options: object) -> Factors:
    with warnings.catch_warnings(), config_context(assume_finite=True, skip_parameter_validation=True):
        # Beyond the true rank the factors drift without end, while the R² has long settled.
        warnings.simplefilter("ignore", ConvergenceWarning)
        activations, weights, _ = non_negative_factorization(data, tol=TOLERANCE, max_iter=MOST_ITERATIONS, **options)
    error = np.sum((data - activations @ weights) ** 2)
    return Factors(
        activations, weights, float(1 - error / (data.size * data.var())), float(1 - error / np.sum(data**2))
    )
