"""What a run says about its own scores: how they were made, what each side saw, and when not to trust them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from emgkit.workspace.report.results import CONTROLS, VIEWS, describe_input

if TYPE_CHECKING:
    from emgkit.evaluation import Fold, View

VIEWS_WITH_INTERVALS = ("held_out", "improved", "new_session", "recalibrated", "new_subject")
LEAK_MARGIN = 0.15


def describe_folds(rows: pd.DataFrame, folds: Sequence[Fold]) -> str:
    """The methods sentences on the split and the intervals."""
    gap = f"{folds[0].gap_s:.3g} s"
    kinds = {
        "trial": "whole trials",
        "repetition": f"whole repetitions, at least {gap} from any training data of the same recording",
        "block": f"contiguous blocks separated by {gap}",
        "session": "whole sessions, where a session is a single trial",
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


def doubts(views: Mapping[str, View]) -> Iterator[str]:
    """A sentence for each control that scores too well, and one if no interval can be given."""
    for name, what in {"chance": "Chance", "improved_chance": "On noise alone, the decoder"}.items():
        if name in views and (view := views[name]).score > view.guessing + LEAK_MARGIN:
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


def scoreboard(metrics: Mapping[str, Any]) -> pd.DataFrame:
    """One row a view, with the input behind `held_out` and `improved` where those differ."""
    scored = {name: metrics[name] for name in (*VIEWS, *CONTROLS) if name in metrics}
    table = pd.DataFrame.from_dict(scored, orient="index").rename_axis("view")
    if inputs := metrics.get("inputs"):
        table["input"] = pd.Series({name: describe_input(seen) for name, seen in inputs.items()})
    return table
