"""Training on one trial and testing on each: Basel's self-verified and naive scores, and the drift between trials."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from emgkit.evaluation.folds import Fold, make_folds
from emgkit.recording import FloatArray


def pearson(a: FloatArray, b: FloatArray) -> float:
    """Pearson's R; NaN where either side is constant."""
    return float(np.corrcoef(a, b)[0, 1]) if np.ptp(a) > 0 and np.ptp(b) > 0 else np.nan


def self_folds(rows: pd.DataFrame) -> list[Fold]:
    """Each trial trained and tested on itself. This is no prediction, and only restates a published protocol."""
    trials = rows.groupby(["subject", "trial"], sort=False).indices
    return [Fold(subject, f"trial {trial}", at, at) for (subject, trial), at in trials.items()]


def transfer(estimator: Any, X: FloatArray, rows: pd.DataFrame, folds: Sequence[Fold]) -> pd.DataFrame:
    """R and RMS error for every ordered pair of one subject's parts, a part being a fold's test rows.

    `kind` is 'self-verified' on the part trained on, 'naive' on another of its condition, else 'other condition'.
    """
    if folds[0].kind.startswith("named"):
        # A fixed split tests only some of the parts.
        folds = make_folds(rows, gap_s=0)
    X = np.asarray(X)
    y, conditions = rows["target"].to_numpy(), rows["condition"].to_numpy()
    by_subject: dict[str, list[Fold]] = {}
    for fold in folds:
        by_subject.setdefault(fold.subject, []).append(fold)
    pairs = []
    for subject, parts in by_subject.items():
        models = {part: clone(estimator).fit(X[part.test], y[part.test]) for part in parts}
        for train, test in product(parts, parts):
            predicted, measured = models[train].predict(X[test.test]), y[test.test]
            condition = conditions[train.test[0]]
            kind = "naive" if condition == conditions[test.test[0]] else "other condition"
            names = [part.name.removeprefix("trial ") for part in (train, test)]
            scores = pearson(predicted, measured), np.sqrt(np.mean((predicted - measured) ** 2))
            pairs.append((subject, condition or "all", *names, "self-verified" if train is test else kind, *scores))
    return pd.DataFrame(pairs, columns=["subject", "condition", "trained on", "tested on", "kind", "R", "rmse"])
