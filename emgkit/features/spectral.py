"""Features of each window's spectrum."""

import numpy as np
from scipy import fft

from emgkit.features.windows import Windows, dot, ratio
from emgkit.recording import FloatArray


def ttp(w: Windows) -> FloatArray:
    return w.total_power


def mnp(w: Windows) -> FloatArray:
    return w.total_power / len(w.frequency_hz)


def moment(w: Windows, order: int) -> FloatArray:
    return dot(w.power, w.frequency_hz**order)


def mnf(w: Windows) -> FloatArray:
    return ratio(moment(w, 1), w.total_power)


def mdf(w: Windows) -> FloatArray:
    reached = np.cumsum(w.power, axis=-1) >= w.total_power[..., None] / 2
    return w.frequency_hz[reached.argmax(axis=-1)]


def pkf(w: Windows) -> FloatArray:
    return w.frequency_hz[w.power.argmax(axis=-1)]


def psr(w: Windows) -> FloatArray:
    # In whole bins, so that rounding cannot drop a bin that lies exactly on the edge.
    reach = np.floor(w.settings.psr_halfwidth_hz / w.frequency_hz[1] + 1e-9)
    distance = np.abs(np.arange(len(w.frequency_hz)) - w.power.argmax(axis=-1, keepdims=True))
    return ratio(dot(w.power, (distance <= reach).astype(np.float64)), w.total_power)


def band_power(w: Windows) -> FloatArray:
    f = w.frequency_hz
    members = [(f >= low) & ((f < high) | (high == w.fs / 2)) for low, high in w.settings.bands_hz]
    return np.stack([dot(w.power, member.astype(np.float64)) for member in members], axis=-1)


def fft_energy(w: Windows) -> FloatArray:
    # Each bin between 0 and Nyquist stands for its mirror image too.
    multiplicity = np.ones(w.width // 2 + 1)
    multiplicity[1 : (w.width + 1) // 2] = 2
    return dot(np.abs(fft.rfft(w.frames)), multiplicity)
