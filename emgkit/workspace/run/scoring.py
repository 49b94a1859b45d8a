"""What a run says about its own scores: how they were made, what each side saw, and when not to trust them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from emgkit.errors import list_names
from emgkit.segments.methods import listed
from emgkit.workspace.report.results import CONTROLS, SCORES, VIEWS, describe_input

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


def describe_folds(rows: pd.DataFrame, folds: Sequence[Fold], named: tuple[str, list[str]] | None = None) -> str:
    """The methods sentences on the split and the intervals. `named` is the kind and the names of a fixed split."""
    gap = f"{folds[0].gap_s:.3g} s"
    kinds = {
        "trial": "whole trials",
        "repetition": f"whole repetitions, at least {gap} from any training data of the same recording",
        "block": f"contiguous blocks separated by {gap}",
        "session": "whole sessions, where a session is a single trial or repetition",
    }
    if named:
        kind, names = named
        used = f"a fixed test set, {kind}{'s' * (len(names) > 1)} {listed(names)}, after training on the other {kind}s"
        used += f", at least {gap} away in the same recording" * (kind == "repetition")
    else:
        used = f"held-out {' or '.join(dict.fromkeys(kinds[fold.kind] for fold in folds))} ({len(folds)} folds in all)"
    saved = " The saved decoders, which no score comes from, were fitted on the test set too." * bool(named)
    has_sessions = "session" in rows and rows["session"].nunique() > 1 and any("session" not in f.kind for f in folds)
    return (
        f"Models were fitted for each subject (n = {rows['subject'].nunique()})"
        f"{', within each session,' * has_sessions} and scored on {used}.{saved} {_describe_intervals(rows, folds)}"
    )


def _describe_intervals(rows: pd.DataFrame, folds: Sequence[Fold]) -> str:
    from emgkit.evaluation.intervals import FEWEST_PEOPLE, has_enough_folds, meant_for
    from emgkit.evaluation.rows import has_classes

    counts = Counter(fold.subject for fold in folds)
    if len(counts) >= FEWEST_PEOPLE:
        failures = ", and their low end allows for unseen people who fail outright" * has_classes(rows)
        return f"95% intervals are for people like these. They come from the spread between subjects{failures}."
    if not has_enough_folds(counts.values()):
        return f"These scores have no interval, which takes {FEWEST_PEOPLE} people, or more folds of each."
    return (
        f"95% intervals are for further recordings of {meant_for(len(counts))}, and say nothing of others. They come "
        "from a jackknife over each person's folds, so a view with a single fold a person has none."
    )


def fold_caveats(rows: pd.DataFrame, folds: Sequence[Fold]) -> Iterator[str]:
    """A sentence for each way in which the recordings keep a view from being what its name says."""
    from emgkit.evaluation.fixed_split import fixed_caveats
    from emgkit.evaluation.folds import folds_across, untrained_classes

    yield from (fixed_caveats if folds[0].kind.startswith("named") else _layout_caveats)(rows, folds)
    for view, own in folds_across(rows).items():
        if lacking := [f"'{name}' of subject {fold.subject}" for fold, name in untrained_classes(rows, own)]:
            yield f"In {view}, {list_names(lacking, most=3)} has nothing to be learned from, and counts as missed."


def _layout_caveats(rows: pd.DataFrame, folds: Sequence[Fold]) -> Iterator[str]:
    from emgkit.evaluation.folds import is_one_repetition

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


def file_doubts(control: View, has_sessions: bool) -> Iterator[str]:
    """A sentence if rest names its file's gesture beyond luck. A file's rest in one fold counts as a single guess."""
    guesses = control.predictions.groupby(["recording", "fold"]).ngroups
    if control.score > control.guessing + max(LEAK_MARGIN, _overshoot(control.guessing, guesses)):
        way_out = "Go by new_session" if has_sessions else "Record a second session, and go by new_session"
        yield (
            f"The file gives the gesture away: rest alone names its file's gesture at {control.score:.2f}, where "
            f"guessing gives {control.guessing:.2f}. So held_out and improved may owe part of their score to what "
            f"else differs between the files, such as gain or posture. {way_out}, which tests on other files."
        )


def doubts(views: Mapping[str, View]) -> Iterator[str]:
    """A sentence for each control that scores too well, for folds that lie far out, and if no interval can be given."""
    yield from far_out_folds(views)
    for name, what in {"chance": "Chance", "improved_chance": "On noise alone, the decoder"}.items():
        if name in views and (view := views[name]).score > view.guessing + max(LEAK_MARGIN, _luck(view)):
            yield (
                f"{what} scores {view.score:.2f} where guessing gives {view.guessing:.2f}, so the "
                "split may leak, as when one labelled recording lies on both sides. Do not trust these scores."
            )
    # With several people, their own scores show a spread. Across sessions and people, none is to be expected.
    alone = [name for name in ("held_out", "improved") if name in views and len(views[name].by_subject()) == 1]
    if vague := [name for name in alone if np.isnan(views[name].interval()[0])]:
        from emgkit.evaluation.intervals import FEWEST_FOLDS

        yield (
            f"There is too little data for an interval of {' or '.join(vague)}: that takes {FEWEST_FOLDS} folds in "
            "which the target varies."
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
    return _overshoot(view.guessing, len(recordings))


def _overshoot(guessing: float, guesses: int) -> float:
    return LUCKY_ERRORS * float(np.sqrt(guessing * (1 - guessing) / guesses))


def beside_scores(metrics: Mapping[str, Any], people: Mapping[str, pd.Series]) -> dict[str, dict[str, str]]:
    """For each view with scores by person, whom its interval is for, and those scores in words."""
    if not people:
        return {}
    from emgkit.evaluation.intervals import in_words

    has_interval = {view: any(pd.notna(metrics[view].get(f"{key}_low")) for key in SCORES) for view in people}
    return {view: in_words(scores, has_interval[view]) for view, scores in people.items()}


def about_people(people: Mapping[str, pd.Series]) -> dict[str, Any]:
    """For run.json: each person's scores, and whom the intervals are for if there are any scores."""
    if not people:
        return {"people": {}}
    from emgkit.evaluation.intervals import meant_for

    return {
        "people": {view: scores.to_dict() for view, scores in people.items()},
        "intervals": meant_for(max(scores.count() for scores in people.values())),
    }


def scoreboard(metrics: Mapping[str, Any], beside: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    """One row a view, with the input behind `held_out` and `improved` where those differ."""
    scored = {name: metrics[name] for name in (*VIEWS, *CONTROLS) if name in metrics}
    table = pd.DataFrame.from_dict(scored, orient="index")
    table = table.join(pd.DataFrame.from_dict(beside, orient="index")).rename_axis("view")
    if inputs := metrics.get("inputs"):
        table["input"] = pd.Series({name: describe_input(seen) for name, seen in inputs.items()})
    return table
