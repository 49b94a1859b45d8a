"""Touch-downs, lift-offs and strides, from a contact signal (1 in stance, 0 in swing, NaN where unknown)."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emgkit.recording import FloatArray

EVENTS = {"touch-down": 1, "lift-off": -1}
USUAL_STRIDE = (0.6, 1.4)
# Even the slowest walk has shorter strides and swings.
LONGEST_STRIDE_S, LONGEST_SWING_S = 4.0, 1.5
CYCLE_PERCENT = np.arange(101.0)


def event_samples(contact: FloatArray, event: str) -> NDArray[np.intp]:
    """The first sample after each 'touch-down' or 'lift-off'."""
    return np.flatnonzero(np.diff(contact) == EVENTS[event]) + 1


def find_strides(contact: FloatArray, fs: float) -> pd.DataFrame:
    """From each touch-down to the next: start and stop as samples, duration_s, stance_share, and `usual`.

    A stride is not usual if it is far from the median duration, as when a swing was missed, or partly unknown.
    """
    touch_downs = event_samples(contact, "touch-down")
    strides = pd.DataFrame({"start": touch_downs[:-1], "stop": touch_downs[1:]})
    strides["duration_s"] = (strides["stop"] - strides["start"]) / fs
    strides["stance_share"] = np.array(
        [contact[a:b].mean() for a, b in zip(strides["start"], strides["stop"], strict=True)]
    )
    relative = strides["duration_s"] / strides["duration_s"].median()
    return strides.assign(usual=relative.between(*USUAL_STRIDE) & strides["stance_share"].notna())


def are_too_slow(strides: pd.DataFrame) -> bool:
    """Whether the contacts behind this table of `find_strides` lie too far apart for gait, as landings and cues do."""
    swing_s = strides["duration_s"] * (1 - strides["stance_share"])
    return bool(strides["duration_s"].median() > LONGEST_STRIDE_S or swing_s.median() > LONGEST_SWING_S)
