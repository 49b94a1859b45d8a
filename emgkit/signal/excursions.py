"""Repetitions in an angle, a force or a height: each time that it leaves its resting side and comes back."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from emgkit.recording import FloatArray
from emgkit.signal.envelopes import moving_average
from emgkit.signal.gaps import stretches

SMOOTHING_S = 0.1
# A repetition covers this share of the recording's range, and starts at this share of its own.
LEAST_OF_RANGE, EDGE_OF_HEIGHT = 0.4, 0.05
# A pause under this share of a repetition is only the turn into the next.
TURN_SHARE = 0.3
# A signal that moves by less than this many times its own jitter stands still.
LEAST_OVER_JITTER = 3


def rests_high(signals: Sequence[FloatArray]) -> bool:
    """Whether they start and end at the top of their range, as a hip's height does in squats."""
    known = [x[np.isfinite(x)] for x in signals]
    places = [(x[[0, -1]] - x.min()) / np.ptp(x) for x in known if len(x) and np.ptp(x)]
    return bool(places and np.median(places) > 0.75)


def is_turning(angle: FloatArray) -> bool:
    """Whether this is a crank's, which jumps back the same way once a turn, or counts its degrees on and on."""
    x = angle[np.isfinite(angle)]
    if len(x) < 2:
        return False
    jumps = _jumps(x)
    is_one_way = len(set(np.sign(x[jumps] - x[jumps - 1]))) == 1
    is_full_circle = np.isclose(np.ptp(x), [360, 2 * np.pi], rtol=0.1).any()
    return bool(len(jumps) > 1 and is_one_way and is_full_circle) or _is_unwrapped(x)


def turns(angle: FloatArray) -> NDArray[np.intp]:
    """Start and stop of each whole turn of a crank."""
    found = []
    for start, stop in stretches(np.isfinite(angle)):
        own = angle[start:stop]
        marks = _jumps(own % 360 if _is_unwrapped(own) else own) + start
        found.append(np.column_stack([marks[:-1], marks[1:]]))
    return np.concatenate([np.empty((0, 2), np.intp), *found])


def excursions(x: FloatArray, fs: float) -> NDArray[np.intp]:
    """Start and stop of each whole rise and return. Without a pause, they run from one lowest point to the next."""
    smooth = moving_average(x, fs, max(SMOOTHING_S, 1 / fs))
    if not np.isfinite(smooth).any():
        return np.empty((0, 2), np.intp)
    extent = np.nanmax(smooth) - np.nanmin(smooth)
    if not extent > LEAST_OVER_JITTER * np.nanstd(x - smooth):
        return np.empty((0, 2), np.intp)
    found = [start + _excursions(smooth[start:stop], extent) for start, stop in stretches(np.isfinite(smooth))]
    return np.concatenate(found)


def _excursions(x: FloatArray, extent: float) -> NDArray[np.intp]:
    # Equal peaks, as of a saturated sensor, would all count as prominent.
    peaks = find_peaks(x + np.linspace(0, 1e-9 * extent, len(x)), prominence=LEAST_OF_RANGE * extent)[0]
    if not len(peaks):
        return np.empty((0, 2), np.intp)
    troughs = np.array([a + x[a:b].argmin() for a, b in zip([0, *peaks], [*peaks, len(x)], strict=True)])
    spans = np.array([_span(x, *own) for own in zip(troughs[:-1], peaks, troughs[1:], strict=True)])
    usual = np.median(np.diff(spans))
    is_turn = spans[1:, 0] - spans[:-1, 1] < TURN_SHARE * usual
    if len(is_turn) and is_turn.mean() >= 0.5:
        # The outer ones get the same margins, so that all are whole cycles.
        middles = (spans[1:, 0] + spans[:-1, 1]) // 2
        spans += int(np.median((middles - spans[:-1, 1])[is_turn])) * np.array([-1, 1])
        spans[1:, 0][is_turn] = spans[:-1, 1][is_turn] = middles[is_turn]
    return spans[(spans[:, 0] > 0) & (spans[:, 1] < len(x))]


def _span(x: FloatArray, before: int, peak: int, after: int) -> tuple[int, int]:
    """A side whose lowest point is an end of the signal, well above the other's, is cut off and gets that end."""
    lowest = min(x[before], x[after])
    is_cut = x[[before, after]] - lowest > 2 * EDGE_OF_HEIGHT * (x[peak] - lowest)
    start, stop = (
        np.flatnonzero(side <= side.min() + EDGE_OF_HEIGHT * np.ptp(side))
        for side in (x[before:peak], x[peak : after + 1])
    )
    is_first, is_last = before < 0.1 * peak, len(x) - after < 0.1 * (len(x) - peak)
    return 0 if is_cut[0] and is_first else before + start[-1], len(x) if is_cut[1] and is_last else peak + stop[0]


def _jumps(x: FloatArray) -> NDArray[np.intp]:
    """Resampling spreads a jump over some samples, so it is found as a stretch of steps far above the usual."""
    steps = np.diff(x)
    runs = stretches(np.abs(steps) > 5 * np.abs(steps).mean())
    is_whole = np.abs(x[runs[:, 1]] - x[runs[:, 0]]) > 0.8 * np.ptp(x)
    return runs[is_whole].sum(axis=1) // 2 + 1


def _is_unwrapped(x: FloatArray) -> bool:
    return bool(abs(x[-1] - x[0]) > max(720, 0.95 * np.ptp(x)))
