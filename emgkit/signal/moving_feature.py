"""A windowed feature as a signal on the EMG's clock."""

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.features import extract
from emgkit.recording import FloatArray
from emgkit.signal.running import window_samples


def moving_feature(emg: FloatArray, fs: float, name: str, window_s: float, step_s: float) -> FloatArray:
    """Samples x channels, NaN until the first window is full. Each window's value is held until the next."""
    table = extract(emg, fs, [name], window_s, step_s).to_numpy()
    if table.shape[1] != emg.size // len(emg):
        raise EmgkitError(f"'{name}' gives several values a channel. Name one feature with one value, such as 'rms'.")
    first = window_samples(window_s, fs) - 1
    held = np.full((len(emg), table.shape[1]), np.nan)
    held[first:] = np.repeat(table, window_samples(step_s, fs), axis=0)[: len(held[first:])]
    return held
