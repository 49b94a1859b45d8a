"""Where the experiment's design, or its reference, keeps a comparison from meaning what it seems to."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from emgkit.analysis.conditions import reference_of
from emgkit.analysis.reference import OF_PEAK, UNSCALED
from emgkit.analysis.statistics import ALPHA
from emgkit.analysis.verdicts import has_unequal_groups, out_of_reach, scaled_apart
from emgkit.datasets import Dataset
from emgkit.datasets.design import cell_names, is_between, varying
from emgkit.datasets.draft.words import design_words
from emgkit.datasets.participants import person_key
from emgkit.errors import list_names
from emgkit.segments.methods import listed

FOR_A_REFERENCE = (
    "Record maximal contractions (mvc_condition), or a standard task that everyone can do (reference_condition)"
)


def of_paths(dataset: Dataset) -> Iterator[str]:
    """What varies in the paths of recordings that are taken for one cell."""
    used = [item for item in dataset.recorded if item.name in dataset.design.recordings.index]
    seen: dict[tuple[str, tuple[str, ...]], set[str]] = defaultdict(set)
    for item in used:
        cell = tuple(item.keys.values())
        for name in set(item.placeholders) - {"subject", "trial", "label"}:
            seen[f"{{{name}}}", cell].add(item.fields[name])
        for role, word in design_words(item.fields["file"]).items():
            if word not in item.fields["label"].casefold():
                seen[f"what looks like a {role}", cell[1:] if role == "group" else cell].add(word)
    mixed = {what: sorted(values) for (what, _), values in seen.items() if len(values) > 1}
    for values, what in {tuple(values): what for what, values in reversed(mixed.items())}.items():
        yield (
            f"The paths differ in {what} ({list_names(values, most=4)}), which dataset.yaml gives no role. So those "
            "recordings are averaged, or share a reference. Make it a group, session, side, factor or trial."
        )
    subjects = pd.Series(dataset.design.recordings["subject"].unique())
    if len(alike := subjects[subjects.map(person_key).duplicated(keep=False)]):
        yield f"The subjects {list_names(list(alike), most=4)} count as different people. If not, spell them alike."


def of_cells(results: pd.DataFrame, factors: list[str]) -> Iterator[str]:
    """Who lacks a cell that others of their group have."""
    within = [name for name in varying(results, factors) if not is_between(results, name)]
    if not within or results["subject"].nunique() < 2:
        return
    done = results[["subject", *within]].drop_duplicates()
    filled = pd.crosstab(done["subject"], cell_names(done, within)).reindex(done["subject"].unique()) > 0
    if lacking := [
        f"{cell} (subject {list_names(list(own.index[~own]), most=8)})" for cell, own in filled.items() if not own.all()
    ]:
        if len(within) > 1 and not filled.all(axis="columns").any():
            yield (
                f"Nobody has every cell of {listed(within)}, as in a crossover. So there is no analysis of variance, "
                "and a contrast says where its two sides also differ in another factor."
            )
        else:
            yield (
                f"Some people lack a cell: {list_names(lacking, most=4)}. They are left out of the tests that need "
                "it, as `left_out` in each table says, so the cells' means are not of the same people."
            )
        if reference_of(results) == OF_PEAK and not filled.all().any():
            yield f"No cell is shared by everyone, so people's peaks come from unlike tasks. {FOR_A_REFERENCE}."


def of_reference(results: pd.DataFrame, factors: list[str], has_pairs: bool) -> Iterator[str]:
    reference, apart = reference_of(results), scaled_apart(results, factors)
    if reference == OF_PEAK and apart:
        yield (
            f"Levels and profiles are not compared by {listed(apart)}: each person, session and side is scaled to its "
            f"own peak, which makes them alike whatever the truth. Timing is compared. {FOR_A_REFERENCE}; or set "
            "`reference: none` to compare the voltages."
        )
    if reference == OF_PEAK and has_pairs and varying(results, factors) and results["subject"].nunique() > 1:
        yield (
            "Co-contraction and ratios of muscles are not tested: scaled to its own peak, a muscle that hardly works "
            f"seems as active as its partner. {FOR_A_REFERENCE}."
        )
    if reference.endswith(UNSCALED) and apart:
        yield (
            f"Without a reference, a difference in level by {listed(apart)} may come from skin, fat and electrodes as "
            f"well as from the muscle. {FOR_A_REFERENCE}."
        )


def rank_doubts(differences: pd.DataFrame) -> Iterator[str]:
    """A sentence if the people are too few for a rank test to survive the correction, or if it may find too much."""
    if has_unequal_groups(differences[(differences["test"] == "rank") & (differences["p_holm"] < ALPHA)]):
        yield (
            "The groups differ in size. If the smaller one also spreads much more, a rank test finds up to twice too "
            "often. Look at the figure; Welch's t test allows for that."
        )
    if too_few := out_of_reach(differences):
        yield too_few
