"""Basel's proposed extensions of the linear angle model."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.linear_model import LinearRegression
from sklearn.utils.validation import check_is_fitted, validate_data

from emgkit.recording import FloatArray

RESTING_QUANTILE = 0.05


class HingeRegressor(RegressorMixin, BaseEstimator):
    """y = rest + sum of slope_i max(0, x_i - threshold_i): a muscle only pulls, and only above its threshold."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, target = validate_data(self, X, y, y_numeric=True, dtype=np.float64)
        lowest, span = x.min(axis=0), np.ptp(x, axis=0)

        def solve(share: FloatArray) -> tuple[FloatArray, FloatArray]:
            design = np.column_stack([np.ones(len(x)), np.maximum(x - lowest - share * span, 0)])
            weights = np.linalg.lstsq(design, target)[0]
            return weights, design @ weights - target

        start = np.full(x.shape[1], 0.05)
        share = least_squares(lambda share: solve(share)[1], start, bounds=(0, 0.9), ftol=1e-4, max_nfev=20).x
        weights = solve(share)[0]
        self.thresholds_, self.intercept_, self.coef_ = lowest + share * span, weights[0], weights[1:]
        return self

    def predict(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        x = validate_data(self, X, reset=False, dtype=np.float64)
        return self.intercept_ + np.maximum(x - self.thresholds_, 0) @ self.coef_


class DeadBandRegressor(RegressorMixin, BaseEstimator):
    """`estimator` (default: a line), except that predictions within `band` of rest become rest.

    Rest is what the estimator predicts when every input is at its resting level in the training data.
    """

    def __init__(self, estimator: Any = None, band: float = 0.0) -> None:
        self.estimator = estimator
        self.band = band

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, target = validate_data(self, X, y, y_numeric=True)
        self.estimator_ = (LinearRegression() if self.estimator is None else clone(self.estimator)).fit(x, target)
        self.rest_ = float(self.estimator_.predict(np.quantile(x, [RESTING_QUANTILE], axis=0))[0])
        return self

    def predict(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        predicted = self.estimator_.predict(validate_data(self, X, reset=False))
        return np.where(np.abs(predicted - self.rest_) <= self.band, self.rest_, predicted)
