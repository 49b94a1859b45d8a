"""Steps on arrays that the notebooks of release 0.1 call. The modules that they import these from pass them on."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray
from emgkit.signal.envelopes import rms_about_local_mean as rms_about_local_mean
from emgkit.signal.envelopes import rms_about_mean as rms_about_mean
from emgkit.signal.filters import activation_filter, bandpass, highpass, notch
from emgkit.signal.gaps import flat_chunks
from emgkit.signal.moving_feature import moving_feature


def clean(emg: FloatArray, fs: float, highpass_hz: float | None, notch_hz: float | None = None) -> FloatArray:
    """A zero-phase high-pass against offset and drift, then a notch against mains hum. None skips either."""
    if highpass_hz:
        emg = highpass(emg, fs, highpass_hz)
    return notch(emg, fs, notch_hz) if notch_hz else emg


def cut_frames(
    signals: Sequence[FloatArray],
    fs: float,
    frame_samples: int,
    highpass_hz: float | None,
    lowpass_hz: float | None,
    notch_hz: float | None = None,
) -> FloatArray:
    """The whole frames of each 1-D signal in turn, as frames x samples, each about its own mean.

    No frame depends on a later sample.
    """
    longest = max(map(len, signals))
    if longest < frame_samples:
        raise EmgkitError(
            f"frame_samples is {frame_samples}, but the longest recording has {longest} samples. "
            f"Set it to {longest} or fewer."
        )
    parts = []
    for x in signals:
        x = bandpass(x, fs, highpass_hz or None, lowpass_hz or None, causal=True)
        x = notch(x, fs, notch_hz or None, causal=True)
        parts.append(x[: len(x) - len(x) % frame_samples].reshape(-1, frame_samples))
    frames = np.vstack(parts)
    return frames - frames.mean(axis=1, keepdims=True)


def lagged(x: FloatArray, fs: float, lags_s: Sequence[float] | FloatArray) -> FloatArray:
    """Samples x (lags x channels): `x` delayed by each lag, with its first value standing in before the start."""
    earlier = np.maximum(np.arange(len(x))[:, None] - np.rint(np.asarray(lags_s) * fs).astype(int), 0)
    return x[earlier].reshape(len(x), -1)


def feature_activation(
    emg: FloatArray,
    fs: float,
    name: str,
    window_s: float,
    step_s: float,
    poles: tuple[float, float],
    delay_s: float,
) -> FloatArray:
    """`moving_feature`, then the activation filter on the EMG's clock. `poles` is that filter's (c1, c2)."""
    return activation_filter(moving_feature(emg, fs, name, window_s, step_s), fs, *poles, delay_s)


def hold_samples(angle: FloatArray, fs: float, chunk_s: float, range_deg: float, step_s: float) -> NDArray[np.intp]:
    """One sample every `step_s`, where it lies in a flat chunk."""
    step = max(round(step_s * fs), 1)
    return step * np.flatnonzero(flat_chunks(angle, fs, chunk_s, range_deg)[::step])
