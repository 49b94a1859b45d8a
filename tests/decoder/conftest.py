import numpy as np
import pytest

from emgkit.evaluation import make_folds, make_rows
from emgkit.evaluation.decoding import decode
from emgkit.recording import Segment

FS = 500.0
ROLES = {"regression": "angle", "phase": "contact", "class": "label"}
PATTERNS = {"rest": (0.1, 0.1), "thumb": (1.0, 0.3), "index": (0.3, 1.0)}


def simulate(task, subject="a", gain=1.0, seed=0):
    """Two trials of noise whose amplitude carries the target, with an offset and mains hum."""
    rng, segments = np.random.default_rng(seed), []
    for trial in "12":
        for label, pattern in PATTERNS.items() if task == "class" else [("", None)]:
            time_s = np.arange(round((2 if label else 8) * FS)) / FS
            swing = np.sin(2 * np.pi * (0.7 * time_s + rng.uniform()))
            amplitude = pattern or np.column_stack([1.1 + swing, 1.1 - swing])
            noise = rng.normal(size=(len(time_s), 2)) * amplitude
            emg = gain * (noise + 0.3 * np.sin(2 * np.pi * 50 * time_s)[:, None]) + 100
            signals = {"angle": 30 * swing, "contact": (swing > -0.3) * 1.0}
            units = {"emg": "mV", "angle": "deg"}
            segments.append(Segment(emg, FS, ("flexor", "extensor"), signals, units, subject, trial, label=label))
    return segments


def run(task, segments, rows=None, **options):
    rows = make_rows(segments, ROLES[task], 0.04) if rows is None else rows
    return decode(segments, rows, make_folds(rows, gap_s=0.4), task=task, look_back_s=0.4, seed=0, **options)


@pytest.fixture(name="simulate", scope="session")
def simulate_fixture():
    return simulate


@pytest.fixture(name="run", scope="session")
def run_fixture():
    return run


@pytest.fixture(scope="session")
def decodings():
    return {task: run(task, simulate(task)) for task in ROLES}


@pytest.fixture(scope="session")
def two_people():
    """The second person's electrodes have 30 times the gain."""
    segments = simulate("regression") + simulate("regression", "b", gain=30, seed=1)
    return segments, run("regression", segments, calibration_s=3.0)


@pytest.fixture(params=ROLES)
def task(request):
    return request.param
