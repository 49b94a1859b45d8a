from collections.abc import Iterator, Sequence

from pydantic import PositiveFloat

from emgkit.datasets import Dataset
from emgkit.errors import EmgkitError
from emgkit.recording import Segment
from emgkit.workspace.settings.base import HIGHPASS, Customary, Misfit, ScoredSettings, setting
from emgkit.workspace.settings.decoder import TargetsDecoderSettings


class Settings(ScoredSettings):
    needs = ("emg", "targets")
    simulated_dataset = "wrist"
    customary = (HIGHPASS, Customary("window_s", (0.15, 0.25), "Smith et al., 2011"))

    max_folds: int = setting(10, "count; with more repetitions than this, several are held out together", ge=2)
    highpass_hz: float | None = setting(20.0, "Hz; causal, before the baseline's levels; null for none", gt=0)
    window_s: float = setting(0.2, "s; trailing window of the baseline's mean levels", gt=0, le=5)
    step_s: float = setting(0.1, "s; time between scored instants", gt=0)
    penalty: float = setting(1.0, "of the baseline's ridge regression, on standardised levels", ge=0)
    look_backs_s: list[PositiveFloat] = setting([0.3], "s; further look-backs of the decoder to compare")
    decoder: TargetsDecoderSettings = TargetsDecoderSettings()

    def misfits(self, segments: Sequence[Segment], data: Dataset) -> Iterator[Misfit]:
        from emgkit.evaluation.stillness import still_targets

        if all(len(still) == len(segments[0].targets) for still in still_targets(segments).values()):
            raise EmgkitError("every target is constant or mere noise. Check `targets` and the rate in dataset.yaml.")
        yield from super().misfits(segments, data)

    def method_window_s(self, reach_s: float) -> float:
        return self.window_s
