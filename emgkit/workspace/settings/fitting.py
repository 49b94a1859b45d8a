"""Holding a run's settings against its dataset."""

from pydantic import BaseModel

from emgkit.datasets import Dataset
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import name_key
from emgkit.workspace.settings.base import RunSettings, ScoredSettings


def fit_to_dataset(settings: RunSettings, data: Dataset, place: str) -> tuple[RunSettings, tuple[str, ...]]:
    """The settings to run with, and a sentence on each default that was adapted. `place` starts any error."""
    data.cut_at_labels = not isinstance(settings, ScoredSettings)
    first = data.read_trial(0)
    data.require(first, settings.needs)
    if emg := first.roles.get("emg"):
        _check_nyquist(settings, max(channel.rate for channel in emg), place)
    if isinstance(settings, ScoredSettings):
        _check_muscles([*settings.muscles, *settings.decoder.muscles], [c.names[0] for c in first.roles["emg"]], place)
    try:
        settings.check_against(data)
    except EmgkitError as error:
        raise EmgkitError(f"{place}: {error}") from None
    return settings, ()


def _check_muscles(wanted: list[str], present: list[str], place: str) -> None:
    for name in wanted:
        if name_key(name) not in map(name_key, present):
            raise EmgkitError(f"{place}: the dataset has no muscle '{name}'. {did_you_mean(name, present)}")


def _check_nyquist(settings: BaseModel, fs: float, place: str) -> None:
    for name in type(settings).model_fields:
        value = getattr(settings, name)
        if isinstance(value, BaseModel):
            _check_nyquist(value, fs, f"{place}.{name}")
        elif name.endswith("_hz") and value and (highest := max(value) if isinstance(value, list) else value) >= fs / 2:
            raise EmgkitError(
                f"{place}.{name} is {highest:g} Hz, but the dataset is sampled at {fs:.6g} Hz, so its Nyquist "
                f"frequency is {fs / 2:.6g} Hz. Choose a value below that."
            )
