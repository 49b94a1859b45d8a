"""The gait study's five classifiers, and a search that chooses among them and their inputs."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


class Subset(ClassifierMixin, BaseEstimator):
    """`estimator` on some `columns` only, trained on about `max_rows` rows at most, spread evenly within each class."""

    def __init__(
        self, estimator: Any, columns: tuple[int, ...] | None = None, max_rows: int | None = None
    ) -> None:
        self.estimator = estimator
        self.columns = columns
        self.max_rows = max_rows

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, labels = validate_data(self, X, y)
        check_classification_targets(labels)
        self.classes_ = np.unique(labels)
        if self.max_rows and len(x) > self.max_rows:
            members = [np.flatnonzero(labels == label) for label in self.classes_]
            kept = np.concatenate(
                [at[np.arange(0, len(at), len(x) / self.max_rows).astype(int)] for at in members]
            )
            x, labels = x[kept], labels[kept]
        self.estimator_ = clone(self.estimator).fit(self._pick(x), labels)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return self.estimator_.predict(self._pick(validate_data(self, X, reset=False)))

    def _pick(self, x: np.ndarray) -> np.ndarray:
        return x if self.columns is None else x[:, list(self.columns)]


def five_classifiers(neighbours: int, trees: int, svm_rows: int, seed: int) -> dict[str, Any]:
    """An SVM's cost grows with the square of its training rows or faster, hence `svm_rows`."""
    return {
        "SVM": make_pipeline(StandardScaler(), Subset(SVC(class_weight="balanced"), max_rows=svm_rows)),
        "logistic regression": make_pipeline(
            StandardScaler(), LogisticRegression(class_weight="balanced", max_iter=500)
        ),
        "k-NN": make_pipeline(StandardScaler(), KNeighborsClassifier(neighbours)),
        "decision tree": DecisionTreeClassifier(
            min_samples_leaf=5, class_weight="balanced", random_state=seed
        ),
        "random forest": RandomForestClassifier(
            trees, min_samples_leaf=3, max_samples=0.5, class_weight="balanced", random_state=seed
        ),
    }


def choose_among(
    classifiers: Mapping[str, Any], inputs: Mapping[str, np.ndarray]
) -> tuple[GridSearchCV, np.ndarray]:
    """A search over every classifier on every input, and the inputs side by side to fit it on."""
    edges = np.cumsum([0, *(x.shape[1] for x in inputs.values())])
    grid = {
        "estimator": list(classifiers.values()),
        "columns": [tuple(range(start, stop)) for start, stop in zip(edges, edges[1:], strict=False)],
    }
    search = GridSearchCV(
        Subset(grid["estimator"][0]), grid, scoring=_mean_recall, error_score="raise", n_jobs=1
    )
    return search, np.hstack(list(inputs.values()))


def chosen(search: GridSearchCV, classifiers: Mapping[str, Any], inputs: Mapping[str, np.ndarray]) -> str:
    """In words, what a fitted `choose_among` search chose."""
    which_input, which_classifier = divmod(search.best_index_, len(classifiers))
    return f"{list(classifiers)[which_classifier]} on {list(inputs)[which_input]}"


def _mean_recall(model: Any, X: np.ndarray, y: np.ndarray) -> float:
    """Balanced accuracy. scikit-learn's spends longer on checking its input than these models take to fit."""
    hits = model.predict(X) == y
    return float(np.mean([hits[y == label].mean() for label in np.unique(y)]))
