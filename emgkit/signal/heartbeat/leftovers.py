"""What the fitted beats leave over. No two are quite alike, and beside rest a hundredth of one passes for a burst."""

from itertools import pairwise

import numpy as np

from emgkit.recording import FloatArray
from emgkit.signal.heartbeat.spectrum import OCTAVES_HZ, Spectrum
from emgkit.signal.heartbeat.trace import Indices, windows

_REACH_S = 0.09
_BEATS_AT_ONCE = 40
#: A twitch that happens to meet a beat must stay, so no more goes than this share of the beat's own power.
_MOST_LEFT = 0.3
_ODD_BEATS_BELOW_HZ = 64.0


def leftovers(rest: FloatArray, heart: FloatArray, fs: float, beats: Indices, odd: Indices) -> FloatArray:
    """What to subtract from `rest`, so that in each band a beat has the level of the EMG on either side of it."""
    reach = round(_REACH_S * fs)
    offsets = np.arange(-2 * reach, 2 * reach + 1)
    taper = np.exp(-((offsets / reach) ** 6))
    is_odd_too = np.searchsorted(odd, beats - reach) < np.searchsorted(odd, beats + reach)
    every = np.sort(np.r_[beats[~is_odd_too], odd])
    padded = np.zeros(len(rest) + 4 * reach)
    for group in np.array_split(every, 1 + len(every) // _BEATS_AT_ONCE):
        span = slice(max(0, group[0] - 3 * reach), group[-1] + 3 * reach)
        spectra = Spectrum(rest[span], fs).without_hum(), Spectrum(heart[span], fs)
        for low_hz, high_hz in pairwise(OCTAVES_HZ[1:]):
            left, beat = (windows(s.band(low_hz, high_hz), group - span.start, 2 * reach, 2 * reach) for s in spectra)
            power, most = (np.average(rows**2, axis=1, weights=taper) for rows in (left, beat * np.sqrt(_MOST_LEFT)))
            most[np.isin(group, odd) & (high_hz <= _ODD_BEATS_BELOW_HZ)] = np.inf
            level = np.maximum(np.mean(left[:, :reach] ** 2, axis=1), np.mean(left[:, -reach:] ** 2, axis=1))
            kept = np.divide(np.maximum(level, power - most), power, out=np.ones(len(group)), where=power > 3 * level)
            np.add.at(padded, group[:, None] + offsets + 2 * reach, (1 - np.sqrt(kept))[:, None] * taper * left)
    return padded[2 * reach : -2 * reach]
