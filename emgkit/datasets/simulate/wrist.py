"""A simulated wrist that moves about two axes while the hand grips."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings, slow_noise
from emgkit.datasets.simulate.writer import Writer

# How much each muscle works for flexion, for radial deviation and for the grip.
MUSCLES = {
    "flexor carpi radialis": (0.5, 0.3, 0.05),
    "flexor carpi ulnaris": (0.5, -0.3, 0.05),
    "flexor digitorum": (0.1, 0.0, 0.6),
    "extensor carpi ulnaris": (-0.4, -0.4, 0.1),
    "extensor carpi radialis": (-0.4, 0.4, 0.2),
}
# Each target's range and unit.
TARGETS = {"flexion": (60.0, "deg"), "deviation": (20.0, "deg"), "grip": (200.0, "N")}
SENSOR_NOISE = 0.2
TURN_S, SMOOTHING_S = 1.0, 0.15
TONE = 0.02
FULL_RMS_MV = 0.4


class Settings(Section):
    subjects: int = setting(1, "count", ge=1)
    trials: int = setting(4, "count; for each subject", ge=1)
    trial_s: float = setting(25.0, "s; of free movement in each trial", ge=4)
    coupling: float = setting(0.3, "share of the three movements' variance that they have in common", ge=0, le=1)
    fs_hz: float = setting(1000.0, "Hz; EMG and targets", ge=200)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs, length = settings.fs_hz, round(settings.trial_s * settings.fs_hz)
    ranges = [size for size, _ in TARGETS.values()]
    out.truth |= {"pulls": MUSCLES, "ranges": dict(zip(TARGETS, ranges, strict=True))}
    for subject in range(1, settings.subjects + 1):
        electrodes = Electrodes.place(emg, len(MUSCLES), FULL_RMS_MV, rng)
        for trial in range(1, settings.trials + 1):
            drives = gaussian_filter1d(slow_noise((length, 4), fs, TURN_S, rng), SMOOTHING_S * fs, axis=0)
            shares = np.tanh(
                np.sqrt(settings.coupling) * drives[:, :1] + np.sqrt(1 - settings.coupling) * drives[:, 1:]
            )
            shares[:, 2] = (1 + shares[:, 2]) / 2
            signal, truth = electrodes.record(TONE + np.maximum(shares @ np.array([*MUSCLES.values()]).T, 0), fs, rng)
            measured = shares * ranges
            measured += SENSOR_NOISE * rng.standard_normal(measured.shape)
            channels = dict(zip([*MUSCLES, *TARGETS], np.hstack([signal, measured]).T, strict=True))
            out.save(f"s{subject}_{trial}", fs, channels, truth)
    targets = {name: {"channel": name, "unit": unit} for name, (_, unit) in TARGETS.items()}
    out.finish(
        "Wrist and grip",
        emg_unit="mV",
        channels={"emg": list(MUSCLES), "targets": targets},
        recordings=[{"files": "s{subject}_{trial}.npz"}],
    )
