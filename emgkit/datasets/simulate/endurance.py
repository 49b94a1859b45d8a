"""Simulated sustained holds, in which the spectrum is compressed as fibres slow, and the amplitude rises."""

import numpy as np
from scipy import signal

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import SPECTRUM_CORNERS_HZ, Electrodes, EmgSettings, band_limited_noise
from emgkit.datasets.simulate.writer import Writer

MUSCLES = ("biceps", "brachioradialis")
# Each load's first activation, and its share of the fall and the rise.
LOADS = {"light": (0.3, 0.5), "heavy": (0.5, 1.0)}
AMPLITUDE_RISE = 0.5
REST_S = 1.5
OVERSAMPLING = 4
FULL_RMS_MV = 0.5


class Settings(Section):
    subjects: int = setting(4, "count", ge=1)
    hold_s: float = setting(30.0, "s; length of each hold", ge=5)
    fall: float = setting(0.3, "share of the median frequency lost in a heavy hold; half in a light", ge=0, le=0.5)
    fs_hz: float = setting(1000.0, "Hz", ge=500)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs, hold_s = settings.fs_hz, settings.hold_s
    time_s = np.arange(round((hold_s + 2 * REST_S) * fs)) / fs
    progress = np.clip((time_s - REST_S) / hold_s, 0, 1)
    start_hz = _median_frequency_hz(fs)
    for subject in range(1, settings.subjects + 1):
        electrodes = Electrodes.place(emg, len(MUSCLES), FULL_RMS_MV, rng)
        tiring = rng.uniform(0.85, 1.15, len(MUSCLES))
        for load, (level, share) in LOADS.items():
            falls = settings.fall * share * tiring
            # Playing noise ever more slowly scales each of its frequencies.
            fine = signal.resample_poly(band_limited_noise((len(time_s), len(MUSCLES)), fs, rng), OVERSAMPLING, 1)
            played = OVERSAMPLING * np.cumsum(1 - np.outer(progress, falls), axis=0)
            sources = [np.interp(at, np.arange(len(fine)), own) for at, own in zip(played.T, fine.T, strict=True)]
            activation = level * (1 + AMPLITUDE_RISE * share * progress) * ((progress > 0) & (progress < 1))
            emg_mv, truth = electrodes.record(np.outer(activation, [1, 1]), fs, rng, np.column_stack(sources))
            truth["slope_hz_s"] = (-start_hz * falls / hold_s).tolist()
            out.save(f"s{subject}_{load}", fs, dict(zip(MUSCLES, emg_mv.T, strict=True)), truth)
    out.truth |= {"start_hz": start_hz, "hold_s": hold_s}
    out.finish(
        "Holding two loads",
        emg_unit="mV",
        channels={"emg": list(MUSCLES)},
        recordings=[{"files": f"s{{subject}}_{load}.npz", "condition": load, "trial": 1} for load in LOADS],
    )


def _median_frequency_hz(fs: float) -> float:
    f, (low, high) = np.linspace(0, fs / 2, 5000), SPECTRUM_CORNERS_HZ
    power = np.cumsum(f**2 / ((f**2 + low**2) * (f**2 + high**2) ** 2))
    return float(np.interp(power[-1] / 2, power, f))
