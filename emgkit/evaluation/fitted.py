"""What the folds' models tell beyond their predictions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone

from emgkit.evaluation.folds import Fold
from emgkit.evaluation.view import View


def with_spread(view: View, X: ArrayLike, folds: Sequence[Fold]) -> pd.DataFrame:
    """The view's predictions with the column `sd`, from models whose `predict` takes `return_std`."""
    spreads = [
        pd.Series(model.predict(np.asarray(X)[fold.test], return_std=True)[1], fold.test)
        for fold, model in zip(folds, view.models, strict=True)
    ]
    return view.predictions.assign(sd=pd.concat(spreads))


def learning_curves(estimator: Any, X: ArrayLike, rows: pd.DataFrame, fold: Fold) -> tuple[Any, pd.DataFrame]:
    """The model of one fold, and its RMS error after each epoch on the training and the held-out rows."""
    X, y = np.asarray(X), rows["target"].to_numpy()
    model = clone(estimator).fit(X[fold.train], y[fold.train])
    tested = [np.sqrt(np.mean((stage - y[fold.test]) ** 2)) for stage in model.staged_predict(X[fold.test])]
    return model, pd.DataFrame({"training": model.loss_curve_, "held out": tested}).rename_axis("epoch")
