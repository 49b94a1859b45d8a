"""What a run says about its own scores: how they were made, what each side saw, and when not to trust them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from emgkit.errors import list_names
from emgkit.workspace.report.results import CONTROLS, VIEWS, describe_input

if TYPE_CHECKING:
    from emgkit.evaluation import Fold, View

VIEWS_WITH_INTERVALS = ("held_out", "improved", "new_session", "recalibrated", "new_subject")
LEAK_MARGIN = 0.15
LUCKY_ERRORS = 3
# The worst held-out fold of the published recordings has an R2 of -2.
FAR_OUT_R2 = -10
# Of the SD of a person's target. A fold of rest has no variance to explain, so its R2 is far out at any error.
SLIGHT_ERROR = 0.25
SHOWN_FOLDS = 3


def describe_folds(rows: pd.DataFrame, folds: Sequence[Fold]) -> str:
    """The methods sentences on the split and the intervals."""
    gap = f"{folds[0].gap_s:.3g} s"
    kinds = {
        "trial": "whole trials",
        "repetition": f"whole repetitions, at least {gap} from any training data of the same recording",
        "block": f"contiguous blocks separated by {gap}",
        "session": "whole sessions, where a session is a single trial or repetition",
    }
    used = " or ".join(dict.fromkeys(kinds[fold.kind] for fold in folds))
    subjects = rows["subject"].nunique()
    has_sessions = "session" in rows and rows["session"].nunique() > 1 and any(f.kind != "session" for f in folds)
    interval = "the spread between subjects" if subjects > 1 else "a jackknife over the folds"
    if subjects == 2:
        interval += ", and two people say little about others"
    return (
        f"Models were fitted for each subject (n = {subjects}){', within each session,' * has_sessions} and scored on "
        f"held-out {used} ({len(folds)} folds in all). 95% intervals come from {interval}."
    )


def fold_caveats(rows: pd.DataFrame, folds: Sequence[Fold]) -> Iterator[str]:
    """A sentence for each way in which the recordings keep a view from being what its name says."""
    from emgkit.evaluation.folds import folds_across, is_one_repetition, untrained_classes

    if across := sorted({fold.subject for fold in folds if fold.kind == "session"}):
        yield (
            f"A session of subject {list_names(across, most=3)} is a single named trial or repetition, which is never "
            "split. Every view tests it with models from the other sessions. To score within it, drop `trial` or "
            "record more repetitions."
        )
    tested_by = np.full(len(rows), "", dtype=object)
    for fold in folds:
        tested_by[fold.test] = fold.kind
    untested: list[str] = []
    cut: list[str] = []
    for (subject, session), at in rows.groupby(["subject", "session"]).indices.items() if "session" in rows else ():
        if tested_by[at[0]] in ("", "block") and is_one_repetition(rows.iloc[at]):
            (cut if tested_by[at[0]] else untested).append(
                f"subject {subject}" + f" in session {session}" * bool(session)
            )
    if untested:
        yield (
            f"There is only one repetition of {list_names(untested, most=3)}, so the views within a session "
            "leave it out. new_session scores it."
        )
    if cut:
        yield (
            f"A class is held only once by {list_names(cut, most=3)}, so blocks of that hold lie on both sides. "
            "The scores cannot tell the class from whatever else changed meanwhile. Record each class at least twice."
        )
    for view, own in folds_across(rows).items():
        if lacking := [f"'{name}' of subject {fold.subject}" for fold, name in untrained_classes(rows, own)]:
            yield f"In {view}, {list_names(lacking, most=3)} has nothing to be learned from, and counts as missed."


def doubts(views: Mapping[str, View]) -> Iterator[str]:
    """A sentence for each control that scores too well, for folds that lie far out, and if no interval can be given."""
    yield from far_out_folds(views)
    for name, what in {"chance": "Chance", "improved_chance": "On noise alone, the decoder"}.items():
        if name in views and (view := views[name]).score > view.guessing + max(LEAK_MARGIN, _luck(view)):
            yield (
                f"{what} scores {view.score:.2f} where guessing gives {view.guessing:.2f}, so the "
                "split may leak, as when one labelled recording lies on both sides. Do not trust these scores."
            )
    if vague := [name for name in VIEWS_WITH_INTERVALS if name in views and np.isnan(views[name].interval()[0])]:
        from emgkit.evaluation.intervals import FEWEST_FOLDS

        yield (
            f"There is too little data for an interval of {' or '.join(vague)}: that takes two people, or "
            f"{FEWEST_FOLDS} folds of one in which the target varies."
        )


def far_out_folds(views: Mapping[str, View]) -> Iterator[str]:
    """A sentence on the folds that a median over people would hide, each by the view in which it does worst."""
    found = sorted(fold for name in VIEWS_WITH_INTERVALS if name in views for fold in _far_out(views[name], name))
    worst: dict[str, str] = {}
    for r2, view, tested in found:
        worst.setdefault(tested, f"{tested} (R² {r2:.0f} in {view})")
    if worst:
        yield (
            f"The score lies far out for {list_names(list(worst.values()), most=SHOWN_FOLDS)}. A median over people "
            "hides that. Check the target's unit, sign and zero there, and the electrodes; tables/by_fold.csv has "
            "every fold."
        )


def _far_out(view: View, name: str) -> Iterator[tuple[float, str, str]]:
    if view.headline != "r2":
        return
    rows, scores = view.predictions, view.by_fold()
    for (subject, fold), score in scores[scores["r2"] < FAR_OUT_R2].iterrows():
        own = rows[rows["subject"] == subject]
        if score["rmse"] > SLIGHT_ERROR * (own["target"].std() if "target" in own else 1):
            recordings = own.loc[own["fold"] == fold, "recording" if "recording" in own else "fold"].unique()
            yield score["r2"], name, f"subject {subject} in {list_names(list(map(str, recordings)), most=2)}"


def _luck(view: View) -> float:
    """How far guessing can overshoot where whole recordings of one label are held out, each being a single guess."""
    tested = view.predictions[~view.predictions.index.duplicated()]
    if view.headline == "r2" or "recording" not in tested:
        return 0.0
    recordings = tested.groupby(["subject", "recording"])[["target", "fold"]].nunique()
    if (recordings > 1).any(axis=None):
        return 0.0
    return LUCKY_ERRORS * float(np.sqrt(view.guessing * (1 - view.guessing) / len(recordings)))


def scoreboard(metrics: Mapping[str, Any]) -> pd.DataFrame:
    """One row a view, with the input behind `held_out` and `improved` where those differ."""
    scored = {name: metrics[name] for name in (*VIEWS, *CONTROLS) if name in metrics}
    table = pd.DataFrame.from_dict(scored, orient="index").rename_axis("view")
    if inputs := metrics.get("inputs"):
        table["input"] = pd.Series({name: describe_input(seen) for name, seen in inputs.items()})
    return table
