"""Scoring several targets at once."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from emgkit.errors import list_names
from emgkit.evaluation.rows import TARGET, target_names, target_values
from emgkit.evaluation.view import View
from emgkit.recording import FloatArray

PREDICTED = "predicted."
# Of a target's variance. What the shared component leaves of it below this is too little to score.
LEAST_LEFT = 0.01


class TargetsView(View):
    """`predictions` has the columns target.<name> and predicted.<name> for each target.

    Each counts in its subject's standard deviations, so a subject's R2 is the mean over the targets that they move,
    and the RMSE of `by_subject` and `by_fold` is in those. `by_target` has the errors in their own units.
    """

    @staticmethod
    def _with_predicted(tested: pd.DataFrame, predicted: np.ndarray) -> pd.DataFrame:
        columns = [PREDICTED + name for name in target_names(tested)]
        return pd.concat([tested, pd.DataFrame(predicted, tested.index, columns)], axis="columns")

    @cached_property
    def scores(self) -> dict[str, float]:
        return {"r2": float(self.by_subject()["r2"].median())}

    def of(self, name: str) -> View:
        """One target alone, as the plots take it."""
        return View(self.predictions.rename(columns={TARGET + name: "target", PREDICTED + name: "predicted"}))

    def by_target(self) -> pd.DataFrame:
        """For each subject and target: r2, rmse, and r2_beyond_shared. One that hardly moves has the RMSE alone."""
        tables = {}
        for subject, _, centred, errors, moves in self._subjects():
            table = pd.DataFrame({"r2": np.nan, "rmse": _rms(errors), "r2_beyond_shared": np.nan}, self._names)
            if moves.any():
                centred, errors = (values[:, moves] / _rms(centred)[moves] for values in (centred, errors))
                table.loc[moves, "r2"] = 1 - _rms(errors) ** 2
                table.loc[moves, "r2_beyond_shared"] = _r2_beyond_shared(centred, errors)
            tables[subject] = table
        return pd.concat(tables, names=["subject", "target"])

    def doubts(self) -> Iterator[str]:
        """A sentence on the targets that have no R2."""
        scores = self.by_target()["r2"]
        if still := [f"'{name}' of subject {subject}" for subject, name in scores.index[scores.isna()]]:
            yield (
                f"A target that hardly moves has no R², and is left out of the mean: {list_names(still, most=6)}. "
                "If it should move, check its sensor, and its `unit` in dataset.yaml."
            )

    @property
    def _names(self) -> list[str]:
        return target_names(self.predictions)

    def _subjects(self) -> Iterator[tuple[str, np.ndarray, FloatArray, FloatArray, np.ndarray]]:
        """Each one's name, rows, centred targets and errors, and which targets they move."""
        table = self.predictions
        measured, predicted = target_values(table), table[[PREDICTED + name for name in self._names]].to_numpy()
        for subject, at in table.groupby("subject", sort=False).indices.items():
            own, still = measured[at], table["still"].iloc[at[0]]
            moves = np.array([name not in still for name in self._names]) & (np.ptp(own, axis=0) > 0)
            yield str(subject), at, own - own.mean(axis=0), own - predicted[at], moves

    def _centred_and_errors(self) -> tuple[FloatArray, FloatArray]:
        scaled = np.zeros((2, len(self.predictions), len(self._names)))
        for _, at, centred, errors, moves in self._subjects():
            scaled[:, at] = np.array([centred, errors]) / np.where(moves, _rms(centred) * np.sqrt(moves.sum()), np.inf)
        return scaled[0], scaled[1]


def view_of(rows: pd.DataFrame) -> type[View]:
    return TargetsView if target_names(rows) else View


def by_target(views: Mapping[str, TargetsView], units: Mapping[str, str]) -> pd.DataFrame:
    """One row for each view and target, with its unit and the mean over people of its scores."""
    means = {name: view.by_target().groupby("target", sort=False).mean() for name, view in views.items()}
    table = pd.concat(means, names=["view"]).reset_index()
    table.insert(table.columns.get_loc("rmse") + 1, "unit", table["target"].map(units))
    return table


def _rms(values: FloatArray) -> FloatArray:
    return np.sqrt(np.mean(values**2, axis=0))


def _r2_beyond_shared(scores: FloatArray, errors: FloatArray) -> FloatArray:
    """With the first principal component of the measured standard scores taken out of measured and predicted alike."""
    shared = np.linalg.eigh(scores.T @ scores).eigenvectors[:, -1]
    left, missed = (_rms(values - np.outer(values @ shared, shared)) ** 2 for values in (scores, errors))
    return 1 - missed / np.where(left > LEAST_LEFT, left, np.nan)
