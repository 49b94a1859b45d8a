"""Simulated heel raises, shaped like Jasim's experiment: bursty 200 Hz EMG, and IMU angles from a second device."""

import numpy as np
import pandas as pd

from emgkit.biomech.imu import STILL_SAMPLES, complementary_tilt
from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings, slow_noise
from emgkit.datasets.simulate.writer import Writer
from emgkit.recording import FloatArray

MUSCLES = ("tibialis anterior", "medial gastrocnemius", "lateral gastrocnemius", "soleus")
TONE = np.array([0.06, 0.05, 0.04, 0.1])
ACTIVATION_AT_FULL_RAISE = np.array([0.12, 0.8, 0.7, 0.55])
FULL_RAISE_DEG = -35.0
RAISE_EVERY_S = 5.5
FULL_RMS_UV = 300.0
EPOCH_S = 1_600_000_000.0
EMG_BURST = 4
IMU_STEPS_S = (1 / 80, 1 / 50)
SPIKE_SHARE = 0.002


class Settings(Section):
    subjects: int = setting(2, "count", ge=1)
    raises: int = setting(11, "count, for each subject", ge=2)
    fs_hz: float = setting(200.0, "Hz; EMG", ge=120)


def imu_readings(tilt_deg: FloatArray, time_s: FloatArray, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """A simulated accelerometer (g; x, y, z) and a biased gyroscope (deg/s) on a segment at `tilt_deg`."""
    radians = np.radians(tilt_deg)
    gravity = np.column_stack([np.sin(radians), np.zeros_like(radians), np.cos(radians)])
    gyroscope = np.gradient(tilt_deg, time_s) + rng.normal(1.5, 0.3) + rng.normal(0, 0.5, len(time_s))
    return gravity + rng.normal(0, 0.03, gravity.shape), gyroscope


def foot_tilt(raises: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """Irregular times and the foot's true tilt: standing still for the IMU's offsets, then heel raises."""
    still_s = STILL_SAMPLES * IMU_STEPS_S[1]
    time_s = np.cumsum(rng.uniform(*IMU_STEPS_S, round((still_s + raises * RAISE_EVERY_S) / np.mean(IMU_STEPS_S))))
    tilt = np.zeros(len(time_s))
    for centre_s in still_s + RAISE_EVERY_S * (np.arange(raises) + rng.uniform(0.35, 0.65, raises)):
        height = np.clip((rng.uniform(0.9, 1.3) - np.abs(time_s - centre_s)) / 0.7, 0, 1)
        tilt += FULL_RAISE_DEG * rng.uniform(0.7, 1) * np.sin(np.pi / 2 * height) ** 2
    return time_s, tilt


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs = settings.fs_hz
    for subject in range(1, settings.subjects + 1):
        imu_s, foot = foot_tilt(settings.raises, rng)
        shank = 0.1 * foot
        measured = [complementary_tilt(*imu_readings(tilt, imu_s, rng), imu_s) for tilt in (foot, shank)]
        spikes = rng.random(len(imu_s)) < SPIKE_SHARE
        angles = {"time": EPOCH_S + imu_s, "foot": measured[0] + 25 * spikes, "shank": measured[1] + 90}
        table = pd.DataFrame(angles).round({"time": 4, "foot": 1, "shank": 1})
        table.to_csv(out.folder / f"s{subject}_angle.csv", index=False, lineterminator="\n")

        time_s = np.arange(imu_s[STILL_SAMPLES], imu_s[-1] + 1, 1 / fs)
        raised = np.interp(time_s, imu_s, foot) / FULL_RAISE_DEG
        electrodes = Electrodes.place(emg, len(MUSCLES), FULL_RMS_UV, rng)
        signal, truth = electrodes.record(TONE + raised[:, None] * ACTIVATION_AT_FULL_RAISE, fs, rng)
        signal += rng.normal(-60, 30, len(MUSCLES)) + 30 * slow_noise(signal.shape, fs, 4.0, rng)
        sent_s = time_s[np.minimum(np.arange(len(time_s)) // EMG_BURST * EMG_BURST + EMG_BURST - 1, len(time_s) - 1)]
        table = pd.DataFrame({"time": EPOCH_S + sent_s, **dict(zip(MUSCLES, signal.T, strict=True))})
        table.to_csv(out.folder / f"s{subject}_emg.csv", index=False, float_format="%.3f", lineterminator="\n")
        out.truth["trials"][f"s{subject}_emg.csv"] = truth | {"spikes_s": (EPOCH_S + imu_s[spikes]).tolist()}
    out.truth |= {"raises": settings.raises, "activation_at_full_raise": ACTIVATION_AT_FULL_RAISE.tolist()}
    out.finish(
        "Heel raises",
        emg_unit="uV",
        channels={
            "emg": list(MUSCLES),
            "angle": {"channel": "foot", "minus": "shank", "offset": 90, "unit": "deg"},
        },
        recordings=[{"files": [{"path": "s{subject}_emg.csv", "fs_hz": fs}, "s{subject}_angle.csv"], "trial": 1}],
    )
