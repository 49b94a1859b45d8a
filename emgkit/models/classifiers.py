"""Classifiers that weigh all classes alike, and a search that chooses among them and their inputs."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import check_cv
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


class Thinned(ClassifierMixin, BaseEstimator):
    """`estimator`, trained on about `max_rows` rows at most, spread evenly within each class."""

    def __init__(self, estimator: Any, max_rows: int) -> None:
        self.estimator = estimator
        self.max_rows = max_rows

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, labels = validate_data(self, X, y)
        check_classification_targets(labels)
        self.classes_ = np.unique(labels)
        step = max(len(x) / self.max_rows, 1)
        members = [np.flatnonzero(labels == label) for label in self.classes_]
        kept = np.concatenate([at[np.arange(0, len(at) - 0.5, step).astype(int)] for at in members])
        self.estimator_ = clone(self.estimator).fit(x[kept], labels[kept])
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return self.estimator_.predict(validate_data(self, X, reset=False))


class BalancedNeighbours(KNeighborsClassifier):
    """k-NN in which a vote counts inversely to its class's size, as `class_weight="balanced"` does elsewhere."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        super().fit(X, y)
        self.class_sizes_ = np.unique(y, return_counts=True)[1]
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        votes = super().predict_proba(X) / self.class_sizes_
        return votes / votes.sum(axis=1, keepdims=True)

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


class BalancedLDA(ClassifierMixin, BaseEstimator):
    """Linear discriminant analysis with equal priors, however long each class was recorded.

    It is solved from the pooled covariance, which is several times faster than scikit-learn's SVD of all rows.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, labels = validate_data(self, X, y, dtype=np.float64)
        codes, self.classes_ = pd.factorize(labels, sort=True)
        members = np.eye(len(self.classes_))[codes]
        means = members.T @ x / members.sum(axis=0)[:, None]
        residuals = x - means[codes]
        covariance = residuals.T @ residuals / len(x)
        # On the scale of correlations, so that leaving out constant or repeated features does not depend on units.
        spread = np.sqrt(np.diag(covariance))
        spread[spread <= 1e-9 * np.abs(means).max(axis=0)] = np.inf
        inverse = np.linalg.pinv(covariance / np.outer(spread, spread), 1e-8, hermitian=True)
        self.coef_ = (means / spread) @ inverse / spread
        self.intercept_ = -(self.coef_ * means).sum(axis=1) / 2
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return softmax(validate_data(self, X, reset=False) @ self.coef_.T + self.intercept_, axis=1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def __repr__(self) -> str:
        return "linear discriminant analysis with equal priors"


def gesture_classifier(name: str, seed: int) -> Any:
    """lda, or one of the gait study's classifiers by a short name."""
    others = five_classifiers(neighbours=5, trees=50, svm_rows=3000, seed=seed)
    logistic = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced", max_iter=1000))
    named = {"svm": others["SVM"], "knn": others["k-NN"], "forest": others["random forest"], "logistic": logistic}
    return BalancedLDA() if name == "lda" else named[name]


def five_classifiers(neighbours: int, trees: int, svm_rows: int, seed: int) -> dict[str, Any]:
    """An SVM's cost grows with the square of its training rows or faster, hence `svm_rows`."""
    logistic = LogisticRegression(class_weight="balanced", solver="liblinear", random_state=seed)
    return {
        "SVM": make_pipeline(StandardScaler(), Thinned(SVC(class_weight="balanced"), svm_rows)),
        "logistic regression": make_pipeline(StandardScaler(), logistic),
        "k-NN": make_pipeline(StandardScaler(), BalancedNeighbours(neighbours)),
        "decision tree": DecisionTreeClassifier(min_samples_leaf=5, class_weight="balanced", random_state=seed),
        "random forest": RandomForestClassifier(trees, min_samples_leaf=3, class_weight="balanced", random_state=seed),
    }


class InputThenClassifier(ClassifierMixin, BaseEstimator):
    """Chooses by balanced accuracy over `cv`: first an input, as judged by the classifier `probe`, then a classifier.

    X holds the named `inputs` side by side, all equally wide. Two short searches cost a fraction of the full grid.
    """

    def __init__(self, inputs: tuple[str, ...], classifiers: Mapping[str, Any], probe: str, cv: Any = 3) -> None:
        self.inputs = inputs
        self.classifiers = classifiers
        self.probe = probe
        self.cv = cv

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, labels = validate_data(self, X, y)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        splits = list(check_cv(self.cv, codes, classifier=True).split(x, codes))
        candidates = self._by_input(x)

        @cache
        def score(input_name: str, classifier: str) -> float:
            values, hits = candidates[input_name], np.zeros(len(x))
            for train, test in splits:
                model = clone(self.classifiers[classifier]).fit(values[train], codes[train])
                hits[test] = model.predict(values[test]) == codes[test]
            return float(np.mean(np.bincount(codes, hits) / np.bincount(codes)))

        self.input_ = max(self.inputs, key=lambda name: score(name, self.probe))
        self.classifier_ = max(self.classifiers, key=lambda name: score(self.input_, name))
        self.estimator_ = clone(self.classifiers[self.classifier_]).fit(candidates[self.input_], codes)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        x = validate_data(self, X, reset=False)
        return self.classes_[self.estimator_.predict(self._by_input(x)[self.input_])]

    def _by_input(self, x: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self.inputs, np.hsplit(x, len(self.inputs)), strict=True))
