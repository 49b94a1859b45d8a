"""The finger study's input: one channel, filtered as it would be live and cut into frames."""

from collections.abc import Sequence

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray
from emgkit.signal.filters import bandpass, highpass, lowpass, notch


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
        if highpass_hz and lowpass_hz:
            x = bandpass(x, fs, highpass_hz, lowpass_hz, causal=True)
        elif highpass_hz:
            x = highpass(x, fs, highpass_hz, causal=True)
        elif lowpass_hz:
            x = lowpass(x, fs, lowpass_hz, causal=True)
        if notch_hz:
            x = notch(x, fs, notch_hz, causal=True)
        parts.append(x[: len(x) - len(x) % frame_samples].reshape(-1, frame_samples))
    frames = np.vstack(parts)
    return frames - frames.mean(axis=1, keepdims=True)
