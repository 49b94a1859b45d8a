"""The matrix logarithm of the channels' covariance, the one feature of pairs of channels."""

import numpy as np

from emgkit.features.windows import Windows
from emgkit.recording import FloatArray

# The share of the mean variance that joins the diagonal, which keeps the logarithm finite. Saved decoders depend on it.
SHRINKAGE = 0.01
SILENCE = 1e-30


def log_covariance(w: Windows) -> FloatArray:
    """Pairs x windows, the pairs in the order of the upper triangle's rows."""
    products = [w.sum(w.x[first] * w.x[first:]) for first in range(len(w.x))]
    return matrix_logarithm(np.concatenate(products).T / w.width, len(w.x)).T


def matrix_logarithm(triangles: FloatArray, n_channels: int) -> FloatArray:
    """Each row is the upper triangle of a covariance matrix, and becomes that of its logarithm."""
    first, second = np.triu_indices(n_channels)
    matrices = np.zeros((len(triangles), n_channels, n_channels))
    matrices[:, second, first] = triangles
    variances, axes = np.linalg.eigh(matrices)
    variances = np.maximum(variances, 0) + SHRINKAGE * variances.mean(axis=1, keepdims=True) + SILENCE
    return ((axes * np.log(variances)[:, None]) @ axes.swapaxes(1, 2))[:, first, second]
