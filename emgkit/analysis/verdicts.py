"""Sentences fit for a paper: what was found, and by which tests."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from emgkit.analysis.conditions import reference_of
from emgkit.analysis.permutation import least_p
from emgkit.analysis.reference import OF_PEAK
from emgkit.analysis.statistics import ALPHA
from emgkit.datasets.design import cell_names, in_order, is_between, varying
from emgkit.segments.methods import listed

MOST_NAMED = 4
MOST_CELLS = 12
# Beyond this ratio of two groups' sizes, F finds too much if their spreads differ. Welch's t does not.
LIKE_SIZES = 1.25


def summary(
    table: pd.DataFrame, value: str, what: str, factors: Sequence[str] | None = None, by: str | None = "muscle"
) -> pd.DataFrame:
    """The mean, SD and median over people, for each muscle and cell. `what` names the measure and its unit."""
    keys = [*filter(None, [by]), *varying(table, factors)]
    people = in_order(table, keys).assign(measure=what).groupby(["measure", *keys, "subject"], sort=False)[value].mean()
    over_people = people.dropna().groupby(["measure", *keys], sort=False)
    return over_people.agg(n="size", mean="mean", sd="std", median="median").reset_index()


def in_words(cells: pd.DataFrame, most: int = MOST_CELLS) -> str:
    """A `summary` as a sentence. Of more than `most` cells it gives the lowest and the highest."""
    what, names = cells["measure"].iloc[0], cell_names(cells, keys := list(cells.columns[1:-4]))
    if len(cells) > most and cells["mean"].nunique() > 1:
        lowest, highest = (f"{cells['mean'][at]:.3g} ({names[at]})" for at in cells["mean"].agg(["idxmin", "idxmax"]))
        return f"{what} runs from {lowest} to {highest}."
    if len(cells) > most:
        return f"{what} is {cells['mean'].iloc[0]:.3g} for every {listed(keys)}."
    told = [
        f"{cell} " * bool(keys) + f"{row['mean']:.3g}" + f" (SD {row['sd']:.2g}, n = {row['n']})" * (row["n"] > 1)
        for cell, (_, row) in zip(names, cells.iterrows(), strict=True)
    ]
    return f"{what}{', mean over people' * bool(cells['n'].max() > 1)}: {'; '.join(told)}."


def level_sentence(people: pd.DataFrame, cells: pd.DataFrame, factors: Sequence[str], most: int = MOST_CELLS) -> str:
    """`in_words`, unless levels that the reference makes alike would stand side by side."""
    if reference_of(people) == OF_PEAK and (unlike := scaled_apart(people, factors)):
        return f"Levels are in % of each person's own peak, which says nothing of differences by {listed(unlike)}."
    return in_words(cells, most)


def scaled_apart(table: pd.DataFrame, factors: Sequence[str]) -> list[str]:
    """The factors whose levels each have references of their own."""
    return [name for name in varying(table, factors) if name in ("session", "side") or is_between(table, name)]


def verdict(differences: pd.DataFrame, effects: pd.DataFrame | None = None, what: str = "") -> str:
    """Which comparisons of one measure hold after Holm's correction. `what` names the measure and its unit.

    With several factors, the `effects` of the analysis of variance decide where they can be trusted.
    """
    if differences.empty:
        return f"{what} was not compared." if what else "Nothing was compared."
    reference = reference_of(differences)
    what = what or f"The measure '{differences['measure'].iloc[0]}'" + f" ({reference})" * bool(reference)
    if effects is not None and is_led_by_anova(differences, effects):
        found = effects[effects["p_holm"] < ALPHA]
        told = [_effect(row, differences) for _, row in without_contained(found).sort_values("p").iterrows()]
        count = f"{len(found)} of {len(effects)} effects"
    else:
        found = differences[differences["p_holm"] < ALPHA].sort_values("p", kind="stable")
        told = [f"{_name(row)}{_contrast(row)}, {_p(row['p_holm'])}" for _, row in found.iterrows()]
        count = f"{len(found)} of {len(differences)} comparisons"
    return _told(f"{what}: after Holm's correction, p < {ALPHA} in {count} ({people_in(differences)})", told)


def zero_verdict(tests: pd.DataFrame, what: str, named: int = MOST_NAMED) -> str:
    """The same for the table of `against_zero`. With `named` at 0 it only counts."""
    if tests.empty:
        return f"{what} was not tested, which takes two people."
    if too_few := out_of_reach(tests):
        return f"{what} cannot be told from zero. {too_few}"
    found = tests[tests["p_holm"] < ALPHA].sort_values("p", kind="stable")
    names = cell_names(found, list(tests.loc[:, "muscle":"n"].columns[:-1]))
    told = [
        f"{name} {_estimate(row['estimate'], row)}, {_p(row['p_holm'])}, n = {row['n']}"
        for name, (_, row) in zip(names, found.iterrows(), strict=True)
    ]
    return _told(
        f"{what}: after Holm's correction, it differs from zero in {len(found)} of {len(tests)} tests",
        told if named else [],
    )


def out_of_reach(tests: pd.DataFrame) -> str:
    """A sentence if no rank test of `compare` or `against_zero` can survive the correction; else empty."""
    ranked = tests[tests["test"] == "rank"]
    if "n" in ranked:
        sizes = [(n, n, "paired") for n in ranked["n"]]
    else:
        sizes = ranked[["n_first", "n_second", "design"]].to_numpy().tolist()
    least = min((least_p(first, second, design == "paired") for first, second, design in sizes), default=0)
    if least * len(tests) < ALPHA:
        return ""
    return (
        f"With so few people, the rank test cannot go below p = {least:.2g}, and "
        f"after the correction over {len(tests)} test(s) finds nothing however large the difference."
    )


def comparison_methods(
    differences: pd.DataFrame, curves: pd.DataFrame | None = None, effects: pd.DataFrame | None = None
) -> str:
    """From the results of `compare`, `compare_curves` and `effects`. Empty where nothing could be compared."""
    if differences.empty:
        return ""
    names = {
        ("t", "paired"): "paired t tests (effect size d_z)",
        ("t", "independent"): "Welch's t tests (Cohen's d)",
        ("rank", "paired"): "Wilcoxon permutation tests (Hodges-Lehmann estimate, rank-biserial r)",
        ("rank", "independent"): "Brunner-Munzel permutation tests (Hodges-Lehmann estimate, rank-biserial r)",
    }
    tests = " or ".join(
        dict.fromkeys(map(names.__getitem__, zip(differences["test"], differences["design"], strict=True)))
    )
    text = f"Each person's mean in each cell was the unit ({people_in(differences)}). "
    if effects is not None and is_led_by_anova(differences, effects):
        factors = [name for name in effects["effect"].unique() if ":" not in name]
        text += (
            f"An analysis of variance (type III) tested {listed(factors)} "
            "and their interactions, with the Greenhouse-Geisser correction, and Holm's over all muscles and effects. "
        )
    text += (
        f"Contrasts were two-tailed {tests}, with uncorrected 95% intervals, and with Holm's correction of p over all "
        f"{len(differences)} of them."
    )
    if left_out := dict.fromkeys(name for names in differences["left_out"] for name in names.split(", ") if name):
        text += f" For a missing cell, subject {listed(left_out)} stayed out of the tests that needed it."
    if curves is not None and len(curves):
        text += (
            " Profiles were compared by t at each point, against the 95th percentile of the largest |t| over all "
            "muscles and contrasts under permutation of whole people (Nichols and Holmes, 2002)."
        )
        text += " Between groups, the signs of each group's residuals were flipped." * (
            "independent" in set(curves["design"])
        )
    return text


def is_led_by_anova(differences: pd.DataFrame, effects: pd.DataFrame) -> bool:
    by = differences.columns[1]
    return bool(
        effects["effect"].str.contains(":").any()
        and (differences["test"] == "t").all()
        and not effects["left_out"].any()
        and not has_unequal_groups(differences)
        and (by not in ("muscle", "pair") or set(effects[by]) == set(differences[by]))
    )


def has_unequal_groups(contrasts: pd.DataFrame) -> bool:
    sizes = contrasts[["n_first", "n_second"]]
    return bool((sizes.max(axis=1) > LIKE_SIZES * sizes.min(axis=1)).any())


def without_contained(effects: pd.DataFrame) -> pd.DataFrame:
    """A factor's overall effect misleads where it interacts with another."""
    interacting = {
        (_name(row), factor)
        for _, row in effects.iterrows()
        if row["effect"].count(":") == 1
        for factor in row["effect"].split(":")
    }
    return effects.loc[[(_name(row), row["effect"]) not in interacting for _, row in effects.iterrows()]]


def _effect(row: pd.Series, differences: pd.DataFrame) -> str:
    """With its broadest contrasts."""
    freedom = ", ".join(f"{row[name] * row['epsilon']:.3g}" for name in ("df1", "df2"))
    text = f"{_name(row)}{row['effect'].replace(':', ' × ')}, F({freedom}) = {row['F']:.1f}, {_p(row['p_holm'])}"
    sizes = " and ".join(_contrast(each) for _, each in broadest_contrasts(row, differences).head(2).iterrows())
    return f"{text}, partial η² = {row['partial_eta2']:.2f}" + f", with {sizes}" * bool(sizes)


def broadest_contrasts(effect: pd.Series, differences: pd.DataFrame) -> pd.DataFrame:
    """Those of one row of `effects` that average over most, the clearest first."""
    is_same_place = differences.apply(place_of, axis="columns") == place_of(effect)
    own = differences[is_same_place & (differences["effect"] == effect["effect"])]
    breadth = own["averaged_over"].map(lambda names: len(names.split()))
    return own[breadth == breadth.max()].sort_values("p", kind="stable")


def place_of(row: pd.Series) -> str:
    """The muscle or pair, which stands after the measure."""
    return str(row.iloc[1]) if row.index[1] in ("muscle", "pair", "synergy_muscle") else ""


def _name(row: pd.Series) -> str:
    return f"{place}, " if (place := place_of(row)) else ""


def _contrast(row: pd.Series) -> str:
    averaged = f" averaged over {row['averaged_over']}" * bool(row["averaged_over"])
    return f"{row['contrast']}{averaged}: {_estimate(row['difference'], row)}"


def _estimate(value: float, row: Any) -> str:
    return f"{value:.3g}" + f" ({row['low']:.3g} to {row['high']:.3g})" * bool(pd.notna(row["low"]))


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def _told(start: str, findings: list[str]) -> str:
    if not findings:
        return f"{start}."
    more = f"; and {len(findings) - MOST_NAMED} more" * (len(findings) > MOST_NAMED)
    return f"{start}. With uncorrected 95% intervals and corrected p: {'; '.join(findings[:MOST_NAMED])}{more}."


def people_in(tests: pd.DataFrame) -> str:
    """Of a table of `compare` or `against_zero`."""
    people = tests["n"] if "n" in tests else tests["n_first"] + tests["n_second"].mask(tests["design"] == "paired", 0)
    return f"n = {people.min()}" + (f" to {people.max()}" if people.nunique() > 1 else "")
