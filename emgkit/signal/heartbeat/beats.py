"""When the heart beats: a shape that recurs in the QRS band, followed through the recording by its rhythm."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from emgkit.recording import FloatArray
from emgkit.signal.heartbeat.impostors import is_impostor
from emgkit.signal.heartbeat.trace import Indices, Trace, windows

SHORTEST_S, LONGEST_S = 0.27, 1.8
LEAST_BEATS = 4
_LEAST_PROMINENCE = 3.5
_MOST_SEEDS = 60
#: A beat is sure if taking the usual shape away leaves less than a third of the energy, and plain if a tenth.
_SURE, _PLAIN = np.log(3.0), np.log(10.0)
_LEAST_LIKENESS = 4.0
#: Half the number of independent values in a beat's window, which makes a log likelihood of a log energy ratio.
_EVIDENCE = 5.0
_RHYTHM_SD, _BROKEN_RHYTHM_COST = 0.12, 4.0


def find_beats(trace: Trace) -> FloatArray | None:
    """The beats' places in the trace, or None if it shows no heart."""
    if trace.known.sum() < LEAST_BEATS * 0.5 * trace.fs:
        return None
    shape = _recurring_shape(trace)
    if shape is None:
        return None
    energy = ndimage.uniform_filter1d(trace.qrs**2, len(shape), mode="constant") * len(shape)
    for _ in range(2):
        match = np.correlate(trace.qrs, shape, "same")
        floor = 0.01 * shape @ shape
        left = energy - 2 * match + shape @ shape
        fit = np.log((energy + floor) / (left + floor))
        sure = _peaks(fit, round(SHORTEST_S * trace.fs), _SURE)
        if len(sure) < LEAST_BEATS:
            return None
        shape = np.average(trace.around(sure), axis=0, weights=1 / (left[sure] + 10 * floor))
    is_quiet = trace.known & (energy < 0.5 * shape @ shape)
    is_plain = bool(np.median(fit[sure]) > _PLAIN)
    if not _keeps_a_rhythm(sure, is_quiet, trace.fs, is_plain) or is_impostor(trace, sure):
        return None
    return _between_samples(match, _followed(fit, sure, trace.fs))


def borrowed_beats(trace: Trace, beats: FloatArray) -> FloatArray | None:
    """Another channel's beats, moved onto this one's QRS complex, or None if that heart does not show here."""
    if likeness(trace, beats) < _LEAST_LIKENESS:
        return None
    energy = ndimage.gaussian_filter1d(_directions(trace, beats).mean(axis=0) ** 2, 0.02 * trace.fs, mode="constant")
    moved = beats + energy.argmax() - trace.reach
    return moved[(moved >= 0) & (moved < len(trace.values))]


def likeness(trace: Trace, beats: FloatArray) -> float:
    """How alike the trace is at the beats: about 1 by chance, and at most their number."""
    return float(np.sum(_directions(trace, beats).sum(axis=0) ** 2) / len(beats))


def _directions(trace: Trace, beats: FloatArray) -> FloatArray:
    """Each beat at unit length, so that those in a burst do not outweigh the others."""
    rows = trace.around(beats)
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1)


def odd_beats(trace: Trace, beats: FloatArray) -> FloatArray:
    """Ectopic beats: peaks too slow to be EMG, that fill a pause in the rhythm or outgrow the usual beat."""
    size, fast = (ndimage.uniform_filter1d(x**2, trace.reach) for x in (trace.qrs, trace.band(45, np.inf)))
    places = np.rint(beats).astype(np.intp).clip(0, len(size) - 1)
    usual = float(np.median(size[places]))
    peaks = _peaks(size, trace.reach, 0.2 * usual)
    peaks = peaks[(peaks > places[0]) & (peaks < places[-1]) & (size[peaks] > 2 * fast[peaks])]
    last = np.searchsorted(places, peaks) - 1
    is_in_pause = (np.diff(places) > 1.4 * _usual_intervals(places))[last]
    is_apart = np.minimum(peaks - places[last], places[last + 1] - peaks) > SHORTEST_S * trace.fs
    return peaks[(is_in_pause & is_apart) | (size[peaks] > 2 * usual)].astype(float)


def _peaks(x: FloatArray, distance: int, least: float) -> Indices:
    """Where x exceeds `least` and everything within `distance`."""
    at = np.flatnonzero((x > least) & (x == ndimage.maximum_filter1d(x, 2 * distance + 1)))
    return at[np.diff(at, prepend=-distance - 1) > distance]


def _recurring_shape(trace: Trace) -> FloatArray | None:
    """Of the peaks that stand highest over their surroundings, the mean of the largest group that look alike."""
    step = round(0.02 * trace.fs)
    size = np.abs(trace.qrs[: len(trace.qrs) // step * step]).reshape(-1, step)
    level = size @ np.full(step, 1 / step)
    surroundings = ndimage.median_filter(level, 25, mode="mirror") + 0.01 * level.mean()
    prominence = np.divide(level, surroundings, out=np.zeros(len(level)), where=surroundings > 0)
    peaks = _peaks(prominence, round(SHORTEST_S * trace.fs / step), _LEAST_PROMINENCE)
    if len(peaks) < max(LEAST_BEATS, 0.1 * trace.known.sum() / trace.fs):
        return None
    peaks = peaks[:: 1 + len(peaks) // _MOST_SEEDS]
    seeds = trace.around(peaks * step + size[peaks].argmax(axis=1))
    energy = np.sum(seeds**2, axis=1)
    alike = 2 * seeds @ seeds.T / (energy[:, None] + energy)
    group = alike[np.sum(np.maximum(alike - 0.6, 0), axis=1).argmax()] > 0.7
    return np.median(seeds[group], axis=0) if group.sum() >= 3 else None


def _usual_intervals(beats: Indices) -> FloatArray:
    """For each interval, the usual one near it. Below the median, since a missed beat only ever makes one longer."""
    return ndimage.percentile_filter(np.diff(beats).astype(float), 40, 9, mode="mirror")


def _keeps_a_rhythm(sure: Indices, is_quiet: NDArray[np.bool_], fs: float, is_plain: bool) -> bool:
    """Whether the beats come at a heart's pace, and go on wherever the muscle is too quiet to hide them.

    Beats that are plain to see may come irregularly. Faint ones must not, since noise has such peaks too.
    """
    intervals, usual = np.diff(sure), _usual_intervals(sure)
    is_on_time = (np.abs(np.log(intervals / usual)) < (0.6 if is_plain else 0.25)) & (usual < LONGEST_S * fs)
    quiet = np.diff(np.cumsum(is_quiet)[sure])
    at_ends = is_quiet[: max(0, sure[0] - round(usual[0]))].sum() + is_quiet[sure[-1] + round(usual[-1]) :].sum()
    goes_on = quiet[is_on_time].sum() >= 0.3 * (quiet.sum() + at_ends)
    return bool(goes_on and is_on_time.sum() >= max(LEAST_BEATS - 1, 0.5 * len(intervals)))


def _followed(fit: FloatArray, sure: Indices, fs: float) -> Indices:
    """The likeliest series of beats, by dynamic programming: a faint one counts if it comes on time."""
    places = _peaks(fit, round(0.04 * fs), 0.0)
    usual = np.interp(places, (sure[1:] + sure[:-1]) / 2, np.minimum(_usual_intervals(sure), LONGEST_S * fs))
    score, previous = _EVIDENCE * fit[places], np.full(len(places), -1)
    stops = np.searchsorted(places, places - SHORTEST_S * fs)
    for i, stop in enumerate(stops):
        if stop:
            near = slice(max(0, stop - 30), stop)
            lateness = np.log((places[i] - places[near]) / usual[i]) / _RHYTHM_SD
            totals = score[near] - np.minimum(lateness**2 / 2, _BROKEN_RHYTHM_COST)
            if totals.max() > 0:
                previous[i] = near.start + totals.argmax()
                score[i] += totals.max()
    chosen = [int(score.argmax())]
    while previous[chosen[-1]] >= 0:
        chosen.append(previous[chosen[-1]])
    return places[chosen[::-1]]


def _between_samples(match: FloatArray, beats: Indices) -> FloatArray:
    """The top of the parabola through each peak."""
    before, at, after = windows(match, beats, 1, 1).T
    curvature = before - 2 * at + after
    shift = np.divide(before - after, 2 * curvature, out=np.zeros(len(beats)), where=curvature < 0)
    return beats + np.clip(shift, -1, 1)
