"""Hudgins' four time-domain features, against LibEMG."""

from pathlib import Path

import numpy as np

from cases import Arrays, Work, _windows

NAMES = ["MAV", "ZC", "SSC", "WL"]
WORK = f"{', '.join(NAMES)}; {_windows.SIZE}"
PEER = "LibEMG"
TARGET_RATIO = 15
EXTRA_UNDER_INPUT = True


def inputs(scratch: Path) -> Arrays:
    return _windows.band_limited_noise()


def ours(data: Arrays) -> Work:
    return _windows.with_emgkit(data, NAMES)


def peer(data: Arrays) -> Work:
    return _windows.with_libemg(data, NAMES)


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    difference = max(np.abs(ours[name] / peer[name] - 1).max() for name in NAMES)
    assert difference < 1e-12, f"The features differ by a share of {difference:g}."
    return {"largest_relative_difference": difference}
