"""The instants at which a study is scored, and a method's inputs at those instants."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray, Segment

PHASES = np.array(["swing", "stance"])


def make_rows(
    segments: Sequence[Segment],
    role: str,
    step_s: float | None = None,
    samples: Sequence[ArrayLike] | None = None,
    values: Sequence[FloatArray] | None = None,
) -> pd.DataFrame:
    """One row every `step_s`, or at the given `samples` of each segment, wherever the target is known.

    Columns: subject, condition, trial, segment (index into `segments`), sample (index into that segment),
    time_s and target. The target is the role's value; for contact 'stance' or 'swing'; for label the class.
    `values` gives the targets at `samples`, where they should not be read from the segment.
    """
    several_conditions = len({segment.condition for segment in segments}) > 1
    frames = []
    for index, segment in enumerate(segments):
        if samples is not None:
            at = np.asarray(samples[index], dtype=np.intp)
        else:
            step = max(round((step_s or 0) * segment.fs), 1)
            at = np.arange(step - 1, len(segment.emg), step)
        target: ArrayLike = segment.label
        if role != "label":
            measured = segment.signals[role][at] if values is None else values[index]
            at, measured = at[np.isfinite(measured)], measured[np.isfinite(measured)]
            target = PHASES[measured.astype(int)] if role == "contact" else measured
        columns = {
            "subject": segment.subject,
            "condition": segment.condition,
            "trial": f"{segment.condition} {segment.trial}".strip() if several_conditions else segment.trial,
            "segment": index,
            "sample": at,
            "time_s": segment.start_s + at / segment.fs,
            "target": target,
        }
        if len(at):
            frames.append(pd.DataFrame(columns))
    if not frames:
        raise EmgkitError(
            f"No sample with a known {role} is left to score. Check the recordings and the study's thresholds."
        )
    return pd.concat(frames, ignore_index=True)


def values_at(rows: pd.DataFrame, arrays: Iterable[FloatArray]) -> FloatArray:
    """Rows x columns, picked from one array for each segment. `arrays` may be a generator, to save memory."""
    positions, samples = rows.groupby("segment").indices, rows["sample"].to_numpy()
    picked = [(positions[i], values[samples[positions[i]]]) for i, values in enumerate(arrays) if i in positions]
    stacked = np.concatenate([values.reshape(len(values), -1) for _, values in picked])
    return stacked[np.argsort(np.concatenate([at for at, _ in picked]))]
