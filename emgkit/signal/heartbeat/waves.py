"""The heart's signal in one channel, given its beats: the usual beat, fitted to each, and what that leaves over."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from emgkit.recording import FloatArray
from emgkit.signal.heartbeat.trace import Indices, Spectrum, bridged, windows

#: A template serves about this many beats, so that it follows posture and pace.
_BEATS_A_TEMPLATE = 40
_BEFORE_S, _AFTER_S, _FADE_S = 0.3, 0.5, 0.06
_QRS_REACH_S = 0.07
_EDGES_HZ = (0.7, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0)
#: How much a beat may differ from the usual one: in size, in seconds of delay, in width, and in radians of phase.
_SPREADS = np.array([0.2, 0.002, 0.06, 0.1])
_OVER, _MOST_LEFT = 2.0, 0.1
_ODD_BEATS_BELOW_HZ = 64.0


def heart_signal(x: FloatArray, fs: float, beats: Indices, odd: Indices) -> FloatArray:
    """What to subtract from x. `odd` are beats of another shape. It is 0 where x is missing or padded."""
    filled, known = bridged(x, fs)
    before, after = round(_BEFORE_S * fs), round(_AFTER_S * fs)
    # A beat owns the time until two thirds of the way to the next, which takes in its T wave.
    borders = np.r_[-np.inf, beats[:-1] + 0.67 * np.diff(beats), np.inf]
    starts, stops = np.maximum(borders[:-1], beats - before), np.minimum(borders[1:], beats + after)
    heart = np.zeros(len(x))
    for group in np.array_split(np.arange(len(beats)), max(1, round(len(beats) / _BEATS_A_TEMPLATE))):
        span = slice(max(0, beats[group[0]] - 2 * before), beats[group[-1]] + 2 * after)
        at = beats[group, None] + np.arange(-before, after + 1)
        share = _fade(at - starts[group, None], fs, starts[group] == beats[group] - before)
        share *= _fade(stops[group, None] - at, fs, stops[group] == beats[group] + after)
        own = beats[group] - span.start
        share *= windows(known[span], own, before, after)
        spectrum = _without_hum(Spectrum(filled[span], fs))
        bands = [spectrum.band(*edges) for edges in pairwise(_EDGES_HZ)]
        heart[span] += _fitted_beats(bands, fs, own, share)
    return np.where(known, heart + _leftovers(filled - heart, heart, fs, beats, odd), 0.0)


def _fade(inside: FloatArray, fs: float, is_alone: NDArray[np.bool_]) -> FloatArray:
    """From 0 to 1 across a beat's border, or just inside it if no other beat takes over."""
    progress = inside / (_FADE_S * fs) + np.where(is_alone, 0, 0.5)[:, None]
    return np.sin(np.pi / 2 * progress.clip(0, 1)) ** 2


def _without_hum(spectrum: Spectrum) -> Spectrum:
    """Hum would pass into the template, and come back in pieces that no notch can remove."""
    frequency_hz, size = fft.rfftfreq(spectrum.length, 1 / spectrum.fs), np.abs(spectrum.values)
    for line_hz in (50, 60, 100, 120, 150, 180, 200, 240, 250):
        line, beside = (slice(*np.searchsorted(frequency_hz, [line_hz - hz, line_hz + hz])) for hz in (1, 5))
        if size[line].size and size[line].max() > 6 * np.median(size[beside]):
            spectrum.values[line] = 0
    return spectrum


def _fitted_beats(bands: list[FloatArray], fs: float, beats: Indices, share: FloatArray) -> FloatArray:
    before = round(_BEFORE_S * fs)
    after = share.shape[1] - 1 - before
    rows = [windows(band, beats, before, after) for band in bands]
    templates = [_template(own, share, fs, high_hz) for own, high_hz in zip(rows, _EDGES_HZ[1:], strict=True)]
    time_s = np.arange(-before, after + 1) / fs

    # Least squares over the bands of the QRS complex, each by its noise. In a burst, the usual beat is the best guess.
    qrs = np.abs(time_s) <= _QRS_REACH_S
    precision, pull = np.tile(np.diag(_SPREADS**-2), (len(beats), 1, 1)), np.zeros((len(beats), len(_SPREADS)))
    for own, template, high_hz in list(zip(rows, templates, _EDGES_HZ[1:], strict=True))[1:]:
        left, ways = own - template, _ways_to_differ(template, time_s)[:, qrs]
        noise = np.mean(left[:, np.abs(time_s) <= 2 * _QRS_REACH_S] ** 2, axis=1) * fs / high_hz
        weight = np.divide(share[:, qrs].min(axis=1), noise, out=np.zeros(len(beats)), where=noise > 0)
        precision += weight[:, None, None] * (ways @ ways.T)
        pull += weight[:, None] * (left[:, qrs] @ ways.T)
    usual = np.sum(templates, axis=0)
    usual -= np.median(usual[share.mean(axis=0) > 0.2 * share.mean(axis=0).max()])
    fitted = usual + np.linalg.solve(precision, pull[..., None])[..., 0] @ _ways_to_differ(usual, time_s)
    at = beats[:, None] + np.arange(share.shape[1])
    return np.bincount(at.ravel(), (fitted * share).ravel(), before + len(bands[0]))[before : before + len(bands[0])]


def _template(rows: FloatArray, share: FloatArray, fs: float, high_hz: float) -> FloatArray:
    """One band's mean beat. Quiet beats count most, and it is kept only where it exceeds the EMG left in it."""
    width = round(fs * max(0.02, min(2 / high_hz, 0.25)))
    mean = np.median(rows, axis=0)
    noise = ndimage.uniform_filter1d((rows - mean) ** 2, max(3 * width, round(0.15 * fs)))
    noise = np.maximum(noise, np.percentile(noise[:, ::width], 25, axis=0).min()) + 1e-6 * np.mean(rows**2) + 1e-100
    weights = share / noise
    weights /= np.maximum(weights.sum(axis=0), 1e-100)
    mean = np.sum(weights * rows, axis=0)
    doubt = np.sum(weights**2 * noise, axis=0)
    power = ndimage.uniform_filter1d(mean**2, width)
    gain = np.maximum(1 - 2 * doubt / np.maximum(power, 1e-100), 0)
    return mean * ndimage.uniform_filter1d(gain, width // 2)


def _ways_to_differ(wave: FloatArray, time_s: FloatArray) -> FloatArray:
    """The QRS complex's change with size, delay, width and phase, one row each."""
    slope = np.gradient(wave, time_s)
    length = fft.next_fast_len(len(wave), real=True)
    quadrature = fft.irfft(-1j * fft.rfft(wave, length), length)[: len(wave)]
    return np.array([wave, slope, slope * time_s, quadrature]) * np.exp(-((time_s / (1.5 * _QRS_REACH_S)) ** 4))


def _leftovers(rest: FloatArray, heart: FloatArray, fs: float, beats: Indices, odd: Indices) -> FloatArray:
    """In each band, what a beat still holds beyond the level on either side of it.

    No two beats are quite alike, and beside a resting muscle even a hundredth of one would pass for a burst.
    """
    reach = round(1.3 * _QRS_REACH_S * fs)
    offsets = np.arange(-2 * reach, 2 * reach + 1)
    taper = np.exp(-((offsets / reach) ** 6))
    sides = [offsets < -reach, offsets > reach]
    is_replaced = np.searchsorted(odd, beats - reach) < np.searchsorted(odd, beats + reach)
    every = np.sort(np.r_[beats[~is_replaced], odd])
    excess = np.zeros(len(rest))
    for group in np.array_split(every, 1 + len(every) // _BEATS_A_TEMPLATE):
        span = slice(max(0, group[0] - 3 * reach), group[-1] + 3 * reach)
        spectra = _without_hum(Spectrum(rest[span], fs)), Spectrum(heart[span], fs)
        removed = np.zeros((len(group), len(offsets)))
        for edges in list(pairwise(_EDGES_HZ))[1:]:
            left, beat = (windows(s.band(*edges), group - span.start, 2 * reach, 2 * reach) for s in spectra)
            power = left**2 @ taper / taper.sum()
            level = np.max([np.mean(left[:, side] ** 2, axis=1) for side in sides], axis=0)
            # A twitch that happens to meet a beat stays: no more goes than the beat could have left.
            most = _MOST_LEFT * (beat**2 @ taper) / taper.sum()
            most[np.isin(group, odd) & (edges[1] <= _ODD_BEATS_BELOW_HZ)] = np.inf
            is_over = power > _OVER * level
            kept = np.divide(np.maximum(level, power - most), power, out=np.ones(len(group)), where=is_over)
            removed += (1 - np.sqrt(kept))[:, None] * taper * left
        np.add.at(excess, (group[:, None] + offsets).clip(0, len(rest) - 1), removed * _inside(group, offsets, rest))
    return excess


def _inside(beats: Indices, offsets: Indices, x: FloatArray) -> NDArray[np.bool_]:
    at = beats[:, None] + offsets
    return (at >= 0) & (at < len(x))
