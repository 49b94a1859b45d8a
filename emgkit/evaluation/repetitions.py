"""Which repetition each sample belongs to. A session without named trials is split by these."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from emgkit.evaluation.splits import Indices
from emgkit.recording import Segment

# Where each repetition starts within a segment, and its number: counted from 1, or 0 for none.
Numbering = tuple[Indices, Indices]
NONE: Numbering = np.zeros(1, dtype=np.intp), np.zeros(1, dtype=np.intp)


def number_repetitions(recordings: Sequence[Segment], by_label: bool) -> dict[Segment, Numbering]:
    """For each of these unbroken segments. With `by_label`, repetitions are also found from the labels."""
    sessions: dict[tuple[str, str], list[Segment]] = {}
    for recording in recordings:
        sessions.setdefault((recording.subject, recording.session), []).append(recording)
    numbered = dict.fromkeys(recordings, NONE)
    for own in sessions.values():
        has_named_trials = any(s.named_trial for s in own) and len({(s.condition, s.trial) for s in own}) > 1
        if not has_named_trials and all((s.signals.get("repetition", NONE[0]) > 0).any() for s in own):
            numbered |= {recording: _as_stated(recording) for recording in own}
        elif by_label and len(holds := _holds(own)):
            rest, holds["repetition"] = ("", _count_trials(holds)) if has_named_trials else _count_holds(holds)
            numbered |= _by_recording(holds, own, rest)
    return numbered


def _by_recording(holds: pd.DataFrame, recordings: list[Segment], rest: str) -> dict[Segment, Numbering]:
    starts, numbers = (holds[column].to_numpy(dtype=np.intp) for column in ("start", "repetition"))
    is_rest = (holds["label"] == rest).to_numpy()
    numbered = {}
    for index, at in holds.groupby("segment").indices.items():
        recording = recordings[index]
        numbered[recording] = np.r_[0, starts[at[1:]]], numbers[at]
        if is_rest[at].all() and not holds["among_others"].iloc[at[0]]:
            # A recording of rest alone is shared out, as the rest between the gestures is.
            shares = np.arange(numbers[~is_rest].max())
            numbered[recording] = shares * len(recording.emg) // len(shares), shares + 1
    return numbered


def _as_stated(recording: Segment) -> Numbering:
    """A repetition channel is 0 between repetitions, and may switch a little before or after the label does."""
    stated = pd.Series(recording.signals["repetition"]).where(lambda number: number > 0)
    hold = np.searchsorted(recording.label_changes()[0], np.arange(len(stated)), side="right")
    numbers = stated.groupby(hold).bfill().groupby(hold).ffill().bfill().ffill().to_numpy(dtype=np.intp)
    starts = np.flatnonzero(np.diff(numbers, prepend=-1))
    return starts, numbers[starts]


def _holds(recordings: list[Segment]) -> pd.DataFrame:
    rows = [
        (index, f"{s.condition}/{s.trial}", s.source or index, start, label)
        for index, s in enumerate(recordings)
        for start, label in zip(*s.label_changes(), strict=True)
    ]
    stretches = pd.DataFrame(rows, columns=["segment", "trial", "recording", "start", "label"])
    is_blank = stretches["label"] == ""
    holds = stretches[~is_blank].reset_index(drop=True)
    # A dropout does not make two holds of one. Blanks that come as a rule are no dropouts, but unlabelled rest.
    is_new = (holds[["recording", "label"]] != holds[["recording", "label"]].shift()).any(axis=1)
    if is_blank.sum() >= max(len(holds) / 2, 2):
        is_new |= is_blank.shift(fill_value=False)[~is_blank].to_numpy()
    return holds.assign(
        is_new=is_new, among_others=holds.groupby("recording", sort=False)["label"].transform("nunique") > 1
    )


def _rest(holds: pd.DataFrame) -> str:
    """The class held most often within recordings whose label changes; empty if none is, or it follows itself."""
    among = holds.loc[holds["is_new"] & holds["among_others"], ["recording", "label"]]
    if among.empty:
        return ""
    commonest = among["label"].value_counts(sort=False).idxmax()
    follows_itself = (among == among.shift()).all(axis=1)[among["label"] == commonest]
    return "" if follows_itself.mean() >= 0.5 else str(commonest)


def _count_trials(holds: pd.DataFrame) -> pd.Series | int:
    """Named trials stay whole. Where each holds one gesture, the k-th trials of all gestures go together."""
    classes = holds.groupby("trial", sort=False)["label"].agg(frozenset)
    if classes.map(len).median() > min(2, holds["label"].nunique() - 1):
        return 0
    return holds["trial"].map(classes.groupby(classes, sort=False).cumcount() + 1)


def _count_holds(holds: pd.DataFrame) -> tuple[str, pd.Series]:
    """The rest class and each hold's repetition: k for the k-th hold of a gesture.

    Rest joins the gesture after it, or the one before where that would leave it all in one repetition.
    """
    rest, recording = _rest(holds), holds["recording"]
    is_rest = holds["among_others"] & (holds["label"] == rest)
    number = (holds["is_new"] & ~is_rest).groupby(holds["label"]).cumsum().mask(is_rest)
    after, before = number.groupby(recording, sort=False).bfill(), number.groupby(recording, sort=False).ffill()
    for joined in (after.fillna(before), before.fillna(after)):
        if joined[is_rest].nunique() > 1 or number.max() == 1:
            return rest, joined.astype(np.intp)
    return "", holds["is_new"].groupby(holds["label"]).cumsum()
