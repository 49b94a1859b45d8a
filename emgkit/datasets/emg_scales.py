"""Finding EMG that some files hold in another unit."""

from collections.abc import Iterator, Sequence
from statistics import median_high
from typing import NamedTuple

import numpy as np

from emgkit.datasets.glimpses import Glimpse
from emgkit.errors import list_names

# Units differ by 1000, and the noise at rest by far less than this.
FLOOR_RATIO = 300
# EMG that never falls by this factor may be a contraction throughout, which can lie some hundred times above rest.
LEAST_MODULATION, STEADY_RATIO = 4, 500
# What is left of 1000 where the larger numbers are of rest, and the smaller of a contraction.
PEAK_RATIO = 3


class _Level(NamedTuple):
    """The EMG in its quietest and its strongest window."""

    name: str
    recording: str
    floor: float
    peak: float
    is_rest: bool


def unlike_emg(glimpses: Sequence[Glimpse]) -> Iterator[tuple[str, str]]:
    """Recording and detail: first among the recordings with one placing of the electrodes, then between those."""
    placings: dict[str, list[_Level]] = {}
    for glimpse in glimpses:
        trial = glimpse.trial
        name = ", ".join(filter(None, [f"subject {trial.subject}", trial.session, trial.factors.get("side")]))
        if level := _level(glimpse):
            placings.setdefault(name, []).append(level)
    agreeing = []
    for name, levels in placings.items():
        if found := _apart(levels):
            yield found
        else:
            floor, peak = min(level.floor for level in levels), max(level.peak for level in levels)
            agreeing.append(_Level(name, levels[0].recording, floor, peak, all(level.is_rest for level in levels)))
    if agreeing and (found := _apart(agreeing)):
        yield found


def _level(glimpse: Glimpse) -> _Level | None:
    """Of the middle muscle. A window with next to no change is a dropout, and no floor."""
    peaks = np.fmax.reduce(glimpse.spreads)
    floors = np.fmin.reduce(np.where(glimpse.spreads > 1e-6 * peaks, glimpse.spreads, np.nan))
    if not (is_live := floors > 0).any():
        return None
    name = glimpse.trial.name
    return _Level(name, name, median_high(floors[is_live]), median_high(peaks[is_live]), glimpse.is_called_rest)


def _apart(levels: list[_Level]) -> tuple[str, str] | None:
    floor, peak, is_rest = np.array([(level.floor, level.peak, level.is_rest) for level in levels]).T
    floor_ratio, peak_ratio = np.divide.outer(floor, floor), np.divide.outer(peak, peak)
    has_rest = (peak > LEAST_MODULATION * floor) | (is_rest > 0)
    beyond_effort = np.where(has_rest[:, None], peak_ratio > PEAK_RATIO, (peak_ratio > STEADY_RATIO) & (is_rest == 0))
    is_above = (floor_ratio > FLOOR_RATIO) & beyond_effort
    if not is_above.any():
        return None
    large, small = ([levels[at] for at in np.flatnonzero(is_above.any(axis=axis))] for axis in (1, 0))
    fewer, others, size = (large, small, "large") if len(large) <= len(small) else (small, large, "small")
    odd, usual = (list_names([level.name for level in side], most=3) for side in (fewer, others))
    return fewer[0].recording, (
        f"The EMG of {odd} is about {float(f'{np.median(floor_ratio[is_above]):.1g}'):.0f} times as {size} as that of "
        f"{usual}, even where it is quietest. If their units differ, give one a `scale` in dataset.yaml; "
        "if not, check the electrodes."
    )
