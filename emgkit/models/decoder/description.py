"""What a decoder expects and what it gives: the header of its file."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

AtRest = Literal["moving", "flat", "silent"]
Task = Literal["regression", "phase", "class", "gesture"]
CALIBRATION_S = 10.0


class Description(BaseModel):
    """`muscles` are the dataset's names and `channels` those in its files, both in the decoder's order.

    `subjects` names the people whose calibration the decoder holds; it is empty where none is used.
    `label_codes` names the codes of the training files' label channel. `targets` names the outputs of a regression
    that has several, each with its unit. `at_rest` says whether the training EMG kept moving, often held one
    value above zero, or often fell silent.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    task: Task
    fs: float = Field(gt=0)
    step_samples: int = Field(ge=1, le=1_000_000)
    muscles: tuple[str, ...] = Field(min_length=1)
    channels: tuple[str, ...]
    emg_unit: str
    target: str
    target_unit: str
    classes: tuple[str, ...]
    subjects: tuple[str, ...] = ()
    calibration_s: float = Field(default=0.0, ge=0)
    data_hash: str = ""
    simulated: bool = False
    label_codes: dict[str, str] = {}
    targets: dict[str, str] = {}
    at_rest: AtRest | None = None

    @property
    def holds_classes(self) -> bool:
        """Whether the output is a class that is held for a while, such as a finger or a gesture."""
        return self.task in ("class", "gesture")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.channels) != len(self.muscles):
            raise ValueError("it needs one channel for each muscle")
        if bool(self.classes) == (self.task == "regression"):
            raise ValueError(f"its classes do not suit the task '{self.task}'")
        if self.targets and self.classes:
            raise ValueError("it has both targets and classes")
        return self
