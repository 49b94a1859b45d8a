"""Running a function of one array over many segments."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray, Segment

SIGNED_SHARE = 0.4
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


def unbroken(process: Process, segments: Sequence[Segment]) -> list[Segment]:
    """Pieces of a recording with a label channel are processed as that whole, so no filter restarts at a label."""
    wholes: dict[Segment, Segment] = {}
    results = []
    for segment in segments:
        whole, offset = surroundings(segment)
        if whole is segment:
            results.append(replace(process(segment), whole=None, offset=0))
            continue
        if whole not in wholes:
            wholes[whole] = process(whole)
        cut = wholes[whole].crop(offset, offset + len(segment.emg))
        results.append(replace(cut, label=segment.label, trial=segment.trial))
    return results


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


def _further_parameters(function: Callable[..., Any]) -> set[str]:
    try:
        return set(list(inspect.signature(function).parameters)[1:])
    except ValueError:  # Compiled functions may have no signature.
        return set()
