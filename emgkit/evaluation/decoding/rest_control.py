"""Whether the file gives the gesture away: with one gesture a file, its rest should not tell which."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from emgkit.evaluation.crossval import cross_predict
from emgkit.evaluation.decoding.unbroken import unbroken
from emgkit.evaluation.folds import Fold
from emgkit.evaluation.view import View
from emgkit.recording import FloatArray, Segment

WINDOW_S = 0.25
# A hand lets go well after its cue does, and may start a little before the next.
AFTER_GESTURE_S = 1.0
BEFORE_GESTURE_S = 0.25
FEWEST_WINDOWS = 2


def rest_names_file(segments: Sequence[Segment], rows: pd.DataFrame, folds: Sequence[Fold]) -> View | None:
    """On these folds, windows of rest alone classified by their file's gesture. None where the layout has none."""
    held = rows[["recording", "target"]].drop_duplicates()
    pairs = held[held.groupby("recording")["target"].transform("size") == 2]
    if pairs["target"].nunique() < 3:
        return None
    rest = pairs["target"].mode()[0]
    gestures = pairs[pairs["target"] != rest].drop_duplicates("recording", keep=False).set_index("recording")["target"]

    recordings, rows = unbroken(segments, rows.reset_index(drop=True))
    resting = rows[(rows["target"] == rest) & rows["recording"].isin(gestures.index)]
    levels: dict[int, FloatArray] = {}
    for index, samples in resting.groupby("segment")["sample"]:
        levels |= _levels_at_rest(recordings[index], samples, rest)
    kept = np.array(list(levels), dtype=np.intp)
    windows = rows.iloc[kept].reset_index(drop=True)
    windows["target"] = windows["recording"].map(gestures)

    usable = []
    for fold in folds:
        train, test = (np.flatnonzero(np.isin(kept, side)) for side in (fold.train, fold.test))
        counts = windows["target"].iloc[train].value_counts()
        learned = windows["target"].isin(counts.index[counts >= FEWEST_WINDOWS]).to_numpy()
        if (counts >= FEWEST_WINDOWS).sum() > 1 and learned[test].any():
            usable.append(replace(fold, train=train[learned[train]], test=test[learned[test]]))
    model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return cross_predict(model, np.array(list(levels.values())), windows, usable) if usable else None


def _levels_at_rest(recording: Segment, samples: pd.Series, rest: str) -> dict[int, FloatArray]:
    """By row, each channel's log SD and waveform length in a window that ends there. Windows do not overlap."""
    length = max(round(WINDOW_S * recording.fs), 2)
    after, before = round(AFTER_GESTURE_S * recording.fs), round(BEFORE_GESTURE_S * recording.fs)
    is_rest, levels, free = recording.labels == rest, {}, 0
    for row, last in samples.sort_values().items():
        first = last + 1 - length
        # A gesture may have ended just before the recording's start, or in a dropout.
        if first >= max(free, after) and is_rest[first - after : last + 1 + before].all():
            window, free = recording.emg[first : last + 1], last + 1
            sizes = np.r_[window.std(axis=0), np.abs(np.diff(window, axis=0)).mean(axis=0)]
            levels[row] = np.log(np.maximum(sizes, 1e-3 * sizes.max() + np.finfo(float).tiny))
    return levels
