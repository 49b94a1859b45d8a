"""The settings that activation, synergies and fatigue share."""

from collections.abc import Iterator, Sequence
from typing import Literal

from emgkit.analysis.loading import CUTTING_ROLES
from emgkit.datasets import Dataset
from emgkit.datasets.schema import Name, Names
from emgkit.recording import Segment
from emgkit.signal import heartbeat
from emgkit.signal.onsets import LOWEST_FS
from emgkit.workspace.settings.base import Misfit, RunSettings, setting


class EmgOnlySettings(RunSettings):
    needs = ("emg",)
    may_use = CUTTING_ROLES

    muscles: Names = setting([], "names; empty for all")
    mvc_condition: Name | None = setting(
        "MVC", "the condition of maximal contractions, which is no task; null for none"
    )
    remove_heartbeat: bool = setting(False, "true takes the ECG out, as trunk and shoulder muscles need")
    highpass_hz: float | None = setting(20.0, "Hz; removes offset and motion; null for none, as for envelopes", gt=0)
    notch_hz: float | None = setting(None, "Hz; mains frequency to remove; null for none", gt=0)
    onsets: Literal["squared", "teager_kaiser", "half_height", "threshold", "envelope"] = setting(
        "squared", "change point of the squared or teager_kaiser signal; half_height; threshold (rest + 3 SD); envelope"
    )
    above_rest_db: float = setting(4.0, "dB; how far a burst's power lies above rest, for a change point", gt=0)
    test: Literal["t", "rank"] = setting("t", "for differences between cells: t, or rank for skewed values")

    def misfits(self, segments: Sequence[Segment], data: Dataset) -> Iterator[Misfit]:
        segments[0].pick(self.muscles)
        yield from super().misfits(segments, data)
        if self.onsets not in ("envelope", "half_height") and (
            data.emg_kind == "envelope" or segments[0].fs < LOWEST_FS
        ):
            yield Misfit("onsets", "envelope", "the EMG comes as envelopes, and the other rules need raw EMG")
        if self.remove_heartbeat and (data.emg_kind == "envelope" or segments[0].fs < heartbeat.LOWEST_FS):
            yield Misfit("remove_heartbeat", False, f"that takes raw EMG at {heartbeat.LOWEST_FS:g} Hz or more")


class RepeatedSettings(EmgOnlySettings):
    repetitions: Literal["auto", "strides", "events", "bursts", "whole", "angle", "force", "marker"] = setting(
        "auto", "strides, events, bursts, whole (steady holds), or auto: the first that fits; or angle, force, marker"
    )
    expected_repetitions: int | None = setting(None, "count; in each recording; null if it varies", ge=1)
    timing_muscles: Names = setting([], "names whose bursts make a repetition; empty for all")
    shortest_s: float = setting(0.15, "s; shortest repetition made of bursts, and shortest rest between two", ge=0)

    def misfits(self, segments: Sequence[Segment], data: Dataset) -> Iterator[Misfit]:
        yield from super().misfits(segments, data)
        segments[0].pick(self.muscles).pick(self.timing_muscles)
