"""Where a difference in onsets or offsets may be none in timing."""

from collections.abc import Iterator

import pandas as pd

from emgkit.analysis.conditions import compare
from emgkit.analysis.statistics import ALPHA
from emgkit.datasets.design import varying
from emgkit.errors import list_names

# Unlike heights matter if the timing differs too. Very unlike ones may also hide a difference.
UNLIKE_DB, VERY_UNLIKE_DB, LEAST_SHIFT_S = 3.0, 6.0, 0.01
# Of a repetition: an onset with a larger SD has no mean worth the name.
SCATTERED_SHARE = 0.125


def of_timing(measures: pd.DataFrame, factors: list[str]) -> Iterator[str]:
    yield from _of_heights(measures, factors)
    cells = measures.groupby(["muscle", "subject", *varying(measures, factors)], sort=False)
    scatter = (cells["onset_s"].std() / cells["duration_s"].median())[cells["onset_s"].count() > 2]
    is_scattered = (scatter > SCATTERED_SHARE).groupby("muscle", sort=False).mean() > 1 / 3
    if names := [f"'{muscle}'" for muscle in is_scattered.index[is_scattered]]:
        yield (
            f"The onset of {list_names(names, most=4)} moves by over an eighth of a repetition from one "
            "to the next. Its mean is that of unlike bursts, so read the profiles instead."
        )


def _of_heights(measures: pd.DataFrame, factors: list[str]) -> Iterator[str]:
    """Heights are above each recording's rest, so a noisier rest counts as a weaker burst."""
    if "above_rest_db" not in measures:
        return
    found = compare(measures.drop(columns="reference"), ["above_rest_db", "onset_s", "offset_s"], factors=factors)
    heights = found[found["measure"] == "above_rest_db"].set_index(["muscle", "contrast"])["difference"].abs()
    edges = found[found["measure"] != "above_rest_db"].join(heights.rename("db"), on=["muscle", "contrast"])
    is_shifted = (edges["p"] < ALPHA) & (edges["difference"].abs() > LEAST_SHIFT_S)
    if len(unlike := edges[(edges["db"] > VERY_UNLIKE_DB) | (is_shifted & (edges["db"] > UNLIKE_DB))]):
        worst = unlike.iloc[unlike["db"].argmax()]
        names = list_names([f"'{muscle}'" for muscle in unlike["muscle"].unique()], most=4)
        yield (
            f"Onsets and offsets of {names} are compared across unlike levels: the bursts' heights above rest differ "
            f"up to {10 ** (worst['db'] / 20):.1f}-fold ({worst['contrast']}). A weaker rise is found later, so a "
            "difference in strength can pass for one in timing. `onsets: half_height` does not depend on the height."
        )
