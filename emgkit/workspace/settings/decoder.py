"""The shared decoder's settings, nested as `decoder:` in each scored run."""

from typing import ClassVar

from emgkit.datasets.schema import Names, Section, setting
from emgkit.models.decoder.description import CALIBRATION_S, Task

LOOK_BACK = "s; past signal behind each output, and the least gap between blocks"


class DecoderSettings(Section):
    """The names are those of `emgkit.evaluation.decoding.decode`, which takes `**settings.model_dump()`."""

    label_task: ClassVar[Task] = "class"
    inputs: ClassVar[str] = "band amplitudes"
    readout: ClassVar[str] = "extra trees averaged with kernel ridge regression"

    look_back_s: float = setting(0.6, LOOK_BACK, gt=0, le=30)
    step_s: float | None = setting(None, "s; between updates; null for 0.02, or 0.01 for gait phases", gt=0)
    muscles: Names = setting([], "names that the decoder uses; empty for all")
    calibration_s: float = setting(
        CALIBRATION_S, "s; unlabelled, unscored start that scales a new subject; 0 for none", ge=0
    )

    def methods(self) -> str:
        """The decoder, as a sentence for a paper."""
        return (
            f"The improved view is a causal decoder of {self.inputs} over the past {self.look_back_s:g} s "
            f"({self.readout}), fitted within each training fold."
        )


class HeldClassDecoderSettings(DecoderSettings):
    readout = "linear discriminant analysis with shrinkage"

    look_back_s: float = setting(1.0, LOOK_BACK, gt=0, le=30)


class GestureDecoderSettings(DecoderSettings):
    label_task = "gesture"
    inputs = "the log covariance, MAV and waveform length of the channels, high-pass filtered at 20 Hz,"
    readout = "regularised discriminant analysis"

    look_back_s: float | None = setting(None, "s; past signal behind each output; null for window_s", gt=0, le=30)  # type: ignore[assignment]
    step_s: float | None = setting(None, "s; between updates; null for the run's step_s", gt=0)
    calibration_s: ClassVar[float] = 0.0  # type: ignore[misc]


class TargetsDecoderSettings(DecoderSettings):
    readout = "extra trees averaged with kernel ridge regression on a learned distance, for all targets at once"

    look_back_s: float = setting(1.0, LOOK_BACK, gt=0, le=30)
