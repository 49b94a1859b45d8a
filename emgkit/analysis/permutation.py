"""Tests that rearrange whole people: of curves, and of ranks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product
from math import comb

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from emgkit.analysis.statistics import ALPHA, TIE, Contrast
from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray
from emgkit.signal.gaps import stretches

MOST_PERMUTATIONS = 5000
HANDFUL = 5


@dataclass(frozen=True)
class CurveTest:
    """`t` at each point, and the largest |t| of each permutation."""

    t: FloatArray
    largest: FloatArray

    @property
    def threshold(self) -> float:
        return float(np.quantile(self.largest, 1 - ALPHA, method="inverted_cdf"))

    @property
    def clusters(self) -> NDArray[np.intp]:
        """Start and stop (exclusive) of each run of points beyond the threshold."""
        beyond = [stretches(sign * self.t > self.threshold * (1 + TIE)) for sign in (1, -1)]
        return np.sort(np.concatenate(beyond), axis=0)

    def span(self, start: int, stop: int) -> tuple[float, float]:
        """Where a cluster crosses the threshold, between points."""
        height, last = self.t * np.sign(self.t[start]), len(self.t) - 1
        before, after = [max(start - 1, 0), start], [min(stop, last), stop - 1]
        begins, ends = (float(np.interp(self.threshold, height[pair], pair)) for pair in (before, after))
        return begins, ends

    def p(self, start: int = 0, stop: int | None = None) -> float:
        """The share of permutations that reach, anywhere, the largest |t| of these points."""
        return float(np.mean(self.largest >= np.abs(self.t[start:stop]).max() * (1 - TIE)))


def curve_test(
    first: ArrayLike, second: ArrayLike, paired: bool, seed: int = 0, signs: FloatArray | None = None
) -> CurveTest:
    """Two-tailed, of `second` against `first`, each people x points (Nichols and Holmes, 2002).

    Every permutation is taken where there are at most 5000, and otherwise that many drawn at random.
    Tests that get the same `signs` for the same people can share a threshold.
    """
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if a.ndim != 2 or min(len(a), len(b)) < 2 or a.shape[1:] != b.shape[1:] or (paired and len(a) != len(b)):
        raise EmgkitError(f"Curves of shape {a.shape} and {b.shape} do not compare. Pass 2 or more people x points.")
    if signs is None:
        signs = sign_flips(len(a) if paired else len(a) + len(b), seed)
    if paired:
        t = _flipped_t(b - a, signs)
        return CurveTest(t[0], np.abs(t).max(axis=1))
    # Regrouping would mix unlike spreads, and then find too much. But a handful of people have too few patterns of
    # signs to show how wild their t can be, above all beside a larger group. There the stricter of the two counts.
    t = _flipped_residuals_t(a, b, signs)
    fewer, more = sorted([len(a), len(b)])
    is_handful = fewer < HANDFUL or (fewer == HANDFUL and more > HANDFUL + 1)
    schemes = [t, _regrouped_t(a, b, seed)] if is_handful else [t]
    return max((CurveTest(t[0], np.abs(each).max(axis=1)) for each in schemes), key=lambda test: test.threshold)


def jointly(tests: Sequence[CurveTest], freedoms: Sequence[int]) -> list[CurveTest]:
    """Each test against the largest |t| of all, permutation by permutation.

    A t of other degrees of freedom counts as the t that is as rare, or the wild t of a few people would drown the rest.
    """
    count = max(len(test.largest) for test in tests)
    largest = np.array([np.resize(test.largest, count) for test in tests])
    by_freedom = {own: largest[np.equal(freedoms, own)].max(axis=0) for own in set(freedoms)}

    def on_scale_of(own: int) -> FloatArray:
        alike = [t if other == own else stats.t.isf(stats.t.sf(t, other), own) for other, t in by_freedom.items()]
        return np.max(alike, axis=0)

    joint = {own: on_scale_of(own) for own in by_freedom}
    return [CurveTest(test.t, joint[own]) for test, own in zip(tests, freedoms, strict=True)]


def rank_contrast(first: FloatArray, second: FloatArray, paired: bool) -> Contrast:
    """`second` minus `first` by ranks: the Hodges-Lehmann estimate with its 95% interval, and the rank-biserial r.

    p is that of Wilcoxon's test if paired, and else of Brunner and Munzel's, by permutation, which allows for ties.
    """
    n, m = len(first), len(second)
    if paired:
        changes = second - first
        ranks = np.sign(changes) * (stats.rankdata(np.abs(changes)) - np.sum(changes == 0))
        t, effect = _flipped_t(ranks[:, None], sign_flips(n, 0)), ranks.sum() / (np.abs(ranks).sum() or 1)
        shifts = (changes[:, None] + changes)[np.triu_indices(n)] / 2
        variance = n * (n + 1) * (2 * n + 1) / 24
    else:
        shifts = (second[:, None] - first).ravel()
        t, effect = _brunner_munzel_t(first, second), np.sign(shifts).mean()
        variance = n * m * (n + m + 1) / 12
    outside = int(np.floor((len(shifts) - 1) / 2 - stats.norm.ppf(1 - ALPHA / 2) * np.sqrt(variance)))
    low, high = (
        np.sort(shifts)[[max(outside, 0), -1 - max(outside, 0)]] if least_p(n, m, paired) <= ALPHA else (np.nan, np.nan)
    )
    return Contrast(float(np.median(shifts)), low, high, float(effect), CurveTest(t[0], np.abs(t[:, 0])).p())


def least_p(first: int, second: int, paired: bool) -> float:
    """The smallest p that a two-tailed permutation test can give with these numbers of people."""
    return 2 / 2**first if paired else (1 + (first == second)) / comb(first + second, first)


@lru_cache(maxsize=16)
def sign_flips(people: int, seed: int) -> FloatArray:
    """Permutations x people. The first permutation is the observed one."""
    if 2**people <= MOST_PERMUTATIONS:
        return np.array(list(product([1.0, -1.0], repeat=people)))
    return np.vstack(
        [np.ones(people), np.random.default_rng(seed).choice([1.0, -1.0], (MOST_PERMUTATIONS - 1, people))]
    )


def _flipped_t(differences: FloatArray, signs: FloatArray) -> FloatArray:
    """Permutations x points."""
    return _ratio(*_flipped_mean(differences, signs))


def _flipped_mean(values: FloatArray, signs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean and its variance."""
    mean = signs @ values / len(values)
    return mean, (np.mean(values**2, axis=0) - mean**2) / (len(values) - 1)


def _flipped_residuals_t(a: FloatArray, b: FloatArray, signs: FloatArray) -> FloatArray:
    """Welch's t, with each group about its own mean. The first row is the observed t."""
    mean_a, variance_a = _flipped_mean(a - a.mean(axis=0), signs[:, : len(a)])
    mean_b, variance_b = _flipped_mean(b - b.mean(axis=0), signs[:, len(a) :])
    difference = mean_b - mean_a
    difference[0] = b.mean(axis=0) - a.mean(axis=0)
    return _ratio(difference, variance_a + variance_b)


@lru_cache(maxsize=16)
def _regroupings(first: int, second: int, seed: int) -> FloatArray:
    """Permutations x people: 1 for those dealt into the second group. In the first row, they are the first ones."""
    n = first + second
    if comb(n, second) <= MOST_PERMUTATIONS:
        chosen = np.array(list(combinations(range(n), second)))
    else:
        drawn = np.random.default_rng(seed).random((MOST_PERMUTATIONS - 1, n)).argsort(axis=1)
        chosen = np.vstack([np.arange(n), drawn])[:, :second]
    in_second = np.zeros((len(chosen), n))
    np.put_along_axis(in_second, chosen, 1, axis=1)
    return in_second


def _regrouped_t(a: FloatArray, b: FloatArray, seed: int) -> FloatArray:
    """Welch's t, with the people dealt into the groups anew."""
    curves, in_b = np.vstack([b, a]), _regroupings(len(a), len(b), seed)
    curves = curves - curves.mean(axis=0)
    means, variances = [], []
    for members, size in ((in_b, len(b)), (1 - in_b, len(a))):
        means.append(members @ curves / size)
        variances.append((members @ curves**2 / size - means[-1] ** 2) / (size - 1))
    return _ratio(means[0] - means[1], variances[0] + variances[1])


def _brunner_munzel_t(a: FloatArray, b: FloatArray) -> FloatArray:
    """For each regrouping. Unlike Mann and Whitney's test, it allows for groups whose spreads differ."""
    values, in_b = np.r_[b, a], _regroupings(len(a), len(b), 0)
    beats = np.sign(values - values[:, None])
    means, variances = [], []
    for members, size, others in ((in_b, len(b), len(a)), (1 - in_b, len(a), len(b))):
        lead = members * ((1 - members) @ beats) / others
        means.append(lead.sum(axis=1) / size)
        variances.append(((lead**2).sum(axis=1) / size - means[-1] ** 2) / (size - 1))
    return _ratio(means[0], variances[0] + variances[1])[:, None]


def _ratio(mean: FloatArray, variance: FloatArray) -> FloatArray:
    return mean / np.sqrt(np.maximum(variance, TIE * mean**2 + np.finfo(float).tiny))
