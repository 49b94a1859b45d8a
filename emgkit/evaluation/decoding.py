"""Training and scoring the shared decoder: the views `improved` and `new_subject`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.evaluation.folds import Fold, subject_folds
from emgkit.evaluation.splits import Indices
from emgkit.evaluation.view import View
from emgkit.models.decoder.description import CALIBRATION_S, Description, Task
from emgkit.models.decoder.front_end import FrontEnd, personal_level
from emgkit.models.decoder.history import summarise
from emgkit.models.decoder.model import Decoder, decide
from emgkit.models.decoder.training import MOST_ROWS, fit_readout
from emgkit.recording import FloatArray, Segment

STEP_S = {"regression": 0.02, "phase": 0.01, "class": 0.02}
MOST_SUBJECT_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Decoding:
    """`decoder` is fitted on every subject's rows. With several subjects, `personal` holds each one's own, which
    is the kind that `improved` scores; with one, it is empty and `new_subject` is None.
    """

    improved: View
    new_subject: View | None
    decoder: Decoder
    personal: dict[str, Decoder]

    @property
    def look_back_s(self) -> float:
        return self.decoder.look_back_s

    @property
    def delay_s(self) -> float:
        """Derived from the windows, as `Decoder.delay_s` explains."""
        return self.decoder.delay_s


def decode(
    segments: Sequence[Segment],
    rows: pd.DataFrame,
    folds: Sequence[Fold],
    *,
    task: Task,
    look_back_s: float,
    seed: int,
    emg_kind: str = "raw",
    muscles: Sequence[str] = (),
    step_s: float | None = None,
    calibration_s: float = CALIBRATION_S,
    target: str | None = None,
    target_unit: str | None = None,
) -> Decoding:
    """Score the decoder on `folds` and on unseen subjects, then fit it on everything.

    `task` is "regression", "phase" (a class that changes over time) or "class" (one a segment). A row is
    given the decoder's latest update at or before its sample. Across subjects, except for classes, each
    person's first `calibration_s` (at most half of the shortest person's signal) set their levels without
    labels, and are not scored. `target` and `target_unit` name a regression's output; by default they
    are those of the segments' signal that the rows hold.
    """
    for value, valid in ((task, get_args(Task)), (emg_kind, ("raw", "envelope"))):
        if value not in valid:
            raise EmgkitError(f"The decoder knows no '{value}'. {did_you_mean(value, valid)}")
    segments = [segment.pick(muscles) for segment in segments]
    about = _describe(segments, rows, task, step_s or STEP_S[task], target, target_unit)
    front_end = FrontEnd.design(about, look_back_s, emg_kind == "envelope")
    _refuse_short_gaps(rows, folds, front_end.n_frames * about.step_samples / about.fs)
    frames = Parallel()(delayed(_frames)(front_end, about, segment.emg) for segment in segments)
    own = _Study(about, front_end, frames, rows, seed)
    improved = own.score(folds)

    pooled, new_subject, personal = own, None, {}
    if len(subjects := rows.groupby("subject", sort=False).indices) > 1:
        fitted = Parallel()(delayed(_fit)(about, front_end, seed, **own.training(at)) for at in subjects.values())
        personal = dict(zip(map(str, subjects), fitted, strict=True))
        scored = np.ones(len(rows), dtype=bool)
        if calibration_s and task != "class":
            pooled, scored = _calibrated(own, segments, calibration_s)
        across = [replace(f, test=f.test[scored[f.test]]) for f in subject_folds(rows, MOST_SUBJECT_FOLDS)]
        new_subject = pooled.score([fold for fold in across if len(fold.test)])
    decoder = _fit(about=pooled.about, front_end=front_end, seed=seed, **pooled.training(np.arange(len(rows))))
    if pooled.levels is not None:
        decoder = replace(decoder, level=np.median(pooled.levels, axis=0), subject_levels=pooled.levels)
    return Decoding(improved, new_subject, decoder, personal)


# For each segment that some rows lie in: its frames, and the frame that each of those rows gets.
Excerpts = list[tuple[FloatArray, Indices]]


@dataclass(frozen=True, eq=False)
class _Study:
    about: Description
    front_end: FrontEnd
    frames: list[FloatArray]
    rows: pd.DataFrame
    seed: int
    levels: FloatArray | None = None

    def score(self, folds: Sequence[Fold]) -> View:
        folds = [replace(fold, test=self._by_segment(fold.test)) for fold in folds]
        predicted = Parallel()(
            delayed(_fit_predict)(
                self._excerpts(fold.test), self.about, self.front_end, self.seed, **self.training(fold.train)
            )
            for fold in folds
        )
        if self.about.classes:
            # Back from the decoder's text to the rows' own labels, which may be numbers.
            labels = {str(label): label for label in self.rows["target"].unique()}
            predicted = [pd.Series(names).map(labels).to_numpy() for names in predicted]
        return View.from_folds(self.rows, folds, predicted)

    def training(self, train: Indices) -> dict[str, Any]:
        """The excerpts and targets to fit on."""
        updates = self._updates(train)
        # A look-back that reaches past the start would tell the model how long a trial has run. That says
        # nothing of a label that holds throughout, and such trials may be shorter than the look-back.
        train = train[updates >= (0 if self.about.task == "class" else self.front_end.n_frames - 1)]
        if len(train) < 2:
            raise EmgkitError(
                "The decoder has too few training rows with a whole look-back before them. "
                "Shorten decoder.look_back_s, or use longer recordings."
            )
        train = self._by_segment(np.sort(np.random.default_rng(self.seed).permutation(train)[:MOST_ROWS]))
        target = self.rows["target"].iloc[train].to_numpy()
        if self.about.classes:
            target = np.searchsorted(self.about.classes, target.astype(str))
        return {"train": self._excerpts(train), "target": target}

    def _updates(self, positions: Indices) -> Indices:
        """The latest finished frame at each row; -1 before the first."""
        return (self.rows["sample"].to_numpy()[positions] + 1) // self.about.step_samples - 1

    def _by_segment(self, positions: Indices) -> Indices:
        return positions[np.argsort(self.rows["segment"].to_numpy()[positions], kind="stable")]

    def _excerpts(self, positions: Indices) -> Excerpts:
        indices, starts = np.unique(self.rows["segment"].to_numpy()[positions], return_index=True)
        updates = np.split(self._updates(positions), starts[1:])
        return [(self.frames[index], at) for index, at in zip(indices, updates, strict=True)]


def _frames(front_end: FrontEnd, about: Description, emg: FloatArray) -> FloatArray:
    return front_end.framer(about).push(emg)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _fit(about: Description, front_end: FrontEnd, seed: int, train: Excerpts, target: NDArray[Any]) -> Decoder:
    X = np.concatenate([summarise(frames, at, front_end.window_edges, about.task) for frames, at in train])
    # The last bits of a matrix product depend on the number of threads, which differs between backends.
    with _thread_pools().limit(limits=1):
        readout = fit_readout(X, target, about.task, len(about.classes), seed)
    n_levels = train[0][0].shape[1]
    return Decoder(about, front_end, readout, np.ones(n_levels), np.empty((0, n_levels)))


def _fit_predict(
    test: Excerpts, about: Description, front_end: FrontEnd, seed: int, train: Excerpts, target: NDArray[Any]
) -> NDArray[Any]:
    decoder = _fit(about, front_end, seed, train, target)
    # Until its first update the decoder has seen nothing, and can only give the usual target.
    usual = about.classes[np.bincount(target).argmax()] if about.classes else target.mean()
    predicted = []
    with _thread_pools().limit(limits=1):
        for frames, at in test:
            updates, row_update = np.unique(at, return_inverse=True)
            values = decide(decoder, frames, updates[updates >= 0])[0]
            predicted.append((np.append(usual, values) if updates[0] < 0 else values)[row_update])
    return np.concatenate(predicted)


def _calibrated(study: _Study, segments: Sequence[Segment], calibration_s: float) -> tuple[_Study, NDArray[np.bool_]]:
    """The study with each person's frames divided by their level, and which rows lie outside those stretches."""
    about, rows = study.about, study.rows
    lengths = pd.Series(map(len, study.frames)).groupby([segment.subject for segment in segments]).sum()
    half_of_shortest = int(lengths[rows["subject"].unique()].min()) // 2
    n_frames = max(min(round(calibration_s * about.fs) // about.step_samples, half_of_shortest), 1)
    stretches: dict[str, list[FloatArray]] = {str(subject): [] for subject in rows["subject"].unique()}
    used = np.zeros(len(segments), dtype=np.intp)
    for index, (segment, frames) in enumerate(zip(segments, study.frames, strict=True)):
        if segment.subject in stretches:
            stretch = stretches[segment.subject]
            stretch.append(frames[: n_frames - sum(map(len, stretch))])
            used[index] = len(stretch[-1]) * about.step_samples
    scored = rows["sample"].to_numpy() >= used[rows["segment"].to_numpy()]
    if unscored := set(rows["subject"]) - set(rows["subject"][scored]):
        raise EmgkitError(
            f"Subject {min(unscored)} has nothing left to score after {calibration_s:g} s of calibration. "
            "Shorten decoder.calibration_s, or set it to 0."
        )
    levels = {subject: personal_level(np.concatenate(stretch)) for subject, stretch in stretches.items()}
    seconds = n_frames * about.step_samples / about.fs
    calibrated = replace(
        study,
        about=about.model_copy(update={"subjects": tuple(levels), "calibration_s": seconds}),
        frames=[frames / levels.get(s.subject, 1.0) for s, frames in zip(segments, study.frames, strict=True)],
        levels=np.array(list(levels.values())),
    )
    return calibrated, scored


def _describe(
    segments: Sequence[Segment],
    rows: pd.DataFrame,
    task: Task,
    step_s: float,
    target: str | None,
    unit: str | None,
) -> Description:
    first = segments[0]
    if any(segment.fs != first.fs or segment.muscles != first.muscles for segment in segments):
        raise EmgkitError("The segments differ in rate or muscles. Decode one dataset at a time.")
    if task == "regression":
        held = rows[rows["segment"] == rows["segment"].iloc[0]]
        signals = segments[held["segment"].iloc[0]].signals
        roles = [role for role, values in signals.items() if np.array_equal(values[held["sample"]], held["target"])]
        target = target or next(iter(roles), "value")
        unit = first.units.get(target, "") if unit is None else unit
    return Description(
        task=task,
        fs=first.fs,
        step_samples=max(round(step_s * first.fs), 1),
        muscles=first.muscles,
        channels=first.muscles,
        emg_unit=first.units.get("emg", ""),
        target=target if target and task == "regression" else "class",
        target_unit=unit or "",
        classes=() if task == "regression" else tuple(sorted(map(str, rows["target"].unique()))),
    )


def _refuse_short_gaps(rows: pd.DataFrame, folds: Sequence[Fold], look_back_s: float) -> None:
    segment = rows["segment"].to_numpy()
    for fold in folds:
        if fold.gap_s < look_back_s - 1e-9 and np.isin(np.unique(segment[fold.test]), segment[fold.train]).any():
            raise EmgkitError(
                f"Fold '{fold.name}' keeps {fold.gap_s:g} s between training and test rows, less than the "
                f"decoder's look-back of {look_back_s:g} s. Make the folds with a gap_s at least that long."
            )
