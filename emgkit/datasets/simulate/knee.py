"""Simulated seated knee extensions, shaped like Anwar and Al Jumaily's: two muscles and eight speeds."""

import numpy as np

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings
from emgkit.datasets.simulate.writer import Writer

MUSCLES = ("rectus femoris", "vastus medialis")
DURATIONS_S = (0.5, 1.0, 1.5, 2.0, 4.5, 6.5, 10.0, 15.0)
RANGE_DEG = 90.0
STILL_S = 0.4
TONE = 0.02
# Activation that holds the straight leg, and how late in the range each muscle is recruited.
HOLDING = np.array([0.45, 0.55])
LATENESS = np.array([1.2, 2.8])
# A shortening muscle is weaker: at this speed it needs twice the activation.
HALF_FORCE_DEG_S = 400.0
FULL_RMS_MV = 0.4


class Settings(Section):
    subjects: int = setting(1, "count; each extends the knee once at each of eight speeds", ge=1)
    slowness: float = setting(1.0, "factor on the eight durations of 0.5 to 15 s", ge=0.5)
    fs_hz: float = setting(2048.0, "Hz; EMG and angle", ge=200)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs = settings.fs_hz
    durations_s = [settings.slowness * duration_s for duration_s in DURATIONS_S]
    out.truth |= {"durations_s": durations_s, "holding": HOLDING.tolist(), "lateness": LATENESS.tolist()}
    for subject in range(1, settings.subjects + 1):
        electrodes = Electrodes.place(emg, len(MUSCLES), FULL_RMS_MV, rng)
        for duration_s in durations_s:
            time_s = np.arange(round((duration_s + 2 * STILL_S) * fs)) / fs
            progress = np.clip((time_s - STILL_S) / duration_s, 0, 1)
            share = progress - 0.6 * np.sin(2 * np.pi * progress) / (2 * np.pi)
            speed_deg_s = RANGE_DEG * np.gradient(share) * fs
            effort = HOLDING * share[:, None] ** LATENESS * (1 + speed_deg_s[:, None] / HALF_FORCE_DEG_S)
            signal, truth = electrodes.record(TONE + effort, fs, rng)
            channels = dict(zip(MUSCLES, signal.T, strict=True)) | {"knee angle": RANGE_DEG * share}
            out.save(f"s{subject}_{duration_s:g}s", fs, channels, truth)
    out.finish(
        "Knee extensions",
        emg_unit="mV",
        channels={"emg": list(MUSCLES), "angle": {"channel": "knee angle", "unit": "deg"}},
        recordings=[{"files": "s{subject}_{trial}.npz"}],
    )
