"""Fitted models as plain arrays. Each one's annotation names its dimensions, which loading checks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from scipy.linalg.lapack import dtrtri
from scipy.special import softmax

from emgkit.recording import FloatArray

LARGEST_SCORE = 6.0
# Saved gesture decoders depend on these three, so a change needs a new format.
OWN_COVARIANCE = 0.4
SHRINKAGE = 0.03
LEAST_VARIANCE = 1e-6


def standardise(X: FloatArray, centre: FloatArray, scale: FloatArray) -> FloatArray:
    """Standard scores, limited so that one artefact cannot outvote every other input."""
    return np.clip((X - centre) / scale, -LARGEST_SCORE, LARGEST_SCORE)


def patterns(X: FloatArray, usual: FloatArray) -> FloatArray:
    """For each window, the levels less compressed, and each one's share of them all, which effort does not change."""
    levels = X.reshape(len(X), X.shape[1] // len(usual), len(usual)) / usual
    overall = np.abs(levels).mean(axis=2, keepdims=True)
    shares = np.divide(levels, overall, out=np.ones_like(levels), where=overall > 0)
    return np.concatenate([levels * np.abs(levels), shares], axis=2).reshape(len(X), 2 * X.shape[1])


def distances(points: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """Points x landmarks."""
    squared = points @ (-2 * landmarks.T)
    squared += np.vecdot(points, points)[:, None]
    squared += np.vecdot(landmarks, landmarks)
    return np.sqrt(np.maximum(squared, 0, out=squared), out=squared)


@dataclass(frozen=True, eq=False)
class Trees:
    """An extra-trees forest, which has a `share` in the output. A subclass's kernel ridge regression has the rest.

    The trees' nodes lie end to end. A node's children come after it, and a leaf is its own child.
    """

    share: ClassVar[float] = 0.5

    centre: Annotated[FloatArray, "inputs"]
    scale: Annotated[FloatArray, "inputs"]
    roots: Annotated[np.ndarray, "trees"]
    children: Annotated[np.ndarray, "nodes", 2]
    split_input: Annotated[np.ndarray, "nodes"]
    threshold: Annotated[np.ndarray, "nodes"]
    node_value: Annotated[np.ndarray, "nodes", "outputs"]
    target_variance: Annotated[FloatArray, "outputs"]

    def predict(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Rows x outputs, and how far the trees agree: 1 - their variance / the training target's."""
        scores = standardise(X, self.centre, self.scale)
        votes = self.node_value[self._leaves(scores.astype(np.float32))].astype(np.float64)
        agreement = 1 - (votes.var(axis=1) / self.target_variance).mean(axis=1)
        outputs = self.share * votes.mean(axis=1) + (1 - self.share) * self._smooth(X, scores)
        return outputs, np.clip(agreement, 0, 1)

    def _smooth(self, X: FloatArray, scores: FloatArray) -> FloatArray:
        raise NotImplementedError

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
class TreesAndKernel(Trees):
    """With a Gaussian kernel."""

    relevance: Annotated[FloatArray, "inputs"]
    landmarks: Annotated[np.ndarray, "landmarks", "inputs"]
    weights: Annotated[FloatArray, "landmarks", "outputs"]
    intercept: Annotated[FloatArray, "outputs"]

    def _smooth(self, X: FloatArray, scores: FloatArray) -> FloatArray:
        points, (landmarks, squared_norms) = scores * self.relevance, self._landmarks
        closeness = 2 * points @ landmarks.T - (points**2).sum(axis=1)[:, None] - squared_norms
        return np.exp(closeness) @ self.weights + self.intercept

    @cached_property
    def _landmarks(self) -> tuple[FloatArray, FloatArray]:
        landmarks = self.landmarks.astype(np.float64)
        return landmarks, (landmarks**2).sum(axis=1)


@dataclass(frozen=True, eq=False)
class TreesAndMetric(Trees):
    """For named targets: with a Laplace kernel on a learned projection of the inputs' `patterns`."""

    share = 0.15

    usual: Annotated[FloatArray, "levels"]
    pattern_centre: Annotated[FloatArray, "patterns"]
    pattern_scale: Annotated[FloatArray, "patterns"]
    projection: Annotated[FloatArray, "patterns", "components"]
    landmarks: Annotated[np.ndarray, "landmarks", "components"]
    weights: Annotated[FloatArray, "landmarks", "outputs"]
    intercept: Annotated[FloatArray, "outputs"]

    def _smooth(self, X: FloatArray, scores: FloatArray) -> FloatArray:
        points = standardise(patterns(X, self.usual), self.pattern_centre, self.pattern_scale) @ self.projection
        return np.exp(-distances(points, self._landmarks)) @ self.weights + self.intercept

    @cached_property
    def _landmarks(self) -> FloatArray:
        return self.landmarks.astype(np.float64)


@dataclass(frozen=True, eq=False)
class Discriminant:
    """Linear discriminant analysis."""

    centre: Annotated[FloatArray, "inputs"]
    scale: Annotated[FloatArray, "inputs"]
    weights: Annotated[FloatArray, "inputs", "outputs"]
    intercept: Annotated[FloatArray, "outputs"]

    def predict(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Rows x classes of probabilities, and the largest in each row."""
        probabilities = softmax(standardise(X, self.centre, self.scale) @ self.weights + self.intercept, axis=1)
        return probabilities, probabilities.max(axis=1)


@dataclass(frozen=True, eq=False)
class Gaussians:
    """One Gaussian a class: Friedman's regularised discriminant. Its statistics are kept, so it can be updated.

    A class that training never saw has `seen` 0, and is never chosen.
    """

    centre: Annotated[FloatArray, "inputs"]
    scale: Annotated[FloatArray, "inputs"]
    projection: Annotated[FloatArray, "inputs", "components"]
    seen: Annotated[np.ndarray, "outputs"]
    means: Annotated[FloatArray, "outputs", "components"]
    covariances: Annotated[FloatArray, "outputs", "components", "components"]

    def project(self, X: FloatArray) -> FloatArray:
        return standardise(X, self.centre, self.scale) @ self.projection

    def predict(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Rows x classes of probabilities, and the largest in each row."""
        points, likelihoods = self.project(X), np.full((len(X), len(self.means)), -np.inf)
        for index, (whitening, log_height) in self.whitenings.items():
            distances = (points - self.means[index]) @ whitening
            likelihoods[:, index] = log_height - np.vecdot(distances, distances) / 2
        probabilities = softmax(likelihoods, axis=1)
        return probabilities, probabilities.max(axis=1)

    @cached_property
    def whitenings(self) -> dict[int, tuple[FloatArray, float]]:
        """For each class that was seen, the matrix that makes its Gaussian standard, and its log determinant."""
        pooled, whitenings = self.covariances[self.seen > 0].mean(axis=0), {}
        for index in np.flatnonzero(self.seen).tolist():
            blended = OWN_COVARIANCE * self.covariances[index] + (1 - OWN_COVARIANCE) * pooled
            shrunk = (1 - SHRINKAGE) * blended + np.diag(SHRINKAGE * np.diag(blended) + LEAST_VARIANCE)
            whitening = dtrtri(np.linalg.cholesky(shrunk), lower=True)[0].T
            whitenings[index] = whitening, np.log(np.diag(whitening)).sum()
        return whitenings


Readout = TreesAndKernel | TreesAndMetric | Discriminant | Gaussians
