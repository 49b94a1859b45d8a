"""Finding grasps in force and EMG, pairing their peaks, and measuring each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal
from scipy.ndimage import maximum_filter1d

from emgkit.earlier.steps import rms_about_local_mean as rms_about_local_mean
from emgkit.earlier.steps import rms_about_mean as rms_about_mean
from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray
from emgkit.signal.gaps import stretches
from emgkit.signal.onsets import tidied

SHORTEST_GRASP_S = 0.1
CANDIDATE_THRESHOLDS = np.geomspace(0.02, 0.7, 48)
SLOW_GRASP_SEGMENTS = 3
HALF_CYCLE_POINTS = 100


def to_percent(force: FloatArray) -> FloatArray:
    """0 at the minimum and 100 at the maximum."""
    lowest, highest = np.nanmin(force), np.nanmax(force)
    if lowest == highest:
        raise EmgkitError(f"The force is {lowest:g} throughout a trial. Check the `force` role in dataset.yaml.")
    return 100 * (force - lowest) / (highest - lowest)


def excursions(x: FloatArray, fs: float, threshold: float) -> NDArray[np.intp]:
    """Start and stop of each stay above `threshold`. Stays and dips too short for a grasp do not count."""
    shortest = SHORTEST_GRASP_S * fs
    return tidied(stretches(x > threshold), np.ceil(shortest), np.ceil(shortest / 2))


def stable_threshold(x: FloatArray, fs: float) -> float:
    """The middle of the widest range of thresholds that all count the same number of excursions.

    The range is measured on a log scale from the resting level, so a weak grasp weighs as much as a strong one.
    """
    rest, top = np.nanquantile(x, 0.02), np.nanmax(x)
    levels = rest + (top - rest) * CANDIDATE_THRESHOLDS
    counts = np.array([len(excursions(x, fs, level)) for level in levels])
    plateaus = stretches((np.diff(counts) == 0) & (counts[1:] > 0))
    if not len(plateaus):
        return float(levels[len(levels) // 2])
    start, stop = plateaus[np.argmax(plateaus[:, 1] - plateaus[:, 0])]
    return float(levels[(start + stop) // 2])


def local_peaks(x: FloatArray, fs: float, threshold: float, distance_s: float) -> NDArray[np.intp]:
    """Samples above `threshold` that are the highest within `distance_s` either side."""
    highest = maximum_filter1d(x, 2 * round(distance_s * fs) + 1, mode="nearest")
    return stretches((x == highest) & (x > threshold))[:, 0]


def correlation_delay(envelope: FloatArray, force: FloatArray, fs: float, max_delay_s: float) -> float:
    """The lag in seconds, within `max_delay_s` either way, at which the force best matches the earlier envelope.

    NaN if the best is at the end of that range, where the true lag may lie beyond.
    """
    reach = min(round(max_delay_s * fs), len(force) // 4)
    # One fixed stretch of force slides along the envelope, so no lag gains from a longer overlap.
    middle = np.nan_to_num(force - np.nanmean(force))[reach : len(force) - reach]
    middle = middle - middle.mean()
    sums, squares = (np.cumsum(np.append(0, (envelope - envelope.mean()) ** power)) for power in (1, 2))
    n = len(middle)
    spread = np.sqrt(squares[n:] - squares[:-n] - (sums[n:] - sums[:-n]) ** 2 / n)
    lag = reach - int(np.argmax(signal.correlate(envelope, middle, "valid") / spread))
    return lag / fs if abs(lag) < reach else np.nan


@dataclass(frozen=True, eq=False)
class Grasps:
    """One trial's grasps.

    `table` has a row for each: start, stop, force_peak and emg_peak as samples (emg_peak is -1 where the EMG
    shows none), and `whole`, which is False for a grasp cut by either end or without an EMG peak.
    """

    force: FloatArray
    envelope: FloatArray
    fs: float
    max_delay_s: float
    force_threshold: float
    emg_threshold: float
    table: pd.DataFrame

    @property
    def whole(self) -> pd.DataFrame:
        return self.table[self.table["whole"]]

    def is_slow(self, segment_s: float) -> bool:
        """Whether a segment around the peak would miss the rise and the fall."""
        return bool((self.table["stop"] - self.table["start"]).median() > SLOW_GRASP_SEGMENTS * segment_s * self.fs)

    def cycles(self, segment_s: float, stretch: bool = False) -> FloatArray:
        """Whole grasps x points x (envelope, force): `segment_s` of each signal around its own peak.

        With `stretch`, for slow grasps, the halves reach from the force's peak to beyond the grasp's edges. An
        envelope may peak anywhere on a plateau, so there it follows the force's times, less the trial's delay.
        """
        position = np.linspace(-1, 1, 2 * HALF_CYCLE_POINTS + 1)
        start, stop, force_peak, emg_peak = (
            self.whole[["start", "stop", "force_peak", "emg_peak"]].to_numpy().T[..., None]
        )
        reach = segment_s * self.fs / 2 + stretch * np.where(position < 0, force_peak - start, stop - force_peak)
        centres = (force_peak - np.nan_to_num(self.delay_s) * self.fs if stretch else emg_peak, force_peak)
        samples = np.arange(len(self.force))
        signals = zip(centres, (self.envelope, self.force), strict=True)
        return np.stack([np.interp(centre + position * reach, samples, values) for centre, values in signals], axis=-1)

    def measure(self, segment_s: float, stretch: bool = False) -> pd.DataFrame:
        """For each whole grasp: peak force, delay, and the slope and hysteresis of its own cycle.

        The delay runs from the EMG's peak to the force's; with `stretch`, it is the grasp's own best lag.
        """
        whole, cycles = self.whole, self.cycles(segment_s, stretch)
        delays_s = (whole["force_peak"] - whole["emg_peak"]).to_numpy() / self.fs
        if stretch:
            margin = round((segment_s + self.max_delay_s) * self.fs)
            parts = [
                slice(max(start - margin, 0), stop + margin) for start, stop in whole[["start", "stop"]].to_numpy()
            ]
            delays_s = np.array([self._delay_within(part) for part in parts])
        return pd.DataFrame(
            {
                "peak_force": self.force[whole["force_peak"]],
                "delay_ms": 1000 * delays_s,
                "slope": [np.polyfit(half[:, 0], half[:, 1], 1)[0] for half in map(contraction, cycles)],
                "hysteresis": [hysteresis(cycle) for cycle in cycles],
            }
        )

    @cached_property
    def delay_s(self) -> float:
        """The lag at which the whole trial's force correlates best with its envelope."""
        return self._delay_within(slice(None))

    def _delay_within(self, part: slice) -> float:
        return correlation_delay(self.envelope[part], self.force[part], self.fs, self.max_delay_s)


def find_grasps(
    force: FloatArray,
    envelope: FloatArray,
    fs: float,
    peak_distance_s: float,
    max_delay_s: float,
    force_threshold: float | None = None,
    emg_threshold: float | None = None,
) -> Grasps:
    """Each excursion of the force, paired with the highest EMG peak from just before it to its end.

    Without a threshold, the force's is `stable_threshold`, and the EMG's lies 3 robust SDs above its resting level,
    or at that level if no grasp rises so far.
    """
    if force_threshold is None:
        force_threshold = stable_threshold(force, fs)
    if emg_threshold is None:
        resting = envelope[force <= max(force_threshold, np.nanmin(force))]
        emg_threshold = float(np.median(resting) + 3 * 1.4826 * np.median(np.abs(resting - np.median(resting))))
        if not (envelope[force > force_threshold] > emg_threshold).any():
            emg_threshold = float(np.median(resting))
    emg_peaks = local_peaks(envelope, fs, emg_threshold, peak_distance_s)
    known = np.pad(np.isfinite(force), 1)
    rows, taken = [], 0
    for start, stop in excursions(force, fs, force_threshold):
        near = emg_peaks[slice(*np.searchsorted(emg_peaks, [max(start - peak_distance_s * fs, taken), stop]))]
        emg_peak = near[np.argmax(envelope[near])] if len(near) else -1
        whole = emg_peak >= 0 and known[start : stop + 2].all()
        rows.append((start, stop, start + np.nanargmax(force[start:stop]), emg_peak, whole))
        taken = stop
    table = pd.DataFrame(rows, columns=["start", "stop", "force_peak", "emg_peak", "whole"]).astype(int)
    return Grasps(force, envelope, fs, max_delay_s, force_threshold, emg_threshold, table.astype({"whole": bool}))


def average_cycle(trials: list[Grasps], segment_s: float, stretch: bool = False) -> FloatArray:
    """Points x (envelope, force): the mean cycle over the whole grasps of several trials."""
    cycles = np.concatenate([trial.cycles(segment_s, stretch) for trial in trials])
    if not len(cycles):
        raise EmgkitError(
            "A subject has no whole grasp with an EMG peak. Check the `emg` and `force` roles, and lower or "
            "unset force_threshold and emg_threshold."
        )
    return np.nanmean(cycles, axis=0)


def contraction_rows(cycles: dict[str, FloatArray]) -> pd.DataFrame:
    """The contraction half of each subject's cycle as rows to fit, with the force as their target."""
    halves = [pd.DataFrame(contraction(c), columns=["envelope", "target"]).assign(subject=s) for s, c in cycles.items()]
    return pd.concat(halves, ignore_index=True).assign(trial="average")


def contraction(cycle: FloatArray) -> FloatArray:
    half = cycle[: len(cycle) // 2 + 1]
    return half[np.isfinite(half).all(axis=1)]


def hysteresis(cycle: FloatArray) -> float:
    """The loop's area over its EMG range: how much more force release holds than contraction, at equal EMG."""
    emg, force = cycle[np.isfinite(cycle).all(axis=1)].T
    area = np.sum(emg * np.roll(force, -1) - np.roll(emg, -1) * force) / 2
    return float(area / np.ptp(emg))
