"""Simulated ankle holds, shaped like Basel's experiment: three muscles and an indexed encoder."""

import numpy as np

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings, slow_noise
from emgkit.datasets.simulate.writer import Writer

MUSCLES = ("tibialis anterior", "medial gastrocnemius", "lateral gastrocnemius")
DEG_PER_ACTIVATION = np.array([45.0, -30.0, -25.0])
HOLDS_DEG = np.array([-25.0, -16.0, -8.0, 0.0, 10.0, 20.0])
CO_CONTRACTION = {"relaxed": 0.0, "co-contracted": 0.25}
DEG_PER_COUNT = 360 / 2000
RAMP_S = 0.8
TREMOR_DEG = 0.07
FULL_RMS_MV = 0.5


class Settings(Section):
    subjects: int = setting(2, "count", ge=1)
    trials: int = setting(2, "count, in each of the two conditions", ge=1)
    hold_s: float = setting(4.0, "s; each of six holds", ge=1)
    fs_hz: float = setting(5000.0, "Hz; EMG and encoder", ge=200)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs = settings.fs_hz
    corners_s = np.cumsum([0, *[RAMP_S, settings.hold_s] * len(HOLDS_DEG)]) + 1.0
    time_s = np.arange(round(corners_s[-1] * fs)) / fs
    out.truth["deg_per_activation"] = DEG_PER_ACTIVATION.tolist()
    for subject in range(1, settings.subjects + 1):
        electrodes = Electrodes.place(emg, len(MUSCLES), FULL_RMS_MV, rng)
        rest_deg = rng.normal(-8, 2)
        for condition, level in CO_CONTRACTION.items():
            for trial in range(1, settings.trials + 1):
                holds = rng.permutation(HOLDS_DEG * rng.uniform(0.75, 1.15, len(HOLDS_DEG)))
                from_rest = np.interp(time_s, corners_s, [0, *np.repeat(holds, 2)])
                up, down = DEG_PER_ACTIVATION[0], DEG_PER_ACTIVATION[1:].sum()
                # Co-contraction adds equal and opposite moments. The heads share their load unevenly.
                dorsi = np.maximum(from_rest, 0) / up + level
                plantar = np.minimum(from_rest, 0) / down - level * up / down
                share = np.interp(time_s, corners_s, [0, *np.repeat(rng.uniform(-0.3, 0.3, len(holds)), 2)])
                heads = plantar[:, None] * (1 + share[:, None] * [1, -DEG_PER_ACTIVATION[1] / DEG_PER_ACTIVATION[2]])
                signal, truth = electrodes.record(np.column_stack([dorsi, heads]), fs, rng)

                index_s = rng.uniform(0.4, 0.9)
                tremor = TREMOR_DEG * slow_noise((len(time_s), 1), fs, 0.1, rng)[:, 0]
                angle = rest_deg + from_rest + tremor + np.where(time_s < index_s, rng.uniform(20, 40), 0)
                channels = dict(zip(MUSCLES, signal.T, strict=True)) | {"encoder": np.round(angle / DEG_PER_COUNT)}
                truth |= {"rest_deg": rest_deg, "index_s": index_s}
                out.save(f"s{subject}_{condition}_{trial}", fs, channels, truth)
    out.finish(
        "Ankle holds",
        emg_unit="mV",
        channels={
            "emg": list(MUSCLES),
            "angle": {"channel": "encoder", "scale": DEG_PER_COUNT, "unit": "deg"},
        },
        recordings=[{"files": "s{subject}_{condition}_{trial}.npz"}],
    )
