"""95% intervals from the spread between the top-level units: people, or one person's folds."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit

from emgkit.recording import FloatArray

# Scores are skewed and units few. Student's 97.5% point then covers as little as 92%, and this one 93% to 98%.
STUDENT_QUANTILE = 0.9825
# From this many values on, their order alone can bound a median at 95%.
ENOUGH_FOR_RANKS = 6
FEWEST_FOLDS = 3
UNKNOWN = (np.nan, np.nan)


def of_scores(by_subject: pd.Series, without_each_fold: pd.Series, holds: int) -> tuple[float, float]:
    """Both are named after their score. `holds` counts each class once in every fold that tests it."""
    is_r2, by_subject = by_subject.name == "r2", by_subject.dropna()
    scores = by_subject.to_numpy()
    if len(scores) > 1:
        return median_r2_interval(scores) if is_r2 else mean_accuracy_interval(scores, holds)
    if not len(scores) or len(without_each := without_each_fold.loc[by_subject.index[0]].to_numpy()) < FEWEST_FOLDS:
        return UNKNOWN
    if is_r2:
        return pooled_r2_interval(scores[0], without_each)
    return pooled_accuracy_interval(scores[0], without_each, holds)


def median_r2_interval(by_subject: FloatArray) -> tuple[float, float]:
    """For the median person of the population that these were drawn from."""
    if len(by_subject) >= ENOUGH_FOR_RANKS:
        low, high = _median_bounds(np.sort(by_subject))
        return float(low), float(high)
    unexplained = _log_unexplained(by_subject)
    low, high = _r2_bounds(unexplained.mean(), _student(len(unexplained)) * stats.sem(unexplained))
    return min(low, float(np.median(by_subject))), max(high, float(np.median(by_subject)))


def pooled_r2_interval(r2: float, without_each_fold: FloatArray) -> tuple[float, float]:
    """For further recordings of the one person."""
    return _r2_bounds(_log_unexplained(r2), _jackknife_margin(_log_unexplained(without_each_fold)))


def mean_accuracy_interval(by_subject: FloatArray, holds: int) -> tuple[float, float]:
    """For the population's mean. `holds` counts each class once in every fold that tests it."""
    return _accuracy_bounds(by_subject.mean(), _student(len(by_subject)) * stats.sem(by_subject), holds)


def pooled_accuracy_interval(accuracy: float, without_each_fold: FloatArray, holds: int) -> tuple[float, float]:
    """For further recordings of the one person."""
    return _accuracy_bounds(accuracy, _jackknife_margin(without_each_fold), holds)


def _student(units: int) -> float:
    return float(stats.t.ppf(STUDENT_QUANTILE, units - 1))


def _jackknife_margin(without_each_fold: FloatArray) -> float:
    # The jackknife's factor is folds - 1. Folds share training data and so err alike, which takes one more.
    folds = len(without_each_fold)
    return _student(folds) * float(np.sqrt(folds * without_each_fold.var()))


def _median_bounds(ordered: FloatArray) -> FloatArray:
    """Between the two pairs of order statistics that cover just over and under (Hettmansperger and Sheather, 1986)."""
    n, wanted = len(ordered), 2 * STUDENT_QUANTILE - 1
    covers = 1 - 2 * stats.binom.cdf(np.arange(n // 2), n, 0.5)
    k = int(np.sum(covers >= wanted))
    share = (covers[k - 1] - wanted) / (covers[k - 1] - covers[k])
    inwards = (n - k) * share / (k + (n - 2 * k) * share)
    return (1 - inwards) * ordered[[k - 1, -k]] + inwards * ordered[[k, -k - 1]]


def _log_unexplained(r2: float | FloatArray) -> FloatArray:
    return np.log(np.maximum(1 - np.asarray(r2), np.finfo(float).eps))


def _r2_bounds(log_unexplained: float | FloatArray, margin: float) -> tuple[float, float]:
    return float(1 - np.exp(log_unexplained + margin)), float(1 - np.exp(log_unexplained - margin))


def _accuracy_bounds(accuracy: float, margin: float, holds: int) -> tuple[float, float]:
    if margin < 1e-12:
        # Units that all score alike, as when nothing was missed, show no spread. Each hold then counts as one try.
        exact = stats.binomtest(round(accuracy * holds), holds).proportion_ci()
        return float(exact.low), float(exact.high)
    low, high = expit(logit(accuracy) + np.array([-1, 1]) * margin / (accuracy * (1 - accuracy)))
    return float(low), float(high)
