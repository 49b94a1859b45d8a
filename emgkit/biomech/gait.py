"""Signals over the gait cycle, and how well touch-downs and lift-offs are predicted."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emgkit.recording import FloatArray
from emgkit.signal.align import interpolate
from emgkit.signal.strides import CYCLE_PERCENT, EVENTS, event_samples
from emgkit.signal.strides import find_strides as find_strides


def over_cycle(x: FloatArray, strides: pd.DataFrame) -> FloatArray:
    """Usual strides x 101 points (0 to 100% of the cycle) x channels."""
    start, stop = strides.loc[strides["usual"], ["start", "stop"]].to_numpy().T
    return interpolate(x, start[:, None] + (stop - start)[:, None] * CYCLE_PERCENT / 100)


def without_flicker(stance: NDArray[np.bool_], shortest: int) -> NDArray[np.bool_]:
    """A phase of fewer than `shortest` samples continues the one before it."""
    steady = stance.copy()
    changes = np.flatnonzero(np.diff(stance)) + 1
    for start, stop in zip(changes, [*changes[1:], len(stance)], strict=False):
        if stop - start < shortest:
            steady[start:stop] = steady[start - 1]
    return steady


def timing_errors(
    predictions: pd.DataFrame, contacts: Iterable[FloatArray], fs: float, shortest_phase_s: float
) -> pd.DataFrame:
    """One row for each measured event: error_ms, positive when late, and the false_events around it.

    `predictions` are a view's, and `contacts` holds each segment's contact signal. Events are matched one to one.
    The error is NaN for a missed event, which has no predicted one of its own within half a stride.
    """
    # The chance view predicts each instant once a draw.
    draws = predictions.groupby(["segment", "sample"]).cumcount().to_numpy()
    contacts = list(contacts)
    rows: list[tuple[str, float, int]] = []
    for (index, _), own in predictions.groupby([predictions["segment"].to_numpy(), draws]):
        if len(samples := own["sample"].to_numpy()) < 2:
            continue
        shortest = round(shortest_phase_s * fs / np.median(np.diff(samples)))
        stance = without_flicker(own["predicted"].to_numpy() == "stance", shortest).astype(float)
        for event in EVENTS:
            measured, after = event_samples(contacts[index], event), event_samples(stance, event)
            errors, false = _match(measured, (samples[after - 1] + samples[after]) / 2)
            rows += zip([event] * len(measured), 1000 * errors / fs, false, strict=True)
    return pd.DataFrame(rows, columns=["event", "error_ms", "false_events"])


def _match(measured: NDArray[np.intp], predicted: FloatArray) -> tuple[FloatArray, NDArray[np.intp]]:
    """Each predicted event goes to the nearest measured one, which keeps its nearest; the others are false."""
    reach = np.median(np.diff(measured)) / 2 if len(measured) > 1 else np.inf
    owner = np.searchsorted((measured[:-1] + measured[1:]) / 2, predicted)
    errors, false = np.full(len(measured), np.nan), np.zeros(len(measured), dtype=np.intp)
    for index, sample in enumerate(measured):
        offsets = predicted[owner == index] - sample
        if len(offsets) and abs(nearest := min(offsets, key=abs)) <= reach:
            errors[index] = nearest
        false[index] = len(offsets) - np.isfinite(errors[index])
    return errors, false


def timing_summary(errors: pd.DataFrame) -> pd.DataFrame:
    """For each kind of event: how many, the share found, the median error and absolute error, and the faults.

    Among enough false events one always lies close, so with more than one a stride no error is stated.
    """
    summary = errors.groupby("event", sort=False).agg(
        events=("error_ms", "size"),
        found=("error_ms", lambda error: error.notna().mean()),
        bias_ms=("error_ms", "median"),
        error_ms=("error_ms", lambda error: error.abs().median()),
        missed_a_stride=("error_ms", lambda error: error.isna().mean()),
        false_a_stride=("false_events", "mean"),
    )
    summary.loc[summary["false_a_stride"] > 1, ["bias_ms", "error_ms"]] = np.nan
    return summary
