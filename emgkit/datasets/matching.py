"""Matched tables: one row for each angle sample, with the EMG sample nearest in time.

A table is a Segment at the angle's mean rate. Its signal 'sample' says where each row lies in the raw segment.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from emgkit.datasets.dataset import Dataset
from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray, Segment, Stream
from emgkit.segments import Segments
from emgkit.signal.align import nearest_samples
from emgkit.signal.cleaning import replace_spikes


def match_nearest(
    dataset: Dataset, spike_samples: int, spike_deg: float, row_step_s: float, segments: Segments | None = None
) -> Segments:
    """A table for each of the dataset's segments, or of `segments`, by the devices' own stamps, without angle spikes.

    An angle that is sampled twice or more in `row_step_s` is thinned to about that step.
    """
    segments = segments or dataset.segments("emg", "angle")
    trials, tables = {trial.name: trial for trial in dataset.trials}, []
    for segment in segments:
        roles = trials[segment.source].roles
        table = _table(segment, _thinned(roles["angle"][0], row_step_s))
        assert table.clock_s is not None
        channels = {channel.names[0]: channel for channel in roles["emg"]}
        emg = np.column_stack([_nearest_known(channels[muscle], table.clock_s) for muscle in segment.muscles])
        angle = replace_spikes(table.signals["angle"], spike_samples, spike_deg)
        tables.append(replace(table, emg=emg, signals={**table.signals, "angle": angle}))
    words = (
        f"Each angle sample took the EMG sample nearest in time ({tables[0].fs:.0f} a second), and an angle over "
        f"{spike_deg:g} degrees from the median of its {spike_samples} neighbours became that median."
    )
    return _as_segments(segments, words, tables)


def supplied_tables(dataset: Dataset, segments: Segments | None = None) -> Segments:
    """The dataset's own tables (roles matched_emg and matched_angle); empty unless every recording has one."""
    trials = {trial.name: trial.roles for trial in dataset.trials}
    if not all({"matched_emg", "matched_angle"} <= set(roles) for roles in trials.values()):
        return Segments()
    segments = segments or dataset.segments("emg", "angle")
    tables = [_table(s, trials[s.source]["matched_angle"][0], trials[s.source]["matched_emg"]) for s in segments]
    tables = [replace(t, muscles=tuple(c.names[0] for c in trials[t.source]["emg"])).pick(t.muscles) for t in tables]
    words = f"EMG and angle came from the dataset's own matched table ({tables[0].fs:.0f} rows a second)."
    return _as_segments(segments, words, tables)


def shuffled(tables: Segments, seed: int) -> Segments:
    """Each subject's EMG rows in a random order, so that they say nothing of the angle."""
    rows = tables.table()
    emg = rows.groupby("subject", sort=False)[tables.muscles].transform(np.random.default_rng(seed).permutation)
    parts = np.split(emg.to_numpy(), np.cumsum([len(table.emg) for table in tables])[:-1])
    return tables.after("shuffled", (replace(t, emg=part) for t, part in zip(tables, parts, strict=True)), ["emg"])


def agreement(ours: Sequence[Segment], theirs: Sequence[Segment]) -> pd.DataFrame:
    """For each column, at their rows' times: the correlation, the share of equal values and the mean difference."""
    pairs = []
    for own, other in zip(ours, theirs, strict=True):
        assert own.clock_s is not None and other.clock_s is not None
        at = nearest_samples(own.clock_s, other.clock_s)
        pairs.append(
            [
                np.column_stack([table.emg, table.signals["angle"]])[rows]
                for table, rows in ((own, at), (other, slice(None)))
            ]
        )
    a, b = (
        pd.DataFrame(np.concatenate(side), columns=[*ours[0].muscles, "angle"]) for side in zip(*pairs, strict=True)
    )
    difference = (a - b).abs()
    table = {
        "correlation": a.corrwith(b),
        "share_equal": (difference <= 1e-4 * b.std()).mean(),
        "mean_difference": difference.mean(),
    }
    return pd.DataFrame(table).rename_axis("column")


def _as_segments(segments: Segments, words: str, tables: list[Segment]) -> Segments:
    if any(step.roles for step in segments.history):
        raise EmgkitError("Matching reads the files anew, which would undo your steps. Match first, then filter.")
    # One rate for all, so that a window of so many rows is the same window in each.
    return segments.after(words, (replace(table, fs=tables[0].fs, whole=None, offset=0) for table in tables))


def _table(segment: Segment, angle: Stream, emg: Sequence[Stream] = ()) -> Segment:
    assert segment.clock_s is not None
    stamps, values, slack = angle.time_s, angle.data[:, 0], 1 / segment.fs
    inside = (stamps >= segment.clock_s[0] - slack) & (stamps <= segment.clock_s[-1] + slack) & np.isfinite(values)
    stamps = stamps[inside]
    if len(stamps) < 2 or stamps[-1] == stamps[0]:
        raise EmgkitError(
            f"{segment.source} has a stretch of EMG with no angle. Leave it out with span_s in dataset.yaml."
        )
    # The last sample that has arrived, since a causal decoder is scored there.
    sample = np.maximum(np.searchsorted(segment.clock_s, stamps, side="right") - 1, 0)
    return replace(
        segment,
        emg=np.column_stack([np.empty((len(stamps), 0)), *(channel.data[inside] for channel in emg)]),
        fs=(len(stamps) - 1) / (stamps[-1] - stamps[0]),
        signals={"angle": values[inside], "sample": sample.astype(float)},
        clock_s=stamps,
    )


def _thinned(stream: Stream, step_s: float) -> Stream:
    every = max(int(step_s * stream.rate + 1e-6), 1)
    return replace(stream, data=stream.data[::every], fs=stream.rate / every, timestamps=stream.time_s[::every])


def _nearest_known(channel: Stream, time_s: FloatArray) -> FloatArray:
    known = np.isfinite(channel.data[:, 0])
    return channel.data[known, 0][nearest_samples(channel.time_s[known], time_s)]
