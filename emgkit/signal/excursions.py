"""Repetitions in an angle, a force or a height: each time that it leaves its resting side and comes back."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.signal import find_peaks

from emgkit.recording import FloatArray
from emgkit.signal.envelopes import moving_average
from emgkit.signal.gaps import stretches

SMOOTHING_S = 0.1
# A repetition covers this share of the recording's range; or that smaller one, if it comes most of the way back.
LEAST_OF_RANGE, LEAST_IF_IT_RETURNS, RETURNING = 0.4, 0.12, 0.7
# It starts and stops at this share of its own height.
EDGE_OF_HEIGHT = 0.05
# At rest, a signal stays this long within this share of its range.
STILL_S, STILL_SHARE = 0.3, 0.1
# A pause under this share of a repetition is only the turn into the next.
TURN_SHARE = 0.3
FEW_CYCLES = 6
# A signal that moves by less than this many times its own jitter stands still.
LEAST_OVER_JITTER = 3


def rest_high(signals: Sequence[FloatArray], fs: float) -> list[bool]:
    """For each, whether it rests at the top of its range, as a hip's height does in squats.

    One that stands still at one side as it starts, or else as it ends, shows that itself. The others follow the most.
    """
    own = [next((place for place in _still_places(x, fs) if abs(place - 0.5) > 0.25), np.nan) for x in signals]
    places = [place for place in own if np.isfinite(place)] or [_scaled(x)[end] for x in signals for end in (0, -1)]
    usual = bool(places and np.median(places) > 0.75)
    return [usual if np.isnan(place) else bool(place > 0.5) for place in own]


def rests_midway(x: FloatArray, fs: float) -> bool:
    """Whether it moves both ways from rest, as the ground force of a jump does."""
    places = _still_places(x, fs)
    return len(places) > 0 and all(LEAST_IF_IT_RETURNS < place < 1 - LEAST_IF_IT_RETURNS for place in places)


def _still_places(x: FloatArray, fs: float) -> list[float]:
    """Where in its range, from 0 to 1, it stands still as it starts and as it ends."""
    scaled, width = _scaled(x), max(round(STILL_S * fs), 2)
    return [float(end.mean()) for end in (scaled[:width], scaled[-width:]) if np.ptp(end) < STILL_SHARE]


def _scaled(x: FloatArray) -> FloatArray:
    known = x[np.isfinite(x)]
    return (known - known.min()) / np.ptp(known) if len(known) and np.ptp(known) else np.zeros(1)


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
    """Start and stop of each whole rise and return."""
    smooth = moving_average(x, fs, max(SMOOTHING_S, 1 / fs))
    if not np.isfinite(smooth).any():
        return np.empty((0, 2), np.intp)
    extent = np.nanmax(smooth) - np.nanmin(smooth)
    if not extent > LEAST_OVER_JITTER * np.nanstd(x - smooth):
        return np.empty((0, 2), np.intp)
    found = [start + _excursions(smooth[start:stop], extent) for start, stop in stretches(np.isfinite(smooth))]
    return np.concatenate(found)


def have_no_pause(spans: NDArray[np.intp]) -> bool:
    return len(spans) > 1 and bool(_are_turns(spans).mean() >= 0.5)


def as_cycles(spans: NDArray[np.intp], samples: int) -> NDArray[np.intp]:
    """From one turning point to the next. The outer ones get the same margins; of many, only if those were recorded."""
    if not have_no_pause(spans):
        return spans
    is_turn, middles = _are_turns(spans), (spans[1:, 0] + spans[:-1, 1]) // 2
    whole = spans + int(np.median((middles - spans[:-1, 1])[is_turn])) * np.array([-1, 1])
    whole[1:, 0][is_turn] = whole[:-1, 1][is_turn] = middles[is_turn]
    is_recorded = (whole[:, 0] >= 0) & (whole[:, 1] <= samples)
    return whole[is_recorded | (len(whole) <= FEW_CYCLES)].clip(0, samples)


def _are_turns(spans: NDArray[np.intp]) -> NDArray[np.bool_]:
    return np.asarray(spans[1:, 0] - spans[:-1, 1] < TURN_SHARE * np.median(np.diff(spans)))


def _excursions(x: FloatArray, extent: float) -> NDArray[np.intp]:
    # Equal peaks, as of a saturated sensor, would all count as prominent.
    peaks, about = find_peaks(x + np.linspace(0, 1e-9 * extent, len(x)), prominence=LEAST_IF_IT_RETURNS * extent)
    peaks = peaks[about["prominences"] > np.minimum(LEAST_OF_RANGE * extent, RETURNING * (x[peaks] - x.min()))]
    if not len(peaks):
        return np.empty((0, 2), np.intp)
    troughs = np.array([a + x[a:b].argmin() for a, b in zip([0, *peaks], [*peaks, len(x)], strict=True)])
    spans = np.array([_span(x, *own) for own in zip(troughs[:-1], peaks, troughs[1:], strict=True)])
    return np.asarray(spans[(spans[:, 0] > 0) & (spans[:, 1] < len(x))])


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
