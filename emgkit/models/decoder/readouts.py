"""Fitted models as plain arrays. Each `axes` names its arrays' dimensions, which loading checks."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import softmax

from emgkit.recording import FloatArray

LARGEST_SCORE = 6.0


def standardise(X: FloatArray, centre: FloatArray, scale: FloatArray) -> FloatArray:
    """Standard scores, limited so that one artefact cannot outvote every other input."""
    return np.clip((X - centre) / scale, -LARGEST_SCORE, LARGEST_SCORE)


@dataclass(frozen=True, eq=False)
class TreesAndKernel:
    """The mean of an extra-trees forest and a Gaussian-kernel ridge regression.

    The trees' nodes lie end to end. A node's children come after it, and a leaf is its own child.
    """

    centre: FloatArray
    scale: FloatArray
    roots: np.ndarray
    children: np.ndarray
    split_input: np.ndarray
    threshold: np.ndarray
    node_value: np.ndarray
    relevance: FloatArray
    landmarks: np.ndarray
    weights: FloatArray
    intercept: FloatArray
    target_variance: FloatArray

    axes: ClassVar[dict[str, tuple[str | int, ...]]] = {
        "centre": ("inputs",),
        "scale": ("inputs",),
        "roots": ("trees",),
        "children": ("nodes", 2),
        "split_input": ("nodes",),
        "threshold": ("nodes",),
        "node_value": ("nodes", "outputs"),
        "relevance": ("inputs",),
        "landmarks": ("landmarks", "inputs"),
        "weights": ("landmarks", "outputs"),
        "intercept": ("outputs",),
        "target_variance": ("outputs",),
    }

    def predict(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Rows x outputs, and how far the trees agree: 1 - their variance / the training target's."""
        scores = standardise(X, self.centre, self.scale)
        votes = self.node_value[self._leaves(scores.astype(np.float32))].astype(np.float64)
        points, (landmarks, squared_norms) = scores * self.relevance, self._landmarks
        closeness = 2 * points @ landmarks.T - (points**2).sum(axis=1)[:, None] - squared_norms
        smooth = np.exp(closeness) @ self.weights + self.intercept
        agreement = 1 - (votes.var(axis=1) / self.target_variance).mean(axis=1)
        return (votes.mean(axis=1) + smooth) / 2, np.clip(agreement, 0, 1)

    @cached_property
    def _landmarks(self) -> tuple[FloatArray, FloatArray]:
        landmarks = self.landmarks.astype(np.float64)
        return landmarks, (landmarks**2).sum(axis=1)

    def _leaves(self, scores: np.ndarray) -> np.ndarray:
        nodes = np.tile(self.roots, (len(scores), 1))
        row_starts = np.arange(len(scores))[:, None] * scores.shape[1]
        while True:
            goes_right = scores.take(row_starts + self.split_input.take(nodes)) > self.threshold.take(nodes)
            below = self.children.take(2 * nodes + goes_right)
            if (below == nodes).all():
                return nodes
            nodes = below


@dataclass(frozen=True, eq=False)
class Discriminant:
    """Linear discriminant analysis."""

    centre: FloatArray
    scale: FloatArray
    weights: FloatArray
    intercept: FloatArray

    axes: ClassVar[dict[str, tuple[str | int, ...]]] = {
        "centre": ("inputs",),
        "scale": ("inputs",),
        "weights": ("inputs", "outputs"),
        "intercept": ("outputs",),
    }

    def predict(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Rows x classes of probabilities, and the largest in each row."""
        probabilities = softmax(standardise(X, self.centre, self.scale) @ self.weights + self.intercept, axis=1)
        return probabilities, probabilities.max(axis=1)


Readout = TreesAndKernel | Discriminant
