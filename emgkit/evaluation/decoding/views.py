"""Training and scoring the shared decoder: `improved`, its controls, `new_session` and `new_subject`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import get_args

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.evaluation.decoding.controls import above_edge, steady_noise
from emgkit.evaluation.decoding.fits import Framed, calibrated
from emgkit.evaluation.decoding.unbroken import unbroken
from emgkit.evaluation.folds import Fold, beyond_gap, folds_across
from emgkit.evaluation.rows import make_rows, target_names
from emgkit.evaluation.view import View
from emgkit.models.decoder.confidence import fit_reliability
from emgkit.models.decoder.description import CALIBRATION_S, Description, Task
from emgkit.models.decoder.faults import at_rest
from emgkit.models.decoder.front_end import FrontEnd
from emgkit.models.decoder.model import Decoder
from emgkit.recording import FloatArray, Segment

STEP_S = {"regression": 0.02, "phase": 0.01, "class": 0.02, "gesture": 0.05}


@dataclass(frozen=True, eq=False)
class _Procedure:
    """All that lies behind `improved` but the EMG, so that it can be run again on other input."""

    all_muscles: list[Segment]
    recordings: list[Segment]
    rows: pd.DataFrame
    given_rows: pd.DataFrame
    folds: Sequence[Fold]
    about: Description
    look_back_s: float
    is_envelope: bool
    seed: int

    def framed(self, emg: Iterable[FloatArray]) -> Framed:
        front_end = FrontEnd.design(self.about, self.look_back_s, self.is_envelope)
        _refuse_short_gaps(self.rows, self.folds, front_end.n_frames * self.about.step_samples / self.about.fs)
        frames = Parallel()(delayed(front_end.frames)(self.about, samples) for samples in emg)
        return Framed(self.about, front_end, frames, self.rows, self.given_rows, self.seed)

    def score(self, emg: Iterable[FloatArray]) -> View:
        return self.framed(emg).score(self.folds)


@dataclass(frozen=True, eq=False)
class Decoding:
    """`decoder` is fitted on every subject's rows. With several subjects, `personal` holds each one's own, which
    is the kind that `improved` scores; with one, it is empty and `new_subject` is None. `new_session` is None
    unless someone has several sessions, and so is `recalibrated`, which only gestures have. The controls are
    scored when they are first asked for.
    """

    improved: View
    new_subject: View | None
    decoder: Decoder
    personal: dict[str, Decoder]
    new_session: View | None
    recalibrated: View | None
    _procedure: _Procedure = field(repr=False)

    @cached_property
    def improved_chance(self) -> View:
        """`improved` with each channel replaced by steady noise of the same spectrum."""
        return self._procedure.score(steady_noise(self._procedure.recordings, self._procedure.seed))

    @cached_property
    def above_20_hz(self) -> View | None:
        """`improved` on what a steep 20 Hz high-pass leaves; None for envelopes."""
        procedure = self._procedure
        return None if procedure.is_envelope else procedure.score(map(above_edge, procedure.recordings))

    def restricted(self, muscles: Sequence[str], look_back_s: float) -> View:
        """`improved` from these muscles and this look-back, which the folds' gap must allow."""
        recordings = [recording.pick(muscles) for recording in self._procedure.all_muscles]
        names = recordings[0].muscles
        about = self._procedure.about.model_copy(update={"muscles": names, "channels": names})
        look_back_s = max(look_back_s, self.decoder.step_s)
        procedure = replace(self._procedure, about=about, look_back_s=look_back_s)
        return procedure.score(recording.emg for recording in recordings)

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
    """Score the decoder on `folds` and on unseen sessions and subjects, then fit it on everything.

    `task` is "regression", "phase" (a class that alternates quickly), "class" (one that is held) or "gesture"
    (likewise, from the channels' covariance over a short window). The decoder runs over each unbroken recording,
    however the segments were cut from it, and a row is given its latest update at or before the row's sample.
    Across subjects, except for held classes, each person's first `calibration_s` (at most half of the shortest
    person's signal) set their levels without labels, and are not scored. `target` and `target_unit` name a
    regression's output; by default they are those of the segments' signal that the rows hold.
    """
    for value, valid in ((task, get_args(Task)), (emg_kind, ("raw", "envelope"))):
        if value not in valid:
            raise EmgkitError(f"The decoder knows no '{value}'. {did_you_mean(value, valid)}")
    whole, placed = unbroken(segments, rows)
    recordings = [recording.pick(muscles) for recording in whole]
    about = _describe(recordings, placed, task, step_s or STEP_S[task], target, target_unit)
    procedure = _Procedure(whole, recordings, placed, rows, folds, about, look_back_s, emg_kind == "envelope", seed)
    own = procedure.framed(recording.emg for recording in recordings)
    improved = own.score(folds, calibrate=task == "gesture")
    across = folds_across(rows, folds[0].gap_s if task == "gesture" else None)
    new_session = own.score(across["new_session"]) if "new_session" in across else None
    recalibrated = _recalibrated(own, across, new_session) if new_session and "recalibrated" in across else None

    pooled, new_subject, personal = own, None, {}
    if "new_subject" in across:
        subjects = rows.groupby("subject", sort=False).indices
        for name, each in zip(map(str, subjects), own.fit(subjects.values()), strict=True):
            personal[name] = _with_confidence(each, new_session, improved, subject=name)
        scored = np.ones(len(rows), dtype=bool)
        if calibration_s and not about.holds_classes:
            pooled, scored = calibrated(own, recordings, calibration_s)
        unseen = [replace(fold, test=fold.test[scored[fold.test]]) for fold in across["new_subject"]]
        new_subject = pooled.score([fold for fold in unseen if len(fold.test)])
    (decoder,) = pooled.fit([np.arange(len(rows))])
    decoder = _with_confidence(decoder, new_subject, new_session, improved)
    if pooled.levels is not None:
        decoder = replace(decoder, level=np.median(pooled.levels, axis=0), subject_levels=pooled.levels)
    return Decoding(improved, new_subject, decoder, personal, new_session, recalibrated, procedure)


def _recalibrated(framed: Framed, across: dict[str, list[Fold]], new_session: View) -> View:
    """Each of `new_session`'s decoders, brought up to date from the first repetition of the session that it lacks."""
    fitted = zip(across["new_session"], new_session.models, strict=True)
    earlier = {(fold.subject, fold.name): (fold.train, old) for fold, old in fitted}
    folds, decoders = across["recalibrated"], []
    for fold in folds:
        known, old = earlier[fold.subject, fold.name]
        decoders.append(framed.updated(old, np.setdiff1d(fold.train, known)))
    decided = [decoder.read_out(framed.inputs[fold.test]) for fold, decoder in zip(folds, decoders, strict=True)]
    return framed.view(folds, decoders, decided)


def _with_confidence(decoder: Decoder, *views: View | None, subject: str | None = None) -> Decoder:
    """Calibrated on the first of the views that tested this subject. They come in the order of likeness to its use."""
    for view in filter(None, views) if decoder.about.holds_classes else ():
        tested = view.predictions
        if len(tested := tested if subject is None else tested[tested["subject"].astype(str) == subject]):
            is_right = (tested["predicted"] == tested["target"]).to_numpy()
            return replace(decoder, reliability=fit_reliability(tested["lead"].to_numpy(), is_right))
    return decoder


def at_every_update(
    segments: Sequence[Segment], rows: pd.DataFrame, folds: Sequence[Fold], step_s: float
) -> tuple[pd.DataFrame, list[Fold]]:
    """Rows of the label at each of the decoder's updates, each on the same side as the nearest of `rows`.

    Sparse rows can fall in step with a cue, and so miss the moments after a change, where the errors lie.
    """
    updates = make_rows(segments, "label", step_s)
    updates = updates[updates["target"].isin(rows["target"].unique())]
    keys = ["subject", "session", "recording", "repetition"]
    given = rows[[*keys, "time_s"]].assign(row=np.arange(len(rows))).sort_values("time_s")
    by_time = updates.reset_index().sort_values("time_s")
    matched = pd.merge_asof(by_time, given, on="time_s", by=keys, direction="nearest").dropna(subset="row")
    updates = matched.sort_values("index", ignore_index=True)
    nearest = updates["row"].to_numpy(dtype=np.intp)
    denser = []
    for fold in folds:
        train, test = (np.flatnonzero(np.isin(nearest, side, kind="table")) for side in (fold.train, fold.test))
        denser.append(replace(fold, train=beyond_gap(updates, train, test, fold.gap_s), test=test))
    return updates.drop(columns=["index", "row"]), denser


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
    if targets := {name: first.units.get(name, "") for name in target_names(rows)}:
        target, unit = "targets", ""
    elif task == "regression":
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
        targets=targets,
        label_codes={f"{code:g}": name for s in segments for code, name in s.classes.items() if task == "gesture"},
        classes=() if task == "regression" else tuple(sorted(map(str, rows["target"].unique()))),
        at_rest=at_rest(segments),
    )


def _refuse_short_gaps(rows: pd.DataFrame, folds: Sequence[Fold], look_back_s: float) -> None:
    segment = rows["segment"].to_numpy()
    for fold in folds:
        if fold.gap_s < look_back_s - 1e-9 and np.isin(np.unique(segment[fold.test]), segment[fold.train]).any():
            raise EmgkitError(
                f"Fold '{fold.name}' keeps {fold.gap_s:g} s between training and test rows, less than the "
                f"decoder's look-back of {look_back_s:g} s. Make the folds with a gap_s at least that long."
            )
