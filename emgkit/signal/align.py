"""Bringing streams with their own, imperfect timestamps onto one clock."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_propagation, minimum_filter1d, uniform_filter1d

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray, Stream

BURST_S = 0.5
CATCH_UP_S = 5.0
CLOCK_SMOOTHING_S = 10.0
# A pause of hours must not become hours of NaN; any stretch this long already splits a recording.
LONGEST_FILL_S = 5.0


def regularise(stream: Stream) -> Stream:
    """Put an evenly sampled signal such as EMG back on its even clock.

    Devices sample evenly, but stamp in bursts, round their stamps and lose packets. Values are never
    interpolated: lost samples become NaN rows, and the result's timestamps are the smoothed clock.
    """
    stamps = stream.timestamps
    if stamps is None or len(stamps) < 2:
        return stream
    fs, elapsed = stream.rate, stamps - stamps[0]
    _refuse_backward_jumps(elapsed, stream.names[0], max(BURST_S, 2 / fs))
    lost, is_backlog = arrivals(stamps, fs)
    steps = 1 + lost[1:]
    true_slots = np.concatenate([[0], np.cumsum(steps)])
    slots = np.concatenate([[0], np.cumsum(np.minimum(steps, int(LONGEST_FILL_S * fs) + 2))])
    if is_backlog.any():
        # Their stamps tell when the link recovered, not when they were sampled.
        lateness = np.interp(true_slots, true_slots[~is_backlog], (elapsed - true_slots / fs)[~is_backlog])
        elapsed = true_slots / fs + lateness

    drift = np.polynomial.Polynomial.fit(true_slots, elapsed, 1)(true_slots)
    clock = drift + uniform_filter1d(elapsed - drift, int(CLOCK_SMOOTHING_S * fs) | 1, mode="reflect")
    data = stream.data
    if slots[-1] >= len(data):
        data = np.full((slots[-1] + 1, data.shape[1]), np.nan)
        data[slots] = stream.data
        clock = np.interp(np.arange(len(data)), slots, clock)
    return replace(stream, data=data, timestamps=stamps[0] + clock)


def arrivals(stamps: FloatArray, fs: float) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """How many samples were lost before each, and which samples waited out a stall or came from a buffer."""
    periods = np.diff(stamps, prepend=stamps[0] - 1 / fs) * fs
    whole = np.rint(periods)
    lateness = stamps - stamps[0] - np.arange(len(stamps)) / fs
    on_grid = np.mean(np.abs(periods - whole) < 0.2) > 0.99 and whole.min() >= 1
    # Stamps rounded to about one period also show double steps, but those add up to no lost time.
    if on_grid and lateness[-1] * fs > 0.5 * np.sum(whole - 1):
        return whole.astype(np.int64) - 1, np.zeros(len(stamps), bool)
    # A burst arrives late and catches up; after a loss, every later sample stays late.
    width = max(int(min(CATCH_UP_S * fs, 2 * len(stamps))), 3) | 1
    floor = minimum_filter1d(lateness, width, origin=-(width // 2), mode="nearest")
    delay = lateness - floor
    is_late = delay > max(3 * np.median(delay), 1.5 / fs)
    is_backlog = binary_propagation(is_late & ((delay > BURST_S) | (stamps == stamps[0])), mask=is_late)
    jitter = max(float(np.quantile(delay[~is_backlog], 0.99)), 1.5 / fs)
    jumps = np.diff(floor, prepend=floor[0])
    # The last burst has no later one to catch up with.
    is_last = np.arange(len(stamps), 0, -1) < 2 * jitter * fs
    lost = np.where(jumps > jitter * (1 + is_last), np.rint(jumps * fs), 0)
    return lost.astype(np.int64), is_backlog


def _refuse_backward_jumps(time_s: FloatArray, name: str, tolerance_s: float) -> None:
    steps = np.diff(time_s)
    if len(steps) and steps.min() < -tolerance_s:
        raise EmgkitError(
            f"The time of '{name}' jumps back by {-steps.min():.3g} s at sample {steps.argmin() + 2}. "
            "Split the file there, or name another time column."
        )


def resample(stream: Stream, time_s: FloatArray, max_gap_s: float) -> FloatArray:
    """A slow signal's first channel at other times, by straight lines; NaN outside it and in long gaps.

    Values that share a stamp are averaged.
    """
    values, stamps = stream.data[:, 0], stream.time_s
    _refuse_backward_jumps(stamps, stream.names[0], max(BURST_S, max_gap_s))
    known = np.isfinite(values) & np.isfinite(stamps)
    values, stamps = values[known], stamps[known]
    if not len(values):
        return np.full(len(time_s), np.nan)
    if (np.diff(stamps) <= 0).any():
        stamps, group = np.unique(stamps, return_inverse=True)
        values = np.bincount(group, values) / np.bincount(group)
    result = np.interp(time_s, stamps, values)
    slack = 0.5 / stream.rate
    result[(time_s < stamps[0] - slack) | (time_s > stamps[-1] + slack)] = np.nan
    for before in np.flatnonzero(np.diff(stamps) > max_gap_s):
        start, stop = np.searchsorted(time_s, [stamps[before] + slack, stamps[before + 1] - slack])
        result[start:stop] = np.nan
    return result


def interpolate(x: FloatArray, at: FloatArray) -> FloatArray:
    """Each channel at fractional sample numbers, by straight lines. The channels are the last axis."""
    columns, at = x.reshape(len(x), -1), np.clip(at, 0, len(x) - 1)
    before, after = columns[np.floor(at).astype(int)], columns[np.ceil(at).astype(int)]
    return np.asarray(before + (after - before) * (at % 1)[..., None])


def nearest_samples(stamps: FloatArray, time_s: FloatArray) -> NDArray[np.intp]:
    """For each of the rising times, the index of the nearest stamp.

    Where a burst of samples shares that stamp, successive times take successive samples of it.
    """
    order = np.argsort(stamps, kind="stable")
    unique, first, counts = np.unique(stamps[order], return_index=True, return_counts=True)
    nearest = np.searchsorted((unique[1:] + unique[:-1]) / 2, time_s)
    taken = np.arange(len(nearest)) - np.searchsorted(np.maximum.accumulate(nearest), nearest)
    return order[first[nearest] + np.minimum(taken, counts[nearest] - 1)]
