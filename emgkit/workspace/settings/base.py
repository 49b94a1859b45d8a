"""The settings that runs share. A default is written once, in its `setting(...)`."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import ConfigDict, model_validator

from emgkit.datasets import Dataset
from emgkit.datasets.schema import Names, Section, setting
from emgkit.recording import REST_NAMES, Segment, name_key
from emgkit.workspace.settings.decoder import DecoderSettings

HIGHEST_CUTOFF_OF_FS = 0.45


class Misfit(NamedTuple):
    """A setting that does not suit the data, a value that would, and why. With `may_stand`, a user's value is kept."""

    name: str
    fitting: Any
    reason: str
    may_stand: bool = False


class Customary(NamedTuple):
    """Values that published papers give a setting, and those papers."""

    name: str
    values: tuple[Any, ...]
    sources: str


HIGHPASS = Customary("highpass_hz", (10.0, 20.0, 30.0), "De Luca et al., 2010")
RMS_WINDOW = Customary("window_s", (0.05, 0.1), "Konrad, 2005")


def above_nyquist(name: str, value: float | None, fs: float, what: str = "the dataset") -> Iterator[Misfit]:
    if value and value >= fs / 2:
        fitting = None if name in ("highpass_hz", "notch_hz") else float(f"{HIGHEST_CUTOFF_OF_FS * fs:.3g}")
        yield Misfit(name, fitting, f"{what} is sampled at {fs:.6g} Hz, so its Nyquist frequency is {fs / 2:.6g} Hz")


def rest_misfits(rest_label: str | None, labels: Sequence[str]) -> Iterator[Misfit]:
    if rest_label and rest_label not in labels:
        resting = [label for label in labels if name_key(label) in (*REST_NAMES, "0")]
        yield Misfit("rest_label", next(iter(resting), None), f"the dataset's labels are {', '.join(labels)}")


def usual_duration_s(segments: Sequence[Segment]) -> float:
    """The length of the segment that the median sample lies in, so that scraps between dropouts do not count."""
    lengths = np.sort([len(segment.emg) for segment in segments])
    return float(lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)] / segments[0].fs)


class RunSettings(Section):
    needs: ClassVar[tuple[str, ...]] = ()
    may_use: ClassVar[tuple[str, ...]] = ()
    simulated_dataset: ClassVar[str] = ""
    at_another_rate: ClassVar[tuple[str, ...]] = ()
    #: What `emgkit sweep RUN` tries, one change at a time.
    customary: ClassVar[tuple[Customary, ...]] = ()

    notebook: str = setting(..., "name of the notebook in notebooks/")
    dataset: str = setting(..., "folder with a dataset.yaml, from this file's folder")
    subjects: Names = setting([], "names; empty for all")
    conditions: Names = setting([], "names; empty for all")
    seed: int = setting(0, "whole number; seeds every random choice", ge=0, lt=2**32)

    def completed(self) -> Self:
        """With the settings filled in that follow from others."""
        return self

    def misfits(self, segments: Sequence[Segment], data: Dataset) -> Iterator[Misfit]:
        """The settings that do not suit these recordings. Each that ends in `_hz` must lie below Nyquist."""
        for name in type(self).model_fields:
            if name == "highpass_hz" and data.emg_kind == "envelope" and getattr(self, name):
                yield Misfit(name, None, "the EMG comes as envelopes, which a high-pass would destroy", may_stand=True)
            if name.endswith("_hz") and name not in self.at_another_rate:
                yield from above_nyquist(name, getattr(self, name), segments[0].fs)


class OwnSettings(RunSettings):
    """For a user's own notebook, whose further settings emgkit cannot know."""

    model_config = ConfigDict(extra="allow")


class FixedSplit(Section):
    sessions: Names = setting([], "names to test on in place of `split`, training on each person's other sessions")
    trials: Names = setting([], "or names of trials, training on the others of their session")
    repetitions: Names = setting([], "or numbers of repetitions, likewise, as in [2, 5, 7]")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(kinds := [kind for kind, names in self if names]) > 1:
            raise ValueError(f"it names {' and '.join(kinds)}. Keep one kind.")
        return self

    @property
    def named(self) -> tuple[str, list[str]] | None:
        """The kind, in the singular, and its names."""
        return next(((kind.removesuffix("s"), names) for kind, names in self if names), None)


class ScoredSettings(RunSettings):
    muscles: Names = setting([], "names that the source's method uses; empty for all")
    split: Literal["auto", "trials", "blocks"] = setting(
        "auto", "trials, blocks, or auto: trials where there are several"
    )
    n_blocks: int = setting(5, "count; contiguous blocks a subject, when split by blocks", ge=2)
    max_folds: int = setting(20, "count; with more trials than this, several are held out together", ge=2)
    chance_repeats: int = setting(3, "count; draws behind the chance view", ge=1)
    test_on: FixedSplit = FixedSplit()
    decoder: DecoderSettings = DecoderSettings()

    def misfits(self, segments: Sequence[Segment], data: Dataset) -> Iterator[Misfit]:
        for muscles in (self.muscles, self.decoder.muscles):
            segments[0].pick(muscles)
        yield from super().misfits(segments, data)
        has_one_label = bool(segments[0].label) and "label" in self.needs
        if not has_one_label and (duration_s := usual_duration_s(segments)) < 2 * (self.decoder.look_back_s or 0):
            reason = f"the recordings last about {duration_s:.3g} s, and the decoder needs some to spare"
            yield Misfit("decoder.look_back_s", float(f"{duration_s / 3:.2g}"), reason, may_stand=True)

    def method_muscles(self, present: Sequence[str]) -> Sequence[str]:
        """The muscles that the source's method reads."""
        return self.muscles or present

    def method_window_s(self, reach_s: float) -> float:
        """How much signal lies behind one of its predictions. `reach_s` is what the notebook asks its folds for."""
        return reach_s
