from typing import Literal

from emgkit.workspace.settings.base import ScoredSettings, describe_cleaning, setting


class Settings(ScoredSettings):
    needs = ("emg", "angle")
    simulated_dataset = "holds"

    index_jump_deg: float | None = setting(
        1.0, "deg; drop all before the last such jump; null if no indexed encoder", gt=0
    )
    highpass_hz: float | None = setting(20.0, "Hz; removes offset and drift; null for none", gt=0)
    notch_hz: float | None = setting(None, "Hz; mains frequency to remove; null for none", gt=0)
    smoother: Literal["moving_average", "first_order", "butterworth"] = setting(
        "moving_average", "moving_average, first_order or butterworth"
    )
    window_s: float = setting(0.6, "s; centred moving average", gt=0)
    time_constant_s: float = setting(0.3, "s; first-order low-pass", gt=0)
    cutoff_hz: float = setting(1.0, "Hz; Butterworth low-pass", gt=0)
    chunk_s: float = setting(0.2, "s; length of the chunks tested for flatness", gt=0)
    flat_range_deg: float = setting(0.3, "deg; a chunk with a smaller angle range is a hold", gt=0)
    step_s: float = setting(0.05, "s; time between scored instants", gt=0)
    polynomial_degree: int = setting(2, "degree of the polynomial extension", ge=1, le=6)
    dead_band_deg: float = setting(3.0, "deg; predictions this close to rest become rest", ge=0)

    def methods(self) -> str:
        smoother = {
            "moving_average": f"a centred {self.window_s:g} s moving average",
            "first_order": f"a first-order low-pass (time constant {self.time_constant_s:g} s)",
            "butterworth": f"a {self.cutoff_hz:g} Hz zero-phase Butterworth low-pass",
        }[self.smoother]
        return (
            f"{describe_cleaning(self.highpass_hz, self.notch_hz)}The rectified signal was smoothed by {smoother}. "
            f"Holds were {self.chunk_s:g} s chunks with an angle range under {self.flat_range_deg:g} degrees. The "
            "angle during holds was fitted to the envelopes by least squares with an intercept (Basel, 2006)."
        )
