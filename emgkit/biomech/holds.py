"""Finding the part of an angle trace that a quasi-static model may use."""

import numpy as np
from numpy.typing import NDArray

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray


def index_sample(angle: FloatArray, jump_deg: float | None) -> int:
    """The sample after the last jump over `jump_deg`, where an encoder found its index; 0 if there is none."""
    jumps = np.flatnonzero(np.abs(np.diff(angle)) > (jump_deg or np.inf))
    if len(jumps) and jumps[-1] > len(angle) / 2:
        raise EmgkitError(
            f"The angle last jumps by over {jump_deg:g} deg at {jumps[-1] / len(angle):.0%} of a recording, so "
            "indexing would drop most of it. Unless it comes from an indexed encoder, set index_jump_deg to null."
        )
    return int(jumps[-1]) + 1 if len(jumps) else 0


def flat_chunks(angle: FloatArray, fs: float, chunk_s: float, range_deg: float) -> NDArray[np.bool_]:
    """True throughout each whole chunk in which the angle spans less than `range_deg`."""
    size = max(round(chunk_s * fs), 1)
    whole = len(angle) // size * size
    flat = np.ptp(angle[:whole].reshape(-1, size), axis=1) < range_deg
    return np.pad(np.repeat(flat, size), (0, len(angle) - whole))


def hold_samples(angle: FloatArray, fs: float, chunk_s: float, range_deg: float, step_s: float) -> NDArray[np.intp]:
    """One sample every `step_s`, where it lies in a flat chunk."""
    samples = np.arange(0, len(angle), max(round(step_s * fs), 1))
    return samples[flat_chunks(angle, fs, chunk_s, range_deg)[samples]]
