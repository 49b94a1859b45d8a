"""How much two muscles work at once."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from emgkit.analysis.measures import about_each
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import FloatArray
from emgkit.segments import Segments

MOST_MUSCLES_FOR_ALL_PAIRS = 4


def falconer_winter(a: FloatArray, b: FloatArray) -> float:
    """From 0 to 100, whatever the level."""
    total = np.sum(a + b)
    return float(200 * np.minimum(a, b).sum() / total) if total else np.nan


def rudolph(a: FloatArray, b: FloatArray) -> float:
    """In the envelopes' unit, so it grows with their level."""
    higher = np.maximum(a, b)
    return float(np.mean(np.minimum(a, b) / np.where(higher > 0, higher, 1) * (a + b)))


INDICES = {
    "falconer_winter": (falconer_winter, "Falconer and Winter (1985)"),
    "rudolph": (rudolph, "Rudolph et al. (2000)"),
}


def cocontraction(
    repetitions: Segments, pairs: Sequence[Sequence[str]] = (), index: str = "falconer_winter"
) -> pd.DataFrame:
    """One row for each repetition and pair of muscles. With no `pairs`, up to four muscles give every pair."""
    if index not in INDICES:
        raise EmgkitError(f"There is no co-contraction index '{index}'. {did_you_mean(index, INDICES)}")
    if not pairs and len(repetitions.muscles) <= MOST_MUSCLES_FOR_ALL_PAIRS:
        pairs = list(combinations(repetitions.muscles, 2))
    (function, source), keys = INDICES[index], about_each(repetitions)
    rows = []
    for part, about in zip(repetitions, keys, strict=True):
        for pair in map(part.pick, pairs):
            # A low-pass filter can take an envelope a little below zero.
            rows.append(about | {"pair": " and ".join(pair.muscles), "cocontraction": function(*pair.emg.clip(0).T)})
    table = pd.DataFrame(rows, columns=[*keys[0], "pair", "cocontraction"])
    return table.assign(formula=source, reference=repetitions.units.get("emg", ""))
