"""Features of each window's spectrum."""

import numpy as np

from emgkit.features.windows import Windows, dot, ratio
from emgkit.recording import FloatArray

_GROUP_BINS = 16


def ttp(w: Windows) -> FloatArray:
    return w.total_power


def mnp(w: Windows) -> FloatArray:
    return w.total_power / len(w.frequency_hz)


def moment(w: Windows, order: int) -> FloatArray:
    return dot(w.power, w.frequency_hz**order)


def mnf(w: Windows) -> FloatArray:
    return ratio(moment(w, 1), w.total_power)


def mdf(w: Windows) -> FloatArray:
    # A cumulative sum of every bin costs as much as the FFT. So find the right group of bins, then the bin.
    power = w.power.reshape(-1, len(w.frequency_hz))
    rows, last = np.arange(len(power)), power.shape[1] - 1
    up_to = np.cumsum(np.add.reduceat(power, np.arange(0, last + 1, _GROUP_BINS), axis=1), axis=1)
    half = up_to[:, -1] / 2
    group = np.argmax(up_to >= half[:, None], axis=1)
    needed = half - np.where(group > 0, up_to[rows, group - 1], 0)
    bins = np.minimum(group[:, None] * _GROUP_BINS + np.arange(_GROUP_BINS), last)
    reached = np.cumsum(power.take(rows[:, None] * (last + 1) + bins), axis=1) >= needed[:, None]
    reached[:, -1] = True
    return w.frequency_hz[bins[rows, reached.argmax(axis=1)]].reshape(w.power.shape[:-1])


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
    return dot(np.abs(np.fft.rfft(w.frames)), multiplicity)
