"""Fitting the readouts with scikit-learn. Only their arrays are kept, so running one needs none of it."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.preprocessing import StandardScaler
from sklearn.utils.class_weight import compute_sample_weight

from emgkit.errors import EmgkitError
from emgkit.models.decoder.description import Description, Task
from emgkit.models.decoder.gaussians import fit_gaussians
from emgkit.models.decoder.metric import evenly, fit_kernel
from emgkit.models.decoder.readouts import Discriminant, Readout, TreesAndKernel, TreesAndMetric, standardise
from emgkit.recording import FloatArray

# Neighbouring updates are nearly alike, so more rows than these cost time and add little.
MOST_ROWS = 5000
# A covariance for each class takes more rows, and costs little.
MOST_GESTURE_ROWS = 20_000
MOST_TARGETS_ROWS = 10_000
MOST_KERNEL_ROWS = 2500
MOST_TREE_ROWS = 1500
N_TREES = 30
TARGETS_TREES, TARGETS_TREE_ROWS = 16, 2000
INPUTS_A_SPLIT = 24
N_LANDMARKS = 300
KERNEL_GAMMA = 0.2
RIDGE_A_ROW = 6e-5


def most_rows(about: Description) -> int:
    return MOST_GESTURE_ROWS if about.task == "gesture" else MOST_TARGETS_ROWS if about.targets else MOST_ROWS


def fit_readout(X: FloatArray, target: NDArray[Any], task: Task, n_classes: int, seed: int) -> Readout:
    """`target` holds values for regression, and otherwise indices of classes. Rows are in time order."""
    if task == "gesture":
        return fit_gaussians(X, target, n_classes, seed)
    scaler = StandardScaler().fit(X)
    scores = standardise(X, scaler.mean_, scaler.scale_)
    if task == "class":
        return Discriminant(scaler.mean_, scaler.scale_, *_discriminant(scores, target, n_classes))
    rank = np.random.default_rng(seed).random(len(X))
    if task == "regression":
        Y, weight = target[:, None].astype(np.float64), np.ones(len(X))
    else:
        Y, weight = np.eye(n_classes)[target], compute_sample_weight("balanced", target)
        # Errors lie at the changes of phase, so rows near one are taken first.
        rank *= 1 + distance_transform_edt(np.diff(target, prepend=-1) == 0)
    for_trees, for_kernel = (np.sort(np.argsort(rank)[:most]) for most in (MOST_TREE_ROWS, MOST_KERNEL_ROWS))
    return TreesAndKernel(
        centre=scaler.mean_,
        scale=scaler.scale_,
        target_variance=StandardScaler().fit(Y).scale_ ** 2,
        **_trees(scores[for_trees], Y[for_trees], weight[for_trees], seed),
        **_kernel(scores[for_kernel], Y[for_kernel], weight[for_kernel], seed),
    )


def fit_targets(X: FloatArray, Y: FloatArray, n_levels: int, seed: int) -> Readout:
    """For rows x targets. Each is fitted as a standard score, so that all count alike whatever their units."""
    inputs, outputs = StandardScaler().fit(X), StandardScaler().fit(Y)
    Y, some = outputs.transform(Y), evenly(len(Y), TARGETS_TREE_ROWS)
    scores = standardise(X[some], inputs.mean_, inputs.scale_)
    arrays = _trees(scores, Y[some], np.ones(len(some)), seed, TARGETS_TREES) | fit_kernel(X, Y, n_levels)
    arrays["node_value"] = outputs.inverse_transform(arrays["node_value"])
    arrays["weights"] *= outputs.scale_
    return TreesAndMetric(
        inputs.mean_, inputs.scale_, target_variance=outputs.scale_**2, intercept=outputs.mean_, **arrays
    )


def _discriminant(scores: FloatArray, target: NDArray[Any], n_classes: int) -> tuple[FloatArray, FloatArray]:
    present = np.unique(target)
    # A class that training never saw keeps a place, and is never chosen.
    weights, intercept = np.zeros((scores.shape[1], n_classes)), np.full(n_classes, -1e30)
    intercept[present] = 0
    if len(present) == 1:
        return weights, intercept
    if len(target) == len(present):
        raise EmgkitError("The decoder has one training row a class, and needs more. Add trials or shorten the frames.")
    model = LinearDiscriminantAnalysis("lsqr", "auto", priors=np.full(len(present), 1 / len(present)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Only one sample available")
        model.fit(scores, target)
    # For two classes, scikit-learn gives the second one's score against the first.
    columns = present[-len(model.coef_) :]
    weights[:, columns], intercept[columns] = model.coef_.T, model.intercept_
    return weights, intercept


def _trees(scores: FloatArray, Y: FloatArray, weight: FloatArray, seed: int, n_trees: int = N_TREES) -> dict[str, Any]:
    forest = ExtraTreesRegressor(
        n_trees, max_features=min(INPUTS_A_SPLIT, scores.shape[1]), min_samples_leaf=3, random_state=seed, n_jobs=1
    )
    forest.fit(scores, Y[:, 0] if Y.shape[1] == 1 else Y, weight)
    trees = [estimator.tree_ for estimator in forest.estimators_]
    sizes = [tree.node_count for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    children = np.concatenate([np.column_stack([tree.children_left, tree.children_right]) for tree in trees])
    is_leaf = children[:, :1] < 0
    children = np.where(is_leaf, np.arange(len(children))[:, None], children + np.repeat(roots, sizes)[:, None])
    return {
        "roots": roots.astype(np.int32),
        "children": children.astype(np.int32),
        "split_input": np.concatenate([np.maximum(tree.feature, 0) for tree in trees]).astype(np.int32),
        "threshold": np.concatenate([tree.threshold for tree in trees]).astype(np.float32),
        "node_value": (np.concatenate([tree.value[:, :, 0] for tree in trees]) * is_leaf).astype(np.float32),
    }


def _kernel(scores: FloatArray, Y: FloatArray, weight: FloatArray, seed: int) -> dict[str, Any]:
    # Distances count each input by its correlation with the target, so a dead or noisy channel fades out.
    relevance = np.linalg.norm(scores.T @ (Y - Y.mean(axis=0)), axis=1)
    relevance *= np.sqrt(KERNEL_GAMMA) / (np.linalg.norm(relevance) or 1)
    points = (scores * relevance).astype(np.float32).astype(np.float64)
    landmarks = points[np.random.RandomState(seed).permutation(len(Y))[:N_LANDMARKS]]
    # Nystroem's features and a ridge on them, solved in one step on the closeness to each landmark.
    near, among = _closeness(points, landmarks), _closeness(landmarks, landmarks)
    near_mean, Y_mean = weight @ near / weight.sum(), weight @ Y / weight.sum()
    root = np.sqrt(weight)[:, None]
    near -= near_mean
    near *= root
    # The small diagonal lets landmarks coincide, as they do on a flat signal.
    penalty = RIDGE_A_ROW * len(Y) * (among + 1e-9 * np.eye(len(among)))
    weights = np.linalg.solve(near.T @ near + penalty, near.T @ ((Y - Y_mean) * root))
    return {
        "relevance": relevance,
        "landmarks": landmarks.astype(np.float32),
        "weights": weights,
        "intercept": Y_mean - near_mean @ weights,
    }


def _closeness(points: FloatArray, landmarks: FloatArray) -> FloatArray:
    """The Gaussian kernel, points x landmarks."""
    exponent = points @ (2 * landmarks.T)
    exponent -= (points**2).sum(axis=1)[:, None]
    exponent -= (landmarks**2).sum(axis=1)
    return np.exp(exponent, out=exponent)
