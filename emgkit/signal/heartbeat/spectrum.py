"""Zero-phase bands of one signal, by their gains: scipy.signal takes a second to load, and `inspect` runs this."""

from functools import lru_cache
from typing import Self

import numpy as np
from scipy import fft

from emgkit.recording import FloatArray

#: The edges of the bands in which the heart's signal is estimated.
OCTAVES_HZ = (0.7, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0)
_MAINS_LINES_HZ = (50, 60, 100, 120, 150, 180, 200, 240, 250)


class Spectrum:
    """Of a finite signal, less its mean and mirrored at its ends."""

    def __init__(self, x: FloatArray, fs: float) -> None:
        margin = round(0.5 * fs)
        self.fs, self.inside = fs, slice(margin, margin + len(x))
        self.length = fft.next_fast_len(len(x) + 2 * margin, real=True)
        self.values = fft.rfft(np.pad(x - x.mean(), (margin, self.length - len(x) - margin), mode="reflect"))

    def band(self, low_hz: float, high_hz: float) -> FloatArray:
        """Bands that share their edges add up to the whole."""
        return fft.irfft(self.values * _gain(self.length, self.fs, low_hz, high_hz), self.length)[self.inside]

    def power(self, low_hz: float) -> float:
        return float(np.sum(np.abs(self.values[self._bins(low_hz, self.fs)]) ** 2))

    def without_hum(self) -> Self:
        """Hum would pass into a template, and come back in pieces that no notch can remove."""
        for line_hz in _MAINS_LINES_HZ:
            line, beside = (self.values[self._bins(line_hz - hz, line_hz + hz)] for hz in (1, 5))
            if len(line) and np.abs(line).max() > 6 * np.median(np.abs(beside)):
                line[:] = 0
        return self

    def _bins(self, low_hz: float, high_hz: float) -> slice:
        return slice(round(low_hz * self.length / self.fs), round(high_hz * self.length / self.fs))


@lru_cache(maxsize=8)
def _gain(length: int, fs: float, low_hz: float, high_hz: float) -> FloatArray:
    frequency_hz = fft.rfftfreq(length, 1 / fs)
    return np.exp2(-((frequency_hz / high_hz) ** 4)) - np.exp2(-((frequency_hz / low_hz) ** 4))
