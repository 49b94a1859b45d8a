"""Learning a rule base from labelled frames, in place of tuning it by hand for each user.

The search is over crisp cuts, where it can be exhaustive: one cut on the count, and one between each two
fingers on the energy. The fuzzy sets are then laid so that neighbours cross on those cuts.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr
from scipy.stats import rankdata

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.models.mamdani_rules import RuleBase
from emgkit.recording import FloatArray

ENERGY_CUTS = 31
COUNT_CUTS = 11
# Each frame is blurred over this share of the ranks, so that a cut settles in the middle of a gap between
# classes and is not drawn to single frames.
BLUR = 0.03
# The height at which neighbouring energy sets cross; the published A1 and A2 cross at 0.32.
CROSSING = 1 / 3
# Values this near are equal but for rounding, which differs between processors.
TIE = 1e-9


class Partition(NamedTuple):
    score: float
    energy_cuts: FloatArray
    count_cut: float
    named: NDArray[np.intp]  # few and many x energy sets


def calibrate(energy: FloatArray, counts: FloatArray, labels: NDArray[Any], rest: Any) -> tuple[RuleBase, int]:
    """The rule base with the best balanced accuracy, and which column of `counts` it uses."""
    gate = None
    if rest is not None:
        resting = labels == rest
        if not resting.any():
            raise EmgkitError(
                f"No training frame has the rest label '{rest}'. Name the right one, or none if there is no "
                f"rest class. {did_you_mean(str(rest), map(str, np.unique(labels)))}"
            )
        if resting.all():
            raise EmgkitError(
                f"Every training frame is '{rest}', one class. A frame longer than a hold does that: "
                "shorten frame_samples, or add trials of the fingers."
            )
        gate = _gate(energy, resting, labels)
        energy, counts, labels = energy[~resting], counts[~resting], labels[~resting]

    fingers = np.unique(labels)
    fingers = fingers[np.argsort([np.median(energy[labels == finger]) for finger in fingers], kind="stable")]
    weights = (labels == fingers[:, None]).astype(float)
    weights /= weights.sum(axis=1, keepdims=True)
    cuts, under = _cuts(energy, max(ENERGY_CUTS, len(fingers)), at_least=len(fingers) - 1)
    partitions = [_best_partition(cuts, under, count, weights) for count in counts.T]
    column = int(_first_best(np.array([partition.score for partition in partitions])))
    best = partitions[column]

    centres = _centres(energy, best.energy_cuts)
    below, above = centres[:-1], centres[1:]
    feet = above - (above - best.energy_cuts) / (1 - CROSSING)
    ends = below + (best.energy_cuts - below) / (1 - CROSSING)
    few, many = _centres(counts[:, column], np.array([best.count_cut]))
    reach = min(best.count_cut - few, many - best.count_cut) / 2
    rules = RuleBase(
        fingers=tuple(fingers.tolist()),
        alpha=(float(centres[0]), *feet.tolist()),
        beta=(*ends.tolist(), float(centres[-1] if len(fingers) > 1 else np.nextafter(centres[0], np.inf))),
        centres=tuple(centres.tolist()),
        count_ramp=(float(best.count_cut - reach), float(best.count_cut + reach)),
        if_few=tuple(best.named[0].tolist()),
        if_many=tuple(best.named[1].tolist()),
        gate=gate,
        rest=rest,
    )
    return rules, column


def _first_best(scores: FloatArray, axis: int = 0) -> NDArray[np.intp]:
    """Ties are common: a cut with the same finger on both sides scores alike wherever it lies."""
    return np.argmax(scores >= scores.max(axis=axis, keepdims=True) - TIE, axis=axis)


def _cuts(values: FloatArray, wanted: int, at_least: int = 1) -> tuple[FloatArray, FloatArray]:
    """Candidate cuts between values, and how far each sample lies under each cut (cuts x samples, 0 to 1)."""
    distinct = np.unique(values.astype(np.float32)).astype(np.float64)
    if len(distinct) <= max(at_least, 1):
        extra = max(abs(distinct[-1]), 1.0) * np.arange(1, at_least + 2)
        distinct = np.r_[distinct, distinct[-1] + extra]
    cuts = (distinct[:-1] + distinct[1:]) / 2
    if len(cuts) > wanted:
        cuts = cuts[np.linspace(0, len(cuts) - 1, wanted + 2).round().astype(int)[1:-1]]
        cuts = np.unique(cuts)
    cut_ranks = np.searchsorted(np.sort(values), cuts) + 0.5
    return cuts, ndtr((cut_ranks[:, None] - rankdata(values)) / (BLUR * len(values)))


def _gate(energy: FloatArray, resting: NDArray[np.bool_], labels: NDArray[Any]) -> float:
    _, index, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    cuts, under = _cuts(energy, 4 * ENERGY_CUTS)
    return float(cuts[_first_best(under @ (np.where(resting, 1, -1) / sizes[index]))])


def _best_partition(cuts: FloatArray, under: FloatArray, count: FloatArray, weights: FloatArray) -> Partition:
    """Dynamic programming over the energy cuts, for every cut on the count at once."""
    count_cuts, few = _cuts(count, COUNT_CUTS)
    n_fingers, n_samples = weights.shape
    edges = np.vstack([np.zeros(n_samples), under, np.ones(n_samples)])
    # mass[finger, few or many, count cut, edge]: how much of the finger lies under that edge
    mass = np.array([(np.vstack([few, 1 - few]) * weight) @ edges.T for weight in weights])
    mass = mass.reshape(n_fingers, 2, len(count_cuts), len(edges))
    gain = (mass[..., None, :] - mass[..., :, None]).max(axis=0).sum(axis=0)
    gain[:, np.tri(len(edges), dtype=bool)] = -np.inf

    reached, came_from = gain[:, 0], []
    for _ in range(n_fingers - 1):
        options = reached[:, :, None] + gain
        came_from.append(_first_best(options, axis=1))
        reached = options.max(axis=1)
    chosen = int(_first_best(reached[:, -1]))
    path = [len(edges) - 1]
    for previous in reversed(came_from):
        path.insert(0, previous[chosen, path[0]])
    cells = np.diff(mass[:, :, chosen][..., [0, *path]])
    # A cell that no frame reaches names the finger of its energy set.
    named = _first_best(cells + 1e-3 * np.eye(n_fingers)[:, None, :])
    return Partition(reached[chosen, -1], cuts[np.array(path[:-1], dtype=int) - 1], count_cuts[chosen], named)


def _centres(values: FloatArray, cuts: FloatArray) -> FloatArray:
    """The median of the values between each two cuts, kept clear of the cuts."""
    margin = 1e-3 * max(np.ptp(values), np.abs(values).max()) or 1.0
    edges = np.r_[np.r_[values, cuts].min() - margin, cuts, np.r_[values, cuts].max() + margin]
    centres = []
    for low, high in pairwise(edges):
        inside = values[(values > low) & (values < high)]
        centre = np.median(inside) if len(inside) else (low + high) / 2
        centres.append(np.clip(centre, low + (high - low) / 1000, high - (high - low) / 1000))
    return np.array(centres)
