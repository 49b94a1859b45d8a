"""Simulated treadmill walking, shaped like HuMoD: seven muscles, with contact, angle and moment on a slower clock."""

import numpy as np
from scipy.interpolate import CubicSpline

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings
from emgkit.datasets.simulate.writer import Writer

# Each burst's centre and SD as shares of a cycle whose stance ends at NOMINAL_STANCE, and its peak activation.
BURSTS = {
    "soleus": [(0.42, 0.11, 0.7)],
    "tibialis anterior": [(0.03, 0.05, 0.6), (0.74, 0.09, 0.35)],
    "lateral gastrocnemius": [(0.44, 0.07, 0.6)],
    "vastus lateralis": [(0.07, 0.07, 0.4)],
    "rectus femoris": [(0.08, 0.06, 0.25), (0.62, 0.05, 0.2)],
    "biceps femoris": [(0.94, 0.08, 0.4)],
    "gluteus maximus": [(0.05, 0.08, 0.25)],
}
NOMINAL_STANCE = 0.6
CYCLE = [0, 0.07, 0.2, 0.35, 0.47, 0.55, 0.63, 0.72, 0.85, 1]
ANGLE_DEG = [0, -5, 3, 8, 10, 0, -18, -10, 1, 0]
MOMENT_NM_PER_KG = [0, 0.1, -0.45, -0.95, -1.5, -0.9, -0.02, 0, 0, 0]
TONE = 0.04
STRIDE_S = 1.15
FULL_RMS_MV = 0.4


class Settings(Section):
    subjects: int = setting(2, "count", ge=1)
    strides: int = setting(60, "count, for each subject", ge=5)
    stance_share: float = setting(0.62, "share of a stride with the foot down", gt=0.3, lt=0.85)
    fs_hz: float = setting(2000.0, "Hz; EMG, with contact, angle and moment at half this rate", ge=200)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs, strides = settings.fs_hz, settings.strides
    for subject in range(1, settings.subjects + 1):
        durations_s = STRIDE_S * rng.normal(1, 0.04) * rng.normal(1, 0.03, strides + 2)
        touch_down_s = np.cumsum([0, *durations_s]) - 0.85 * durations_s[0]
        lift_off_s = touch_down_s[:-1] + durations_s * rng.normal(settings.stance_share, 0.012, strides + 2)
        time_s = np.arange(round((touch_down_s[-2] + 0.2) * fs)) / fs
        events_s = np.column_stack([touch_down_s[:-1], lift_off_s]).ravel()
        cycles = np.interp(time_s, events_s, np.add.outer(np.arange(strides + 2), [0, NOMINAL_STANCE]).ravel())

        activation = np.full((len(time_s), len(BURSTS)), TONE)
        for column, bursts in enumerate(BURSTS.values()):
            for centre, spread, peak in bursts:
                since = cycles - centre - rng.normal(0, 0.015)
                stride = np.rint(since).astype(int)
                late, height = rng.normal(0, 0.02, strides + 3), rng.lognormal(0, 0.25, strides + 3)
                activation[:, column] += (
                    peak * height[stride] * np.exp(-0.5 * ((since - stride - late[stride]) / spread) ** 2)
                )
        signal, truth = Electrodes.place(emg, len(BURSTS), FULL_RMS_MV, rng).record(activation, fs, rng)

        phase, mass_kg = cycles[::2] % 1, rng.normal(75, 5)
        vigour = np.interp(cycles[::2], np.arange(strides + 2), rng.normal(1, 0.05, strides + 2))
        mechanics = {
            "contact": (phase < NOMINAL_STANCE).astype(float),
            "ankle angle": vigour * CubicSpline(CYCLE, ANGLE_DEG, bc_type="periodic")(phase),
            "ankle moment": vigour * mass_kg * CubicSpline(CYCLE, MOMENT_NM_PER_KG, bc_type="periodic")(phase),
        }
        out.save(f"s{subject}_mechanics", fs / 2, mechanics)
        truth |= {"touch_down_s": touch_down_s[1:-1].tolist(), "mass_kg": mass_kg}
        out.save(f"s{subject}_emg", fs, dict(zip(BURSTS, signal.T, strict=True)), truth)
    out.truth |= {
        "strides": strides,
        "stance_share": settings.stance_share,
        "delay_s": emg.delay_s,
        "bursts": BURSTS,
    }
    out.finish(
        "Treadmill walking",
        emg_unit="mV",
        channels={
            "emg": list(BURSTS),
            "contact": "contact",
            "angle": {"channel": "ankle angle", "unit": "deg"},
            "moment": {"channel": "ankle moment", "unit": "N m"},
        },
        recordings=[{"files": ["s{subject}_emg.npz", "s{subject}_mechanics.npz"], "trial": 1}],
    )
