"""Touch-downs, lift-offs and strides, from a contact signal (1 in stance, 0 in swing, NaN where unknown)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emgkit.recording import FloatArray

EVENTS = {"touch-down": 1, "lift-off": -1}
USUAL_STRIDE = (0.6, 1.4)
CYCLE_PERCENT = np.arange(101.0)


def event_samples(contact: FloatArray, event: str) -> NDArray[np.intp]:
    """The first sample after each 'touch-down' or 'lift-off'."""
    return np.flatnonzero(np.diff(contact) == EVENTS[event]) + 1


def find_strides(contact: FloatArray, fs: float) -> pd.DataFrame:
    """From each touch-down to the next: start and stop as samples, duration_s, stance_share, and `usual`.

    A stride is not usual if it is far from the median duration, as when a swing was missed, or partly unknown.
    """
    touch_downs = event_samples(contact, "touch-down")
    strides = pd.DataFrame({"start": touch_downs[:-1], "stop": touch_downs[1:]})
    strides["duration_s"] = (strides["stop"] - strides["start"]) / fs
    strides["stance_share"] = np.array(
        [contact[a:b].mean() for a, b in zip(strides["start"], strides["stop"], strict=True)]
    )
    relative = strides["duration_s"] / strides["duration_s"].median()
    return strides.assign(usual=relative.between(*USUAL_STRIDE) & strides["stance_share"].notna())


def over_cycle(x: FloatArray, strides: pd.DataFrame) -> FloatArray:
    """Usual strides x 101 points (0 to 100% of the cycle) x channels."""
    start, stop = strides.loc[strides["usual"], ["start", "stop"]].to_numpy().T
    at = start[:, None] + (stop - start)[:, None] * CYCLE_PERCENT / 100
    return np.stack([np.interp(at, np.arange(len(x)), values) for values in x.reshape(len(x), -1).T], axis=-1)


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
    """For each measured event, the nearest predicted one of its kind: error_ms, positive when late.

    `predictions` are a view's, and `contacts` holds each segment's contact signal. The error is NaN where no
    predicted event lies within half a stride.
    """
    by_segment, rows = dict(iter(predictions.groupby("segment"))), []
    for index, contact in enumerate(contacts):
        if index not in by_segment or len(samples := by_segment[index]["sample"].to_numpy()) < 2:
            continue
        shortest = round(shortest_phase_s * fs / np.median(np.diff(samples)))
        stance = without_flicker(by_segment[index]["predicted"].to_numpy() == "stance", shortest).astype(float)
        for event in EVENTS:
            measured, after = event_samples(contact, event), event_samples(stance, event)
            predicted = np.concatenate([[-np.inf], (samples[after - 1] + samples[after]) / 2, [np.inf]])
            later = np.searchsorted(predicted, measured)
            early, late = predicted[later - 1] - measured, predicted[later] - measured
            errors = np.where(-early < late, early, late)
            reach = np.median(np.diff(measured)) / 2 if len(measured) > 1 else len(contact)
            rows += [(event, 1000 * error / fs if abs(error) <= reach else np.nan) for error in errors]
    return pd.DataFrame(rows, columns=["event", "error_ms"])


def timing_summary(errors: pd.DataFrame) -> pd.DataFrame:
    """For each kind of event: how many, the share found, the median error and the median absolute error."""
    return errors.groupby("event", sort=False)["error_ms"].agg(
        events="size",
        found=lambda error: error.notna().mean(),
        bias_ms="median",
        error_ms=lambda error: error.abs().median(),
    )
