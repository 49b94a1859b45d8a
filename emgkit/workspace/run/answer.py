"""A scored study's answer in one plain sentence: yes, no or cannot tell, with the score that decides it."""

import numpy as np
import pandas as pd

from emgkit.errors import EmgkitError
from emgkit.evaluation.intervals import meant_for
from emgkit.evaluation.paired import paired_difference
from emgkit.evaluation.view import View
from emgkit.workspace.run.findings import Finding

# A lead that the interval keeps below this is a no: in R2 or accuracy over chance, or as a share of a baseline's error.
SLIGHT_LEAD = 0.05
OPENINGS = {
    "yes": "Yes, {who} can {do} better than {rival}",
    "no": "No, {who} cannot {do} notably better than {rival}",
    "cannot tell": "Cannot tell whether {who} can {do} better than {rival}",
}
TOO_LITTLE = "too few recordings to say how sure that is"


def against_chance(who: str, do: str, view: View, score: Finding, files_differ: bool) -> str:
    """`score` is the view's, with what chance reaches. Where the files differ even at rest, no lead is a yes."""
    verdict, people = _verdict(score.low - score.against, score.high - score.against), view.by_subject()[view.headline]
    doubt = ""
    if files_differ and verdict == "yes":
        verdict, doubt = "cannot tell", ", but the files can be told apart even at rest"
    sure = f"likely {_percent(score.low)} to {_percent(score.high)} for {meant_for(people.count())}"
    worst = f"; worst person {_percent(people.min())}" * int(people.count() > 1)
    return (
        f"{OPENINGS[verdict].format(who=who, do=do, rival='chance')}: {_reached(view)} "
        f"({TOO_LITTLE if np.isnan(score.low) else sure}{worst}), against {_percent(score.against)} by chance{doubt}."
    )


def against_baseline(who: str, do: str, view: View, rival: str, baseline: View) -> str:
    """Judged by the two methods' errors on the same folds, as shares of the baseline's in that person."""
    own, other = _errors(view), _errors(baseline)
    usual = other.groupby("subject").transform("mean")
    try:
        lead = paired_difference(other / usual, own / usual)
    except EmgkitError:
        verdict, change = "cannot tell", f"with {TOO_LITTLE}"
    else:
        verdict = _verdict(lead.low, lead.high)
        change = (
            f"and the error changes by {-lead.mean:+z.0%} (likely {-lead.high:+z.0%} to {-lead.low:+z.0%} for "
            f"{lead.interval_for})"
        )
    opening = OPENINGS[verdict].format(who=who, do=do, rival=rival)
    return f"{opening}: {_reached(view)}, against {_percent(baseline.score)} for {rival}, {change}."


def _verdict(least_lead: float, most_lead: float) -> str:
    return "no" if most_lead < SLIGHT_LEAD else "yes" if least_lead > 0 else "cannot tell"


def _errors(view: View) -> pd.Series:
    scores = view.by_fold()
    return scores["rmse"] if "rmse" in scores else 1 - scores[view.headline]


def _reached(view: View) -> str:
    told = "explains {} of the variation" if view.headline == "r2" else "is right {} of the time"
    return f"on unseen data the estimate {told.format(_percent(view.score))}"


def _percent(share: float) -> str:
    """An R2 below 0 explains nothing, and only a faultless score reads as 100%."""
    return f"{min(share, 0.999):.1%}" if 0.99 < share < 1 else f"{max(share, 0):z.0%}"
