"""What a user of a live classifier notices: how soon it follows, how often it twitches, and whether to believe it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from emgkit.evaluation.view import View
from emgkit.models.decoder import steadying
from emgkit.signal.gaps import stretches

CONFIDENCE_EDGES = (0, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1)


def measures(view: View, rest: str | None, steady_after_s: float, stable_s: float) -> dict[str, float]:
    """Balanced accuracy over all updates and over the steady part, the response time, and false activations.

    `response_s` is the median time from a change of label to the start of `stable_s` of right decisions, and
    `gesture_response_s` the same without the changes to rest. `never_stable` is the share of changes that get no
    such stretch. A false activation is a step from rest to a gesture while the label is rest. What the recordings
    cannot show, for want of changes or of rest, is NaN.
    """
    table = view.predictions
    step_s, continues = float(table["time_s"].diff().median()), _continues(table)
    is_change = continues & (table["target"] != table["target"].shift()).to_numpy()
    holds = table.assign(is_change=is_change).groupby(np.cumsum(is_change | ~continues))
    follows_a_change = holds["is_change"].transform("first")
    is_steady = ~follows_a_change | (table["time_s"] - holds["time_s"].transform("first") >= steady_after_s)

    is_right, needed = (table["predicted"] == table["target"]).to_numpy(), max(round(stable_s / step_s), 1)
    timed = [at for at in holds.indices.values() if is_change[at[0]] and len(at) >= needed]
    # The label changed half a step before its first update, on average.
    responses_s = pd.Series([step_s * (_first_stable(is_right[at], needed) + 0.5) for at in timed], dtype=float)

    at_rest, rests = (table["target"] == rest).to_numpy(), (table["predicted"] == rest).to_numpy()
    twitches = np.sum(continues & at_rest & ~rests & np.roll(rests, 1))
    return {
        "all_updates": view.score,
        "steady": View(table[is_steady]).score,
        "response_s": responses_s.median(),
        "gesture_response_s": responses_s[[not at_rest[at[0]] for at in timed]].median(),
        "never_stable": np.isinf(responses_s).mean(),
        "false_activations_a_minute": 60 * twitches / (at_rest.sum() * step_s) if at_rest.any() else np.nan,
    }


def _first_stable(is_right: np.ndarray, needed: int) -> float:
    return next((first for first, last in stretches(is_right) if last - first >= needed), np.inf)


def steadied(view: View, rest: str | None, least_confidence: float = 0.0, votes: int = 1) -> View:
    """What `emgkit monitor --min-confidence --vote` would have given in place of a decoder's held-out decisions."""
    table = view.predictions
    breaks = np.flatnonzero(~_continues(table))[1:]
    parts = (
        np.split(table[column].to_numpy(dtype=kind), breaks)
        for column, kind in (("predicted", str), ("confidence", float))
    )
    outputs = [
        steadying.steadied(decided, sure, least_confidence, votes, rest or "")
        for decided, sure in zip(*parts, strict=True)
    ]
    return View(table.assign(predicted=np.concatenate(outputs)))


def reliability(view: View) -> pd.DataFrame:
    """For each band of confidence: its share of the updates, their mean confidence, and how many of them were right."""
    table = view.predictions
    marks = pd.DataFrame({"confidence": table["confidence"], "accuracy": table["predicted"] == table["target"]})
    bands = marks.groupby(pd.cut(marks["confidence"], CONFIDENCE_EDGES, include_lowest=True), observed=True)
    return bands.mean().assign(share=bands.size() / len(table)).reset_index(drop=True)


def confidence_summary(view: View) -> dict[str, float]:
    """`error` is the expected calibration error: how far confidence lies from accuracy, averaged over the updates."""
    bands, table = reliability(view), view.predictions
    return {
        "mean": bands["share"] @ bands["confidence"],
        "accuracy": bands["share"] @ bands["accuracy"],
        "error": bands["share"] @ (bands["confidence"] - bands["accuracy"]).abs(),
        "median_when_wrong": table.loc[table["predicted"] != table["target"], "confidence"].median(),
    }


def rejection(view: View, least_confidences: Sequence[float]) -> pd.DataFrame:
    """For each least confidence: the share of decisions below it, and the balanced accuracy of the others."""
    table, found = view.predictions, []
    for least in least_confidences:
        if (kept := table["confidence"] >= least).any():
            found.append((least, 1 - kept.mean(), View(table[kept]).score))
    return pd.DataFrame(found, columns=["least_confidence", "rejected", "balanced_accuracy"])


def _continues(table: pd.DataFrame) -> np.ndarray:
    """Whether each row is the update after the row before it."""
    steps_s = np.diff(table["time_s"].to_numpy(), prepend=np.nan)
    same = (table["recording"] == table["recording"].shift()).to_numpy()
    return same & (steps_s > 0) & (steps_s < 1.5 * np.nanmedian(steps_s))
