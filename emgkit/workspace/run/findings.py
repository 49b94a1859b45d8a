"""What a run found, in the one form that every study shares."""

import io
from collections.abc import Iterator, Mapping
from itertools import product
from math import nan
from typing import Any, NamedTuple

import pandas as pd

from emgkit.analysis.verdicts import out_of_reach
from emgkit.datasets.design import cell_names
from emgkit.errors import EmgkitError
from emgkit.workspace.report.results import SCORES, VIEWS

ETA_SQUARED = "partial η²"


class Finding(NamedTuple):
    """A row of tables/findings.csv. `against` is the value that means no effect, and `effect` names the effect size.

    A rank test with too few people to reach 0.05 is not `decidable`.
    """

    finding: str
    estimate: float
    low: float = nan
    high: float = nan
    p: float = nan
    unit: str = ""
    against: float = nan
    effect_size: float = nan
    effect: str = ""
    decidable: bool = True


def checked(name: str, unit: str, **given: Any) -> Finding:
    numbers = {}
    for key, value in given.items():
        try:
            numbers[key] = nan if value is None else float(value)
        except (TypeError, ValueError):
            raise EmgkitError(f"`{key}` of the finding '{name}' must be one number, and is {value!r:.60}.") from None
    found = Finding(str(name), unit=str(unit), effect="", decidable=True, **numbers)
    if found.p < 0 or found.p > 1 or found.low > found.high:
        raise EmgkitError(
            f"The finding '{name}' has the interval {found.low:g} to {found.high:g} and p = {found.p:g}. "
            "Give the estimate, the interval's low end, its high end, and then p, from 0 to 1."
        )
    return found._replace(against=0.0) if pd.isna(found.against) and pd.notna(found.p) else found


def of_tests(tests: pd.DataFrame, name: str, unit: str) -> Iterator[Finding]:
    """From `compare`, `against_zero` or `effects`. p is the corrected one, on which the run's own verdict rests."""
    if not {"measure", "p_holm"} <= set(tests) or tests["measure"].nunique() > 1:
        raise EmgkitError(
            f"The findings '{name}' take the table that `analysis.compare`, `against_zero` or `effects` gives for one "
            "measure. Add any other with `run.finding`."
        )
    kind = next(column for column in ("contrast", "effect", "n") if column in tests)
    keys = list(tests.columns[1 : list(tests).index(kind)])
    places = cell_names(tests, keys) if keys and len(tests) else [""] * len(tests)
    decidable = kind == "effect" or not out_of_reach(tests)
    for place, row in zip(places, tests.to_dict("records"), strict=True):
        label = ", ".join(filter(None, [name, place]))
        if kind == "effect":
            label += f": effect of {row['effect'].replace(':', ' × ')}"
            yield Finding(label, row["partial_eta2"], p=row["p_holm"], unit=ETA_SQUARED, against=0.0)
            continue
        label, estimate = (f"{label}: {row[kind]}", row["difference"]) if kind != "n" else (label, row["estimate"])
        effect = "rank-biserial r" if row["test"] == "rank" else "d" if row.get("design") == "independent" else "d_z"
        tested = (row["low"], row["high"], row["p_holm"])
        yield Finding(label, estimate, *tested, unit, 0.0, row["effect_size"], effect, decidable)


def of_scores(metrics: Mapping[str, Any], guessing: Mapping[str, float]) -> Iterator[Finding]:
    """Each view, against its chance control or against guessing, whichever is harder to beat."""
    views = {name: metrics[name] for name in VIEWS if isinstance(metrics.get(name), dict)}
    for view, key in product(views, SCORES):
        if key in views[view] and not view.endswith("chance"):
            control = views.get("chance" if view in ("as_published", "held_out") else "improved_chance", {})
            against = pd.Series([control.get(key), guessing.get(view)], dtype=float).max()
            estimate, low, high = (views[view].get(f"{key}{end}") for end in ("", "_low", "_high"))
            yield checked(view, SCORES[key], estimate=estimate, low=low, high=high, against=against)


def read_findings(text: str | None, metrics: Mapping[str, Any]) -> pd.DataFrame:
    """From findings.csv. A result that was stored without one still has its scores."""
    if text is None:
        return pd.DataFrame(of_scores(metrics, {}), columns=Finding._fields).assign(main=True)
    words = ["finding", "unit", "effect"]
    table = pd.read_csv(io.StringIO(text), dtype=dict.fromkeys(words, str), keep_default_na=False, na_values=[""])
    return table.fillna(dict.fromkeys(words, ""))
