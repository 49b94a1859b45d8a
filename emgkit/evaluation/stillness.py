"""Finding the targets that hardly move. An R2 of one would only say how well its sensor's noise is predicted."""

from collections.abc import Sequence

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.recording import Segment

# Of the SD of the widest target in the same unit.
LEAST_SHARE = 0.02
# A movement of up to 5 Hz is still this like itself after so long, and a sensor's noise is not.
LAG_S, LEAST_CORRELATION = 0.04, 0.3


def still_targets(segments: Sequence[Segment]) -> dict[str, tuple[str, ...]]:
    """For each person, those that are constant, mere jitter, or slight beside another in the same stated unit."""
    if not all(segment.targets for segment in segments):
        raise EmgkitError('These segments have no targets. Load them with dataset.segments("emg", "targets").')
    people: dict[str, list[Segment]] = {}
    for segment in segments:
        people.setdefault(segment.subject, []).append(segment)
    return {subject: _still(own) for subject, own in people.items()}


def _still(segments: list[Segment]) -> tuple[str, ...]:
    names, units = segments[0].targets, segments[0].units
    spreads = {name: _spread_of_movement(segments, name) for name in names}

    def widest_alike(name: str) -> float:
        return max(
            (spreads[other] for other in names if units.get(name) and units.get(other) == units[name]), default=0
        )

    return tuple(name for name in names if spreads[name] <= LEAST_SHARE * widest_alike(name))


def _spread_of_movement(segments: list[Segment], name: str) -> float:
    """The SD, or 0 for jitter."""
    sampled = [segment.signals[name][:: max(round(LAG_S * segment.fs), 1)] for segment in segments]
    values, steps = np.concatenate(sampled), np.concatenate([np.diff(own) for own in sampled])
    values, steps = values[np.isfinite(values)], steps[np.isfinite(steps)]
    if not len(steps) or not np.ptp(values):
        return 0.0
    correlation = 1 - np.mean(steps**2) / (2 * values.var())
    return float(values.std()) if correlation >= LEAST_CORRELATION else 0.0
