"""Held-out predictions, and the same with the link between EMG and target broken."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.base import clone

from emgkit import batch
from emgkit.evaluation.folds import Fold, refuse_one_class
from emgkit.evaluation.rows import changes_within_recordings, target_values
from emgkit.evaluation.splits import Indices
from emgkit.evaluation.targets import view_of
from emgkit.evaluation.view import View

SHIFTED_STRETCHES = 40


def cross_predict(estimator: Any, X: ArrayLike, rows: pd.DataFrame, folds: Sequence[Fold]) -> View:
    """Fit a fresh copy of `estimator` on each fold's training rows and predict its test rows.

    The estimator never receives a test target. A search such as GridSearchCV chooses its settings on splits
    of the training rows, by trials or by blocks with the fold's gap.
    """
    refuse_one_class(rows, folds)
    X, y = np.ascontiguousarray(X), target_values(rows)
    if y.dtype == object:
        y = y.astype(str)

    def for_fold(fold: Fold) -> Any:
        model = clone(estimator)
        return model.set_params(cv=fold.inner_splits(rows)) if "cv" in model.get_params(deep=False) else model

    fitted = batch.each_timed(_fit_predict, ((for_fold(f), X[f.train], y[f.train], X[f.test]) for f in folds))
    models, predicted = zip(*fitted, strict=True)
    return view_of(rows).from_folds(rows, folds, predicted, models)


def _fit_predict(model: Any, X_train: np.ndarray, y_train: np.ndarray, X_test: np.ndarray) -> tuple[Any, np.ndarray]:
    # Checking the same settings in each of thousands of small fits takes as long as the fits.
    with config_context(skip_parameter_validation=True):
        return model.fit(X_train, y_train), model.predict(X_test)


def chance(
    estimator: Any, X: ArrayLike, rows: pd.DataFrame, folds: Sequence[Fold], *, seed: int, repeats: int = 3
) -> View:
    """`cross_predict` with the link broken, pooled over `repeats` draws.

    Where each recording has one label, the labels are permuted between recordings. Otherwise the inputs are
    shifted against the target.
    """
    rng, X = np.random.default_rng(seed), np.asarray(X)
    if changes_within_recordings(rows):
        draws = [cross_predict(estimator, X[_shifted_order(rows, rng)], rows, folds) for _ in range(repeats)]
    else:
        draws = [cross_predict(estimator, X, _permuted_labels(rows, rng), folds) for _ in range(repeats)]
    return view_of(rows)(pd.concat([draw.predictions for draw in draws]))


def _shifted_order(rows: pd.DataFrame, rng: np.random.Generator) -> Indices:
    """Each stretch of a session's rows gets a circular shift of its own.

    One shift for all would leave a periodic task such as walking in step with its EMG. A stretch that held two
    repetitions would teach in one of them the false link that the other is tested on.
    """
    order = np.arange(len(rows))
    repetitions = rows["repetition"].to_numpy() if "repetition" in rows else np.zeros(len(rows))
    for at in rows.groupby(_session_keys(rows), sort=False).indices.values():
        for stretch in np.array_split(np.arange(len(at)), SHIFTED_STRETCHES):
            for part in np.split(stretch, np.flatnonzero(np.diff(repetitions[at[stretch]])) + 1):
                shift = round(rng.uniform(0.05, 0.95) * len(at))
                order[at[part]] = at[(part + shift) % len(at)]
    return order


def _permuted_labels(rows: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Within a repetition or trial where it holds several classes, which keeps the folds balanced."""
    unit, keys = "recording" if "recording" in rows else "segment", _session_keys(rows)
    recording = rows.groupby([*keys, unit], sort=False).ngroup()
    recordings = rows.groupby(recording).first()
    for within in ("trial", "repetition"):
        if within in rows and recordings.groupby([*keys, within])["target"].nunique().median() > 1:
            keys.append(within)
            break
    permuted = recordings.groupby(keys, sort=False)["target"].transform(lambda own: rng.permutation(own.to_numpy()))
    return rows.assign(target=recording.map(permuted))


def _session_keys(rows: pd.DataFrame) -> list[str]:
    return [key for key in ("subject", "session") if key in rows]
