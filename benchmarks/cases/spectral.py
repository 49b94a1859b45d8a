"""Mean and median frequency, against LibEMG.

LibEMG pads each window to 512 samples, so we do too. It keeps a window's mean in the spectrum where we remove
it, so the timed outputs differ a little. To show that this is the cause, LibEMG is also run, untimed, on some
windows with their means removed; what remains is the Nyquist bin, which it drops.
"""

from pathlib import Path

import numpy as np

from cases import Arrays, Work, _windows
from cases._windows import FS, STEP, WINDOW

NAMES = ["MNF", "MDF"]
FFT_SAMPLES = 512
CENTRED_WINDOWS = 200
WORK = f"mean and median frequency; {_windows.SIZE}"
PEER = "LibEMG"
TARGET_RATIO = 8
EXTRA_UNDER_INPUT = True


def inputs(scratch: Path) -> Arrays:
    return _windows.band_limited_noise()


def ours(data: Arrays) -> Work:
    return _windows.with_emgkit(data, NAMES, fft_samples=FFT_SAMPLES)


def peer(data: Arrays) -> Work:
    rates = {"MNF_fs": FS, "MDF_fs": FS}
    frames = [data["emg"][i * STEP : i * STEP + WINDOW] for i in range(CENTRED_WINDOWS)]
    centred = np.array([(frame - frame.mean(axis=0)).T for frame in frames])
    untimed = _windows.libemg_extractor().extract_features(NAMES, centred, rates)
    work = _windows.with_libemg(data, NAMES, **rates)
    return lambda: work() | {f"centred_{name}": untimed[name] for name in NAMES}


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    first = slice(CENTRED_WINDOWS)
    figures = {
        "mnf_mean_relative_difference": np.abs(ours["MNF"] / peer["MNF"] - 1).mean(),
        "mdf_share_identical": np.mean(ours["MDF"] == peer["MDF"]),
        "centred_mnf_largest_relative_difference": np.abs(ours["MNF"][first] / peer["centred_MNF"] - 1).max(),
        "centred_mdf_share_identical": np.mean(ours["MDF"][first] == peer["centred_MDF"]),
    }
    assert figures["mnf_mean_relative_difference"] < 0.002, figures
    assert figures["mdf_share_identical"] > 0.95, figures
    assert figures["centred_mnf_largest_relative_difference"] < 0.001, figures
    assert figures["centred_mdf_share_identical"] > 0.995, figures
    return figures
