"""The windows of one chunk of signal, with the intermediate results that features share.

Every sum runs over one window's own samples in a fixed order (no BLAS, no long cumulative sum), so a
window's features do not depend on the chunk it falls in.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgkit.features.settings import Settings
from emgkit.recording import FloatArray


@dataclass
class Windows:
    """`x` is channels x samples, C-ordered and finite, and ends with its last window.

    Results are channels x windows, with a last axis for samples, frequencies or coefficients.
    """

    x: FloatArray
    width: int
    step: int
    fs: float
    settings: Settings

    @cached_property
    def count(self) -> int:
        return (self.x.shape[1] - self.width) // self.step + 1

    def sum(self, terms: NDArray[Any]) -> NDArray[Any]:
        """Each window's sum of per-sample terms. Terms made from k neighbours are k - 1 shorter than `x`.

        Overlapping windows share blocks of one step, so each term is added once, not once a window.
        """
        length = max(0, self.width - (self.x.shape[1] - terms.shape[1]))
        whole_blocks, rest = divmod(length, self.step)
        total_type = terms.dtype
        if terms.dtype == np.bool_:
            terms = terms.view(np.uint8) if self.step < 256 else terms.astype(np.int64)
            total_type = np.dtype(np.int64)
        n_blocks = self.count + whole_blocks - 1
        total = _sum_last(_slide(terms, whole_blocks * self.step, rest, self.step, self.count))
        if whole_blocks:
            blocks = _sum_last(_slide(terms, 0, self.step, self.step, n_blocks))
            blocks = blocks.astype(total_type, copy=False)
            return total + _sum_last(_slide(blocks, 0, whole_blocks, 1, self.count))
        return total

    @property
    def frames(self) -> FloatArray:
        return _slide(self.x, 0, self.width, self.step, self.count)

    @cached_property
    def slope(self) -> FloatArray:
        return self.x[:, 1:] - self.x[:, :-1]

    @cached_property
    def absolute_slope(self) -> FloatArray:
        return np.abs(self.slope)

    @cached_property
    def absolute_sum(self) -> FloatArray:
        return self.sum(np.abs(self.x))

    @cached_property
    def mean(self) -> FloatArray:
        # A rounded mean would leave a flat window with a residue, whose shape and spectrum are noise.
        is_flat = self.sum(self.x[:, 1:] != self.x[:, :-1]) == 0
        return np.where(is_flat, self.frames[..., 0], self.sum(self.x) / self.width)

    @cached_property
    def centred(self) -> FloatArray:
        return np.subtract(self.frames, self.mean[..., None], order="C")

    @cached_property
    def variance(self) -> FloatArray:
        return dot(self.centred, self.centred) / self.width

    @cached_property
    def frequency_hz(self) -> FloatArray:
        return np.arange(self.settings.fft_samples // 2 + 1) * self.fs / self.settings.fft_samples

    @cached_property
    def power(self) -> FloatArray:
        """The one-sided periodogram of each centred window, scaled so that it sums to the variance."""
        n_fft = self.settings.fft_samples
        parts = np.fft.rfft(self.centred, n_fft).view(np.float64)
        np.square(parts, out=parts)
        power = parts[..., 0::2] + parts[..., 1::2]
        power *= 2 / (n_fft * self.width)
        if n_fft % 2 == 0:
            power[..., -1] /= 2
        power[..., 0] = 0
        return power

    @cached_property
    def total_power(self) -> FloatArray:
        return _sum_last(self.power)


def dot(a: FloatArray, b: FloatArray) -> FloatArray:
    """The sum of products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def ratio(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """The quotient, and 0 where the denominator is 0, as it is for a flat window."""
    return np.divide(numerator, denominator, out=np.zeros(numerator.shape), where=denominator > 0)


def _sum_last(values: NDArray[Any]) -> NDArray[Any]:
    # On short rows einsum is several times quicker than sum.
    return np.einsum("...i->...", values)


def _slide(rows: NDArray[Any], start: int, length: int, step: int, count: int) -> NDArray[Any]:
    """A view of `count` pieces of each row. Unlike sliding_window_view, it costs under a microsecond."""
    shape, size = (len(rows), count, length), rows.itemsize
    if not length:
        return np.zeros(shape, rows.dtype)
    rows = np.ascontiguousarray(rows)
    return np.ndarray(shape, rows.dtype, rows, start * size, (rows.strides[0], step * size, size))
