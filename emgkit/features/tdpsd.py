"""The time-domain power spectral descriptors (TDPSD) of Al-Timemy, Khushaba, Bugmann and Escudero (2016)."""

import numpy as np

from emgkit.features.windows import Windows, ratio
from emgkit.recording import FloatArray

NAMES = ("m0", "m2", "m4", "sparseness", "irregularity", "wl_ratio")
POWER = 0.1
EPSILON = np.finfo(float).eps


def tdpsd(w: Windows) -> FloatArray:
    """Six descriptors of the signal and of its log power, each pair reduced to how alike its two are."""
    own, of_log = _descriptors(w, w.x), _descriptors(w, np.log(np.square(w.x) + EPSILON))
    return ratio(-2 * own * of_log, np.square(own) + np.square(of_log))


def _descriptors(w: Windows, x: FloatArray) -> FloatArray:
    slope, bend = np.diff(x), np.diff(x, 2)
    m0, m2, m4 = (np.sqrt(w.sum(np.square(values))) ** POWER / POWER for values in (x, slope, bend))
    sparseness = ratio(m0, np.sqrt(np.abs((m0 - m2) * (m0 - m4))))
    irregularity = ratio(m2, np.sqrt(m0 * m4))
    wl_ratio = ratio(w.sum(np.abs(slope)), w.sum(np.abs(bend)))
    return np.log(np.abs(np.stack([m0, m0 - m2, m0 - m4, sparseness, irregularity, wl_ratio], axis=-1)) + EPSILON)
