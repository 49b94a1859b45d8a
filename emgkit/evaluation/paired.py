"""Whether two methods differ by more than the noise between subjects or folds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from emgkit.errors import EmgkitError
from emgkit.evaluation.intervals import FEWEST_PEOPLE, meant_for


@dataclass(frozen=True)
class Difference:
    """The mean of paired differences with its 95% interval."""

    mean: float
    low: float
    high: float
    pairs: int
    paired_by: str
    interval_for: str = ""

    @property
    def exceeds_noise(self) -> bool:
        return self.low > 0 or self.high < 0


def paired_difference(scores: pd.Series, reference: pd.Series) -> Difference:
    """`scores` minus `reference`, both indexed by (subject, fold).

    From four subjects on, each one's mean is a pair and the interval is Student's. With fewer, it is for these
    people, and each fold is a pair; folds share training data, so their variance gets the correction of Nadeau and
    Bengio (2003).
    """
    if set(scores.index) != set(reference.index):
        raise EmgkitError("The two were scored on different folds, so they cannot be paired.")
    subjects = (scores - reference).dropna().groupby(level=0)
    means, folds, people = subjects.mean(), subjects.size(), subjects.ngroups
    if people >= FEWEST_PEOPLE:
        pairs, paired_by, variance, freedom = people, "subject", means.var() / people, people - 1
    elif people and folds.min() > 1:
        variance = (subjects.var() * (1 / folds + 1 / (folds - 1))).mean() / people
        pairs, paired_by, freedom = int(folds.sum()), "fold", int(folds.sum()) - people
    else:
        raise EmgkitError(f"The noise is unknown: it takes {FEWEST_PEOPLE} people, or 2 folds of each.")
    mean, half = float(means.mean()), float(stats.t.ppf(0.975, freedom) * np.sqrt(variance))
    return Difference(mean, mean - half, mean + half, pairs, paired_by, meant_for(people))
