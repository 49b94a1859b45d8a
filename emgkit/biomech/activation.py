"""The ANFIS study's inputs: a windowed feature of the EMG, passed through the activation filter."""

import numpy as np

from emgkit.features import extract
from emgkit.recording import FloatArray
from emgkit.signal.filters import activation_filter
from emgkit.signal.running import window_samples

# Two equal poles have forgotten all but 1% of a step after this many time constants.
SETTLING = 6.7


def feature_activation(
    emg: FloatArray,
    fs: float,
    name: str,
    window_s: float,
    step_s: float,
    poles: tuple[float, float],
    delay_s: float,
) -> FloatArray:
    """Samples x channels, NaN until the first window is full. `poles` is the filter's (c1, c2).

    Each window's value is held until the next, and the filter runs on the EMG's clock.
    """
    table = extract(emg, fs, [name], window_s, step_s).to_numpy()
    first = window_samples(window_s, fs) - 1
    held = np.full((len(emg), table.shape[1]), np.nan)
    held[first:] = np.repeat(table, window_samples(step_s, fs), axis=0)[: len(held[first:])]
    return activation_filter(held, fs, *poles, delay_s)


def settling_s(poles: tuple[float, float], fs: float) -> float:
    """How long the activation filter remembers its input."""
    slowest = max(abs(pole) for pole in poles)
    return float(-SETTLING / (fs * np.log(slowest))) if slowest else 0.0
