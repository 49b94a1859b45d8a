"""EMG with whatever the dataset knows of its repetitions, and its maximal contractions set apart."""

from dataclasses import replace

import numpy as np

from emgkit.datasets import Dataset
from emgkit.datasets.trial import Trial
from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray, Segment, name_key
from emgkit.segments import Segments
from emgkit.signal.align import regularise

NO_CONDITION = "all"
# An event on a C3D's first or last frame may lie this far outside its EMG.
EVENT_SLACK_S = 0.021


def load(dataset: Dataset) -> Segments:
    """The EMG, with contact and labels in the recordings that have them. Time counts from each file's first sample."""
    trials = {trial.name: trial for trial in dataset.trials}
    segments = dataset.segments("emg", optional=("contact", "label"))
    return Segments(_prepared(segment, trials[segment.source]) for segment in segments)


def split_mvc(segments: Segments, mvc_condition: str | None = "MVC") -> tuple[Segments, Segments]:
    """The task's recordings, and those of maximal contractions, of which there may be none."""
    task, mvc = Segments((), segments.history), Segments((), segments.history)
    for segment in segments:
        (mvc if mvc_condition and name_key(segment.condition) == name_key(mvc_condition) else task).append(segment)
    if not task:
        raise EmgkitError(f"Every recording is of the condition '{mvc_condition}'. Set mvc_condition to null.")
    return task, mvc


def elapsed_s(segment: Segment) -> FloatArray:
    """The time of each sample and of the end, by the device's clock, from which an even count may drift."""
    whole = segment.whole or segment
    if segment.clock_s is None or whole.clock_s is None:
        time_s = segment.time_s
    else:
        time_s = segment.clock_s - whole.clock_s[0] + whole.start_s
    return np.r_[time_s, time_s[-1] + 1 / segment.fs]


def condition_of(segment: Segment) -> str:
    """A label is a condition too."""
    return ", ".join(filter(None, [segment.condition, segment.label])) or NO_CONDITION


def keys_of(segment: Segment) -> dict[str, str]:
    """The columns that start every table."""
    session = {"session": segment.session} if segment.session else {}
    return {"subject": segment.subject, **session, "condition": condition_of(segment), "recording": segment.source}


def _prepared(segment: Segment, trial: Trial) -> Segment:
    """On the file's own clock and rate, which corrected onsets refer to."""
    clock_s = np.asarray(segment.clock_s)
    signals, first = dict(segment.signals), regularise(trial.roles["emg"][0])
    if "contact" in signals and "contact" not in trial.raw:
        signals["contact"] = _with_outer_events(signals["contact"], clock_s, trial)
    fs = float(f"{(len(clock_s) - 1) / (clock_s[-1] - clock_s[0]):.9g}")
    return replace(segment, signals=signals, fs=fs, start_s=clock_s[0] - first.time_s[0])


def _with_outer_events(contact: FloatArray, clock_s: FloatArray, trial: Trial) -> FloatArray:
    """Contact from events is unknown outside them. The first and last event count too, or one stride would be none."""
    known = np.flatnonzero(np.isfinite(contact))
    first_s, last_s = trial.roles["contact"][0].time_s[[0, -1]]
    marked = contact.copy()
    if len(known) > 2 and abs(clock_s[known[0]] - first_s) < EVENT_SLACK_S:
        marked[max(known[0] - 1, 0)] = 1 - contact[known[0]]
    if len(known) > 2 and abs(clock_s[known[-1]] - last_s) < EVENT_SLACK_S:
        marked[min(known[-1] + 1, len(contact) - 1)] = 1 - contact[known[-1]]
    return marked
