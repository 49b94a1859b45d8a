"""From a file on disk to Hudgins' features, against pandas and LibEMG."""

import numpy as np

from cases import Arrays, Work, _csv, _windows
from cases.hudgins import NAMES

WORK = f"{', '.join(NAMES)} of {_csv.SIZE}; window {_windows.WINDOW}, step {_windows.STEP}"
PEER = "pandas and LibEMG"
TARGET_RATIO = 2

inputs = _csv.written


def ours(data: Arrays) -> Work:
    from emgkit.io import read

    return lambda: _windows.with_emgkit({"emg": read(str(data["path"])).streams[0].data}, NAMES)()


def peer(data: Arrays) -> Work:
    import pandas as pd

    loaded: Arrays = {}
    features = _windows.with_libemg(loaded, NAMES)

    def work() -> Arrays:
        loaded["emg"] = pd.read_csv(str(data["path"])).drop(columns="time").to_numpy()
        return features()

    return work


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    """Six decimals leave a few exact zeros and equal neighbours, which the two count differently."""
    import pandas as pd

    emg = pd.read_csv(str(data["path"])).drop(columns="time").to_numpy()
    is_tie = (emg == 0) | (np.diff(emg, axis=0, prepend=np.nan) == 0)
    has_tie = np.lib.stride_tricks.sliding_window_view(is_tie, _windows.WINDOW, axis=0)[:: _windows.STEP].any(axis=2)
    difference = max(np.abs(ours[name] / peer[name] - 1)[~has_tie].max() for name in NAMES)
    assert difference < 1e-12, f"The features differ by a share of {difference:g}."
    return {"largest_relative_difference": difference, "share_of_windows_with_ties": float(has_tie.mean())}
