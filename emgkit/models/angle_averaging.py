"""Jasim's Gaussian averaging of EMG by angle, as published and in a form that predicts."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, validate_data

from emgkit.recording import FloatArray
from emgkit.signal.filters import gaussian_smooth


def average_by_angle(emg: FloatArray, angle: FloatArray, resolution_deg: float, statistic: str = "mean") -> FloatArray:
    """Replace each |EMG| sample by the mean, median, mode or var of all that share its rounded |angle|.

    The result is a function of the angle, so using it as an input for predicting that angle leaks the answer.
    """
    rectified, level = pd.DataFrame(np.abs(emg)), np.rint(np.abs(angle) / resolution_deg)
    groups = rectified.groupby(level)
    if statistic == "var":
        return groups.transform("var", ddof=0).to_numpy()
    if statistic != "mode":
        return groups.transform(statistic).to_numpy()
    # Among equally common values, as continuous ones all are, the mode is the smallest.
    modes = []
    for column in rectified:
        counts = pd.DataFrame({"level": level, "value": rectified[column]}).groupby(["level", "value"]).size()
        commonest = counts.sort_values(ascending=False, kind="stable").reset_index().drop_duplicates("level")
        modes.append(commonest.set_index("level")["value"].loc[level].to_numpy())
    return np.column_stack(modes)


class TrainingAveraged(RegressorMixin, BaseEstimator):
    """The published recipe with the leak closed: only training rows are averaged by angle; test rows are just smoothed.

    Rows must be in time order, since smoothing runs along them.
    """

    def __init__(self, estimator: Any, resolution_deg: float, sigma_samples: float, statistic: str = "mean") -> None:
        self.estimator = estimator
        self.resolution_deg = resolution_deg
        self.sigma_samples = sigma_samples
        self.statistic = statistic

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        emg, angle = validate_data(self, X, y, y_numeric=True)
        averaged = average_by_angle(emg, angle, self.resolution_deg, self.statistic)
        self.estimator_ = clone(self.estimator).fit(gaussian_smooth(averaged, 1, self.sigma_samples), angle)
        return self

    def predict(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        return self.estimator_.predict(
            gaussian_smooth(np.abs(validate_data(self, X, reset=False)), 1, self.sigma_samples)
        )


class GaussianAngleDecoder(RegressorMixin, BaseEstimator):
    """Learns a Gaussian of the inputs in each angle bin, and decodes the angle as the posterior mean.

    Each bin's covariance is shrunk toward the pooled one as if by `prior_samples` further samples, so that a
    thinly visited bin stays usable; smoothed rows are far from independent, hence the high default.
    The prior is each bin's share of the training rows.
    """

    def __init__(self, n_bins: int = 20, prior_samples: float = 500.0) -> None:
        self.n_bins = n_bins
        self.prior_samples = prior_samples

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, angle = validate_data(self, X, y, y_numeric=True, dtype=np.float64)
        edges = np.linspace(angle.min(), angle.max(), self.n_bins + 1)[1:-1]
        _, bins, counts = np.unique(np.digitize(angle, edges), return_inverse=True, return_counts=True)
        members = [bins == index for index in range(len(counts))]
        self.angles_ = np.array([angle[member].mean() for member in members], dtype=np.float64)
        self.angle_variances_ = np.array([angle[member].var() for member in members], dtype=np.float64)
        self.means_ = np.array([x[member].mean(axis=0) for member in members])
        deviations = x - self.means_[bins]
        scatter = np.array([deviations[member].T @ deviations[member] for member in members])
        pooled = scatter.sum(axis=0) / len(x) + np.diag(1e-6 * x.var(axis=0) + 1e-12)
        self.covariances_ = (scatter + self.prior_samples * pooled) / (counts + self.prior_samples)[:, None, None]
        self.priors_ = counts / len(x)
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """The posterior mean, and with `return_std` also the posterior's standard deviation."""
        check_is_fitted(self)
        x = validate_data(self, X, reset=False, dtype=np.float64)
        log_joint = np.empty((len(x), len(self.angles_)))
        for index, (mean, factor) in enumerate(zip(self.means_, np.linalg.cholesky(self.covariances_), strict=True)):
            distance = np.sum(np.linalg.solve(factor, (x - mean).T) ** 2, axis=0)
            log_joint[:, index] = np.log(self.priors_[index]) - np.log(np.diag(factor)).sum() - distance / 2
        posterior = softmax(log_joint, axis=1)
        angle = posterior @ self.angles_
        if not return_std:
            return angle
        variance = np.sum(posterior * ((self.angles_ - angle[:, None]) ** 2 + self.angle_variances_), axis=1)
        return angle, np.sqrt(variance)
