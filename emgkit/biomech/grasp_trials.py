"""The grasps of many trials, as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emgkit.biomech.grasps import Grasps, average_cycle, excursions, find_grasps
from emgkit.recording import FloatArray
from emgkit.segments import Segments
from emgkit.signal.gaps import rejoin

SOURCE_THRESHOLD = 25


@dataclass(frozen=True, eq=False)
class GraspTrials:
    """Each recording's `Grasps`, with the segments that they were found in and a sentence on how."""

    by_recording: dict[str, Grasps]
    segments: Segments
    methods: str

    def counts(self) -> pd.DataFrame:
        """One row a recording: its grasps, its thresholds and its delay."""
        return pd.DataFrame(
            {
                "recording": name,
                "grasps": len(own.table),
                "whole and paired": len(own.whole),
                f"grasps above {SOURCE_THRESHOLD}": len(excursions(own.force, own.fs, SOURCE_THRESHOLD)),
                "force threshold": own.force_threshold,
                "EMG threshold": own.emg_threshold,
                "delay_ms": 1000 * own.delay_s,
            }
            for name, own in self.by_recording.items()
        )

    def peaks(self, recording: str) -> pd.DataFrame:
        """One row a grasp: force_time_s, force, emg_time_s and envelope at the peaks; NaN where the EMG has none."""
        own = self.by_recording[recording]
        time_s = np.concatenate([segment.time_s for segment in self.segments.select(recording=recording)])
        force_peak, emg_peak = own.table["force_peak"], own.table["emg_peak"]
        emg = pd.DataFrame({"emg_time_s": time_s[emg_peak], "envelope": own.envelope[emg_peak]}).where(emg_peak >= 0)
        return emg.assign(force_time_s=time_s[force_peak], force=own.force[force_peak])

    def is_slow(self, segment_s: float) -> bool:
        """Whether most trials' grasps are too slow for a segment around the peak."""
        return bool(np.mean([own.is_slow(segment_s) for own in self.by_recording.values()]) > 0.5)

    def averages(self, segment_s: float, stretch: bool = False) -> dict[str, FloatArray]:
        """Each subject's mean cycle, as points x (envelope, force)."""
        subjects = self.segments.groupby("subject")
        return {subject: average_cycle(self._of(subject), segment_s, stretch) for subject in subjects}

    def cycles(self, subject: str, segment_s: float, stretch: bool = False) -> pd.DataFrame:
        """Envelope and force of each whole grasp over `position`: s from the peak, or with `stretch` % of the way."""
        cycles = np.concatenate([own.cycles(segment_s, stretch) for own in self._of(subject)])
        position = np.linspace(-1, 1, cycles.shape[1]) * (100 if stretch else segment_s / 2)
        index = pd.MultiIndex.from_product([range(len(cycles)), position], names=["grasp", "position"])
        return pd.DataFrame(np.concatenate(cycles), index, ["envelope", "force"]).reset_index()

    def measure(self, segment_s: float, stretch: bool = False) -> pd.DataFrame:
        """One row a whole grasp, as `Grasps.measure` gives it."""
        return pd.concat([own.measure(segment_s, stretch) for own in self.by_recording.values()], ignore_index=True)

    def _of(self, subject: str) -> list[Grasps]:
        return [self.by_recording[name] for name in self.segments.select(subject=subject).recordings]


def find_in_trials(
    envelopes: Segments,
    peak_distance_s: float,
    max_delay_s: float,
    force_threshold: float | None = None,
    emg_threshold: float | None = None,
) -> GraspTrials:
    """`find_grasps` in each recording's first muscle, with the force in % of its range."""
    # A dropout splits a trial into segments, but thresholds and counts belong to the whole trial.
    forces = rejoin(envelopes, envelopes.signal("force"), mark_seams=True)
    emg = rejoin(envelopes, (segment.emg[:, 0] for segment in envelopes))
    settings = peak_distance_s, max_delay_s, force_threshold, emg_threshold
    found = {name: find_grasps(force, emg[name], envelopes.fs, *settings) for name, force in forces.items()}
    threshold = f"{force_threshold:g}% of its range" if force_threshold else "a data-driven threshold"
    return GraspTrials(found, envelopes, f"Grasps were excursions of the force above {threshold}.")
