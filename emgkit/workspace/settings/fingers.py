from typing import Literal, Self

from pydantic import field_validator, model_validator

from emgkit.datasets import Dataset
from emgkit.datasets.schema import Name, Names
from emgkit.errors import EmgkitError
from emgkit.models.mamdani_rules import RuleBase
from emgkit.workspace.settings.base import ScoredSettings, Section, setting
from emgkit.workspace.settings.decoder import HeldClassDecoderSettings


class HandSet(Section):
    threshold: float = setting(0.3, "EMG's unit (source: V); samples above it are counted", ge=0)
    gate: float = setting(170.0, "energy; a frame under it is rest", ge=0)
    fingers: list[Name] = setting(
        ["middle", "index", "thumb"], "labels, from least to most energy", min_length=3, max_length=3
    )
    alpha: list[float] = setting([250.0, 350.0, 380.0], "energy; where A1, A2 and A3 begin", min_length=3, max_length=3)
    beta: list[float] = setting([420.0, 530.0, 550.0], "energy; where A1, A2 and A3 end", min_length=3, max_length=3)
    centres: list[float] = setting(
        [250.0, 400.0, 550.0], "energy; output centres, and A2's peak", min_length=3, max_length=3
    )

    @model_validator(mode="after")
    def _makes_sets(self) -> Self:
        self.rules("rest")
        return self

    def rules(self, rest: str) -> RuleBase:
        corners = tuple(self.alpha), tuple(self.beta), tuple(self.centres)
        return RuleBase(tuple(self.fingers), *corners, gate=self.gate, rest=rest)


class Settings(ScoredSettings):
    needs = ("emg", "label")
    simulated_dataset = "fingers"

    muscles: Names = setting([], "the one channel that the source's method uses; empty for the first")
    highpass_hz: float | None = setting(20.0, "Hz; lower edge of the band; null to remove only each frame's mean", gt=0)
    lowpass_hz: float = setting(450.0, "Hz; upper edge of the band", gt=0)
    notch_hz: float | None = setting(None, "Hz; mains frequency to remove; null for none", gt=0)
    frame_samples: int = setting(1024, "samples; one decision a frame", ge=8)
    rest_label: Name | None = setting("rest", "label of the rest class; null if there is none")
    defuzzify: Literal["centre_of_average", "centroid"] = setting("centre_of_average", "centre_of_average or centroid")
    set_point_deg: float = setting(120.0, "deg; servo set point of the finger that is named", gt=0)
    decoder: HeldClassDecoderSettings = HeldClassDecoderSettings()
    hand_set: HandSet = HandSet()

    @field_validator("muscles")
    @classmethod
    def _one_channel(cls, muscles: list[str]) -> list[str]:
        if len(muscles) > 1:
            raise ValueError(f"the fuzzy rules read one channel, and {len(muscles)} are named. Keep one.")
        return muscles

    def check_against(self, dataset: Dataset) -> None:
        if self.rest_label and self.rest_label not in (labels := dataset.labels):
            raise EmgkitError(
                f"rest_label is '{self.rest_label}', and the dataset's labels are {', '.join(labels)}. Set it to the "
                "one that means rest, or to null if none does."
            )

    def methods(self) -> str:
        band = f"band-pass filtered at {self.highpass_hz:g}-" if self.highpass_hz else "low-pass filtered at "
        notch = f", notch filtered at {self.notch_hz:g} Hz" if self.notch_hz else ""
        return (
            f"One EMG channel was {band}{self.lowpass_hz:g} Hz (causal Butterworth, order 2){notch} and cut into "
            f"frames of {self.frame_samples} samples, each rectified about its mean. A Mamdani max-min system "
            f"({self.defuzzify.replace('_', ' ')}) named the finger from the sum of the frame's FFT magnitudes and "
            f"its number of samples above a threshold. The {'rest gate, ' if self.rest_label else ''}threshold, "
            "sets, rules and the fingers' order in energy were learned from the training trials."
        )
