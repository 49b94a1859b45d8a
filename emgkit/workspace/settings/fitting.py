"""Holding a run's settings against its dataset. A default that does not fit adapts; the user's value is refused."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel

from emgkit.datasets import Dataset
from emgkit.datasets.schema import yaml_value
from emgkit.errors import EmgkitError
from emgkit.recording import Segment
from emgkit.signal.kind import is_envelope
from emgkit.workspace.settings.base import RunSettings, ScoredSettings

# A block that lists this share of its study's settings is taken for a copy of the one that emgkit wrote.
LISTING_SHARE = 0.75
JUDGED_SEGMENTS = 8


def fit_to_dataset(settings: RunSettings, data: Dataset, place: str) -> tuple[RunSettings, tuple[str, ...]]:
    """The settings to run with, and a sentence on each default that was adapted. `place` starts any error."""
    data.cut_at_labels = not isinstance(settings, ScoredSettings)
    if not settings.needs:
        return settings, ()
    adapted: list[str] = []
    if isinstance(settings, ScoredSettings):
        adapted += data.remove_blanks([*settings.muscles, *settings.decoder.muscles])
    segments = data.segments(*settings.needs, optional=settings.may_use)
    if "emg_kind" not in data.manifest.model_fields_set and _are_envelopes(segments):
        data.emg_kind = "envelope"
        adapted.append(
            "The EMG looks rectified or smoothed, so it is taken as envelopes. Write `emg_kind: envelope` in "
            "dataset.yaml to confirm that, or `emg_kind: raw`."
        )
    try:
        misfits = list(settings.misfits(segments, data))
    except EmgkitError as error:
        raise EmgkitError(f"{place}: {error}") from None

    fitted = settings
    for misfit in misfits:
        value, is_default = _look_up(settings, misfit.name)
        shown = f"{value:g} Hz" if misfit.name.endswith("_hz") else repr(value)
        if is_default:
            fitted = _with_value(fitted, misfit.name, misfit.fitting)
            adapted.append(
                f"{misfit.name} is {yaml_value(misfit.fitting)} in place of its default of {shown}: {misfit.reason}."
            )
        elif not misfit.may_stand:
            raise EmgkitError(
                f"{place}.{misfit.name} is {shown}, but {misfit.reason}. "
                f"Write a value that fits, such as {yaml_value(misfit.fitting)}, or delete the line."
            )
    return fitted.completed(), tuple(adapted)


def _are_envelopes(segments: Sequence[Segment]) -> bool:
    some = segments[:: 1 + len(segments) // JUDGED_SEGMENTS]
    return sum(is_envelope(segment.emg, segment.fs) for segment in some) > len(some) / 2


def _look_up(settings: BaseModel, name: str) -> tuple[Any, bool]:
    """A setting's value, and whether it is a default rather than the user's choice."""
    is_listing = len(settings.model_fields_set) >= LISTING_SHARE * len(type(settings).model_fields)
    *blocks, key = name.split(".")
    for block in blocks:
        settings = getattr(settings, block)
    value, default = getattr(settings, key), type(settings).model_fields[key].default
    return value, key not in settings.model_fields_set or (is_listing and value == default)


def _with_value(settings: Any, name: str, value: Any) -> Any:
    key, _, inner = name.partition(".")
    return settings.model_copy(update={key: _with_value(getattr(settings, key), inner, value) if inner else value})
