"""How well a measure repeats from one session to the next."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from emgkit.analysis.cells import Cells
from emgkit.analysis.conditions import reference_of, with_reference
from emgkit.analysis.reference import is_meaningless
from emgkit.analysis.statistics import ALPHA
from emgkit.datasets.design import in_order, varying
from emgkit.recording import FloatArray

FEWEST_PEOPLE = 3
COLUMNS = ["icc", "low", "high", "sem", "mdc", "sessions", "n", "left_out"]


def reliability(
    table: pd.DataFrame, value: str | list[str], over: str = "session", factors: Sequence[str] | None = None
) -> pd.DataFrame:
    """One row for each measure, muscle and cell of the other `factors`, from the `sessions` that most people have.

    `icc` is two-way, for absolute agreement of single measures, with its 95% interval (McGraw and Wong, 1996). `sem`
    is the root of the residual mean square, and `mdc` the smallest change that is detectable at 95%.
    """
    keys = [key for key in ("muscle", *varying(table, factors)) if key in table and key != over]
    rows = []
    for measure in [value] if isinstance(value, str) else value:
        if over not in table or is_meaningless(measure, reference_of(table), [over], between=True):
            continue
        for cell, own in in_order(table, keys).groupby(keys, sort=False) if keys else [((), table)]:
            cells = Cells(own, measure, [over], by=None)
            values = cells.at({})[0, :, :, 0]
            # A late follow-up that few came to must not take the others out.
            is_usual = np.isfinite(values).mean(axis=0) > 0.5
            values, sessions = values[:, is_usual], ", ".join(np.array(cells.levels[over], str)[is_usual])
            whole = np.isfinite(values).all(axis=1)
            if whole.sum() >= FEWEST_PEOPLE and values.shape[1] > 1:
                left_out = ", ".join(map(str, cells.people[~whole]))
                rows.append([measure, *cell, *_agreement(values[whole]), sessions, whole.sum(), left_out])
    return with_reference(pd.DataFrame(rows, columns=["measure", *keys, *COLUMNS]), table)


def _agreement(values: FloatArray) -> tuple[float, ...]:
    """From people x sessions."""
    n, k = values.shape
    people, sessions = k * values.mean(axis=1).var(ddof=1), n * values.mean(axis=0).var(ddof=1)
    residuals = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    error = np.sum(residuals**2) / ((n - 1) * (k - 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        icc = (people - error) / (people + (k - 1) * error + k * (sessions - error) / n)
        a = k * icc / (n * (1 - icc))
        b = 1 + a * (n - 1)
        freedom = (a * sessions + b * error) ** 2 / (
            (a * sessions) ** 2 / (k - 1) + (b * error) ** 2 / ((n - 1) * (k - 1))
        )
        bounded = people / stats.f.ppf([1 - ALPHA / 2, ALPHA / 2], n - 1, freedom)
        low, high = n * (bounded - error) / (k * sessions + (k * n - k - n) * error + n * bounded)
    sem = np.sqrt(error)
    return icc, low, high, sem, stats.norm.ppf(1 - ALPHA / 2) * np.sqrt(2) * sem
