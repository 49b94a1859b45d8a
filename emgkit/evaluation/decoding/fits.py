"""Fitting the decoder on some rows of framed recordings, and running it on others."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, cpu_count, delayed
from joblib.parallel import get_active_backend
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from emgkit.errors import EmgkitError
from emgkit.evaluation.folds import Fold
from emgkit.evaluation.rows import changes_within_recordings, target_values
from emgkit.evaluation.splits import Indices
from emgkit.evaluation.targets import view_of
from emgkit.evaluation.view import View
from emgkit.models.decoder.confidence import fit_reliability
from emgkit.models.decoder.description import Description
from emgkit.models.decoder.front_end import FrontEnd, personal_level
from emgkit.models.decoder.history import summarise
from emgkit.models.decoder.model import Decoder
from emgkit.models.decoder.training import fit_readout, fit_targets, most_rows
from emgkit.recording import FloatArray, Segment

MOST_THREADS_UNASKED = 4
MOST_INNER_TESTS = 1500
# Value, confidence and lead at each of a fold's test rows.
Decided = tuple[NDArray[Any], FloatArray, FloatArray]
Fit = Callable[[FloatArray, NDArray[Any]], Decoder]


@dataclass(frozen=True, eq=False)
class Framed:
    """The frames of each unbroken recording, and the rows that lie in them.

    Views show `given_rows`: the rows as the caller counts them, who may hold the recordings in pieces.
    """

    about: Description
    front_end: FrontEnd
    frames: list[FloatArray]
    rows: pd.DataFrame
    given_rows: pd.DataFrame
    seed: int
    levels: FloatArray | None = None

    def score(self, folds: Sequence[Fold], calibrate: bool = False) -> View:
        """The view's `models` are the folds' decoders. With `calibrate`, their confidence is learned in training."""

        def task(fold: Fold) -> Any:
            inner = self._inner_splits(fold) if calibrate else []
            return delayed(_fit_and_test)(self._fit, *self._training(fold.train), self.inputs[fold.test], inner)

        decoders, decided = zip(*self._each(map(task, folds)), strict=True)
        return self.view(folds, decoders, decided)

    def view(self, folds: Sequence[Fold], decoders: Sequence[Decoder], decided: Sequence[Decided]) -> View:
        predicted = []
        for fold, (values, *_) in zip(folds, decided, strict=True):
            if (too_early := self._updates[fold.test] < 0).any():
                # Until its first update the decoder has seen nothing, and can only give the usual target.
                values = np.where(too_early[:, None] if self.about.targets else too_early, self._usual(fold), values)
            predicted.append(values)
        view = view_of(self.rows).from_folds(self.given_rows, folds, predicted, decoders)
        if self.about.classes:
            # Back from the decoder's text to the rows' own labels, which may be numbers.
            labels = {str(label): label for label in self.rows["target"].unique()}
            view.predictions["predicted"] = view.predictions["predicted"].map(labels)
        if self.about.holds_classes:
            in_rows_order = np.argsort(np.concatenate([fold.test for fold in folds]), kind="stable")
            for name, place in {"confidence": 1, "lead": 2}.items():
                view.predictions[name] = np.concatenate([each[place] for each in decided])[in_rows_order]
        return view

    def _usual(self, fold: Fold) -> Any:
        if self.about.classes:
            return str(self.rows["target"].iloc[fold.train].mode()[0])
        return self._target[fold.train].mean(axis=0)

    def fit(self, parts: Iterable[Indices]) -> list[Decoder]:
        """One decoder for each part of the rows."""
        return self._each(delayed(self._fit)(*self._training(at)) for at in parts)

    def _each(self, tasks: Iterable[Any]) -> list[Any]:
        """As joblib is configured. Unasked, trees grow on threads, which they use well and which start at no cost."""
        if get_active_backend()[1] is not None or self.about.holds_classes:
            return Parallel()(tasks)
        # Threads share BLAS's limit, so the first fit to end would lift it under the others.
        with _thread_pools().limit(limits=1):
            return Parallel(min(cpu_count(), MOST_THREADS_UNASKED), prefer="threads")(tasks)

    def updated(self, decoder: Decoder, train: Indices) -> Decoder:
        """What `Decoder.recalibrated` makes of these rows."""
        train = train[self._updates[train] >= self.front_end.n_frames - 1]
        return decoder.updated(self.inputs[train], [self.about.classes[index] for index in self._target[train]])

    @cached_property
    def inputs(self) -> FloatArray:
        """What the readout gets at each row. It depends on no label and no fold."""
        edges, task, at = self.front_end.window_edges, self.about.task, np.maximum(self._updates, 0)
        inputs = np.zeros((len(at), summarise(self.frames[0], at[:0], edges, task).shape[1]))
        for index, own in self.rows.groupby("segment").indices.items():
            if len(self.frames[index]):
                inputs[own] = summarise(self.frames[index], at[own], edges, task)
        return inputs

    @cached_property
    def _updates(self) -> Indices:
        """The latest finished frame at each row; -1 before the first."""
        return (self.rows["sample"].to_numpy() + 1) // self.about.step_samples - 1

    @cached_property
    def _target(self) -> NDArray[Any]:
        if self.about.targets:
            return target_values(self.rows)
        codes, values = pd.factorize(self.rows["target"])
        distinct = np.searchsorted(self.about.classes, values.astype(str)) if self.about.classes else values.to_numpy()
        return distinct[codes]

    @property
    def _fit(self) -> Fit:
        """Not a method, which would carry all the frames to another process."""
        return partial(_fit, self.about, self.front_end, self.seed)

    @cached_property
    def _is_trainable(self) -> NDArray[np.bool_]:
        # A look-back that reaches past the start would tell the model how long a trial has run. That says
        # nothing of a label that holds throughout, and such trials may be shorter than the look-back.
        has_one_label = self.about.holds_classes and not changes_within_recordings(self.rows)
        return self._updates >= (0 if has_one_label else self.front_end.n_frames - 1)

    def _training(self, train: Indices) -> tuple[FloatArray, NDArray[Any]]:
        train = train[self._is_trainable[train]]
        if len(train) < 2:
            raise EmgkitError(
                "The decoder has too few training rows with a whole look-back before them. "
                "Shorten decoder.look_back_s, or use longer recordings."
            )
        train = np.sort(np.random.default_rng(self.seed).permutation(train)[: most_rows(self.about)])
        return self.inputs[train], self._target[train]

    def _inner_splits(self, fold: Fold) -> list["_Inner"]:
        """Empty where the training rows cannot be split, as with a single repetition."""
        inner = []
        try:
            for split in fold.inner_splits(self.rows):
                train, test = (fold.train[side] for side in split)
                test = test[np.isin(self._target[test], self._target[train])]
                test = test[:: len(test) // MOST_INNER_TESTS + 1]
                inner.append(_Inner(*self._training(train), self.inputs[test], self._target[test]))
        except EmgkitError:
            return []
        return inner


class _Inner(NamedTuple):
    inputs: FloatArray
    target: NDArray[Any]
    test_inputs: FloatArray
    test_target: NDArray[Any]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _fit(about: Description, front_end: FrontEnd, seed: int, inputs: FloatArray, target: NDArray[Any]) -> Decoder:
    n_levels = front_end.framer(about).width
    # The last bits of a matrix product depend on the number of threads, which differs between backends.
    with _thread_pools().limit(limits=1):
        if about.targets:
            readout = fit_targets(inputs, target, n_levels, seed)
        else:
            readout = fit_readout(inputs, target, about.task, len(about.classes), seed)
    return Decoder(about, front_end, readout, np.ones(n_levels), np.empty((0, n_levels)))


def _fit_and_test(
    fit: Fit, inputs: FloatArray, target: NDArray[Any], test_inputs: FloatArray, inner: list[_Inner]
) -> tuple[Decoder, Decided]:
    decoder, leads, is_right = fit(inputs, target), [], []
    with _thread_pools().limit(limits=1):
        for split in inner:
            values, _, lead = fit(split.inputs, split.target).read_out(split.test_inputs)
            leads.append(lead)
            is_right.append(values == np.array(decoder.about.classes)[split.test_target])
        if inner:
            decoder = replace(decoder, reliability=fit_reliability(np.concatenate(leads), np.concatenate(is_right)))
        return decoder, decoder.read_out(test_inputs)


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
