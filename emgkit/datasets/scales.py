"""Finding EMG or a target that some files hold in another unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emgkit.datasets.emg_scales import unlike_emg
from emgkit.datasets.glimpses import Glimpse
from emgkit.datasets.manifest import MEASURED_ROLES
from emgkit.datasets.trial import Trial
from emgkit.errors import list_names
from emgkit.recording import FloatArray, Stream

# Above what people differ by, and below radians against degrees (57).
UNLIKE_RATIO = 30
# Within a person, and beyond what the EMG accounts for. Above what a pinch and a grip differ by.
UNEXPLAINED_RATIO = 20
# Below kilograms (9.81). For a force that stays within 0 to 1, and for steady holds of one task.
SUSPECT_RATIO = 8
# Below pounds (4.45). Between repeats of one task, in which force may grow as this power of the EMG.
REPEAT_RATIO, STEEPEST_POWER = 3, 1.5
FEWEST_WINDOWS = 8
# A muscle drives the target if its amplitude varies by this factor, and correlates with the target this well.
LEAST_MODULATION, LEAST_CORRELATION = 2.0, 0.5
# A steady hold does not show the EMG's floor, so it is compared only with an effort that is at most this much more.
LIKE_EFFORT = 1.3
JUDGED_SAMPLES = 5000


def unlike_scales(trials: Sequence[Trial]) -> list[tuple[str, str, str, str]]:
    """Recording, role, flag and detail for each role that differs, between people or within one, as units do."""
    glimpses = [Glimpse(trial) for trial in trials if trial.measured("emg")]
    found = [(recording, "emg", "unlike_scale", detail) for recording, detail in unlike_emg(glimpses)]
    for role in MEASURED_ROLES:
        ends = {trial: _ends(trial.roles[role][0]) for trial in trials if role in trial.roles}
        efforts = [_Effort(glimpse, role) for glimpse in glimpses if role in glimpse.trial.roles]
        for recording, detail in (*_between_people(ends, role), *_within_people(efforts, role)):
            found.append((recording, role, "unlike_scale", detail))
    targets: dict[str, dict[Trial, FloatArray]] = {}
    for trial in trials:
        for stream in trial.roles.get("targets", []):
            targets.setdefault(stream.names[0], {})[trial] = _ends(stream)
    for name, ends in targets.items():
        found += [(recording, name, "unlike_scale", detail) for recording, detail in _between_people(ends, name)]
    return found


def _ends(stream: Stream) -> FloatArray:
    values = stream.data[:: 1 + len(stream.data) // JUDGED_SAMPLES]
    return np.nanquantile(values, [0.01, 0.99]) if np.isfinite(values).any() else np.zeros(2)


def _between_people(ends: dict[Trial, FloatArray], role: str) -> Iterator[tuple[str, str]]:
    widest: dict[str, tuple[float, str]] = {}
    for trial, (low, high) in ends.items():
        if high > low:
            widest[trial.subject] = max(widest.get(trial.subject, (0, "")), (float(high - low), trial.name))
    if not widest:
        return
    small, large = min(widest, key=widest.__getitem__), max(widest, key=widest.__getitem__)
    (least, recording), (most, _) = widest[small], widest[large]
    if most >= UNLIKE_RATIO * least:
        detail = (
            f"The {role} spans {least:.3g} for subject {small} and {most:.3g} for subject {large}, "
            f"{most / least:.0f} times as much. If their units differ, give one a `scale` in dataset.yaml."
        )
        yield recording, detail


@dataclass(eq=False)
class _Effort:
    """A trial's target beside its EMG, window by window."""

    glimpse: Glimpse
    role: str

    def __post_init__(self) -> None:
        trial = self.glimpse.trial
        self.name, self.task = trial.name, (trial.condition, trial.label, trial.session, trial.factors)
        target = self.glimpse.windows(trial.roles[self.role][0]).mean(axis=1)
        self.is_known = np.isfinite(target) & np.isfinite(self.glimpse.spreads).any(axis=1)
        self.target = target[self.is_known]
        self.size = float(np.ptp(np.r_[0, self.target])) if len(self.target) >= FEWEST_WINDOWS else 0.0

    @cached_property
    def levels(self) -> dict[str, tuple[float, float, bool]]:
        """Each muscle's floor and peak, and whether it drives the target."""
        amplitudes = self.glimpse.amplitudes[self.is_known]
        amplitudes = np.where(np.isnan(amplitudes), np.fmin.reduce(amplitudes), amplitudes)
        floor, peak = np.quantile(amplitudes, [0.05, 0.95], axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            correlation = np.corrcoef(self.target, amplitudes.T)[0, 1:]
        drives = (peak > LEAST_MODULATION * floor) & (np.abs(correlation) >= LEAST_CORRELATION)
        return dict(zip(self.glimpse.muscles, zip(floor, peak, drives, strict=True), strict=True))

    @cached_property
    def is_steady_hold(self) -> bool:
        is_level = np.ptp(self.target) < self.size / 2
        return bool(is_level and self.role != "angle" and not self.glimpse.is_called_rest)


def _within_people(efforts: list[_Effort], role: str) -> Iterator[tuple[str, str]]:
    """An angle is compared within a condition only, since a joint that is held still can take any effort."""
    alike: dict[tuple[str, str], list[_Effort]] = {}
    for effort in efforts:
        trial = effort.glimpse.trial
        if effort.size:
            alike.setdefault((trial.subject, trial.condition if role == "angle" else ""), []).append(effort)
    for (subject, _), own in alike.items():
        own.sort(key=lambda effort: -effort.size)
        # Slight forces are no measure for others, as they may be the sensor's offset.
        for large in (effort for effort in own if effort.size > own[0].size / 4):
            if small := [effort for effort in own if _is_unexplained(effort, large)]:
                names = list_names([effort.name for effort in small], most=3)
                detail = (
                    f"The {role} of subject {subject} reaches {large.size:.3g} in {large.name} and at most "
                    f"{small[0].size:.3g} in {names}, which the EMG does not account for. "
                    "If their units differ, give one a `scale` in dataset.yaml."
                )
                yield (large if len(small) > len(own) / 2 else small[0]).name, detail
                break


def _is_unexplained(small: _Effort, large: _Effort) -> bool:
    """At rest or on an idle sensor no muscle drives the target, and in a light task the EMG is smaller too."""
    ratio, is_force = large.size / small.size, small.role != "angle"
    if ratio < REPEAT_RATIO:
        return False
    is_repeat = is_force and small.task == large.task
    limit = SUSPECT_RATIO if is_repeat or (is_force and 0.5 < small.size < 1.1) else UNEXPLAINED_RATIO
    shared = [(*own, large.levels[muscle][1]) for muscle, own in small.levels.items() if muscle in large.levels]
    if driving := [(strong - floor) / (peak - floor) for floor, peak, drives, strong in shared if drives]:
        further_effort = max(1, *driving)
        as_repeat = REPEAT_RATIO * further_effort**STEEPEST_POWER if is_repeat else np.inf
        return bool(ratio >= min(limit * further_effort, as_repeat))
    is_like_effort = all(strong <= LIKE_EFFORT * peak for _, peak, _, strong in shared)
    return bool(shared and small.is_steady_hold and is_like_effort and ratio >= limit)
