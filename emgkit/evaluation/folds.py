"""Applying the splitters to a table of rows. Folds depend on when and where a row is, never on its target."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

from emgkit.errors import EmgkitError
from emgkit.evaluation.splits import BlockSplit, Indices, SubjectSplit, TrialSplit

INNER_SPLITS = 3


@dataclass(frozen=True, eq=False)
class Fold:
    """`train` and `test` are positions in the rows. `gap_s` keeps splits within `train` as strict as this one."""

    subject: str
    name: str
    train: Indices
    test: Indices
    gap_s: float = 0.0

    def inner_splits(self, rows: pd.DataFrame) -> list[tuple[Indices, Indices]]:
        """Splits for choosing settings, as positions within `train`."""
        return [split[1:] for split in _split(rows.iloc[self.train], "auto", INNER_SPLITS, self.gap_s, INNER_SPLITS)]


def make_folds(
    rows: pd.DataFrame, *, gap_s: float, split: str = "auto", n_blocks: int = 5, max_folds: int | None = None
) -> list[Fold]:
    """Each subject's own folds: by 'trials', by 'blocks', or with 'auto' by trials where there are several."""
    folds = []
    for subject, at in rows.groupby("subject", sort=False).indices.items():
        try:
            for name, train, test in _split(rows.iloc[at], split, n_blocks, gap_s, max_folds):
                folds.append(Fold(str(subject), name, at[train], at[test], gap_s))
        except EmgkitError as error:
            raise EmgkitError(f"Subject {subject}: {error}") from None
    return folds


def refuse_untrained_classes(rows: pd.DataFrame, folds: list[Fold]) -> None:
    """Raise if a fold tests a class that it never trains on, which could only score 0."""
    if pd.api.types.is_float_dtype(rows["target"]):
        return
    target = rows["target"].to_numpy()
    for fold in folds:
        if untrained := set(target[fold.test]) - set(target[fold.train]):
            raise EmgkitError(
                f"Subject {fold.subject} has the class '{min(untrained)}' only in {fold.name}, so holding that out "
                "leaves nothing to learn it from. Record each class at least twice, and in dataset.yaml give the "
                "recordings of one repetition the same `trial`."
            )


def subject_folds(rows: pd.DataFrame, max_folds: int | None = None) -> list[Fold]:
    """Leave one subject out."""
    subjects = rows["subject"].to_numpy()
    splits = SubjectSplit(max_folds).split(rows, groups=subjects)
    return [Fold(_span(subjects[test]), "new subject", train, test) for train, test in splits]


def shuffled_folds(rows: pd.DataFrame, test_share: float, seed: int) -> list[Fold]:
    """A random share of each subject's rows for testing. This leaks, and only restates a published protocol."""
    folds = []
    for subject, at in rows.groupby("subject", sort=False).indices.items():
        train, test = train_test_split(at, test_size=test_share, random_state=seed)
        folds.append(Fold(str(subject), "shuffled", np.sort(train), np.sort(test)))
    return folds


def _split(
    rows: pd.DataFrame, split: str, n_blocks: int, gap_s: float, max_folds: int | None
) -> Iterator[tuple[str, Indices, Indices]]:
    trials = rows["trial"].to_numpy()
    codes, names = pd.factorize(trials)
    if split == "trials" or (split == "auto" and len(names) > 1):
        for train, test in TrialSplit(max_folds).split(rows, groups=trials):
            yield f"trial {_span(trials[test])}", train, test
        return
    # Trials are laid end to end, further apart than the gap.
    time_s = rows["time_s"].to_numpy()
    timeline = time_s + codes * (np.ptp(time_s) + 2 * gap_s + 1)
    order = np.argsort(timeline, kind="stable")
    for number, (train, test) in enumerate(BlockSplit(n_blocks, gap_s).split(rows, groups=timeline[order]), 1):
        yield f"block {number}", np.sort(order[train]), np.sort(order[test])


def _span(names: np.ndarray) -> str:
    unique = pd.unique(names)
    return str(unique[0]) if len(unique) == 1 else f"{unique[0]} to {unique[-1]}"
