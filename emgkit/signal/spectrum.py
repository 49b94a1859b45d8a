"""The power spectrum of a whole signal."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft

from emgkit.recording import FloatArray
from emgkit.signal.gaps import stretches
from emgkit.signal.running import as_columns, window_samples

_BATCH_SAMPLES = 1 << 17


def power_spectrum(x: ArrayLike, fs: float, window_s: float = 1.0) -> tuple[FloatArray, FloatArray]:
    """Frequencies in Hz and Welch's density in unit^2/Hz: 1-D, or frequencies x channels.

    Hann windows overlap by half, and each has its mean removed. The window shrinks to fit a shorter signal.
    Windows that hold a NaN are left out; a channel with no whole window gives NaN.
    """
    columns = as_columns(x)
    finite_runs = [stretches(np.isfinite(values)) for values in columns.T]
    longest = max((int(np.diff(runs).max(initial=0)) for runs in finite_runs), default=0)
    width = max(1, min(window_samples(window_s, fs), longest))
    taper = np.hanning(width + 1)[:-1] if width > 1 else np.ones(1)
    density = np.full((width // 2 + 1, columns.shape[1]), np.nan)
    for channel, runs in enumerate(finite_runs):
        frames = [
            sliding_window_view(columns[start:stop, channel], width)[:: width - width // 2]
            for start, stop in runs[runs[:, 1] - runs[:, 0] >= width]
        ]
        if frames:
            density[:, channel] = sum(_summed_power(part, taper) for part in frames) / sum(map(len, frames))
    density[1 : (width + 1) // 2] *= 2
    density /= fs * np.sum(taper**2)
    return fft.rfftfreq(width, 1 / fs), density if np.ndim(x) == 2 else density[:, 0]


def _summed_power(frames: FloatArray, taper: FloatArray) -> FloatArray:
    # scipy.signal.welch cannot skip windows, and holds several copies of the whole signal.
    total = np.zeros(len(taper) // 2 + 1)
    for batch in np.array_split(frames, min(len(frames), 1 + frames.size // _BATCH_SAMPLES)):
        spectra = fft.rfft((batch - batch.mean(axis=1, keepdims=True)) * taper)
        total += np.sum(spectra.real**2 + spectra.imag**2, axis=0)
    return total
