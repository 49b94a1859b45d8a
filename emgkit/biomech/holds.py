"""Finding the part of an angle trace that a quasi-static model may use."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from emgkit.earlier.steps import hold_samples as hold_samples
from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray, Segment
from emgkit.segments import Segments
from emgkit.signal.gaps import flat_chunks


def after_index(trials: Segments, jump_deg: float | None) -> Segments:
    """Each trial from where its encoder found the index. None keeps all."""
    if jump_deg is None:
        return trials[:]
    words = f"All before the encoder's index, the angle's last jump of over {jump_deg:g}°, was dropped."
    return trials.after(words, (trial.crop(index_sample(trial.signals["angle"], jump_deg)) for trial in trials))


def mark_holds(trials: Segments, chunk_s: float, range_deg: float) -> Segments:
    """With the signal 'hold', which is true where the angle is flat."""

    def marked(trial: Segment) -> Segment:
        flat = flat_chunks(trial.signals["angle"], trial.fs, chunk_s, range_deg)
        return replace(trial, signals={**trial.signals, "hold": flat})  # type: ignore[dict-item]

    words = f"Holds were {chunk_s:g} s chunks with an angle range under {range_deg:g}°."
    return trials.after(words, map(marked, trials))


def instants(trials: Segments, step_s: float) -> list[NDArray[np.intp]]:
    """For `make_rows(samples=...)`: one sample every `step_s`, where it lies in a marked hold."""
    step = max(round(step_s * trials.fs), 1)
    return [step * np.flatnonzero(flat[::step]) for flat in trials.signal("hold")]


def index_sample(angle: FloatArray, jump_deg: float | None) -> int:
    """The sample after the last jump over `jump_deg`, where an encoder found its index; 0 if there is none."""
    jumps = np.flatnonzero(np.abs(np.diff(angle)) > (jump_deg or np.inf))
    if len(jumps) and jumps[-1] > len(angle) / 2:
        raise EmgkitError(
            f"The angle last jumps by over {jump_deg:g} deg at {jumps[-1] / len(angle):.0%} of a recording, so "
            "indexing would drop most of it. Unless it comes from an indexed encoder, set index_jump_deg to null."
        )
    return int(jumps[-1]) + 1 if len(jumps) else 0
