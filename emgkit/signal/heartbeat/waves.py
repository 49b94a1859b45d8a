"""The heart's signal in one channel, given its beats: the usual beat, fitted to each."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from emgkit.recording import FloatArray
from emgkit.signal.heartbeat.leftovers import leftovers
from emgkit.signal.heartbeat.spectrum import OCTAVES_HZ, Spectrum
from emgkit.signal.heartbeat.trace import Indices, bridged, windows

#: A template serves about this many beats, so that it follows posture and pace.
_BEATS_A_TEMPLATE = 40
_BEFORE_S, _AFTER_S, _FADE_S = 0.3, 0.5, 0.06
_QRS_REACH_S = 0.07
_TINY = 1e-100
#: How much a beat may differ from the usual one: in size, in seconds of delay, in width, and in radians of phase.
_SPREADS = np.array([0.2, 0.002, 0.06, 0.1])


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
        spectrum = Spectrum(filled[span], fs).without_hum()
        bands = [spectrum.band(*edges) for edges in pairwise(OCTAVES_HZ)]
        heart[span] += _fitted_beats(bands, fs, own, share)
    return np.where(known, heart + leftovers(filled - heart, heart, fs, beats, odd), 0.0)


def _fade(inside: FloatArray, fs: float, is_alone: NDArray[np.bool_]) -> FloatArray:
    """From 0 to 1 across a beat's border, or just inside it if no other beat takes over."""
    progress = inside / (_FADE_S * fs) + np.where(is_alone, 0, 0.5)[:, None]
    return np.sin(np.pi / 2 * progress.clip(0, 1)) ** 2


def _fitted_beats(bands: list[FloatArray], fs: float, beats: Indices, share: FloatArray) -> FloatArray:
    """The beats, laid end to end. `share` says how much of each sample around a beat is that beat's."""
    before, after = round(_BEFORE_S * fs), round(_AFTER_S * fs)
    time_s = np.arange(-before, after + 1) / fs
    rows = [windows(band, beats, before, after) for band in bands]
    templates = [_template(own, share, fs, high_hz) for own, high_hz in zip(rows, OCTAVES_HZ[1:], strict=True)]
    usual = np.sum(templates, axis=0)
    is_covered = share.mean(axis=0) >= 0.2 * share.mean(axis=0).max()
    usual -= np.median(usual[is_covered])
    fitted = usual + _differences(rows, templates, share, time_s) @ _ways_to_differ(usual, time_s)
    at = beats[:, None] + np.arange(len(time_s))
    padded = np.zeros(before + len(bands[0]) + after)
    np.add.at(padded, at, fitted * share)
    return padded[before:-after]


def _differences(
    rows: list[FloatArray], templates: list[FloatArray], share: FloatArray, time_s: FloatArray
) -> FloatArray:
    """How each beat differs from the usual one, by ridge regression: in a burst, the usual beat is the best guess."""
    is_qrs, is_near = np.abs(time_s) <= _QRS_REACH_S, np.abs(time_s) <= 2 * _QRS_REACH_S
    is_whole = share[:, is_qrs].min(axis=1)
    precision, pull = np.tile(np.diag(_SPREADS**-2), (len(share), 1, 1)), np.zeros((len(share), len(_SPREADS)))
    # Not the lowest band, where movement outweighs the heart.
    for own, template, high_hz in zip(rows[1:], templates[1:], OCTAVES_HZ[2:], strict=True):
        left, ways = own - template, _ways_to_differ(template, time_s)[:, is_qrs]
        samples_a_value = 1 / (high_hz * (time_s[1] - time_s[0]))
        weight = is_whole / (samples_a_value * np.mean(left[:, is_near] ** 2, axis=1) + _TINY)
        precision += weight[:, None, None] * (ways @ ways.T)
        pull += weight[:, None] * (left[:, is_qrs] @ ways.T)
    return np.linalg.solve(precision, pull[..., None])[..., 0]


def _template(rows: FloatArray, share: FloatArray, fs: float, high_hz: float) -> FloatArray:
    """One band's mean beat. Quiet beats count most, and it is kept only where it exceeds the EMG left in it."""
    width = round(fs * max(0.02, min(2 / high_hz, 0.25)))
    noise = ndimage.uniform_filter1d((rows - np.median(rows, axis=0)) ** 2, max(3 * width, round(0.15 * fs)))
    # A floor, or a beat that is quiet by chance would be the whole template.
    noise = np.maximum(noise, np.percentile(noise[:, ::width], 25, axis=0).min()) + 1e-6 * np.mean(rows**2) + _TINY
    weights = share / noise
    weights /= np.maximum(weights.sum(axis=0), _TINY)
    mean = np.sum(weights * rows, axis=0)
    doubt = np.sum(weights**2 * noise, axis=0)
    power = ndimage.uniform_filter1d(mean**2, width)
    gain = np.maximum(1 - 3 * doubt / np.maximum(power, _TINY), 0)
    return mean * ndimage.uniform_filter1d(gain, width // 2)


def _ways_to_differ(wave: FloatArray, time_s: FloatArray) -> FloatArray:
    """The QRS complex's change with size, delay, width and phase, one row each."""
    slope = np.gradient(wave, time_s)
    length = fft.next_fast_len(len(wave), real=True)
    quadrature = fft.irfft(-1j * fft.rfft(wave, length), length)[: len(wave)]
    return np.array([wave, slope, slope * time_s, quadrature]) * np.exp(-((time_s / (1.5 * _QRS_REACH_S)) ** 4))
