"""Fitting the decoder on some rows of framed recordings, and running it on others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from emgkit.errors import EmgkitError
from emgkit.evaluation.folds import Fold
from emgkit.evaluation.rows import changes_within_recordings
from emgkit.evaluation.splits import Indices
from emgkit.evaluation.view import View
from emgkit.models.decoder.description import Description
from emgkit.models.decoder.front_end import FrontEnd, personal_level
from emgkit.models.decoder.history import summarise
from emgkit.models.decoder.model import Decoder, decide
from emgkit.models.decoder.training import MOST_ROWS, fit_readout
from emgkit.recording import FloatArray, Segment

# For each segment that some rows lie in: its frames, and the frame that each of those rows gets.
Excerpts = list[tuple[FloatArray, Indices]]


@dataclass(frozen=True, eq=False)
class Framed:
    """The frames of each unbroken recording, and the rows that lie in them."""

    about: Description
    front_end: FrontEnd
    frames: list[FloatArray]
    rows: pd.DataFrame
    seed: int
    levels: FloatArray | None = None

    def score(self, folds: Sequence[Fold]) -> View:
        """The view's `models` are the folds' decoders."""
        folds = [replace(fold, test=self._by_segment(fold.test)) for fold in folds]
        fitted = Parallel()(
            delayed(_fit_predict)(
                self._excerpts(fold.test), self.about, self.front_end, self.seed, **self._training(fold.train)
            )
            for fold in folds
        )
        predicted = [values for _, values in fitted]
        if self.about.classes:
            # Back from the decoder's text to the rows' own labels, which may be numbers.
            labels = {str(label): label for label in self.rows["target"].unique()}
            predicted = [pd.Series(names).map(labels).to_numpy() for names in predicted]
        return View.from_folds(self.rows, folds, predicted, [decoder for decoder, _ in fitted])

    def fit(self, parts: Sequence[Indices]) -> list[Decoder]:
        """One decoder for each part of the rows."""
        return Parallel()(delayed(_fit)(self.about, self.front_end, self.seed, **self._training(at)) for at in parts)

    @cached_property
    def _first_trained_update(self) -> int:
        # A look-back that reaches past the start would tell the model how long a trial has run. That says
        # nothing of a label that holds throughout, and such trials may be shorter than the look-back.
        is_held = self.about.task == "class" and not changes_within_recordings(self.rows)
        return 0 if is_held else self.front_end.n_frames - 1

    def _training(self, train: Indices) -> dict[str, Any]:
        """The excerpts and targets to fit on."""
        train = train[self._updates(train) >= self._first_trained_update]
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


def frame(front_end: FrontEnd, about: Description, emg: FloatArray) -> FloatArray:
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
) -> tuple[Decoder, NDArray[Any]]:
    decoder = _fit(about, front_end, seed, train, target)
    # Until its first update the decoder has seen nothing, and can only give the usual target.
    usual = about.classes[np.bincount(target).argmax()] if about.classes else target.mean()
    predicted = []
    with _thread_pools().limit(limits=1):
        for frames, at in test:
            updates, row_update = np.unique(at, return_inverse=True)
            values = decide(decoder, frames, updates[updates >= 0])[0]
            predicted.append((np.append(usual, values) if updates[0] < 0 else values)[row_update])
    return decoder, np.concatenate(predicted)


def calibrated(study: Framed, segments: Sequence[Segment], calibration_s: float) -> tuple[Framed, NDArray[np.bool_]]:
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
    scaled = replace(
        study,
        about=about.model_copy(update={"subjects": tuple(levels), "calibration_s": seconds}),
        frames=[frames / levels.get(s.subject, 1.0) for s, frames in zip(segments, study.frames, strict=True)],
        levels=np.array(list(levels.values())),
    )
    return scaled, scored
