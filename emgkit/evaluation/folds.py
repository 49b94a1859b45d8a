"""Applying the splitters to a table of rows. docs/evaluation.md says which layout gets which folds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

from emgkit.errors import EmgkitError
from emgkit.evaluation.rows import changes_within_recordings, has_classes
from emgkit.evaluation.splits import BlockSplit, Indices, SubjectSplit, TrialSplit

# A fold's kind, its name, and its training and test rows.
Split = tuple[str, str, Indices, Indices]
INNER_SPLITS = 3
MOST_FOLDS_ACROSS = 10


@dataclass(frozen=True, eq=False)
class Fold:
    """`train` and `test` are positions in the rows. `gap_s` keeps splits within `train` as strict as this one.

    `kind` says what is held out, where `make_folds` chose it: trial, repetition, block or session. With a
    run's `test_on`, it is "named trial" and so on.
    """

    subject: str
    name: str
    train: Indices
    test: Indices
    gap_s: float = 0.0
    kind: str = ""

    def inner_splits(self, rows: pd.DataFrame) -> list[tuple[Indices, Indices]]:
        """Splits for choosing settings, as positions within `train`. None trains on a single class."""
        own = rows.iloc[self.train]
        splits = [(train, test) for *_, train, test in _split(own, "auto", INNER_SPLITS, self.gap_s, INNER_SPLITS)]
        if has_classes(own):
            splits = [(train, test) for train, test in splits if own["target"].iloc[train].nunique() > 1]
        if not splits:
            raise EmgkitError(
                f"Subject {self.subject}: without {self.name}, every split for choosing settings trains on one class "
                "alone. Record more changes between the classes, and check the labels in dataset.yaml."
            )
        return splits


def make_folds(
    rows: pd.DataFrame, *, gap_s: float, split: str = "auto", n_blocks: int = 5, max_folds: int | None = None
) -> list[Fold]:
    """Each subject's own folds, within each session: by 'trials', by 'blocks', or by what the layout allows."""
    folds = []
    for subject, at in rows.groupby("subject", sort=False).indices.items():
        try:
            for kind, name, train, test in _split_sessions(rows.iloc[at], split, n_blocks, gap_s, max_folds):
                folds.append(Fold(str(subject), name, at[train], at[test], gap_s, kind))
        except EmgkitError as error:
            raise EmgkitError(f"Subject {subject}: {error}") from None
    return folds


def untrained_classes(rows: pd.DataFrame, folds: Sequence[Fold]) -> Iterator[tuple[Fold, str]]:
    """Each fold that tests a class which it never trains on, and which can only score 0; and that class."""
    if not has_classes(rows):
        return
    codes, classes = pd.factorize(rows["target"])
    for fold in folds:
        if len(untrained := np.setdiff1d(codes[fold.test], codes[fold.train])):
            yield fold, str(min(classes[untrained]))


def refuse_untrained_classes(rows: pd.DataFrame, folds: Sequence[Fold]) -> None:
    for fold, name in untrained_classes(rows, folds):
        if fold.kind.startswith("named"):
            raise EmgkitError(
                f"test_on leaves subject {fold.subject} nothing to learn the class '{name}' from, which {fold.name} "
                "holds. Name others, so that each class stays in training too."
            )
        raise EmgkitError(
            f"Subject {fold.subject} has the class '{name}' only in {fold.name}, so holding "
            "that out leaves nothing to learn it from. Record each class at least twice, and in dataset.yaml give "
            "the recordings of one repetition the same `trial`. With one long recording a class, `split: blocks` "
            "gives a score, but cannot tell the class from whatever else differs between the recordings."
        )


def is_one_repetition(rows: pd.DataFrame) -> bool:
    """Whether any split of these rows of one session must cut a class's only hold, or leave that class untrained."""
    repetitions = np.unique(_column(rows, "repetition"))
    if len(repetitions) > 1 or not repetitions.any() or not has_classes(rows):
        return False
    held = rows[["recording", "target"]]
    return bool(held["target"][(held != held.shift()).any(axis=1)].value_counts().min() == 1)


def refuse_one_class(rows: pd.DataFrame, folds: Sequence[Fold]) -> None:
    if not has_classes(rows):
        return
    codes, classes = pd.factorize(rows["target"])
    for fold in folds:
        if np.ptp(codes[fold.train]) == 0:
            only = classes[codes[fold.train[0]]]
            raise EmgkitError(
                f"Subject {fold.subject}: every training row for {fold.name} is '{only}', and one class leaves nothing "
                "to learn. Check the labels in dataset.yaml, and that no frame or step is longer than a hold."
            )


def session_folds(rows: pd.DataFrame, max_folds: int | None = None) -> list[Fold]:
    """For each subject with several sessions, leave one session out."""
    folds, sessions = [], _column(rows, "session")
    for subject, at in rows.groupby("subject", sort=False).indices.items():
        if len(pd.unique(sessions[at])) > 1:
            for train, test in TrialSplit(max_folds).split(at, groups=sessions[at]):
                folds.append(Fold(str(subject), f"session {_span(sessions[at[test]])}", at[train], at[test]))
    return folds


def _recalibration_folds(rows: pd.DataFrame, across: Sequence[Fold], gap_s: float) -> list[Fold]:
    """The folds `across` sessions, with the first repetition or trial of each new session moved to training.

    A session that is one named trial, or has no second repetition, is left out.
    """
    folds = []
    for fold in across:
        first, rest = [], []
        for at in rows.iloc[fold.test].groupby("session", sort=False).indices.values():
            own = rows.iloc[fold.test[at]]
            is_one_named_trial = own["trial"].nunique() == 1 and own["named_trial"].all()
            if not is_one_named_trial and (own["repetition"].nunique() > 1 or (own["repetition"] == 0).all()):
                kind, _, others, earliest = next(_split(own, "auto", 2, gap_s, None))
                if kind != "block":
                    first.append(fold.test[at[earliest]])
                    rest.append(fold.test[at[others]])
        if first:
            folds.append(replace(fold, train=np.sort(np.concatenate([fold.train, *first])), test=np.concatenate(rest)))
    return folds


def subject_folds(rows: pd.DataFrame, max_folds: int | None = None) -> list[Fold]:
    """Leave one subject out."""
    subjects = rows["subject"].to_numpy()
    splits = SubjectSplit(max_folds).split(rows, groups=subjects)
    return [Fold(_span(subjects[test]), "new subject", train, test) for train, test in splits]


def folds_across(rows: pd.DataFrame, gap_s: float | None = None) -> dict[str, list[Fold]]:
    """The folds behind `new_session`, `recalibrated` (given `gap_s`) and `new_subject`, as far as the rows have any."""
    sessions = session_folds(rows, MOST_FOLDS_ACROSS)
    folds = {
        "new_session": sessions,
        "recalibrated": [] if gap_s is None else _recalibration_folds(rows, sessions, gap_s),
        "new_subject": subject_folds(rows, MOST_FOLDS_ACROSS) if rows["subject"].nunique() > 1 else [],
    }
    return {name: own for name, own in folds.items() if own}


def shuffled_folds(rows: pd.DataFrame, test_share: float, seed: int) -> list[Fold]:
    """A random share of each session's rows for testing. This leaks, and only restates a published protocol."""
    folds = []
    for (subject, session), at in rows.groupby(["subject", _column(rows, "session")], sort=False).indices.items():
        train, test = train_test_split(at, test_size=test_share, random_state=seed)
        folds.append(Fold(str(subject), f"shuffled {session or ''}".strip(), np.sort(train), np.sort(test)))
    return folds


def beyond_gap(rows: pd.DataFrame, train: Indices, test: Indices, gap_s: float) -> Indices:
    """Those of `train` that lie more than `gap_s` from every test row of their own recording."""
    timeline = _timeline(rows[["recording", "time_s"]].iloc[np.r_[train, test]], "recording", gap_s)
    trained, tested = timeline[: len(train)], np.r_[-np.inf, np.sort(timeline[len(train) :]), np.inf]
    after = np.searchsorted(tested, trained)
    return train[np.minimum(trained - tested[after - 1], tested[after] - trained) > gap_s]


def _split_sessions(
    rows: pd.DataFrame, split: str, n_blocks: int, gap_s: float, max_folds: int | None
) -> Iterator[Split]:
    sessions = rows.groupby(_column(rows, "session"), sort=False).indices
    if len(sessions) == 1:
        yield from _split(rows, split, n_blocks, gap_s, max_folds)
        return
    too_short = [name for name, at in sessions.items() if split != "blocks" and is_one_repetition(rows.iloc[at])]
    for session, at in sessions.items():
        own = rows.iloc[at]
        is_one_trial = split != "blocks" and own["trial"].nunique() == 1 and _column(own, "named_trial").all()
        if is_one_trial or len(too_short) == len(sessions):
            # The session must stay whole, so the other sessions are all there is to train on.
            yield "session", f"session {session}", np.setdiff1d(np.arange(len(rows)), at), at
        elif session not in too_short:
            for kind, name, train, test in _split(own, split, n_blocks, gap_s, max_folds):
                yield kind, name if kind == "trial" else f"{name} of session {session}", at[train], at[test]


def _held_out_together(rows: pd.DataFrame, max_folds: int | None) -> list[Indices]:
    """Neighbouring repetitions; or every n-th, where neighbours would take all of a rarer class with them."""
    repetitions = rows["repetition"].to_numpy()
    numbers = np.unique(repetitions)
    neighbours = np.array_split(numbers, n_folds := min(len(numbers), max_folds or len(numbers)))
    if n_folds < len(numbers) and has_classes(rows):
        fold = pd.Series(np.searchsorted([group[-1] for group in neighbours], repetitions))
        if fold.groupby(rows["target"].to_numpy()).nunique().min() == 1:
            return [numbers[first::n_folds] for first in range(n_folds)]
    return neighbours


def _split(rows: pd.DataFrame, split: str, n_blocks: int, gap_s: float, max_folds: int | None) -> Iterator[Split]:
    repetitions, trials = _column(rows, "repetition"), rows["trial"]
    if split != "blocks" and len(pd.unique(repetitions)) > 1:
        for held_out in _held_out_together(rows, max_folds):
            is_a_span = len(held_out) < 2 or np.diff(np.searchsorted(np.unique(repetitions), held_out)).max() == 1
            name = f"repetition {_span(held_out) if is_a_span else ', '.join(map(str, held_out))}"
            is_test = np.isin(repetitions, held_out)
            train = beyond_gap(rows, np.flatnonzero(~is_test), np.flatnonzero(is_test), gap_s)
            if not len(train):
                raise EmgkitError(
                    f"A gap of {gap_s:g} s around {name} leaves nothing to train on. "
                    "Record more repetitions, or shorten the longest window or look-back."
                )
            yield "repetition", name, train, np.flatnonzero(is_test)
    elif split == "trials" or (split == "auto" and len(pd.unique(trials)) > 1):
        for train, test in TrialSplit(max_folds).split(rows, groups=trials):
            yield "trial", f"trial {_span(trials.iloc[test])}", train, test
    else:
        for number, (train, test) in enumerate(_blocks(rows, n_blocks, gap_s), 1):
            yield "block", f"block {number}", train, test


def _blocks(rows: pd.DataFrame, n_blocks: int, gap_s: float) -> Iterator[tuple[Indices, Indices]]:
    """Blocks of all recordings laid end to end; with one label a recording, the k-th block of every class."""
    has_one_label_each = "recording" in rows and not changes_within_recordings(rows)
    timeline = _timeline(rows, "recording" if "recording" in rows else "trial", gap_s)
    order = np.argsort(timeline, kind="stable")
    classes = rows["target"].to_numpy()[order] if has_one_label_each else np.zeros(len(rows))
    parts = [order[classes == name] for name in pd.unique(classes)]
    for splits in zip(*(BlockSplit(n_blocks, gap_s).split(at, groups=timeline[at]) for at in parts), strict=True):
        train = np.concatenate([at[own] for at, (own, _) in zip(parts, splits, strict=True)])
        test = np.concatenate([at[own] for at, (_, own) in zip(parts, splits, strict=True)])
        yield np.sort(train), np.sort(test)


def _timeline(rows: pd.DataFrame, unit: str, gap_s: float) -> np.ndarray:
    """Each row's time, with the units laid end to end further apart than the gap."""
    time_s = rows["time_s"].to_numpy()
    return time_s + pd.factorize(rows[unit])[0] * (np.ptp(time_s) + 2 * gap_s + 1)


def _column(rows: pd.DataFrame, name: str) -> np.ndarray:
    """Rows that a caller builds by hand need only subject, trial and time_s."""
    return rows[name].to_numpy() if name in rows else np.zeros(len(rows), dtype=np.intp)


def _span(names: np.ndarray | pd.Series) -> str:
    unique = pd.unique(names)
    return str(unique[0]) if len(unique) == 1 else f"{unique[0]} to {unique[-1]}"
