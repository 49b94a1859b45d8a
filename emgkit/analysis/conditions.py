"""Contrasts between the cells of a design. The person is the unit, since one person's repetitions are alike."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from emgkit.analysis.cells import REMARKS, Cells, Sample
from emgkit.analysis.permutation import curve_test, jointly, least_p, rank_contrast, sign_flips
from emgkit.analysis.reference import is_meaningless
from emgkit.analysis.statistics import ALPHA, Contrast, contrast, holm
from emgkit.datasets.design import in_order, varying
from emgkit.errors import EmgkitError, did_you_mean

TESTS = {"t": contrast, "rank": rank_contrast}


def compare(
    table: pd.DataFrame,
    value: str | list[str],
    by: str | None = "muscle",
    factors: Sequence[str] | None = None,
    test: str = "t",
) -> pd.DataFrame:
    """One row for each muscle and contrast: `second` minus `first`, its 95% interval, effect size and p.

    `factors` are the design's; by default whichever of group, session, side and condition the table has. `test` is t
    or rank. `p_holm` is corrected over all rows of one `measure`, and the intervals are not. A contrast gives no row
    if too few people have it, or if the reference leaves it no meaning.
    """
    _check(test)
    tables = []
    for measure in [value] if isinstance(value, str) else value:
        cells = Cells(table, measure, varying(table, factors), by)
        rows = [
            sample.about | TESTS[test](sample.first[:, 0], sample.second[:, 0], sample.paired)._asdict()
            for sample in _meaningful(cells, table, measure)
        ]
        # The estimates come early, where a wide table still shows them.
        columns = [*filter(None, [by]), "contrast", *Contrast._fields, "p_holm", *cells.columns(), *REMARKS]
        found = pd.DataFrame(rows, columns=list(dict.fromkeys(columns)))
        found.insert(0, "measure", measure)
        tables.append(found.assign(p_holm=holm(found["p"]), test=test))
    return with_reference(pd.concat([own for own in tables if len(own)] or tables[:1], ignore_index=True), table)


def against_zero(
    table: pd.DataFrame, value: str, factors: Sequence[str] | None = None, test: str = "t"
) -> pd.DataFrame:
    """One row for each muscle and cell: the `estimate` over people, with its 95% interval and p. As in `compare`."""
    _check(test)
    keys = ["muscle", *varying(table, factors)]
    people = in_order(table, keys).groupby([*keys, "subject"], sort=False)[value].mean().dropna().reset_index()
    rows = [
        [value, *cell, len(own), *TESTS[test](np.zeros(len(own)), own[value].to_numpy(), True)]
        for cell, own in people.groupby(keys, sort=False)
        if len(own) > 1
    ]
    found = pd.DataFrame(rows, columns=["measure", *keys, "n", "estimate", *Contrast._fields[1:]])
    return found.assign(p_holm=holm(found["p"]), test=test)


def compare_curves(
    table: pd.DataFrame, value: str = "emg", by: str = "muscle", seed: int = 0, factors: Sequence[str] | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """t and its threshold at each `percent`, and one row for each cluster of points beyond that threshold.

    The contrasts are those of `compare`. The threshold allows for all of them in all muscles, and differs only with
    the number of people. A cluster's `p` is for its own curve, and `p_holm` is corrected by the same permutations.
    """
    cells = Cells(table, value, varying(table, factors), by, along="percent")
    samples, signs = _meaningful(cells, table, value), sign_flips(len(cells.people), seed)
    tests = [curve_test(own.first, own.second, own.paired, seed, signs[:, own.people]) for own in samples]
    least = [least_p(len(own.first), len(own.second), own.paired) for own in samples]
    joint = dict(enumerate(tests))
    # Contrasts of too few people to show anything stay apart, where they cannot raise the others' threshold.
    for family in filter(len, (np.flatnonzero(np.less_equal(least, ALPHA) == is_able) for is_able in (True, False))):
        freedoms = [len(samples[at].people) - 2 + samples[at].paired for at in family]
        joint |= zip(family, jointly([tests[at] for at in family], freedoms), strict=True)
    curves, clusters = [], []
    for sample, alone, test, floor in zip(samples, tests, joint.values(), least, strict=True):
        about = [sample.about.get(column, "") for column in cells.columns()]
        threshold = test.threshold
        curves += [[*about, at, t, threshold, floor] for at, t in zip(cells.points, test.t, strict=True)]
        for start, stop in test.clusters:
            span = np.interp(test.span(start, stop), np.arange(len(cells.points)), cells.points)
            clusters.append([*about, *span, np.sign(test.t[start]), alone.p(start, stop), test.p(start, stop)])
    curves_table = pd.DataFrame(curves, columns=[*cells.columns(), "percent", "t", "threshold", "least_p"])
    clusters_table = pd.DataFrame(
        clusters, columns=[*cells.columns(), "from_percent", "to_percent", "sign", "p", "p_holm"]
    )
    return with_reference(curves_table, table), with_reference(clusters_table, table)


def _meaningful(cells: Cells, table: pd.DataFrame, measure: str) -> list[Sample]:
    reference = reference_of(table)
    return [
        sample
        for sample in cells.samples()
        if not is_meaningless(measure, reference, sample.factors, between=not sample.paired)
    ]


def _check(test: str) -> None:
    if test not in TESTS:
        raise EmgkitError(f"There is no test '{test}'. {did_you_mean(test, TESTS)}")


def reference_of(table: pd.DataFrame) -> str:
    return str(table["reference"].iloc[0]) if "reference" in table and len(table) else ""


def with_reference(result: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    return result.assign(reference=reference) if (reference := reference_of(table)) else result
