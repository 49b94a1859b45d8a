"""Predictions with their scores and intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from emgkit.evaluation import intervals
from emgkit.evaluation.folds import Fold
from emgkit.evaluation.rows import has_classes
from emgkit.recording import FloatArray


@dataclass(frozen=True, eq=False)
class View:
    """`predictions` is the tested rows plus the columns fold and predicted. `models` holds each fold's model.

    A float target is scored by R2 and RMSE, pooled over a subject's folds, then the median over subjects.
    Any other is scored by balanced accuracy, pooled likewise, then the mean over subjects.
    """

    predictions: pd.DataFrame
    models: tuple[Any, ...] = ()

    @classmethod
    def from_folds(
        cls,
        rows: pd.DataFrame,
        folds: Sequence[Fold],
        predicted: Sequence[np.ndarray],
        models: Sequence[Any] = (),
    ) -> "View":
        """From one array of predictions for each fold's test rows."""
        tested = rows.iloc[np.concatenate([fold.test for fold in folds])]
        names = np.repeat([fold.name for fold in folds], [len(fold.test) for fold in folds])
        table = cls._with_predicted(tested.assign(fold=names), np.concatenate(predicted))
        return cls(table.sort_index(kind="stable"), tuple(models))

    @staticmethod
    def _with_predicted(tested: pd.DataFrame, predicted: np.ndarray) -> pd.DataFrame:
        return tested.assign(predicted=predicted)

    @property
    def headline(self) -> str:
        """The name of the score that ranks methods."""
        return "balanced_accuracy" if has_classes(self.predictions) else "r2"

    @property
    def score(self) -> float:
        return self.scores[self.headline]

    @property
    def guessing(self) -> float:
        """The headline score of a model that knows nothing."""
        if self.headline == "r2":
            return 0.0
        return float((1 / self.predictions.groupby("subject")["target"].nunique()).mean())

    @cached_property
    def scores(self) -> dict[str, float]:
        by_subject = self.by_subject()
        if self.headline == "r2":
            return {name: float(by_subject[name].median()) for name in ("r2", "rmse")}
        return {self.headline: float(by_subject[self.headline].mean())}

    def by_subject(self) -> pd.DataFrame:
        return self._score_table(self._sums.groupby("subject", sort=False).sum())

    def by_fold(self) -> pd.DataFrame:
        return self._score_table(self._sums)

    def interval(self, seed: int = 0) -> tuple[float, float]:
        """95% interval of the headline score, for people like these; with fewer than four, for these people.

        Both ends are NaN with too little data to say. Nothing is drawn at random, so `seed` has no effect.
        """
        holds = 0 if self.headline == "r2" else int(np.count_nonzero(np.hsplit(self._sums.to_numpy(), 2)[0]))
        return intervals.of_scores(self.by_subject()[self.headline], self._without_each_fold(), holds, self.guessing)

    def _without_each_fold(self) -> pd.Series:
        """For each subject and fold, the subject's headline score on their other folds."""
        others = self._sums.groupby("subject", sort=False).transform("sum") - self._sums
        return self._score_table(others)[self.headline]

    def metrics(self, seed: int = 0) -> dict[str, float]:
        """The scores, and the headline's interval as <headline>_low and <headline>_high."""
        low, high = self.interval(seed)
        return {**self.scores, f"{self.headline}_low": low, f"{self.headline}_high": high}

    def confusion(self) -> pd.DataFrame:
        """The share of each true class (rows) that went to each predicted class (columns)."""
        target, predicted = self.predictions["target"].to_numpy(), self.predictions["predicted"].to_numpy()
        table = pd.crosstab(target, predicted, rownames=["measured"], colnames=["predicted"], normalize="index")
        return table.reindex(columns=table.index.union(table.columns).rename("predicted"), fill_value=0.0)

    @cached_property
    def _sums(self) -> pd.DataFrame:
        """For each subject and fold, the sums from which any pooling of folds can be scored."""
        table = self.predictions
        if self.headline == "r2":
            centred, errors = self._centred_and_errors()
            terms = np.column_stack([np.ones(len(table)), (centred**2).sum(axis=1), (errors**2).sum(axis=1), centred])
        else:
            member = pd.get_dummies(table["target"]).to_numpy()
            terms = np.hstack([member, member & (table["target"] == table["predicted"]).to_numpy()[:, None]])
        keys = [table[key].reset_index(drop=True) for key in ("subject", "fold")]
        return pd.DataFrame(terms).groupby(keys, sort=False).sum(skipna=False).astype(float)

    def _centred_and_errors(self) -> tuple[FloatArray, FloatArray]:
        """Rows x targets: how far each lies from its subject's mean, and from its prediction."""
        table = self.predictions
        target, mean = table[["target"]].to_numpy(), table.groupby("subject")[["target"]].transform("mean").to_numpy()
        return target - mean, target - table[["predicted"]].to_numpy()

    def _from_sums(self, sums: FloatArray) -> dict[str, FloatArray]:
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.headline == "r2":
                (count, squares, errors), totals = sums[:, :3].T, sums[:, 3:]
                spread = squares - (totals**2).sum(axis=1) / count
                r2 = np.where(spread > 1e-12 * squares, 1 - errors / spread, np.nan)
                return {"r2": r2, "rmse": np.sqrt(errors / count)}
            members, hits = np.hsplit(sums, 2)
            return {"balanced_accuracy": np.nansum(hits / members, axis=1) / np.sum(members > 0, axis=1)}

    def _score_table(self, sums: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(self._from_sums(sums.to_numpy()), index=sums.index)

    def _repr_html_(self) -> str:
        shown = self.metrics() | intervals.in_words(self.by_subject()[self.headline], pd.notna(self.interval()[0]))
        return str(pd.DataFrame([shown]).to_html(index=False, float_format="{:.3f}".format, na_rep=""))


def scoreboard(views: Mapping[Any, View]) -> pd.DataFrame:
    """One row of scores and interval for each view. The columns' name says whom the intervals are for."""
    table = pd.DataFrame([view.metrics() for view in views.values()], index=pd.Index(list(views)))
    whom = {intervals.meant_for(view.by_subject()[view.headline].count()) for view in views.values()}
    return table.rename_axis(columns=f"intervals for {' or '.join(sorted(whom))}")
