"""Features of the samples themselves."""

import numpy as np

from emgkit.features.windows import Windows, dot, ratio
from emgkit.recording import FloatArray


def mav(w: Windows) -> FloatArray:
    return w.absolute_sum / w.width


def iav(w: Windows) -> FloatArray:
    return w.absolute_sum


def rms(w: Windows) -> FloatArray:
    return np.sqrt(w.sum(np.square(w.x)) / w.width)


def wl(w: Windows) -> FloatArray:
    return w.sum(w.absolute_slope)


def zc(w: Windows) -> FloatArray:
    crossings = _sign_changes(w.x)
    if w.settings.zc_threshold:
        crossings &= w.absolute_slope > w.settings.zc_threshold
    return w.sum(crossings)


def ssc(w: Windows) -> FloatArray:
    if w.settings.ssc_threshold:
        return w.sum(w.slope[:, :-1] * w.slope[:, 1:] < -w.settings.ssc_threshold)
    return w.sum(_sign_changes(w.slope))


def wamp(w: Windows) -> FloatArray:
    return w.sum(w.absolute_slope > w.settings.wamp_threshold)


def count_above(w: Windows) -> FloatArray:
    return w.sum(w.x > w.settings.count_threshold)


def log_detector(w: Windows) -> FloatArray:
    with np.errstate(divide="ignore"):
        return np.exp(w.sum(np.log(np.abs(w.x))) / w.width)


def var(w: Windows) -> FloatArray:
    return w.variance


def skewness(w: Windows) -> FloatArray:
    return ratio(dot(np.square(w.centred), w.centred) / w.width, w.variance * np.sqrt(w.variance))


def kurtosis(w: Windows) -> FloatArray:
    squares = np.square(w.centred)
    return ratio(dot(squares, squares) / w.width, np.square(w.variance))


def mobility(w: Windows) -> FloatArray:
    return np.sqrt(ratio(_difference_variance(w, 1), w.variance))


def complexity(w: Windows) -> FloatArray:
    return ratio(np.sqrt(_difference_variance(w, 2) * w.variance), _difference_variance(w, 1))


def ar(w: Windows) -> FloatArray:
    """The Yule-Walker equations, solved for all windows at once by Levinson's recursion."""
    order = w.settings.ar_order
    lags = [dot(w.centred[..., k:], w.centred[..., : w.width - k]) for k in range(order + 1)]
    error = lags[0]
    a: list[FloatArray] = []
    for k in range(1, order + 1):
        reflection = ratio(lags[k] - sum(a_j * lags[k - j] for j, a_j in enumerate(a, 1)), error)
        a = [*(a_j - reflection * mirror for a_j, mirror in zip(a, reversed(a), strict=True)), reflection]
        error = error * (1 - np.square(reflection))
    return np.stack(a, axis=-1)


def cc(w: Windows) -> FloatArray:
    a = ar(w)
    c = a.copy()
    for n in range(2, a.shape[-1] + 1):
        for k in range(1, n):
            c[..., n - 1] += k / n * c[..., k - 1] * a[..., n - k - 1]
    return c


def _sign_changes(values: FloatArray) -> np.ndarray:
    positive, negative = values > 0, values < 0
    return (positive[:, :-1] & negative[:, 1:]) | (negative[:, :-1] & positive[:, 1:])


def _difference_variance(w: Windows, order: int) -> FloatArray:
    differences = np.diff(w.centred, order)
    differences -= differences.mean(axis=-1, keepdims=True)
    return dot(differences, differences) / differences.shape[-1]
