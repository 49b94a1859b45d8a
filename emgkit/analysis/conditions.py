"""Comparing conditions with the person as the unit: repetitions are averaged first, since they are not independent."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from emgkit.analysis.statistics import Contrast, contrast, curve_test, holm, least_p
from emgkit.recording import FloatArray

ABOUT = ["first", "second", "design", "n_first", "n_second"]


def compare(table: pd.DataFrame, value: str | list[str], by: str = "muscle") -> pd.DataFrame:
    """One row for each muscle and pair of conditions: `second` minus `first`, its 95% interval, effect size and p.

    `p_holm` is corrected over all rows of one `measure`. A pair that too few people did gives no row.
    """
    tables = []
    for measure in [value] if isinstance(value, str) else value:
        means = table.groupby([by, "condition", "subject"], sort=False)[[measure]].mean()
        rows = [
            {"measure": measure} | about | contrast(a[:, 0], b[:, 0], about["design"] == "paired")._asdict()
            for about, a, b in _samples(means)
        ]
        found = pd.DataFrame(rows, columns=["measure", by, *ABOUT, *Contrast._fields])
        tables.append(found.assign(p_holm=holm(found["p"])))
    return _with_reference(pd.concat([own for own in tables if len(own)] or tables[:1], ignore_index=True), table)


def compare_curves(
    table: pd.DataFrame, value: str = "emg", by: str = "muscle", seed: int = 0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """t and its threshold at each `percent`, and one row for each cluster of points beyond that threshold.

    A threshold holds for one muscle's whole curve. `p_holm` is corrected over all muscles and pairs too.
    """
    means = table.groupby([by, "condition", "subject", "percent"], sort=False)[value].mean().unstack("percent")
    means = means.reindex(pd.MultiIndex.from_frame(table[[by, "condition", "subject"]].drop_duplicates()))
    percent = means.columns.to_numpy()
    tests = [(about, curve_test(a, b, about["design"] == "paired", seed)) for about, a, b in _samples(means)]
    curves, clusters = [], []
    for (about, test), adjusted in zip(tests, holm([test.p() for _, test in tests]), strict=True):
        least = least_p(about["n_first"], about["n_second"], about["design"] == "paired")
        curves += [[*about.values(), at, t, test.threshold, least] for at, t in zip(percent, test.t, strict=True)]
        for start, stop in test.clusters:
            p, span = test.p(start, stop), np.interp(test.span(start, stop), np.arange(len(percent)), percent)
            # A lesser cluster of a curve is corrected no less than its greatest.
            clusters.append([*about.values(), *span, np.sign(test.t[start]), p, min(adjusted * p / test.p(), 1)])
    curves_table = pd.DataFrame(curves, columns=[by, *ABOUT, "percent", "t", "threshold", "least_p"])
    clusters_table = pd.DataFrame(clusters, columns=[by, *ABOUT, "from_percent", "to_percent", "sign", "p", "p_holm"])
    return _with_reference(curves_table, table), _with_reference(clusters_table, table)


def _samples(means: pd.DataFrame) -> Iterator[tuple[dict[str, Any], FloatArray, FloatArray]]:
    """Paired over the people who did both, unless more did only one. Then it is those, and nobody counts twice."""
    conditions = means.index.unique("condition")
    for name, own in means.dropna().groupby(level=0, sort=False):
        people = {condition: rows.droplevel([0, 1]) for condition, rows in own.groupby(level=1, sort=False)}
        for first, second in combinations([condition for condition in conditions if condition in people], 2):
            a, b = people[first], people[second]
            both = a.index.intersection(b.index)
            is_paired = len(both) >= max(min(len(a), len(b)) - len(both), 2)
            a, b = (a.loc[both], b.loc[both]) if is_paired else (a.drop(both), b.drop(both))
            if min(len(a), len(b)) >= 2:
                about = [first, second, "paired" if is_paired else "independent", len(a), len(b)]
                yield (
                    {str(means.index.names[0]): name, **dict(zip(ABOUT, about, strict=True))},
                    a.to_numpy(),
                    b.to_numpy(),
                )


def _with_reference(result: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    return result.assign(reference=table["reference"].iloc[0]) if "reference" in table and len(table) else result
