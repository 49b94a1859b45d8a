"""Removing spikes from slow signals."""

import numpy as np
from scipy.ndimage import median_filter

from emgkit.earlier.steps import clean as clean
from emgkit.recording import FloatArray


def replace_spikes(x: FloatArray, neighbours: int, threshold: float) -> FloatArray:
    """Samples further than `threshold` from the median of themselves and their `neighbours` become that median."""
    median = median_filter(x, size=neighbours | 1, mode="mirror")
    return np.where(np.abs(x - median) > threshold, median, x)
