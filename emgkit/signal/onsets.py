"""When a muscle switches on and off."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray
from emgkit.signal.gaps import stretches
from emgkit.signal.running import as_columns, require_positive

# Raw EMG swings from one side to the other this often. About an offset, it takes more to tell it from an envelope.
SIGNED_SWINGS_A_SECOND = 20
OFFSET_SWINGS_A_SECOND = 80


def detect_onsets(
    envelope: ArrayLike,
    fs: float,
    threshold: float | None = None,
    min_active_s: float = 0.05,
    min_rest_s: float = 0.05,
) -> NDArray[np.intp]:
    """One row (onset, offset) for each burst in one channel's envelope, as sample indices.

    A burst is `envelope[onset:offset]`, above the threshold. Bursts less than `min_rest_s` apart are joined,
    then those shorter than `min_active_s` dropped. A NaN counts as rest. The default threshold lies a tenth
    of the way from rest (the 10th percentile) to the peak (the 99th), and at least at twice rest. Raw EMG is refused.
    """
    require_positive("fs", fs)
    columns = as_columns(envelope)
    if columns.shape[1] != 1:
        raise EmgkitError(f"The envelope has {columns.shape[1]} channels. Detect onsets one channel at a time.")
    values = columns[:, 0]
    _refuse_raw_emg(values, fs)
    bursts = stretches(values > (_default_threshold(values) if threshold is None else threshold))
    if len(bursts) > 1:
        is_rest = bursts[1:, 0] - bursts[:-1, 1] >= round(min_rest_s * fs)
        bursts = np.column_stack([bursts[np.r_[True, is_rest], 0], bursts[np.r_[is_rest, True], 1]])
    return bursts[bursts[:, 1] - bursts[:, 0] >= round(min_active_s * fs)]


def _refuse_raw_emg(values: FloatArray, fs: float) -> None:
    """A filtered envelope may dip below zero, and one with its baseline removed may hover there, but neither deeply."""
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return
    low, middle, high = np.percentile(known, [0.1, 50, 99.9])
    swings_both_ways = middle - low > 0.5 * (high - middle) > 0
    # Judged on the large swings alone, so that the jitter of an envelope at rest does not count.
    large = (known - middle)[np.abs(known - middle) > 0.25 * (high - middle)]
    swings_a_second = np.count_nonzero(large[1:] * large[:-1] < 0) * fs / max(len(large), 1)
    is_signed = low < -0.5 * high < 0
    if swings_both_ways and swings_a_second > (SIGNED_SWINGS_A_SECOND if is_signed else OFFSET_SWINGS_A_SECOND):
        raise EmgkitError(
            f"This looks like raw EMG: it swings both ways about {middle:.3g}, from {low:.3g} to {high:.3g}. "
            "Pass its envelope, such as moving_rms(highpass(emg, fs, 20), fs, 0.05)."
        )


def _default_threshold(envelope: FloatArray) -> float:
    known = envelope[np.isfinite(envelope)]
    if not known.size:
        return np.inf
    rest, peak = np.percentile(known, [10, 99])
    return float(max(rest + 0.1 * (peak - rest), 2 * rest))
