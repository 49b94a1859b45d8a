from typing import Literal

from pydantic import PositiveInt

from emgkit.workspace.settings.base import ScoredSettings, setting


class Settings(ScoredSettings):
    needs = ("emg", "angle")
    simulated_dataset = "heel_raises"

    n_blocks: int = setting(11, "count; contiguous blocks a subject, when split by blocks", ge=2)
    row_step_s: float = setting(0.02, "s; a faster angle is thinned to about one table row in this time", gt=0)
    spike_deg: float = setting(10.0, "deg; an angle this far from its neighbourhood's median is a spike", gt=0)
    spike_samples: int = setting(10, "samples; that neighbourhood", ge=2)
    rms_samples: int = setting(10, "rows of the matched table; RMS window", ge=1)
    cutoff_hz: float = setting(2.0, "Hz; zero-phase Butterworth low-pass, order 2", gt=0)
    sigma_samples: float = setting(5.0, "rows of the matched table; SD of the Gaussian smoothing", gt=0)
    resolution_deg: float = setting(0.01, "deg; angles are rounded to this for averaging", gt=0)
    statistic: Literal["mean", "median", "mode"] = setting("mean", "mean, median or mode; what averaging takes")
    polynomial_degree: int = setting(4, "degree of the polynomial regression", ge=1, le=8)
    neighbours: int = setting(80, "count; k of k-nearest neighbours", ge=1)
    neighbour_sweep: list[PositiveInt] = setting([5, 20, 80, 320], "counts; the values of k to compare", min_length=1)
    angle_bins: int = setting(20, "count; angle bins of the per-angle Gaussian decoder", ge=2)
    drift_hz: float = setting(5.0, "Hz; parts electrode movement from EMG in that decoder's control", gt=0)

    def methods(self) -> str:
        return (
            "EMG and angle were matched by nearest timestamp. The published recipe replaces each EMG sample by the "
            f"{self.statistic} of all samples at its angle and regresses the angle by {self.neighbours}-nearest "
            "neighbours (Jasim, 2022). For prediction, the matched EMG "
            f"was rectified, smoothed (Gaussian, SD {self.sigma_samples:g} samples) and "
            f"log-transformed; a Gaussian was fitted in each of {self.angle_bins} angle bins of the training data, "
            "and the angle was decoded as the posterior mean."
        )
