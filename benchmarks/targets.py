"""The CPU time of training and scoring the decoder for 22 targets, against that for one.

The simulated envelopes have the size of one person of Ninapro DB1. The target: at most three times as long, both as
one of the role `targets`, and as an `angle`, whose readout is a lighter one.
"""

import sys
import time
from dataclasses import replace

import numpy as np
from joblib import parallel_config
from record import record

from emgkit.datasets.simulate.emg import slow_noise
from emgkit.evaluation import make_folds, make_rows
from emgkit.evaluation.decoding import decode
from emgkit.recording import Segment

MOST_TIMES = 3
CHANNELS, TARGETS, FS, SECONDS, LOOK_BACK_S = 10, 22, 100, 1000, 2.0
REPEATS = 3


def simulated_glove() -> Segment:
    rng = np.random.default_rng(0)
    drives = slow_noise((SECONDS * FS, CHANNELS), FS, 2.0, rng)
    emg = np.exp(drives + 0.3 * rng.standard_normal(drives.shape))
    joints = np.tanh(drives @ rng.standard_normal((CHANNELS, TARGETS)) / 3)
    names = tuple(f"joint {i}" for i in range(TARGETS))
    signals = dict(zip(names, joints.T, strict=True)) | {"angle": joints[:, 0]}
    return Segment(emg, FS, tuple(f"muscle {i}" for i in range(CHANNELS)), signals, targets=names)


def cpu_s(segment: Segment, role: str) -> float:
    started_s = time.process_time()
    rows = make_rows([segment], role, 0.1)
    folds = make_folds(rows, gap_s=LOOK_BACK_S)
    options = {"look_back_s": LOOK_BACK_S, "step_s": 0.05, "emg_kind": "envelope"}
    with parallel_config(n_jobs=1):
        decode([segment], rows, folds, task="regression", seed=0, **options).improved.metrics()
    return time.process_time() - started_s


def main() -> int:
    glove = simulated_glove()
    cases = {
        "all_s": (glove, "targets"),
        "one_s": (replace(glove, targets=glove.targets[:1]), "targets"),
        "angle_s": (glove, "angle"),
    }
    seconds = {name: min(cpu_s(*case) for _ in range(REPEATS)) for name, case in cases.items()}
    times = {f"times_{name}": seconds["all_s"] / seconds[f"{name}_s"] for name in ("one", "angle")}
    missed = [f"{name} at most {MOST_TIMES}" for name, value in times.items() if value > MOST_TIMES]
    print("targets:", *(f"{name} {value:.2f}" for name, value in (seconds | times).items()), *missed or ["holds"])
    record("targets", {**seconds, **times, "missed": missed})
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
