"""Tests and intervals on arrays. Rows are people, unless a function says otherwise."""

from dataclasses import dataclass
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, optimize, special, stats

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray
from emgkit.signal.gaps import stretches

ALPHA = 0.05
MOST_PERMUTATIONS = 5000
# Two arrangements whose t agree this closely are one value, and rounding must not part them.
TIE = 1e-9
# The residuals of a line: an AR(1) process with each of these correlations, plus each of these shares of white noise.
CORRELATIONS = np.sin(np.linspace(0, 1.38, 16))
WHITE_SHARES = np.array([0, 0.5])
PRIOR = np.outer([0.6, 0.4], np.r_[3, np.ones(len(CORRELATIONS) - 1)]).ravel()
FEWEST_FOR_A_LINE = 4


class Contrast(NamedTuple):
    difference: float
    low: float
    high: float
    effect_size: float
    p: float


def contrast(first: FloatArray, second: FloatArray, paired: bool) -> Contrast:
    """`second` minus `first` by the paired or Welch's t test, with its 95% interval and Cohen's d (d_z if paired)."""
    difference = float(second.mean() - first.mean())
    if paired:
        variance = np.var(second - first, ddof=1)
    else:
        variance = np.average([first.var(ddof=1), second.var(ddof=1)], weights=[len(first) - 1, len(second) - 1])
    if not np.sqrt(variance) > TIE * np.abs(np.r_[first, second]).max():
        return Contrast(difference, np.nan, np.nan, np.nan, np.nan)
    test = stats.ttest_rel(second, first) if paired else stats.ttest_ind(second, first, equal_var=False)
    low, high = test.confidence_interval(1 - ALPHA)
    return Contrast(difference, float(low), float(high), difference / float(np.sqrt(variance)), float(test.pvalue))


def holm(p: ArrayLike) -> FloatArray:
    """Holm's (1979) adjusted p values. A NaN is no test."""
    values = np.asarray(p, dtype=float)
    order = np.argsort(values)[: np.isfinite(values).sum()]
    adjusted = np.full(len(values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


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


def curve_test(first: ArrayLike, second: ArrayLike, paired: bool, seed: int = 0) -> CurveTest:
    """Two-tailed, of `second` against `first`, each people x points (Nichols and Holmes, 2002).

    Every permutation is taken where there are at most 5000, and otherwise that many drawn at random.
    """
    a, b, rng = np.asarray(first, dtype=float), np.asarray(second, dtype=float), np.random.default_rng(seed)
    if a.ndim != 2 or min(len(a), len(b)) < 2 or a.shape[1:] != b.shape[1:] or (paired and len(a) != len(b)):
        raise EmgkitError(f"Curves of shape {a.shape} and {b.shape} do not compare. Pass 2 or more people x points.")
    t = _flipped_t(b - a, rng) if paired else _regrouped_t(a, b, rng)
    return CurveTest(t[0], np.abs(t).max(axis=1))


def least_p(first: int, second: int, paired: bool) -> float:
    """The smallest p that a two-tailed permutation test can give with these numbers of people."""
    return 2 / 2**first if paired else (1 + (first == second)) / comb(first + second, first)


def _flipped_t(differences: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Permutations x points. The first permutation is the observed one."""
    n = len(differences)
    if 2**n <= MOST_PERMUTATIONS:
        signs = np.array(list(product([1.0, -1.0], repeat=n)))
    else:
        signs = np.vstack([np.ones(n), rng.choice([1.0, -1.0], (MOST_PERMUTATIONS - 1, n))])
    mean = signs @ differences / n
    return _ratio(mean, (np.mean(differences**2, axis=0) - mean**2) / (n - 1))


def _regrouped_t(a: FloatArray, b: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Welch's t, which stays near its level where the groups differ in size and spread."""
    curves, n = np.vstack([b, a]), len(a) + len(b)
    curves = curves - curves.mean(axis=0)
    if comb(n, len(b)) <= MOST_PERMUTATIONS:
        chosen = np.array(list(combinations(range(n), len(b))))
    else:
        chosen = np.vstack([np.arange(n), rng.random((MOST_PERMUTATIONS - 1, n)).argsort(axis=1)])[:, : len(b)]
    in_b = np.zeros((len(chosen), n))
    np.put_along_axis(in_b, chosen, 1, axis=1)
    means, variances = [], []
    for members, size in ((in_b, len(b)), (1 - in_b, len(a))):
        means.append(members @ curves / size)
        variances.append((members @ curves**2 / size - means[-1] ** 2) / (size - 1))
    return _ratio(means[0] - means[1], variances[0] + variances[1])


def _ratio(mean: FloatArray, variance: FloatArray) -> FloatArray:
    return mean / np.sqrt(np.maximum(variance, TIE * mean**2 + np.finfo(float).tiny))


class Line(NamedTuple):
    start: float
    slope: float
    low: float
    high: float


def trend(time_s: ArrayLike, values: ArrayLike) -> Line:
    """The least-squares line through one series, from its first instant, with a 95% interval for the slope.

    Neighbouring values err alike, and a short series says little of how much. So the interval averages over many
    kinds of autocorrelation, each weighted by its restricted likelihood. Cosines make each kind's errors independent.
    """
    t, y = np.asarray(time_s, dtype=float), np.asarray(values, dtype=float)
    if len(y) < FEWEST_FOR_A_LINE:
        return Line(np.nan, np.nan, np.nan, np.nan)
    x, z = (fft.dct(series, norm="ortho")[1:] for series in (t, y))
    slope, freedom = x @ z / (x @ x), len(y) - 2
    start, residuals = float(y.mean() - slope * (t.mean() - t[0])), z - slope * x
    if not residuals.any():
        return Line(start, slope, slope, slope)

    phi, cosines = CORRELATIONS[:, None], np.cos(np.pi * np.arange(1, len(y)) / len(y))
    red = (1 - phi**2) / (1 + phi**2 - 2 * phi * cosines)
    spectra = np.concatenate([share + (1 - share) * red for share in WHITE_SHARES])
    information = (x**2 / spectra).sum(axis=1)
    unexplained = (residuals**2 / spectra).sum(axis=1) - (x * residuals / spectra).sum(axis=1) ** 2 / information
    deviance = np.log(spectra).sum(axis=1) + np.log(information) + freedom * np.log(unexplained)
    weights = special.softmax(np.log(PRIOR) - deviance / 2)
    errors = np.sqrt(unexplained / freedom * (spectra @ x**2)) / (x @ x)
    relative = errors / errors.max()
    half = errors.max() * optimize.brentq(lambda k: weights @ special.stdtr(freedom, -k / relative) - ALPHA / 2, 0, 10)
    return Line(start, slope, slope - half, slope + half)
