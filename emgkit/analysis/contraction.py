"""Where one muscle's reference lies in its reference recordings: in the contraction, and not in a knock."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emgkit.recording import FloatArray
from emgkit.signal.envelopes import moving_average
from emgkit.signal.gaps import is_inside, stretches
from emgkit.signal.running import window_samples

BLOCK_S = 0.02
SUSTAINED_S, LONG_S = 0.5, 1.5
# A knock stands above the sustained level by this area, in that level times seconds: 15% of a 0.5 s mean.
KNOCK_AREA_S = 0.075
# It also reaches this many times that level, and raises the highest mean by this factor.
KNOCK_HEIGHT, KNOCK_GAIN = 2.0, 1.1
KNOCK_MARGIN_S = 0.1
# A submaximal task may be one of short bursts, such as a walk. Those are many, and knocks few.
MOST_KNOCKS_IN_A_TASK = 3
# What is left without the knocks is a contraction if it nears the sustained level, and that stands above rest.
NEARLY, ABOVE_REST = 0.7, 3.0
BRIEF_RATIO = 1.6
KNOCKED, BRIEF = "a knock was passed over", "not sustained"


class Taken(NamedTuple):
    """The highest mean, in which of the envelopes it lies, and from which sample."""

    level: float
    place: int
    start: int
    doubt: str = ""


def highest_mean(
    envelopes: Sequence[FloatArray], fs: float, window_s: float, task_level: float, is_maximal: bool
) -> tuple[Taken, list[FloatArray]]:
    """Also gives the envelopes, with NaN for knocks. A hold without rest must near `task_level` to be a contraction."""
    block = max(round(BLOCK_S * fs), 1)
    blocks = [x[: len(x) // block * block].reshape(-1, block).mean(axis=1) for x in envelopes]
    plain, sustained = _highest(envelopes, fs, window_s), _highest_median(blocks, SUSTAINED_S * fs / block)
    if not sustained > 0:
        return plain, list(envelopes)
    knocks = [block * _knocks(own / sustained, fs / block) for own in blocks]
    is_contraction = sustained > min(ABOVE_REST * np.nanpercentile(np.concatenate(blocks), 10), NEARLY * task_level)
    if is_contraction and 0 < max(map(len, knocks)) <= (np.inf if is_maximal else MOST_KNOCKS_IN_A_TASK):
        cleaned = [np.where(is_inside(own, len(x)), np.nan, x) for x, own in zip(envelopes, knocks, strict=True)]
        if NEARLY * sustained < (taken := _highest(cleaned, fs, window_s)).level < plain.level / KNOCK_GAIN:
            return taken._replace(doubt=KNOCKED), cleaned
    is_brief = plain.level > BRIEF_RATIO * _highest_median(blocks, LONG_S * fs / block)
    return plain._replace(doubt=BRIEF * bool(is_brief and is_maximal)), list(envelopes)


def _highest(envelopes: Sequence[FloatArray], fs: float, window_s: float) -> Taken:
    width, best = window_samples(window_s, fs), Taken(np.nan, 0, 0)
    for place, x in enumerate(envelopes):
        for start, stop in stretches(np.isfinite(x)):
            means = moving_average(x[start:stop], fs, window_s, centred=False)[width - 1 :]
            if len(means) and not means.max() <= best.level:
                best = Taken(float(means.max()), place, int(start + means.argmax()))
    return best


def _highest_median(blocks: Sequence[FloatArray], width: float) -> float:
    """NaN where none is that long."""
    width = max(round(width), 1)
    medians = [np.median(sliding_window_view(own, width), axis=1).max() for own in blocks if len(own) >= width]
    return float(np.fmax.reduce([np.nan, *medians]))


def _knocks(shares: FloatArray, rate: float) -> np.ndarray:
    above = stretches(shares > 1)
    is_knock = [
        shares[start:stop].max() > KNOCK_HEIGHT and (shares[start:stop] - 1).sum() > KNOCK_AREA_S * rate
        for start, stop in above
    ]
    return np.maximum(above[is_knock] + round(KNOCK_MARGIN_S * rate) * np.array([-1, 1]), 0)
