"""Earlier values of a signal, side by side."""

from collections.abc import Sequence

import numpy as np

from emgkit.recording import FloatArray


def lagged(x: FloatArray, fs: float, lags_s: Sequence[float] | FloatArray) -> FloatArray:
    """Samples x (lags x channels): `x` delayed by each lag, with its first value standing in before the start."""
    earlier = np.maximum(np.arange(len(x))[:, None] - np.rint(np.asarray(lags_s) * fs).astype(int), 0)
    return x[earlier].reshape(len(x), -1)
