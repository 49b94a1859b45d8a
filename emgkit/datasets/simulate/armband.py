"""Simulated gestures under an armband: a ring of electrodes, a cue that the hand follows late, a band that shifts."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings
from emgkit.datasets.simulate.writer import Writer
from emgkit.recording import FloatArray

GESTURES = ("flexion", "extension", "fist", "pronation", "supination", "radial deviation", "ulnar deviation")
REST_ACTIVATION = 0.04
EFFORT_SPREAD = 0.2
# How far a muscle's signal reaches round the arm, in electrode spacings, and how much people's gestures differ.
REACH = 0.8
PERSONAL_SPREAD = 0.5
REACTION_SPREAD = 0.2
RAMP_S = 0.1
FULL_RMS_COUNTS = 30.0


class Settings(Section):
    subjects: int = setting(3, "count", ge=1)
    sessions: int = setting(2, "count; the band is put on anew for each", ge=1)
    electrodes: int = setting(8, "count, in a ring", ge=3)
    gestures: int = setting(3, "count, besides rest", ge=1)
    repetitions: int = setting(4, "count, of each gesture in a session", ge=2)
    hold_s: float = setting(2.0, "s; of each gesture, and of the rest before it", ge=1)
    reaction_s: float = setting(0.3, "s; by which the hand follows the cue", ge=0, le=0.5)
    shift: float = setting(0.5, "electrode spacings; the band turns this far from one session to the next")
    fs_hz: float = setting(200.0, "Hz", ge=200)


def simulate(settings: Settings, emg: EmgSettings, rng: np.random.Generator, out: Writer) -> None:
    fs, n = settings.fs_hz, settings.electrodes
    names = ["rest", *GESTURES, *(f"gesture {k}" for k in range(len(GESTURES) + 1, settings.gestures + 1))]
    ring = [f"electrode {k + 1}" for k in range(n)]
    usual_patterns = rng.random((settings.gestures, n)) ** 3
    order = np.tile(np.arange(1, settings.gestures + 1), settings.repetitions)
    cue = np.repeat(np.append(np.column_stack([0 * order, order]), 0), round(settings.hold_s * fs))
    for subject in range(1, settings.subjects + 1):
        electrodes = Electrodes.place(emg, n, FULL_RMS_COUNTS, rng)
        patterns = usual_patterns * rng.lognormal(0, PERSONAL_SPREAD, usual_patterns.shape)
        for session in range(1, settings.sessions + 1):
            turn = settings.shift * (session - 1)
            seen = patterns @ _pick_up(n, turn)
            activation, reactions_s = _follow(cue, seen / seen.max(axis=1, keepdims=True), settings, emg, rng)
            signal, truth = electrodes.record(activation, fs, rng)
            truth |= {"turn": turn, "reaction_s": reactions_s.tolist()}
            out.save(f"s{subject}_day{session}", fs, dict(zip(ring, signal.T, strict=True)) | {"cue": cue}, truth)
    out.finish(
        "Gestures under an armband",
        emg_unit="counts",
        labels=dict(enumerate(names[: settings.gestures + 1])),
        channels={"emg": ring, "label": "cue"},
        recordings=[{"files": "s{subject}_day{session}.npz"}],
    )


def _pick_up(n: int, turn: float) -> FloatArray:
    """Muscles x electrodes, both spread evenly round the arm."""
    apart = (np.arange(n)[:, None] - np.arange(n) - turn + n / 2) % n - n / 2
    return np.exp(-((apart / REACH) ** 2) / 2)


def _follow(
    cue: np.ndarray, patterns: FloatArray, settings: Settings, emg: EmgSettings, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """The activation under each electrode, and the time from each change of the cue to the EMG's."""
    changes = np.flatnonzero(np.diff(cue)) + 1
    reactions_s = settings.reaction_s * rng.lognormal(0, REACTION_SPREAD, len(changes))
    # The recording lets EMG lead the movement, so the movement comes that much later still.
    moves = changes + np.round((reactions_s + emg.delay_s) * settings.fs_hz).astype(int)
    activation = np.full((len(cue), patterns.shape[1]), REST_ACTIVATION)
    for start, stop, gesture in zip(moves[::2], moves[1::2], cue[changes[::2]], strict=True):
        activation[start:stop] += patterns[gesture - 1] * rng.lognormal(0, EFFORT_SPREAD)
    return uniform_filter1d(activation, round(RAMP_S * settings.fs_hz), axis=0), reactions_s
