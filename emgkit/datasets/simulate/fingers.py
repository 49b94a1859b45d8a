"""Simulated finger flexions, shaped like the fuzzy finger study: four states on one forearm channel."""

import numpy as np

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings, slow_noise
from emgkit.datasets.simulate.writer import Writer

FINGERS = ("middle", "index", "thumb")
# From the weakest finger to the strongest, in the proportions of the source's output centres.
ACTIVATIONS = (0.45, 0.73, 1.0)
REST_ACTIVATION = 0.15
# A few large motor units near the electrode make a finger's EMG spiky: the SD of its log amplitude.
SPIKINESS = (0.2, 0.5, 0.3)
SPIKINESS_SPREAD = 0.15
ACTION_POTENTIAL_S = 0.008
EFFORT_SPREAD = 0.08
FULL_RMS_V = 0.035


class Settings(Section):
    subjects: int = setting(2, "count", ge=1)
    trials: int = setting(6, "count, for each of rest, middle, index and thumb", ge=2)
    hold_s: float = setting(3.2, "s; length of a trial", ge=1)
    fs_hz: float = setting(2000.0, "Hz", ge=200)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs, shape = settings.fs_hz, (round(settings.hold_s * settings.fs_hz), 1)
    out.truth["finger_order"] = {}
    for subject in range(1, settings.subjects + 1):
        electrodes = Electrodes.place(emg, 1, FULL_RMS_V, rng)
        # Which finger shows most depends on where the electrode sits. The first subject has the source's order.
        order = np.roll(FINGERS, subject - 1).tolist()
        out.truth["finger_order"][str(subject)] = order
        states = zip(["rest", *order], [REST_ACTIVATION, *ACTIVATIONS], [0, *SPIKINESS], strict=True)
        for label, level, spikiness in states:
            for trial in range(1, settings.trials + 1):
                spread = abs(rng.normal(spikiness, SPIKINESS_SPREAD))
                spikes = np.exp(spread * slow_noise(shape, fs, ACTION_POTENTIAL_S, rng))
                effort = level * rng.lognormal(0, EFFORT_SPREAD)
                signal, truth = electrodes.record(effort * spikes / np.sqrt(np.mean(spikes**2)), fs, rng)
                out.save(f"s{subject}_{label}_{trial}", fs, {"forearm": signal[:, 0]}, truth | {"activation": effort})
    out.finish(
        "Finger flexions",
        emg_unit="V",
        channels={"emg": ["forearm"]},
        recordings=[{"files": "s{subject}_{label}_{trial}.npz"}],
    )
