"""Running a function of one array over many segments."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emgkit import batch
from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray, Segment
from emgkit.segments.methods import Step
from emgkit.signal.kind import is_envelope

SIGNED_SHARE = 0.4
ENVELOPES_END_HZ = 2.0
Process = Callable[[Segment], Segment]


def values_of(segment: Segment, role: str) -> FloatArray:
    if role != "emg" and role not in segment.signals:
        raise EmgkitError(
            f"{segment.source} was loaded with {', '.join(['emg', *segment.signals])}, and without '{role}'. "
            f'Ask for it when loading, as in dataset.segments("emg", "{role}").'
        )
    return segment.emg if role == "emg" else segment.signals[role]


def with_values(segment: Segment, role: str, values: FloatArray, unit: str | None = None) -> Segment:
    units = segment.units if unit is None else {**segment.units, role: unit}
    if role == "emg":
        return replace(segment, emg=values, units=units)
    return replace(segment, signals={**segment.signals, role: values}, units=units)


def unbroken(process: Process, segments: Sequence[Segment], doing: str = "") -> list[Segment]:
    """Pieces of a recording with a label channel are processed as that whole, so no filter restarts at a label.

    Work that `doing` names may run on several cores.
    """
    places = [surroundings(segment) for segment in segments]
    wholes = list(dict.fromkeys(whole for whole, _ in places))
    alone = [replace(whole, whole=None, offset=0) for whole in wholes]
    results = batch.each(process, alone, doing, [own.emg.nbytes for own in alone]) if doing else map(process, alone)
    done = dict(zip(wholes, batch.kept(results), strict=True))
    return [
        done[whole]
        if whole is segment
        else replace(done[whole].crop(offset, offset + len(segment.emg)), label=segment.label, trial=segment.trial)
        for segment, (whole, offset) in zip(segments, places, strict=True)
    ]


def surroundings(segment: Segment) -> tuple[Segment, int]:
    """The labelled recording that a piece is still a part of, and where it starts in that; else itself and 0."""
    whole = segment.whole
    if whole and "label" in segment.signals and np.may_share_memory(segment.emg, whole.emg):
        return whole, segment.offset
    return segment, 0


def call(
    function: Callable[..., Any], segments: Sequence[Segment], role: str, settings: Mapping[str, Any]
) -> list[FloatArray]:
    """A user's function on a copy of these segments' values end to end, and its result cut up again."""
    values = np.concatenate([values_of(segment, role) for segment in segments])
    wanted = _further_parameters(function)
    known: dict[str, Any] = {name: value for name, value in (("fs", segments[0].fs), ("axis", 0)) if name in wanted}
    for name in wanted & set(segments[0].signals):
        known[name] = np.concatenate([segment.signals[name] for segment in segments])
    result = np.asarray(function(values, **{**known, **settings}))
    if result.shape != values.shape or result.dtype.kind not in "fiub":
        raise EmgkitError(
            f"The function was given {segments[0].source} as an array of shape {values.shape}, and returned "
            f"{result.dtype} of shape {result.shape}. Return one real number for each that it gets."
        )
    return np.split(result.astype(np.float64, copy=False), np.cumsum([len(segment.emg) for segment in segments])[:-1])


def peaks(segments: Sequence[Segment]) -> FloatArray:
    """Each muscle's highest value, and 0 where none is above that."""
    return np.max([np.fmax.reduce(segment.emg, initial=0.0) for segment in segments], axis=0)


def is_signed(segments: Sequence[Segment]) -> bool:
    """Whether this is raw EMG. A filtered envelope may dip below 0, but only now and then."""
    return bool(np.mean([np.mean(segment.emg < 0) for segment in segments]) > SIGNED_SHARE)


def highpass_doubts(segments: Sequence[Segment], history: Sequence[Step], cutoff_hz: float, on: Any) -> list[str]:
    """Judged before the filter, after which an envelope looks like weak raw EMG."""
    is_as_recorded = bool(segments) and on == "emg" and not any("emg" in step.roles for step in history)
    if not (is_as_recorded and cutoff_hz >= ENVELOPES_END_HZ and is_envelope(segments[0].emg, segments[0].fs)):
        return []
    return [
        f"{segments[0].source} looks rectified or smoothed, and a high-pass at {cutoff_hz:g} Hz takes most of an "
        "envelope's level away. If it is one, write `emg_kind: envelope` in dataset.yaml, and `highpass_hz: null`."
    ]


def _further_parameters(function: Callable[..., Any]) -> set[str]:
    try:
        return set(list(inspect.signature(function).parameters)[1:])
    except ValueError:  # Compiled functions may have no signature.
        return set()
