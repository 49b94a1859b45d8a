"""Analysis of variance with repeated measures, from orthonormal contrasts of each person's cells."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, stats

from emgkit.analysis.cells import Cells, with_distinct_people
from emgkit.analysis.conditions import reference_of, with_reference
from emgkit.analysis.reference import is_meaningless
from emgkit.analysis.statistics import TIE, holm
from emgkit.datasets.design import varying
from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray

COLUMNS = ["effect", "F", "df1", "df2", "epsilon", "p", "partial_eta2", "n", "left_out"]


def anova(
    table: pd.DataFrame, value: str, within: str | Sequence[str] = (), between: str | Sequence[str] = ()
) -> pd.DataFrame:
    """One row an effect, for each muscle if the table has several. Sums of squares are of type III.

    Rows of one `subject` and cell are averaged. `p` has the Greenhouse-Geisser correction `epsilon`, and `df1` and
    `df2` do not. People who lack a cell are named in `left_out`.
    """
    within, between = ([names] if isinstance(names, str) else list(names) for names in (within, between))
    by = "muscle" if "muscle" in table and "muscle" not in (*within, *between) else None
    cells = Cells(table, value, [*between, *within], by)
    if set(between) & set(cells.within):
        cells = Cells(with_distinct_people(table, between), value, [*between, *within], by)
    for factor, own in cells.levels.items():
        if len(own) < 2:
            raise EmgkitError(f"'{factor}' has a single level. Leave it out.")
        if factor in within and factor in cells.between:
            raise EmgkitError(f"Nobody has two levels of '{factor}'. Name it under `between`.")
    found = _table(cells)
    if found.empty:
        raise EmgkitError(
            "An analysis of variance takes a factor, and in each group some people who have every cell. "
            "Leave out the factor whose cells are missing, or use `compare`."
        )
    return found


def effects(
    table: pd.DataFrame, value: str | list[str], by: str | None = "muscle", factors: Sequence[str] | None = None
) -> pd.DataFrame:
    """`anova` on the design's `factors`, for each measure and muscle, with `p_holm` over all rows of one measure.

    As in `compare`, an effect gives no row if too few people have it, or if the reference leaves it no meaning.
    """
    tables = []
    for measure in [value] if isinstance(value, str) else value:
        cells = Cells(table, measure, varying(table, factors), by)
        found = _table(cells)
        is_void = [
            is_meaningless(measure, reference_of(table), names, between=bool(set(names) & set(cells.between)))
            for names in (effect.split(":") for effect in found["effect"])
        ]
        found = found[~np.array(is_void, bool)]
        found.insert(0, "measure", measure)
        found.insert(len(found.columns) - 2, "p_holm", holm(found["p"]))
        tables.append(found)
    return with_reference(pd.concat([own for own in tables if len(own)] or tables[:1], ignore_index=True), table)


def _table(cells: Cells) -> pd.DataFrame:
    groups = int(np.prod([len(cells.levels[factor]) for factor in cells.between]))
    rows = []
    for name, values in zip(cells.names, cells.values, strict=True):
        by_group = values.reshape(len(cells.people), groups, -1)
        person, group = np.nonzero(np.isfinite(by_group).all(axis=2))
        if len(set(group)) == groups < len(person):
            left_out = ", ".join(map(str, np.delete(cells.people, person)))
            rows += [[name, *row, len(person), left_out] for row in _tests(by_group[person, group], group, cells)]
    return pd.DataFrame(rows, columns=[cells.by or "", *COLUMNS]).drop(columns="", errors="ignore")


def _tests(values: FloatArray, group: np.ndarray, cells: Cells) -> Iterator[list[Any]]:
    """`values` is people x cells, and `group` numbers each person's group."""
    sizes = np.bincount(group)
    members = np.eye(len(sizes))[group]
    for inner, outer in product(_subsets(cells.within), _subsets(cells.between)):
        if not inner and not outer:
            continue
        scores = values @ _contrasts(cells, cells.within, inner).T
        means = members.T @ scores / sizes[:, None]
        residuals = scores - means[group]
        error = residuals.T @ residuals
        weights = _contrasts(cells, cells.between, outer)
        estimates = weights @ means
        explained = np.sum(estimates * np.linalg.solve(weights / sizes @ weights.T, estimates))
        df1, df2 = estimates.size, len(error) * (len(values) - len(sizes))
        if not np.sqrt(np.trace(error)) > TIE * np.abs(values).max():
            yield [":".join(outer + inner), np.nan, df1, df2, np.nan, np.nan, np.nan]
            continue
        f = explained / df1 / (np.trace(error) / df2)
        epsilon = np.trace(error) ** 2 / (len(error) * np.sum(error**2))
        p = stats.f.sf(f, epsilon * df1, epsilon * df2)
        yield [":".join(outer + inner), f, df1, df2, epsilon, p, explained / (explained + np.trace(error))]


def _subsets(factors: list[str]) -> list[tuple[str, ...]]:
    return [subset for size in range(len(factors) + 1) for subset in combinations(factors, size)]


def _contrasts(cells: Cells, factors: list[str], effect: tuple[str, ...]) -> FloatArray:
    """Orthonormal rows over the cells of `factors`: differences along those in `effect`, means along the rest."""
    bases = [linalg.helmert(len(cells.levels[factor]), full=True) for factor in factors]
    parts = [basis[1:] if factor in effect else basis[:1] for factor, basis in zip(factors, bases, strict=True)]
    return np.asarray(reduce(np.kron, [np.ones((1, 1)), *parts]))
