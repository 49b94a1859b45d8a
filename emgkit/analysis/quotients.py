"""One side against the other, and one muscle against another, for each person and cell."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from emgkit.analysis.conditions import reference_of, with_reference
from emgkit.analysis.reference import is_meaningless
from emgkit.datasets.design import levels, varying
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import name_key


def symmetry(table: pd.DataFrame, value: str, factors: Sequence[str] | None = None) -> pd.DataFrame:
    """`symmetry_percent` is the second side minus the first, as a percentage of their mean (Robinson et al., 1987).

    `asymmetry_percent` is its size, for groups in which the weaker side differs. It takes exactly two sides.
    """
    keys = ["subject", *(name for name in varying(table, factors) if name != "side"), "muscle"]
    sides = levels(table, "side") if "side" in table else []
    if len(sides) != 2 or is_meaningless(value, reference_of(table), ["side"], between=False):
        return pd.DataFrame(columns=[*keys, "symmetry_percent", "asymmetry_percent"])
    first, second = (table[table["side"] == side].groupby(keys, sort=False)[value].mean() for side in sides)
    index = (200 * (second - first) / (second + first)).dropna()
    found = pd.DataFrame({"sides": f"{sides[1]} minus {sides[0]}", "symmetry_percent": index}).reset_index()
    return with_reference(found.assign(asymmetry_percent=found["symmetry_percent"].abs()), table)


def ratios(
    table: pd.DataFrame, value: str, pairs: Sequence[Sequence[str]], factors: Sequence[str] | None = None
) -> pd.DataFrame:
    """The first muscle of each pair over the second. Test `log_ratio`, in which twice and half count alike."""
    keys = ["subject", *varying(table, factors)]
    means = table.pivot_table(value, keys, "muscle", sort=False)
    muscles = {name_key(name): name for name in means}
    tables = []
    for pair in pairs:
        if unknown := [name for name in pair if name_key(name) not in muscles]:
            raise EmgkitError(f"The table has no muscle '{unknown[0]}'. {did_you_mean(unknown[0], muscles.values())}")
        upper, lower = (muscles[name_key(name)] for name in pair)
        ratio = (means[upper] / means[lower]).where((means[upper] > 0) & (means[lower] > 0))
        tables.append(
            pd.DataFrame({"pair": f"{upper} / {lower}", "ratio": ratio, "log_ratio": np.log(ratio)}).reset_index()
        )
    return (
        with_reference(pd.concat(tables, ignore_index=True), table)
        if tables
        else pd.DataFrame(columns=[*keys, "pair", "ratio", "log_ratio"])
    )
