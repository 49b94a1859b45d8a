"""A few short windows spread over a recording, which show its size at a cost that does not grow with its length."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emgkit.datasets.trial import Trial
from emgkit.recording import REST_NAMES, FloatArray, Stream
from emgkit.signal.kind import is_envelope

WINDOW_S = 0.25
MOST_WINDOWS, SAMPLES_A_WINDOW = 48, 48
KIND_JUDGED_S = 10


@dataclass(frozen=True, eq=False)
class Glimpse:
    """Of a trial with EMG. Arrays are windows x muscles, with NaN where a window lacks a sample."""

    trial: Trial

    @property
    def muscles(self) -> list[str]:
        return [muscle.names[0] for muscle in self.trial.measured("emg")]

    @property
    def is_called_rest(self) -> bool:
        return any(name.casefold() in (*REST_NAMES, "baseline") for name in (self.trial.condition, self.trial.label))

    @cached_property
    def spreads(self) -> FloatArray:
        windows = map(self.windows, self.trial.measured("emg"))
        # Less its first sample, a constant has a spread of exactly 0.
        return np.column_stack([(values - values[:, :1]).std(axis=1) for values in windows])

    @cached_property
    def amplitudes(self) -> FloatArray:
        first, *_ = muscles = self.trial.measured("emg")
        if is_envelope(first.data[: round(KIND_JUDGED_S * first.rate)], first.rate):
            return np.column_stack([self.windows(muscle).mean(axis=1) for muscle in muscles])
        return self.spreads

    def windows(self, stream: Stream) -> FloatArray:
        """Windows x samples of one channel, at the same instants for each."""
        start_s, stop_s = _span_s(stream)
        if stream.timestamps is None:
            at = ((self._instants_s - start_s) * stream.rate).astype(int)
        else:
            at = np.searchsorted(stream.timestamps, self._instants_s)
        values = stream.data[at.clip(0, len(stream.data) - 1), 0].astype(float, copy=False)
        values[(self._instants_s[:, -1] < start_s) | (self._instants_s[:, 0] > stop_s)] = np.nan
        return values

    @cached_property
    def _instants_s(self) -> FloatArray:
        start_s, stop_s = _span_s(self.trial.measured("emg")[0])
        count = int(np.clip((stop_s - start_s) / WINDOW_S, 1, MOST_WINDOWS))
        # At uneven steps, so that neither hum nor a paced task is always met in one phase.
        rng = np.random.default_rng(0)
        starts_s = np.linspace(start_s, stop_s, count, endpoint=False)
        starts_s += rng.uniform(0, max((stop_s - start_s) / count - WINDOW_S, 0), count)
        return starts_s[:, None] + np.sort(rng.uniform(0, WINDOW_S, SAMPLES_A_WINDOW))


def _span_s(stream: Stream) -> tuple[float, float]:
    if stream.timestamps is None:
        return stream.start_s, stream.start_s + len(stream.data) / stream.rate
    return stream.timestamps[0], stream.timestamps[-1]
