"""The first step of most studies: removing what is not EMG, and spikes from slow signals."""

import numpy as np
from scipy.ndimage import median_filter

from emgkit.recording import FloatArray
from emgkit.signal.filters import highpass, notch


def clean(emg: FloatArray, fs: float, highpass_hz: float | None, notch_hz: float | None = None) -> FloatArray:
    """A zero-phase high-pass against offset and drift, then a notch against mains hum. None skips either."""
    if highpass_hz:
        emg = highpass(emg, fs, highpass_hz)
    return notch(emg, fs, notch_hz) if notch_hz else emg


def replace_spikes(x: FloatArray, neighbours: int, threshold: float) -> FloatArray:
    """Samples further than `threshold` from the median of themselves and their `neighbours` become that median."""
    median = median_filter(x, size=neighbours | 1, mode="mirror")
    return np.where(np.abs(x - median) > threshold, median, x)
