"""Fitting the gesture decoder's Gaussians, and bringing them up to date."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from emgkit.models.decoder.readouts import Gaussians, standardise
from emgkit.recording import FloatArray

# A covariance for each class grows with the square of the inputs, and those with the square of the channels.
MOST_COMPONENTS = 128
MOST_COMPONENT_ROWS = 4000
NEW_SHARE = 0.6


def fit_gaussians(X: FloatArray, target: NDArray[np.intp], n_classes: int, seed: int) -> Gaussians:
    """`target` holds indices of classes."""
    centre, spread = X.mean(axis=0), X.std(axis=0)
    # What is left of a constant's spread is rounding.
    scale = np.where(spread > 1e-9 * np.abs(centre), spread, 1.0)
    projection = np.eye(X.shape[1]) if X.shape[1] <= MOST_COMPONENTS else _components(X, centre, scale, seed)
    points = standardise(X, centre, scale) @ projection
    return Gaussians(centre, scale, projection, *_statistics(points, target, n_classes))


def updated(old: Gaussians, X: FloatArray, target: NDArray[np.intp]) -> Gaussians:
    """Each class in `target` moves most of the way to its new rows. The others stay as they are."""
    seen, means, covariances = _statistics(old.project(X), target, len(old.seen))
    share = np.where(old.seen > 0, NEW_SHARE, 1.0) * seen
    return replace(
        old,
        seen=old.seen | seen,
        means=old.means + share[:, None] * (means - old.means),
        covariances=old.covariances + share[:, None, None] * (covariances - old.covariances),
    )


def _statistics(
    points: FloatArray, target: NDArray[np.intp], n_classes: int
) -> tuple[np.ndarray, FloatArray, FloatArray]:
    seen, size = np.zeros(n_classes, dtype=np.int64), points.shape[1]
    means, covariances = np.zeros((n_classes, size)), np.zeros((n_classes, size, size))
    for index in np.unique(target):
        own = points[target == index]
        seen[index], means[index] = 1, own.mean(axis=0)
        own -= means[index]
        covariances[index] = own.T @ own / len(own)
    return seen, means, covariances


def _components(X: FloatArray, centre: FloatArray, scale: FloatArray, seed: int) -> FloatArray:
    from sklearn.utils.extmath import randomized_svd

    sample = standardise(X[:: len(X) // MOST_COMPONENT_ROWS + 1], centre, scale)
    return randomized_svd(sample, min(MOST_COMPONENTS, len(sample)), n_iter=2, random_state=seed)[2].T
