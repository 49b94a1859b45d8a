"""95% intervals: from the spread between people, or, where those are few, between each one's folds."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit

from emgkit.recording import FloatArray

# Scores are skewed and units few. Student's 97.5% point then covers as little as 92%, and this one 93% to 98%.
STUDENT_QUANTILE = 0.9825
# From this many values on, their order alone can bound a median at 95%.
ENOUGH_FOR_RANKS = 6
FEWEST_PEOPLE = 4
FEWEST_FOLDS = 3
# The largest share of people who fail outright that an accuracy's interval allows for without having seen one.
MOST_UNSEEN_FAILURES = 0.25
UNKNOWN = (np.nan, np.nan)


def meant_for(people: int) -> str:
    """Whose further recordings an interval from this many people is for."""
    return "this person" if people == 1 else "these people" if people < FEWEST_PEOPLE else "people like these"


def in_words(by_subject: pd.Series, has_interval: bool) -> dict[str, str]:
    """What stands beside a score: whom its interval is for, and each person's score, or the worst of many."""
    scores = by_subject.dropna().sort_values()
    each = [f"{subject}: {score:.3f}" for subject, score in scores.items()]
    return {
        "interval_for": meant_for(len(each)) if has_interval else "",
        "by_person": ", ".join(each) if len(each) < FEWEST_PEOPLE else f"worst of {len(each)} is {each[0]}",
    }


def of_scores(
    by_subject: pd.Series, without_each_fold: pd.Series, holds: int, guessing: float = 0.0
) -> tuple[float, float]:
    """Both are named after their score. `holds` counts each class once in every fold that tests it."""
    is_r2, by_subject = by_subject.name == "r2", by_subject.dropna().sort_values()
    scores = by_subject.to_numpy()
    if len(scores) >= FEWEST_PEOPLE:
        return median_r2_interval(scores) if is_r2 else _mean_accuracy_interval(scores, holds, guessing)
    without_each = [without_each_fold.loc[subject].to_numpy() for subject in by_subject.index]
    if not has_enough_folds(folds := [len(own) for own in without_each]):
        return UNKNOWN
    student = _student(sum(folds) - len(folds))
    if is_r2:
        return _own_r2_interval(scores, student * _jackknife_error(map(_log_unexplained, without_each)))
    return _accuracy_bounds(scores.mean(), student * _jackknife_error(without_each) / np.sqrt(len(scores)), holds)


def has_enough_folds(folds: Collection[int]) -> bool:
    """Whether people with this many folds each give an interval. One degree of freedom would give an absurd one."""
    return min(folds, default=0) > 1 and sum(folds) >= FEWEST_FOLDS


def median_r2_interval(by_subject: FloatArray) -> tuple[float, float]:
    """For the median person of the population that these were drawn from."""
    if len(by_subject) >= ENOUGH_FOR_RANKS:
        low, high = _median_bounds(np.sort(by_subject))
        return float(low), float(high)
    unexplained = _log_unexplained(by_subject)
    low, high = _r2_bounds(unexplained.mean(), _student(len(unexplained) - 1) * stats.sem(unexplained))
    return min(low, float(np.median(by_subject))), max(high, float(np.median(by_subject)))


def _own_r2_interval(ordered: FloatArray, one_persons_margin: float) -> tuple[float, float]:
    """For further recordings of these people. The median moves with the middle one, or the middle two."""
    middle = sorted({(len(ordered) - 1) // 2, len(ordered) // 2})
    unexplained = np.exp(_log_unexplained(ordered[middle]))
    shares = unexplained / unexplained.sum()
    return _r2_bounds(np.log(unexplained.mean()), one_persons_margin * float(np.linalg.norm(shares)))


def _mean_accuracy_interval(by_subject: FloatArray, holds: int, guessing: float) -> tuple[float, float]:
    """For the population's mean. A few people who all do well show no trace of those who would only guess."""
    people, mean = len(by_subject), float(by_subject.mean())
    low, high = _accuracy_bounds(mean, _student(people - 1) * stats.sem(by_subject), holds)
    # One sample in twenty holds nobody from a share of the population as large as this.
    unseen = min(1 - 0.05 ** (1 / people), MOST_UNSEEN_FAILURES)
    return min(low, (1 - unseen) * mean + unseen * guessing), high


def _student(freedom: int) -> float:
    return float(stats.t.ppf(STUDENT_QUANTILE, freedom))


def _jackknife_error(without_each_fold: Iterable[FloatArray]) -> float:
    """The standard error of one person's score, pooled over the people."""
    # The jackknife's factor is folds - 1. Folds share training data and so err alike, which takes one more.
    return float(np.sqrt(np.mean([len(own) * own.var() for own in without_each_fold])))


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
