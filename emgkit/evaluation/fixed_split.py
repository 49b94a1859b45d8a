"""Folds that test on named sessions, trials or repetitions, as a published benchmark fixes them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from emgkit.errors import EmgkitError, list_names
from emgkit.evaluation.folds import Fold, beyond_gap
from emgkit.evaluation.rows import changes_within_recordings, has_classes


def fixed_folds(rows: pd.DataFrame, kind: str, names: Sequence[str], gap_s: float, max_folds: int) -> list[Fold]:
    """`kind` is session, trial or repetition. Each that is named is a fold, and no fold trains on any of them.

    Trials and repetitions are tested within their session, and sessions with models from the person's others.
    """
    rows = rows.reset_index(drop=True)
    is_named = _named(rows, kind, names).to_numpy().any(axis=1)
    units, folds = rows[kind].to_numpy(), []
    for at in rows.groupby(["subject"] if kind == "session" else ["subject", "session"], sort=False).indices.values():
        if not len(test := at[is_named[at]]):
            continue
        subject, session = rows.loc[at[0], ["subject", "session"]]
        if not len(train := beyond_gap(rows, at[~is_named[at]], test, gap_s)):
            raise EmgkitError(
                f"test_on.{kind}s leaves {_place(subject, session * (kind != 'session'))} nothing to train on, with a "
                f"gap of {gap_s:g} s. Name fewer. To train on other sessions, name the session in test_on.sessions."
            )
        tested = pd.unique(units[test])
        for together in np.array_split(tested, min(len(tested), max_folds)):
            name = f"{kind} {', '.join(map(str, together))}"
            name += f" of session {session}" * (kind == "repetition" and rows["session"].nunique() > 1)
            folds.append(Fold(str(subject), name, train, test[np.isin(units[test], together)], gap_s, f"named {kind}"))
    if len(folds) == 1 and changes_within_recordings(rows):
        # Notebooks draw a second fold, and compare methods over pairs of folds. Two still give no interval.
        halves = enumerate(np.array_split(folds[0].test, 2), 1)
        return [replace(folds[0], name=f"{folds[0].name}, half {number}", test=half) for number, half in halves]
    return folds


def fixed_caveats(rows: pd.DataFrame, folds: Sequence[Fold]) -> Iterator[str]:
    """A sentence on the sessions, and one on the classes, that these folds leave out of the score."""
    tested = rows.iloc[np.concatenate([fold.test for fold in folds])]

    def untested(column: str) -> list[tuple[str, str]]:
        every, scored = (set(part.groupby(["subject", column]).indices) for part in (rows, tested))
        return sorted(every - scored)

    if folds[0].kind != "named session" and (sessions := [_place(*pair) for pair in untested("session")]):
        yield f"test_on names nothing of {list_names(sessions, most=3)}, so the views within a session leave it out."
    if has_classes(rows) and (classes := [f"'{name}' of subject {subject}" for subject, name in untested("target")]):
        yield f"What test_on names holds no {list_names(classes, most=3)}, so the scores are over the other classes."


def _named(rows: pd.DataFrame, kind: str, names: Sequence[str]) -> pd.DataFrame:
    """For each row and name, whether the row lies in it. Everyone must have them all."""
    own = rows[kind].astype(str)
    if kind == "trial":
        # In the rows, a trial's name follows its session's and its condition's, where those vary.
        for column in ("session", "condition"):
            if rows[column].nunique() > 1:
                own = pd.Series([name.removeprefix(f"{part} ") for name, part in zip(own, rows[column], strict=True)])
    own = own.mask(own == ("0" if kind == "repetition" else ""))
    named = pd.DataFrame({name: (own == name) | (own.notna() & (rows[kind] == name)) for name in names})
    places = [rows["subject"], rows["session"] if kind == "repetition" else np.full(len(rows), "")]
    for name, is_there in named.groupby(places, sort=False).any().items():
        if not is_there.any():
            present = list_names(list(own.dropna().unique()), most=12) or "none: see the names in dataset.yaml"
            raise EmgkitError(f"test_on.{kind}s names '{name}', which nobody has. The {kind}s are {present}.")
        if lacking := [_place(*place) for place in is_there.index[~is_there]]:
            raise EmgkitError(
                f"test_on.{kind}s names '{name}', which is missing from {list_names(lacking, most=4)}. Name {kind}s "
                "that all have, or leave those out with `subjects`, or with `exclude` in dataset.yaml."
            )
    return named


def _place(subject: str, session: str) -> str:
    return f"subject {subject}" + f" in session {session}" * bool(session)
