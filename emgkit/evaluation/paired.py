"""Whether two methods differ by more than the noise between subjects or folds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from emgkit.errors import EmgkitError


@dataclass(frozen=True)
class Difference:
    """The mean of paired differences with its 95% interval."""

    mean: float
    low: float
    high: float
    pairs: int
    paired_by: str

    @property
    def exceeds_noise(self) -> bool:
        return self.low > 0 or self.high < 0


def paired_difference(scores: pd.Series, reference: pd.Series) -> Difference:
    """`scores` minus `reference`, both indexed by (subject, fold).

    With several subjects, each one's mean is a pair and the interval is Student's. With one, each fold is a
    pair; folds share training data, so the variance gets the correction of Nadeau and Bengio (2003).
    """
    if set(scores.index) != set(reference.index):
        raise EmgkitError("The two were scored on different folds, so they cannot be paired.")
    differences = (scores - reference).dropna()
    subjects = differences.groupby(level=0)
    by_subject = subjects.ngroups > 1
    pairs = subjects.mean() if by_subject else differences
    if len(pairs) < 2:
        raise EmgkitError("There are fewer than 2 pairs, so the noise is unknown.")
    test_over_train = 0.0 if by_subject else 1 / (len(pairs) - 1)
    variance = pairs.var() * (1 / len(pairs) + test_over_train)
    mean, half = float(pairs.mean()), float(stats.t.ppf(0.975, len(pairs) - 1) * np.sqrt(variance))
    return Difference(mean, mean - half, mean + half, len(pairs), "subject" if by_subject else "fold")
