"""scikit-learn cross-validators that keep neighbouring samples on one side of a split."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.model_selection import BaseCrossValidator

from emgkit.errors import EmgkitError

Indices = NDArray[np.intp]


class _WholeGroups(BaseCrossValidator):
    __metadata_request__split: ClassVar[dict[str, bool]] = {"groups": True}
    _group = "group"

    def __init__(self, max_splits: int | None = None) -> None:
        self.max_splits = max_splits

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        if groups is None:
            raise EmgkitError(f"{type(self).__name__} needs `groups`: the {self._group} of every sample.")
        count = len(pd.unique(np.asarray(groups)))
        if count < 2:
            raise EmgkitError(
                f"Holding out a {self._group} takes at least 2, and there is {count}. Add one, or split into blocks."
            )
        return min(count, self.max_splits or count)

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Indices, Indices]]:
        n_splits = self.get_n_splits(groups=groups)
        codes, names = pd.factorize(np.asarray(groups))
        for held_out in np.array_split(np.arange(len(names)), n_splits):
            is_test = np.isin(codes, held_out)
            yield np.flatnonzero(~is_test), np.flatnonzero(is_test)


class TrialSplit(_WholeGroups):
    """Leave one trial out; with `max_splits`, runs of successive trials. `groups` is each sample's trial.

    Guarantee: no trial is on both sides, and every sample is tested once.
    """

    _group = "trial"


class SubjectSplit(_WholeGroups):
    """Leave one subject out; with `max_splits`, several at a time. `groups` is each sample's subject.

    Guarantee: no subject is on both sides, and every sample is tested once.
    """

    _group = "subject"


class BlockSplit(BaseCrossValidator):
    """Contiguous blocks of equal size. `groups` is each sample's time in seconds, in rising order.

    Guarantee: every training sample lies more than `gap_s` from every test sample, and every sample is
    tested once.
    """

    __metadata_request__split: ClassVar[dict[str, bool]] = {"groups": True}

    def __init__(self, n_splits: int, gap_s: float) -> None:
        self.n_splits = n_splits
        self.gap_s = gap_s

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self.n_splits

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Indices, Indices]]:
        if groups is None or (np.diff(groups) < 0).any():
            raise EmgkitError("BlockSplit needs `groups`: the time of every sample in seconds, in rising order.")
        time_s = np.asarray(groups, dtype=float)
        if not 2 <= self.n_splits <= len(time_s):
            raise EmgkitError(
                f"Cannot cut {len(time_s)} samples into {self.n_splits} blocks. Use 2 or more, and fewer than samples."
            )
        for test in np.array_split(np.arange(len(time_s)), self.n_splits):
            train = np.flatnonzero((time_s < time_s[test[0]] - self.gap_s) | (time_s > time_s[test[-1]] + self.gap_s))
            if not len(train):
                raise EmgkitError(
                    f"A gap of {self.gap_s:g} s around one of {self.n_splits} blocks leaves nothing to train on. "
                    "Record for longer, or shorten the longest window or look-back."
                )
            yield train, test
