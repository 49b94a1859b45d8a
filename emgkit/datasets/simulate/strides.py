"""Simulated walking in which four synergies drive eight muscles."""

import numpy as np

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings
from emgkit.datasets.simulate.writer import Writer

MUSCLES = (
    "gluteus medius",
    "vastus lateralis",
    "rectus femoris",
    "soleus",
    "gastrocnemius",
    "tibialis anterior",
    "semitendinosus",
    "biceps femoris",
)
# Weight acceptance, push-off, early swing and late swing.
WEIGHTS = np.array(
    [
        [0.9, 1.0, 0.7, 0.1, 0.0, 0.1, 0.0, 0.1],
        [0.2, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, 0.4, 0.0, 0.0, 1.0, 0.1, 0.0],
        [0.0, 0.1, 0.0, 0.0, 0.1, 0.2, 1.0, 0.9],
    ]
)
# As shares of a stride.
CENTRES = np.array([0.16, 0.46, 0.73, 0.94])
SPREAD = 0.05
STANCE = 0.6
STRIDE_S = 1.1
PEAK = 0.7
FULL_RMS_MV = 0.4


class Settings(Section):
    subjects: int = setting(3, "count", ge=1)
    strides: int = setting(6, "count, for each subject", ge=1)
    fs_hz: float = setting(1000.0, "Hz", ge=200)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs, strides = settings.fs_hz, settings.strides
    for subject in range(1, settings.subjects + 1):
        touch_down_s = np.cumsum([0, *(STRIDE_S * rng.normal(1, 0.03, strides + 2))]) - 0.7 * STRIDE_S
        time_s = np.arange(round((touch_down_s[-2] + 0.3) * fs)) / fs
        cycles = np.interp(time_s, touch_down_s, np.arange(strides + 3))
        since = cycles[:, None] - CENTRES
        nearest = np.rint(since).astype(int)
        heights = np.take_along_axis(rng.lognormal(0, 0.15, (strides + 3, len(CENTRES))), nearest, axis=0)
        drives = PEAK * heights * np.exp(-0.5 * ((since - nearest) / SPREAD) ** 2)
        weights = WEIGHTS * rng.lognormal(0, 0.15, WEIGHTS.shape)
        signal, truth = Electrodes.place(emg, len(MUSCLES), FULL_RMS_MV, rng).record(drives @ weights, fs, rng)
        channels = dict(zip(MUSCLES, signal.T, strict=True)) | {"contact": (cycles % 1 < STANCE).astype(float)}
        out.save(f"s{subject}", fs, channels, truth | {"weights": weights.tolist()})
    centres = CENTRES - emg.delay_s / STRIDE_S
    out.truth |= {"strides": strides, "stance_share": STANCE, "weights": WEIGHTS.tolist(), "centres": centres.tolist()}
    out.finish(
        "Walking with four synergies",
        emg_unit="mV",
        channels={"emg": list(MUSCLES), "contact": "contact"},
        recordings=[{"files": "s{subject}.npz", "trial": 1}],
    )
