"""From raw EMG to frames: one amplitude for each band and channel at every update."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import signal

from emgkit.models.decoder.description import Task
from emgkit.recording import FloatArray

MAINS_HZ = (50.0, 60.0)
NOTCH_WIDTH_HZ = 2.0
EMG_LOW_HZ = 20.0
MOVEMENT_EDGES_HZ = (EMG_LOW_HZ, 100.0, 450.0)
CLASS_EDGES_HZ = (2.0, EMG_LOW_HZ, 40.0, 80.0, 160.0, 320.0, 640.0, 1500.0)
SLOW_WAVE_HZ = (1.0, EMG_LOW_HZ)
HIGHEST_EDGE_OF_FS = 0.4
PASS_THROUGH = np.array([[1.0, 0, 0, 1, 0, 0]])
BLOCK_SAMPLES = 65_536
LONGEST_MATRIX_STEP = 256
SILENCE = 1e-15

# How a band's samples become one number a step.
AMPLITUDE, LOG_AMPLITUDE, WAVE, ENVELOPE = KINDS = range(4)


def design_bands(task: Task, fs: float, is_envelope: bool) -> tuple[FloatArray, np.ndarray]:
    """Bands x sections x 6 filter coefficients, and each band's kind."""
    if is_envelope:
        return PASS_THROUGH[None], np.array([ENVELOPE])
    if task == "gesture":
        return signal.butter(2, EMG_LOW_HZ, "highpass", fs=fs, output="sos")[None], np.array([WAVE])
    top_hz = HIGHEST_EDGE_OF_FS * fs

    def band(low_hz: float, high_hz: float) -> FloatArray:
        if high_hz < top_hz:
            return signal.butter(2, (low_hz, high_hz), "bandpass", fs=fs, output="sos")
        return signal.butter(2, low_hz, "highpass", fs=fs, output="sos")

    # Hum can tell recordings apart, and with them their labels, so classes lose its harmonics too.
    lines_hz = [k * hz for hz in MAINS_HZ for k in ((1, 2, 3) if task == "class" else (1,)) if k * hz < fs / 2.05]
    notches = [np.concatenate(signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, fs=fs)) for hz in lines_hz]
    edges = CLASS_EDGES_HZ if task == "class" else MOVEMENT_EDGES_HZ
    bands = [np.vstack([*notches, band(low, high)]) for low, high in pairwise(edges) if low < top_hz]
    if task == "class":
        kinds = [LOG_AMPLITUDE] * len(bands) + [WAVE]
        bands.append(band(*SLOW_WAVE_HZ))
    else:
        # A notch rings after every knock on an electrode, so one band goes without.
        bands.append(band(EMG_LOW_HZ, np.inf))
        kinds = [AMPLITUDE] * len(bands)
    longest = max(map(len, bands))
    padded = [np.vstack([sections, *[PASS_THROUGH] * (longest - len(sections))]) for sections in bands]
    return np.array(padded), np.array(kinds)


def in_blocks(rows: np.ndarray, size: int) -> list[np.ndarray]:
    """At least one, so that no rows still give a result of the right shape."""
    return [rows[start : start + size] for start in range(0, max(len(rows), 1), size)]


class Framer:
    """Turns chunks of any size into frames, keeping the filters' state and the unfinished step."""

    def __init__(self, filters: FloatArray, kinds: np.ndarray, step_samples: int, n_channels: int) -> None:
        self._filters, self._kinds, self._step = filters, kinds, step_samples
        self._states = np.zeros((len(filters), n_channels, filters.shape[1], 2))
        self._pending = np.empty((0, n_channels))
        self._first: FloatArray | None = None

    def push(self, emg: FloatArray) -> FloatArray:
        """Frames x `width`, one frame for each step that `emg` completes."""
        return np.concatenate([self._push_block(block) for block in in_blocks(emg, BLOCK_SAMPLES)])

    def _push_block(self, emg: FloatArray) -> FloatArray:
        samples = np.concatenate([self._pending, emg])
        n_frames, n_channels = len(samples) // self._step, samples.shape[1]
        whole, self._pending = samples[: n_frames * self._step], samples[n_frames * self._step :]
        if not n_frames:
            return np.empty((0, self.width))
        if self._first is None:
            self._first = whole[0].copy()
        # Filtering the change since the first sample removes any offset without a start-up step.
        change = whole - self._first
        inputs = [(whole if kind == ENVELOPE else change).T for kind in self._kinds]
        is_live = n_frames == 1 and self._step <= LONGEST_MATRIX_STEP
        bands = self._filter_step(inputs) if is_live else map(self._filter, range(len(inputs)), inputs)
        steps = (values.reshape(n_channels, n_frames, self._step) for values in bands)
        return np.concatenate(list(map(self._reduce, steps, self._kinds)), axis=1)

    def _filter(self, band: int, samples: FloatArray) -> FloatArray:
        values, state = signal.sosfilt(self._filters[band], samples, zi=self._states[band].swapaxes(0, 1))
        self._states[band] = state.swapaxes(0, 1)
        return values

    def _filter_step(self, inputs: list[FloatArray]) -> FloatArray:
        """All bands in one product. On a single step, calling `sosfilt` costs far more than its work."""
        before = np.concatenate([inputs, self._states.reshape(*self._states.shape[:2], -1)], axis=2)
        after = before @ self._step_matrices
        self._states = after[..., self._step :].reshape(self._states.shape)
        return after[..., : self._step]

    @cached_property
    def _step_matrices(self) -> FloatArray:
        """For each band, what one step makes of a 1 in each of its samples, and in each value of the state."""
        samples, states = np.split(np.eye(self._step + 2 * self._filters.shape[1]), [self._step], axis=1)
        states = states.reshape(len(states), -1, 2).swapaxes(0, 1)
        responses = (signal.sosfilt(sections, samples, zi=states) for sections in self._filters)
        return np.array([np.hstack([values, *state]) for values, state in responses])

    @property
    def width(self) -> int:
        return len(self._kinds) * self._pending.shape[1]

    def _reduce(self, steps: FloatArray, kind: int) -> FloatArray:
        """From channels x frames x samples of one band to frames x values."""
        level = (steps if kind in (WAVE, ENVELOPE) else np.abs(steps)).sum(axis=-1).T / self._step
        if kind == WAVE:
            return level
        if kind == LOG_AMPLITUDE:
            return np.log(level + SILENCE)
        # The fourth root compresses like a logarithm, but stays near at zero and keeps a gain as a factor.
        return np.sign(level) * np.sqrt(np.sqrt(np.abs(level)))


class GestureFramer(Framer):
    """A frame holds the mean product of each pair of channels, then each one's mean magnitude and mean change."""

    _last: FloatArray | None = None

    @property
    def width(self) -> int:
        n_channels = self._pending.shape[1]
        return n_channels * (n_channels + 1) // 2 + 2 * n_channels

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, ...]:
        return np.triu_indices(self._pending.shape[1])

    def _reduce(self, steps: FloatArray, kind: int) -> FloatArray:
        unbroken = steps.reshape(len(steps), -1)
        changes = np.diff(unbroken, prepend=unbroken[:, :1] if self._last is None else self._last)
        self._last = unbroken[:, -1:].copy()
        by_frame = np.ascontiguousarray(steps.swapaxes(0, 1))
        first, second = self._pairs
        products = (by_frame @ by_frame.swapaxes(1, 2))[:, first, second] / self._step
        sizes = [np.abs(values).mean(axis=-1).T for values in (steps, changes.reshape(steps.shape))]
        return np.hstack([products, *sizes])
