"""Simulated lifts of a light and a heavy load, with maximal contractions. Only the biceps minds load and training."""

from itertools import product

import numpy as np

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings
from emgkit.datasets.simulate.writer import Writer

# Each muscle's activation with the light load, and how long after the lift's start it begins.
LEVELS = {"biceps": 0.3, "triceps": 0.18}
LATENCY_S = np.array([0.0, 0.08])
LIFT_S, REST_S, MVC_S = 1.0, 0.6, 1.5
MVC_EFFORTS = (0.85, 1.0)
FULL_RMS_MV = 0.5
DAY_TO_DAY = 0.03


class Settings(Section):
    subjects: int = setting(8, "count", ge=1)
    lifts: int = setting(4, "count, for each subject and load", ge=1)
    heavy_extra: float = setting(0.2, "the biceps' further activation with the heavy load, 0 to 1", ge=0, le=0.5)
    training: float | None = setting(
        None,
        "share that half the people's biceps saves in a second session; null for no groups or sessions",
        ge=0,
        lt=1,
    )
    fs_hz: float = setting(1000.0, "Hz", ge=200)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs, lifts = settings.fs_hz, settings.lifts
    light = np.array(list(LEVELS.values()))
    levels = {"light": light, "heavy": light + np.array([settings.heavy_extra, 0])}
    is_study, vigour = settings.training is not None, np.ones(len(LEVELS))
    for subject, session in product(range(1, settings.subjects + 1), ("pre", "post") if is_study else [""]):
        group = "control" if subject % 2 else "trained"
        electrodes = Electrodes.place(emg, len(LEVELS), FULL_RMS_MV, rng)
        if session == "post":
            saving = np.array([settings.training if group == "trained" else 0, 0])
            vigour = vigour * (1 - saving) * rng.lognormal(0, DAY_TO_DAY, len(LEVELS))
        else:
            vigour = rng.lognormal(0, 0.1, len(LEVELS))
        stem = f"{group}_s{subject}_{session}" if is_study else f"s{subject}"
        trials = {f"{load}_1": (vigour * level, lifts, LIFT_S) for load, level in levels.items()}
        trials |= {
            f"MVC_{n}": (np.full(len(LEVELS), effort), 1, MVC_S) for n, effort in enumerate(MVC_EFFORTS, start=1)
        }
        for name, (level, count, hold_s) in trials.items():
            starts_s = REST_S + (hold_s + REST_S) * np.arange(count) + rng.uniform(-0.1, 0.1, count)
            onsets_s, offsets_s = starts_s[:, None] + LATENCY_S, starts_s + hold_s
            time_s = np.arange(round((offsets_s[-1] + REST_S) * fs)) / fs
            lift = np.minimum(np.searchsorted(offsets_s, time_s), count - 1)
            is_active = (time_s[:, None] >= onsets_s[lift]) & (time_s < offsets_s[lift])[:, None]
            signal, truth = electrodes.record(level * is_active, fs, rng)
            truth |= {
                "level_percent": (100 * level).tolist(),
                "onsets_s": (onsets_s - emg.delay_s).T.tolist(),
                "offsets_s": (offsets_s - emg.delay_s).tolist(),
            }
            out.save(f"{stem}_{name}", fs, dict(zip(LEVELS, signal.T, strict=True)), truth)
    out.truth |= {"lifts": lifts, "level_percent": {load: (100 * level).tolist() for load, level in levels.items()}}
    whose = "{group}_s{subject}_{session}" if is_study else "s{subject}"
    out.finish(
        "Lifting two loads",
        emg_unit="mV",
        channels={"emg": list(LEVELS)},
        recordings=[{"files": f"{whose}_{name}_{{trial}}.npz", "condition": name} for name in (*levels, "MVC")],
    )
