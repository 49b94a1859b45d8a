"""Moving averages, and normalisation of an envelope.

Each takes a 1-D or samples x channels array and returns the same shape. None rectifies.
A window is round(window_s * fs) samples and shrinks at the ends of the signal and beside a NaN. A centred
window of even length reaches one sample further back than ahead; a trailing one ends on the current sample.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import ndimage

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray
from emgkit.signal.running import as_columns, on_finite_stretches, running_mean, window_samples

# Above this, rounding in the sum of one long window nears 1e-9, so an offset is taken out first.
_LARGE_OFFSET = 1e5


def moving_average(x: ArrayLike, fs: float, window_s: float, centred: bool = True) -> FloatArray:
    """The mean of each window."""
    before, after = _reach(fs, window_s, centred)

    def average(values: FloatArray) -> FloatArray:
        offset = values[0]
        if abs(offset) > _LARGE_OFFSET and np.ptp(values) < abs(offset) / 2:
            return running_mean(values - offset, before, after) + offset
        return running_mean(values, before, after)

    return on_finite_stretches(average, x)


def moving_rms(x: ArrayLike, fs: float, window_s: float, centred: bool = True) -> FloatArray:
    """The root of each window's mean square."""
    return np.sqrt(moving_average(np.square(x, dtype=np.float64), fs, window_s, centred))


def rms_about_mean(emg: FloatArray, fs: float, window_s: float, centred: bool = True) -> FloatArray:
    """The RMS of the deviation from the signal's mean, with the mean added back."""
    mean = emg.mean(axis=0)
    return moving_rms(emg - mean, fs, window_s, centred) + mean


def rms_about_local_mean(emg: FloatArray, fs: float, window_s: float, centred: bool = True) -> FloatArray:
    """The RMS about each window's own mean, which needs nothing from outside the window."""
    emg = emg - emg[0]
    variance = moving_rms(emg, fs, window_s, centred) ** 2 - moving_average(emg, fs, window_s, centred) ** 2
    return np.sqrt(np.maximum(variance, 0))


def moving_median(x: ArrayLike, fs: float, window_s: float, centred: bool = True) -> FloatArray:
    """The median of each window."""
    before, after = _reach(fs, window_s, centred)
    width = before + after + 1

    def shrinking(values: FloatArray) -> FloatArray:
        return pd.Series(values).rolling(width, min_periods=1, center=centred).median().to_numpy()

    def median(values: FloatArray) -> FloatArray:
        if len(values) <= 2 * width:
            return shrinking(values)
        # SciPy is several times quicker than pandas, but has no window that shrinks at the ends.
        middle_ranks = {(width - 1) // 2, width // 2}
        origin = before - width // 2
        result = np.mean([ndimage.rank_filter(values, r, width, origin=origin) for r in middle_ranks], axis=0)
        result[:before] = shrinking(values[:width])[:before]
        result[len(values) - after :] = shrinking(values[-width:])[width - after :]
        return result

    return on_finite_stretches(median, x)


def normalise_to_mvc(envelope: ArrayLike, mvc_envelope: ArrayLike) -> FloatArray:
    """Each channel as a share of its peak in a maximum voluntary contraction, smoothed the same way."""
    columns, reference = as_columns(envelope), as_columns(mvc_envelope)
    if columns.shape[1] != reference.shape[1]:
        raise EmgkitError(
            f"The envelope has {columns.shape[1]} channels and the MVC recording {reference.shape[1]}. "
            "Pass the same channels in the same order."
        )
    peaks = np.max(reference, axis=0, where=np.isfinite(reference), initial=0.0)
    if not peaks.all():
        raise EmgkitError(
            f"Channel {np.argmin(peaks) + 1} of the MVC recording never rises above 0. "
            "Pass the envelope of a trial in which that muscle contracts."
        )
    return (columns / peaks).reshape(np.shape(envelope))


def _reach(fs: float, window_s: float, centred: bool) -> tuple[int, int]:
    """How many samples a window holds before and after the current one."""
    width = window_samples(window_s, fs)
    return (width // 2, (width - 1) // 2) if centred else (width - 1, 0)
