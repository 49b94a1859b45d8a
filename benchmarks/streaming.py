"""Time every update of the live loop, from a step's lines of text to its JSON line.

Decoders of full size are trained on simulated noise bursts. The target: the 99th percentile of the time
an update takes is under a fifth of the interval between updates.
"""

import json
import sys
import time
from typing import Any

import numpy as np
from record import record
from threadpoolctl import threadpool_limits

from emgkit.evaluation import make_folds, make_rows
from emgkit.evaluation.decoding import decode
from emgkit.models.decoder import Decoder
from emgkit.models.decoder.live import Monitor, finger_classes, read_steps
from emgkit.recording import Segment

TARGET_SHARE = 0.2
# case: task, role, channels, rate in Hz, look-back in s, classes, seconds a trial
CASES = {
    "regression": ("regression", "angle", 4, 2000, 1.0, 3, 20),
    "phase": ("phase", "contact", 7, 2000, 1.0, 3, 20),
    "class": ("class", "label", 2, 4000, 2.0, 3, 20),
    "gesture": ("gesture", "label", 8, 200, 0.25, 8, 20),
    "gesture_64": ("gesture", "label", 64, 2000, 0.25, 50, 1),
}
TIMED_S = 30


def simulated_trials(n_channels: int, fs: float, n_classes: int, trial_s: float) -> list[Segment]:
    rng, time_s = np.random.default_rng(0), np.arange(round(trial_s * fs)) / fs
    muscles, trials = tuple(f"muscle {i}" for i in range(n_channels)), []
    for number, label in enumerate([f"class {k}" for k in range(n_classes)] * 2):
        drive = 1.1 + np.sin(2 * np.pi * time_s[:, None] + np.arange(n_channels))
        emg = rng.normal(size=drive.shape) * drive * (1 + number % n_classes / 10)
        signals: dict[str, Any] = {
            "angle": 30 * drive[:, 0] + rng.normal(size=len(drive)),
            "contact": (drive[:, 0] > 0.8) * 1.0,
        }
        trials.append(Segment(emg, fs, muscles, signals, trial=str(number // n_classes), label=label))
    return trials


def update_times(decoder: Decoder, emg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Wall and CPU seconds of each update, after checking the live output against the offline one."""
    lines = [",".join(map(repr, sample)) for sample in emg.tolist()]
    monitor = Monitor(decoder, finger_classes(decoder.about, None), 120.0)
    clocks, printed = [(time.perf_counter(), time.process_time())], []
    for report in monitor.reports(read_steps(lines, decoder.about)):
        printed.append(json.dumps(report))
        clocks.append((time.perf_counter(), time.process_time()))
    assert not any(json.loads(line)["fault"] for line in printed), "a withheld update would skip the decoder's work"
    live, offline = [json.loads(line)[decoder.about.target] for line in printed], decoder.predict(emg).value
    assert np.array_equal(live, offline) if decoder.about.classes else np.allclose(live, offline, rtol=1e-5)
    wall_s, cpu_s = np.diff(clocks, axis=0).T
    return wall_s, cpu_s


def measure(case: str) -> dict[str, Any]:
    task, role, n_channels, fs, look_back_s, n_classes, trial_s = CASES[case]
    trials = simulated_trials(n_channels, fs, n_classes, trial_s)
    rows = make_rows(trials, role, 0.02)
    folds = make_folds(rows, gap_s=look_back_s)
    decoder = decode(trials, rows, folds, task=task, look_back_s=look_back_s, seed=0).decoder
    wall_s, cpu_s = update_times(decoder, np.concatenate([trial.emg for trial in trials])[: TIMED_S * fs])
    p99_s = np.quantile(wall_s, 0.99)
    figures = {
        "interval_ms": 1000 * decoder.step_s,
        "median_ms": 1000 * np.median(wall_s),
        "p99_ms": 1000 * p99_s,
        "p99_cpu_ms": 1000 * np.quantile(cpu_s, 0.99),
        "p99_share": p99_s / decoder.step_s,
    }
    size = f"{n_channels} channels at {fs} Hz" + f", {n_classes} classes" * (role == "label")
    work = f"{size}, {look_back_s:g} s look-back, {len(wall_s)} updates, simulated"
    return {"work": work, **{name: float(f"{value:.3g}") for name, value in figures.items()}}


def main() -> int:
    with threadpool_limits(1):
        tasks = {task: measure(task) for task in CASES}
    for task, figures in tasks.items():
        print(f"streaming, {task}: p99 {figures['p99_ms']} ms of {figures['interval_ms']:g} ms ({figures['work']})")
    share = max(figures["p99_share"] for figures in tasks.values())
    missed = [] if share < TARGET_SHARE else [f"99th percentile under {TARGET_SHARE} of the interval"]
    print(f"streaming: {f'MISSED {missed[0]}' if missed else 'holds'}")
    record("streaming", {"p99_share": share, "target_share": TARGET_SHARE, **tasks, "missed": missed})
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
