"""A study's answer in plain words, for the top of the report. `verdicts` says the same for a paper."""

import pandas as pd

from emgkit.analysis.statistics import ALPHA
from emgkit.analysis.verdicts import (
    broadest_contrasts,
    is_led_by_anova,
    out_of_reach,
    people_in,
    place_of,
    without_contained,
)
from emgkit.datasets.design import cell_names
from emgkit.segments.methods import listed

MOST_EFFECTS = 3
MOST_PLACES = 2
NOT_PROVED = "which does not prove that there is none"
TOO_FEW = "a rank test cannot tell from so few people"


def difference_answer(differences: pd.DataFrame, effects: pd.DataFrame | None, what: str, unit: str = "") -> str:
    """By which factors `what` differs and by which not, after the tests that `verdict` goes by. Empty without any."""
    if differences.empty:
        return ""
    what = f"{what} ({people_in(differences)})"
    if out_of_reach(differences):
        return f"{what} may or may not differ: {TOO_FEW}."
    tests = effects if effects is not None and is_led_by_anova(differences, effects) else differences
    found = without_contained(tests[tests["p_holm"] < ALPHA]).sort_values("p", kind="stable")
    by_effect = [own for _, own in found.groupby("effect", sort=False)]
    told = [f"differs {_effect(own, tests, differences, unit)}" for own in by_effect[:MOST_EFFECTS]]
    if further := [_factors(own) for own in by_effect[MOST_EFFECTS:]]:
        told.append(f"also differs by {', and by '.join(further)}")
    if unclear := [factor for factor in _all_factors(tests) if factor not in _all_factors(found)]:
        told.append(f"shows no clear difference by {' or '.join(unclear)}, {NOT_PROVED}")
    return f"{what} {'. It '.join(told)}."


def zero_answer(tests: pd.DataFrame, what: str, below: str, above: str, unit: str) -> str:
    """The same for the table of `against_zero`. `below` and `above` say what `what` then does, such as "falls"."""
    if tests.empty:
        return ""
    what = f"{what} ({people_in(tests)})"
    if out_of_reach(tests):
        return f"{what} may or may not change: {TOO_FEW}."
    factors = list(tests.loc[:, "muscle":"n"].columns[1:-1])
    places = tests["muscle"].astype(str) + (" (" + cell_names(tests, factors) + ")" if factors else "")
    found = tests.assign(place=places)[tests["p_holm"] < ALPHA].sort_values("p", kind="stable")
    told = [
        f"{below if is_below else above} {_where(list(own['place']), len(tests), 'cases')}: "
        + _size(own.iloc[0], "estimate", unit)
        for is_below, own in found.groupby(found["estimate"] < 0, sort=False)
    ]
    return f"{what} {'. It '.join(told) or f'shows no clear change, {NOT_PROVED}'}."


def _effect(found: pd.DataFrame, tests: pd.DataFrame, differences: pd.DataFrame, unit: str) -> str:
    """Where one effect was `found`, and its clearest contrast. Three factors in combination have no contrast."""
    places, tested = (list(dict.fromkeys(place_of(row) for _, row in own.iterrows())) for own in (found, tests))
    text = f"by {_factors(found)} {_where(places, len(tested), f'{tests.columns[1]}s') if any(places) else ''}".strip()
    contrasts = found if tests is differences else broadest_contrasts(found.iloc[0], differences)
    if contrasts.empty:
        return text
    return f"{text}: {contrasts['contrast'].iloc[0]} is {_size(contrasts.iloc[0], 'difference', unit)}"


def _factors(found: pd.DataFrame) -> str:
    factors = _all_factors(found)
    return listed(factors) + " combined" * (len(factors) > 1)


def _all_factors(tests: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys(factor for effect in tests["effect"] for factor in effect.split(":")))


def _where(places: list[str], tested: int, kind: str) -> str:
    """The clearest place comes first."""
    clearest = f", most clearly in {places[0]}" * (len(places) > 1)
    if len(places) <= MOST_PLACES:
        return f"in {listed(places)}{clearest}"
    return f"in {'all' if len(places) == tested else f'{len(places)} of'} {tested} {kind}{clearest}"


def _size(row: pd.Series, column: str, unit: str) -> str:
    interval = f" (95% interval {row['low']:.3g} to {row['high']:.3g})" * bool(pd.notna(row["low"]))
    return f"{row[column]:+.3g} {unit}".strip() + interval
