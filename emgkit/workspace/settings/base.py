"""The settings that runs share. A default is written once, in its `setting(...)`."""

from typing import ClassVar, Literal

from pydantic import ConfigDict

from emgkit.datasets import Dataset
from emgkit.datasets.schema import Names, Section, setting
from emgkit.workspace.settings.decoder import DecoderSettings

__all__ = ["OwnSettings", "RunSettings", "ScoredSettings", "Section", "describe_cleaning", "setting"]


class RunSettings(Section):
    """Every setting whose name ends in `_hz` is checked against the dataset's Nyquist frequency."""

    needs: ClassVar[tuple[str, ...]] = ()
    simulated_dataset: ClassVar[str] = ""

    notebook: str = setting(..., "name of the notebook in notebooks/")
    dataset: str = setting(..., "folder with a dataset.yaml, from this file's folder")
    subjects: Names = setting([], "names; empty for all")
    conditions: Names = setting([], "names; empty for all")
    seed: int = setting(0, "whole number; seeds every random choice", ge=0, lt=2**32)

    def check_against(self, dataset: Dataset) -> None:
        """Raise EmgkitError if a setting of this study does not fit the dataset."""

    def methods(self) -> str:
        """What the study did with these settings, as sentences for a paper."""
        return ""


class OwnSettings(RunSettings):
    """For a user's own notebook, whose further settings emgkit cannot know."""

    model_config = ConfigDict(extra="allow")


class ScoredSettings(RunSettings):
    muscles: Names = setting([], "names that the source's method uses; empty for all")
    split: Literal["auto", "trials", "blocks"] = setting(
        "auto", "trials, blocks, or auto: trials where there are several"
    )
    n_blocks: int = setting(5, "count; contiguous blocks a subject, when split by blocks", ge=2)
    max_folds: int = setting(20, "count; with more trials than this, several are held out together", ge=2)
    chance_repeats: int = setting(3, "count; draws behind the chance view", ge=1)
    decoder: DecoderSettings = DecoderSettings()


def describe_cleaning(highpass_hz: float | None, notch_hz: float | None) -> str:
    """The methods sentence for `emgkit.signal.cleaning.clean`."""
    steps = [f"high-pass filtered at {highpass_hz:g} Hz"] if highpass_hz else []
    steps += [f"notch filtered at {notch_hz:g} Hz"] if notch_hz else []
    return f"EMG was {' and '.join(steps)} (zero-phase). " if steps else ""
