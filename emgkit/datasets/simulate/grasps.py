"""Simulated grasps, shaped like Talgatuly's experiment: time, force and one forearm channel in a MAT file."""

import numpy as np
from scipy.io import savemat

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings
from emgkit.datasets.simulate.writer import Writer

FULL_RMS_V = 0.4
EMG_OFFSET_V = 0.09
FORCE_NOISE_N = 0.5
LEAD_IN_S = 0.7
# savemat writes the date into the header, which would change the file's hash on every run.
MAT_HEADER = b"MATLAB 5.0 MAT-file, simulated by emgkit".ljust(116)


class Settings(Section):
    subjects: int = setting(2, "count", ge=1)
    trials: int = setting(2, "count", ge=1)
    grasps: int = setting(31, "count, in each trial", ge=1)
    duration_s: float = setting(30.0, "s; each trial", ge=3)
    fs_hz: float = setting(1000.0, "Hz; EMG and force", ge=200)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs = settings.fs_hz
    time_s = np.arange(round(settings.duration_s * fs)) / fs
    period_s = (settings.duration_s - 2 * LEAD_IN_S) / settings.grasps
    out.truth |= {"grasps": settings.grasps, "delay_s": emg.delay_s}
    for subject in range(1, settings.subjects + 1):
        electrodes = Electrodes.place(emg, 1, FULL_RMS_V, rng)
        strength_n = rng.uniform(250, 400)
        for trial in range(1, settings.trials + 1):
            peaks_s = LEAD_IN_S + period_s * (np.arange(settings.grasps) + rng.uniform(0.42, 0.58, settings.grasps))
            activation = np.zeros(len(time_s))
            for peak_s in peaks_s:
                half_s = period_s * rng.uniform(0.3, 0.4)
                during = slice(*np.searchsorted(time_s, [peak_s - half_s, peak_s + half_s]))
                activation[during] += rng.uniform(0.55, 1) * np.cos(np.pi / 2 * (time_s[during] - peak_s) / half_s) ** 2
            signal, truth = electrodes.record(activation[:, None], fs, rng)
            variables = {
                "timestamps": time_s,
                "Force_signal": strength_n * activation + rng.normal(0, FORCE_NOISE_N, len(time_s)),
                "EMG_signal": signal[:, 0] + EMG_OFFSET_V,
            }
            name = f"s{subject}_trial{trial}.mat"
            with (out.folder / name).open("wb") as file:
                savemat(file, variables, oned_as="column")
                file.seek(0)
                file.write(MAT_HEADER)
            slope = strength_n / truth["gains"][0]
            out.truth["trials"][name] = truth | {"peaks_s": peaks_s.tolist(), "slope_n_per_v": slope}
    out.finish(
        "Repeated grasps",
        emg_unit="V",
        channels={"emg": {"forearm": "EMG_signal"}, "force": {"channel": "Force_signal", "unit": "N"}},
        recordings=[{"files": "s{subject}_trial{trial}.mat"}],
    )
