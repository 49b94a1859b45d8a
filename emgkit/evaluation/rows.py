"""The instants at which a study is scored, and a method's inputs at those instants."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgkit.errors import EmgkitError
from emgkit.evaluation.repetitions import number_repetitions
from emgkit.evaluation.splits import Indices
from emgkit.evaluation.stillness import still_targets
from emgkit.recording import FloatArray, Segment

PHASES = np.array(["swing", "stance"])
TARGET = "target."


def make_rows(
    segments: Sequence[Segment],
    role: str,
    step_s: float | None = None,
    samples: Sequence[ArrayLike] | None = None,
    values: Sequence[FloatArray] | None = None,
) -> pd.DataFrame:
    """One row every `step_s`, or at the given `samples` of each segment, wherever the target is known.

    Columns: subject, condition, trial, segment (index into `segments`), sample (index into that segment),
    time_s and target; then session, recording, repetition and named_trial, which shape the folds. The target is
    the role's value; for contact 'stance' or 'swing'; for label the class at that sample. `values` gives the
    targets at `samples`, where they should not be read from the segment. The role 'targets' gives a column
    target.<name> for each in place of target, wherever all are known, and `still`: those that the person hardly moves.
    """
    still = still_targets(segments) if role == "targets" else {}
    trials = _trial_names(segments)
    repetitions = number_repetitions(list(dict.fromkeys(s.whole or s for s in segments)), by_label=role == "label")
    frames = []
    for index, segment in enumerate(segments):
        if samples is not None:
            at = np.asarray(samples[index], dtype=np.intp)
        else:
            step = max(round((step_s or 0) * segment.fs), 1)
            # The steps run on through a change of label, which must not decide where a window ends.
            at = np.arange((-1 - (segment.offset if role == "label" else 0)) % step, len(segment.emg), step)
        at, target = _known_targets(segment, role, at, None if values is None else values[index])
        starts, numbers = repetitions[segment.whole or segment]
        columns = {
            "subject": segment.subject,
            "condition": segment.condition,
            "trial": trials[index],
            "segment": index,
            "sample": at,
            "time_s": segment.start_s + at / segment.fs,
            **(target if isinstance(target, dict) else {"target": target}),
            "session": segment.session,
            "recording": segment.source or f"{trials[index]} {(segment.whole or segment).label}".strip(),
            "repetition": numbers[np.searchsorted(starts, segment.offset + at, side="right") - 1],
            "named_trial": segment.named_trial,
        }
        if role == "targets":
            columns["still"] = [still[segment.subject]] * len(at)
        if len(at):
            frames.append(pd.DataFrame(columns))
    if not frames:
        raise EmgkitError(
            f"No sample with a known {role} is left to score. Check the recordings and the study's thresholds."
        )
    return pd.concat(frames, ignore_index=True)


def _known_targets(segment: Segment, role: str, at: Indices, values: FloatArray | None) -> tuple[Indices, Any]:
    if role == "targets":
        at = at[np.isfinite([segment.signals[name][at] for name in segment.targets]).all(axis=0)]
        return at, {TARGET + name: segment.signals[name][at] for name in segment.targets}
    if role == "label":
        if segment.label or "label" not in segment.signals:
            return at, segment.label
        labels = segment.labels[at]
        return at[labels != ""], labels[labels != ""].astype(str)
    measured = segment.signals[role][at] if values is None else values
    at, measured = at[np.isfinite(measured)], measured[np.isfinite(measured)]
    return at, PHASES[measured.astype(int)] if role == "contact" else measured


def _trial_names(segments: Sequence[Segment]) -> list[str]:
    """Trial 1 of one session or condition is not trial 1 of another, so those join the name where they vary."""
    varied = [key for key in ("session", "condition") if len({getattr(segment, key) for segment in segments}) > 1]
    return [" ".join(filter(None, [*(getattr(s, key) for key in varied), s.trial])) for s in segments]


def target_names(rows: pd.DataFrame) -> list[str]:
    """Empty unless the rows are of the role 'targets'."""
    return [column.removeprefix(TARGET) for column in rows if str(column).startswith(TARGET)]


def target_values(rows: pd.DataFrame) -> np.ndarray:
    """One value a row, or rows x targets."""
    return rows[[TARGET + name for name in target_names(rows)] or "target"].to_numpy()


def has_classes(rows: pd.DataFrame) -> bool:
    return "target" in rows and not pd.api.types.is_float_dtype(rows["target"])


def changes_within_recordings(rows: pd.DataFrame) -> bool:
    """Whether the target changes over time, as against one label for each recording."""
    keys = [key for key in ("subject", "session", "recording") if key in rows] if "recording" in rows else ["segment"]
    return not has_classes(rows) or bool(rows.groupby(keys)["target"].nunique().max() > 1)


def values_at(rows: pd.DataFrame, arrays: Iterable[FloatArray]) -> FloatArray:
    """Rows x columns, picked from one array for each segment. `arrays` may be a generator, to save memory."""
    positions, samples = rows.groupby("segment").indices, rows["sample"].to_numpy()
    picked = [(positions[i], values[samples[positions[i]]]) for i, values in enumerate(arrays) if i in positions]
    stacked = np.concatenate([values.reshape(len(values), -1) for _, values in picked])
    return stacked[np.argsort(np.concatenate([at for at, _ in picked]))]
