"""Telling an envelope from raw EMG."""

import numpy as np

from emgkit.recording import FloatArray
from emgkit.signal.spectrum import power_spectrum

EMG_FROM_HZ = 20.0
JUDGED_S = 60.0
# Raw EMG crosses zero this often, also where a heartbeat makes it lopsided.
RAW_CROSSINGS_A_SECOND = 60


def is_envelope(emg: FloatArray, fs: float) -> bool:
    """Whether most channels are rectified or smoothed. Raw EMG about an offset, even a drifting one, is neither."""
    known = [values for values in emg[: round(JUDGED_S * fs)].T if np.isfinite(values).any()]
    return sum(_is_envelope(values, fs) for values in known) > len(known) / 2


def is_signed(emg: FloatArray) -> bool:
    """Whether most channels swing about zero, as no envelope does."""
    return bool(np.mean([_swings_both_ways(values) for values in emg.T]) > 0.5)


def _swings_both_ways(values: FloatArray) -> bool:
    return bool(np.mean(values < 0) > 0.3 and np.fmin.reduce(values) < -0.4 * np.fmax.reduce(values))


def _is_envelope(values: FloatArray, fs: float) -> bool:
    if _swings_both_ways(values) or np.sum(values[1:] * values[:-1] < 0) > RAW_CROSSINGS_A_SECOND * len(values) / fs:
        return False
    low, middle, high = np.nanpercentile(values, [0.1, 50, 99.9])
    if low < -0.1 * high or low == high:
        return False
    frequency_hz, power = power_spectrum(values, fs)
    fast, fastest = power[frequency_hz >= EMG_FROM_HZ].sum(), power[frequency_hz >= 2.5 * EMG_FROM_HZ].sum()
    is_rectified = low < 0.02 * high and middle - low < 0.4 * (high - middle)
    is_smooth = fast < 0.15 * power.sum() and fastest < 0.5 * fast
    return bool(is_rectified or is_smooth)
