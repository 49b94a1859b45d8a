"""Removing real ECG from real EMG, against ReSurfEMG's gating, for time and for error.

Each of two ECGs is added to each of three EMGs at three ratios, and the EMGs also go in alone. The error is the RMS
error of the 0.25 s RMS envelope from 20 to 450 Hz, over the true envelope's RMS. Both sides find the beats in the raw
mixture. ReSurfEMG gates after the band-pass, as its own pipeline does, so the band-pass is timed on both sides.
"""

from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal

from cases import Arrays, Work

FS, SAMPLES = 1000, 20_000
FOLDER = Path(__file__).resolve().parents[3] / "shared/references/heartbeat"
ECGS = (("ecg_20_sec_1000_Hz.h5", 0), ("rep2.csv", 1))
EMGS = (("emg_bursts.h5", 0), ("emg_fatigue.h5", 0), ("rep6.csv", 0))
EMG_OVER_ECG_DB = {"below": -10, "level": 0, "above": 10, "none": np.inf}
LARGEST_ERROR = {"below": 22, "level": 7, "above": 2.5, "none": 1}
WORK = "remove real ECG from real EMG; 24 mixtures x 12 to 20 s x 1 kHz"
PEER = "ReSurfEMG gating"
TARGET_RATIO = 1
_BAND = signal.butter(4, (20, 450), "bandpass", fs=FS, output="sos")


def bandpass(x: np.ndarray) -> np.ndarray:
    return signal.sosfiltfilt(_BAND, x)


def _channel(name: str, column: int) -> np.ndarray:
    from emgkit.io import read

    stream = read(FOLDER / name).channels[column]
    x = stream.data[round(0.3 * stream.fs) if name.endswith(".csv") else 0 :, 0]  # those start with zeros
    ratio = Fraction(FS / stream.fs).limit_denominator(300)
    return signal.resample_poly(x - x.mean(), ratio.numerator, ratio.denominator)[:SAMPLES]


def inputs(scratch: Path) -> Arrays:
    if not FOLDER.is_dir():
        raise FileNotFoundError("It needs the recordings in ../shared/references/heartbeat.")
    ecgs = [signal.sosfiltfilt(signal.butter(4, 150, fs=FS, output="sos"), _channel(*source)) for source in ECGS]
    emgs = [_channel(*source) for source in EMGS]
    data = {}
    for pair, (emg, ecg) in enumerate((emg, ecg[: len(emg)]) for emg in emgs for ecg in ecgs):
        level = ecg * bandpass(emg).std() / bandpass(ecg).std()
        data |= {f"{name}.{pair}": emg + level * 10 ** (-db / 20) for name, db in EMG_OVER_ECG_DB.items()}
    return data


def ours(data: Arrays) -> Work:
    from emgkit.signal.heartbeat import remove_heartbeat

    return lambda: {key: bandpass(remove_heartbeat(mixed, FS)) for key, mixed in data.items()}


def peer(data: Arrays) -> Work:
    from resurfemg.pipelines.processing import ecg_removal_gating
    from resurfemg.preprocessing.ecg_removal import detect_ecg_peaks

    # The width is that of its TimeSeries.gating. That also shifts the gate by 10 samples, which does worse here.
    return lambda: {
        key: ecg_removal_gating(bandpass(mixed), detect_ecg_peaks(mixed, FS), FS // 10) for key, mixed in data.items()
    }


def errors(data: Arrays, cleaned: Arrays) -> dict[str, float]:
    """In percent, as the mean over the pairs. `cleaned` is band-passed already."""

    def envelope(x: np.ndarray) -> np.ndarray:
        return np.sqrt(np.convolve(x**2, np.full(FS // 4, 4 / FS), "same"))[FS // 2 : -FS // 2]

    def error(name: str, pair: int) -> float:
        true = envelope(bandpass(data[f"none.{pair}"]))
        return float(100 * np.linalg.norm(envelope(cleaned[f"{name}.{pair}"]) - true) / np.linalg.norm(true))

    pairs = range(len(ECGS) * len(EMGS))
    return {name: float(np.mean([error(name, pair) for pair in pairs])) for name in EMG_OVER_ECG_DB}


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    sides = {"untreated": {key: bandpass(mixed) for key, mixed in data.items()}, "resurfemg": peer, "emgkit": ours}
    figures = {f"{side}.{name}": error for side, own in sides.items() for name, error in errors(data, own).items()}
    assert all(figures[f"emgkit.{name}"] <= limit for name, limit in LARGEST_ERROR.items()), figures
    return figures
