"""How seldom a decoder's guards fire on good recordings that it never saw, and how soon they catch each fault.

Needs `emgkit simulate` and `emgkit fetch`; a dataset that is not there is left out. Prints two Markdown tables.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from emgkit import datasets
from emgkit.evaluation import make_rows
from emgkit.evaluation.decoding import STEP_S
from emgkit.evaluation.decoding.fits import Framed, calibrated
from emgkit.models.decoder import Decoder
from emgkit.models.decoder.description import CALIBRATION_S, Description, Task
from emgkit.models.decoder.faults import at_rest
from emgkit.models.decoder.frames import ENVELOPE
from emgkit.models.decoder.front_end import FrontEnd
from emgkit.recording import FloatArray, Segment

ROOT = Path(__file__).resolve().parents[1]
TASKS: dict[str, Task] = {
    "simulated/holds": "regression",
    "simulated/grasps": "regression",
    "simulated/heel_raises": "regression",
    "simulated/knee": "regression",
    "simulated/walking": "phase",
    "simulated/fingers": "class",
    "simulated/armband": "gesture",
    "data/dymnz-wrist": "regression",
    "data/kerbala-ankle": "regression",
    "data/rijeka-grip": "regression",
    "data/uci-knee": "regression",
    "data/ninapro-db1": "regression",
    "data/ceinms-treadmill": "phase",
    "data/epfl-walking": "phase",
    "data/khushaba-fingers": "class",
    "data/flexytech-fingers": "class",
    "data/myo-wrist": "gesture",
    "data/kanoga-days": "gesture",
}
LOOK_BACK_S = {"regression": 0.6, "phase": 0.6, "class": 1.0, "gesture": 0.25}
FAULTS_A_DATASET, FAULT_S = 20, 1.0
Trial = tuple[str, Decoder, list[Segment]]


def load(folder: str) -> tuple[list[Segment], bool]:
    dataset = datasets.load(ROOT / folder)
    dataset.cut_at_labels = False
    roles = ["label"] if TASKS[folder] in ("class", "gesture") else []
    return list(dataset.segments("emg", *roles)), dataset.emg_kind == "envelope"


def train(segments: list[Segment], task: Task, is_envelope: bool) -> Decoder:
    """The guards of a regression or a phase depend on no target, so time stands in for it."""
    first, has_labels = segments[0], task in ("class", "gesture")
    if not has_labels:
        segments = [replace(s, signals={"angle": np.arange(len(s.emg)) / s.fs % 1}) for s in segments]
    rows = make_rows(segments, "label" if has_labels else "angle", 0.1)
    if task == "phase":
        rows["target"] = np.where(rows["target"] < 0.6, "stance", "swing")
    about = Description(
        task=task,
        fs=first.fs,
        step_samples=max(round(STEP_S[task] * first.fs), 1),
        muscles=first.muscles,
        channels=first.muscles,
        emg_unit="",
        target="",
        target_unit="",
        classes=() if task == "regression" else tuple(sorted(map(str, rows["target"].unique()))),
        at_rest=at_rest(segments),
    )
    front_end = FrontEnd.design(about, LOOK_BACK_S[task], is_envelope)
    framed = Framed(about, front_end, [front_end.frames(about, s.emg) for s in segments], rows, rows, seed=0)
    if not has_labels and rows["subject"].nunique() > 1:
        framed, _ = calibrated(framed, segments, CALIBRATION_S)
    (decoder,) = framed.fit([np.arange(len(rows))])
    if framed.levels is None:
        return decoder
    return replace(decoder, level=np.median(framed.levels, axis=0), subject_levels=framed.levels)


def halves(own: list[Segment]) -> tuple[list[Segment], list[Segment]]:
    """Alternate recordings where each label has several, and otherwise the halves of each."""
    turn = pd.Series(0, range(len(own))).groupby([s.label for s in own]).cumcount()
    if turn.max() and all(s.label or "label" not in s.signals for s in own):
        return tuple([s for s, at in zip(own, turn, strict=True) if at % 2 == side] for side in (0, 1))
    return [s.crop(0, len(s.emg) // 2) for s in own], [s.crop(len(s.emg) // 2) for s in own]


def trials(folder: str) -> Iterator[Trial]:
    """Each kind of novelty, a decoder, and the recordings that are new to it in that way."""
    segments, is_envelope = load(folder)
    for subject in dict.fromkeys(s.subject for s in segments):
        own = [s for s in segments if s.subject == subject]
        first = [s for s in own if s.session == own[0].session]
        seen, unseen = halves(first)
        yield "held out", train(seen, TASKS[folder], is_envelope), unseen
        if later := [s for s in own if s.session != own[0].session]:
            yield "new session", train(first, TASKS[folder], is_envelope), later
        if others := [s for s in segments if s.subject != subject]:
            decoder = train(others, TASKS[folder], is_envelope)
            if decoder.about.subjects:
                decoder = decoder.calibrated(np.concatenate([s.emg for s in own]))
            yield "new person", decoder, own


def faults(emg: FloatArray, fs: float, rng: np.random.Generator) -> dict[str, Callable[[FloatArray], FloatArray]]:
    """What each fault makes of a stretch of `emg`. Those named "one" strike a single channel."""
    centre, size = emg.mean(axis=0), emg.std(axis=0)

    def hum(x: FloatArray) -> FloatArray:
        return np.sqrt(2) * np.sin(2 * np.pi * 50.1 * np.arange(len(x)) / fs + 1)[:, None]

    return {
        "one missing": lambda x: x * np.nan,
        "all zero": lambda x: x * 0,
        "all frozen": lambda x: x * 0 + x[0],
        "one zero": lambda x: x * 0,
        "one frozen": lambda x: x * 0 + x[0],
        "one at its rail": lambda x: x * 0 + emg.max(axis=0),
        "one clipped, gain 100": lambda x: np.clip(centre + 100 * (x - centre), emg.min(axis=0), emg.max(axis=0)),
        "one pure hum, usual size": lambda x: centre + size * hum(x),
        "one off: hum 20 times its size": lambda x: x + 20 * size * hum(x),
        "one off: noise a hundredth its size": lambda x: centre + size * rng.normal(size=x.shape) / 100,
        "all a sine at 23 Hz": lambda x: centre + size * np.sin(2 * np.pi * 23 * np.arange(len(x)) / fs)[:, None],
        "all alike": lambda x: x * 0 + x[:, :1],
        "one noise of usual size": lambda x: centre + size * rng.normal(size=x.shape),
        **{f"all gain {gain:g}": lambda x, gain=gain: gain * x for gain in (1000, 10, 0.1, 0.001)},
    }


def delays(tried: list[Trial]) -> Iterator[tuple[str, float]]:
    """Each fault, and the seconds until the output is withheld for good; NaN where it is not."""
    rng = np.random.default_rng(0)
    held_out = [(decoder, segment) for kind, decoder, unseen in tried if kind == "held out" for segment in unseen]
    for pick in rng.integers(len(held_out), size=FAULTS_A_DATASET):
        decoder, segment = held_out[pick]
        length = min(round(2 * FAULT_S * segment.fs), len(segment.emg))
        good = segment.emg[rng.integers(len(segment.emg) - length + 1) :][:length]
        onset, channel = length // 2 - rng.integers(decoder.about.step_samples), rng.integers(good.shape[1])
        if any(decoder.predict(good).fault):
            continue
        for name, spoil in faults(segment.emg, segment.fs, rng).items():
            emg, struck = good.copy(), channel if name.startswith("one") else slice(None)
            emg[onset:, struck] = spoil(good[onset:])[:, struck]
            decisions = decoder.predict(emg)
            sample, fault = decisions.sample, decisions.fault
            withheld = sample[sample > sample[fault == ""].max()]
            yield name, (withheld[0] - onset) / segment.fs if len(withheld) else np.nan


def markdown(table: pd.DataFrame) -> str:
    lines = [["", *table.columns], ["---"] * (table.shape[1] + 1), *table.fillna("").reset_index().to_numpy()]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main(folders: list[str]) -> None:
    alarms, caught = {}, []
    for folder in filter(lambda folder: (ROOT / folder).is_dir(), folders):
        tried = list(trials(folder))
        fired = pd.concat(
            pd.Series(decoder.predict(segment.emg).fault != "").to_frame("fired").assign(kind=kind)
            for kind, decoder, unseen in tried
            for segment in unseen
        ).groupby("kind")["fired"]
        alarms[folder] = fired.apply(lambda each: f"{each.mean():.2%} ({each.sum()} of {len(each):,})")
        is_envelope = ENVELOPE in tried[0][1].front_end.band_kinds
        signal = "envelopes" if is_envelope else "gestures" if TASKS[folder] == "gesture" else "other raw"
        caught += [(signal, *each) for each in delays(tried)]
    print(markdown(pd.DataFrame(alarms).T))
    by_fault = pd.DataFrame(caught, columns=["signal", "fault", "delay_s"]).groupby(["fault", "signal"], sort=False)
    told = by_fault["delay_s"].apply(lambda s: f"{s.count()} of {len(s)}" + f", {s.median():.2f} s" * bool(s.count()))
    print(markdown(told.unstack(sort=False)))


if __name__ == "__main__":
    main(sys.argv[1:] or list(TASKS))
