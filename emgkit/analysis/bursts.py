"""Every muscle's bursts in every recording: those found, and over them the user's corrections."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from emgkit import batch
from emgkit.analysis.loading import elapsed_s, keys_of
from emgkit.datasets import Dataset
from emgkit.datasets.corrections import Correction, corrections_path, read_corrections
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import FloatArray, Segment
from emgkit.segments import Segments
from emgkit.signal import edges, filters, onsets
from emgkit.signal.gaps import is_inside
from emgkit.signal.kind import is_envelope

_CHANGE_POINT = (
    "Bursts were stretches at least {db:g} dB above rest, with each edge placed at the most likely change in the mean "
    "of the {energy} signal."
)
METHODS = {
    "squared": _CHANGE_POINT.replace("{energy}", "squared"),
    "teager_kaiser": _CHANGE_POINT.replace("{energy}", "Teager-Kaiser"),
    "threshold": "Bursts were where the rectified signal, low-pass filtered at 50 Hz, exceeded its mean at rest by "
    "3 SD over 25 ms (Hodges and Bui, 1996).",
    "envelope": "Bursts were where the envelope exceeded twice rest, and a tenth of the way from rest to its peak.",
    "half_height": "Bursts were stretches that stood above rest, with each edge placed where the rectified signal, "
    "averaged over 50 ms, passed half of that burst's own height above rest.",
}
# A hold that only grows a little stronger is no burst, and its weaker part no rest.
CONTRAST_MARGIN_DB = 2.0
# A corrected onset without an offset belongs to a burst that starts within this, or that it lies in.
NEAR_S = 0.5
# A recording's segments are judged together, with this much that is unknown between them.
SEAM_S = 0.2


class Burst(NamedTuple):
    onset_s: float
    offset_s: float
    origin: str = "found"


@dataclass(frozen=True)
class BurstTimes:
    """Bursts by recording and muscle. As text, it is the sentences for a methods paragraph."""

    by_channel: dict[tuple[str, str], list[Burst]]
    keys: dict[str, dict[str, str]]
    method: str
    removed: int = 0
    #: Each channel's SD as recorded, which no reference has scaled.
    sizes: dict[tuple[str, str], float] = field(default_factory=dict)
    #: How far each channel's bursts lie above its rest, where that moves their edges.
    heights_db: dict[tuple[str, str], float] = field(default_factory=dict)

    def table(self) -> pd.DataFrame:
        """One row a burst. Its `origin` is found, corrected or added."""
        columns = [*next(iter(self.keys.values())), "muscle"]
        channels = pd.DataFrame(
            (self.keys[name] | {"muscle": muscle} for name, muscle in self.by_channel), None, columns
        )
        table = channels.loc[channels.index.repeat([len(own) for own in self.by_channel.values()])]
        table = table.assign(burst=table.groupby(level=0).cumcount() + 1).reset_index(drop=True)
        table = table.join(pd.DataFrame(chain(*self.by_channel.values()), columns=Burst._fields))
        return table.assign(duration_s=table["offset_s"] - table["onset_s"])

    @property
    def counts(self) -> dict[str, int]:
        origins = Counter(burst.origin for own in self.by_channel.values() for burst in own)
        return {origin: origins[origin] for origin in ("found", "corrected", "added")} | {"removed": self.removed}

    def times_s(self, recording: str, muscle: str) -> FloatArray:
        return np.array([burst[:2] for burst in self.by_channel.get((recording, muscle), [])]).reshape(-1, 2)

    def samples(self, segment: Segment, muscle: str) -> onsets.Bursts:
        """The parts of that muscle's bursts that lie in the segment."""
        edges_s = self.times_s(segment.source, muscle) - 0.5 / segment.fs
        inside = np.searchsorted(elapsed_s(segment)[:-1], edges_s)
        return inside[inside[:, 1] > inside[:, 0]]

    def beside(self, other: "BurstTimes") -> pd.DataFrame:
        """For each muscle: both counts, and the median time from an onset to the other's nearest."""
        rows: list[dict[str, Any]] = []
        for recording, muscle in self.by_channel:
            ours, theirs = self.times_s(recording, muscle)[:, 0], other.times_s(recording, muscle)[:, 0]
            nearest = theirs[np.searchsorted((theirs[1:] + theirs[:-1]) / 2, ours)] if len(theirs) else ours * np.nan
            rows.append({"muscle": muscle, "bursts": len(ours), "other": len(theirs), "later": list(nearest - ours)})
        totals = pd.DataFrame(rows).groupby("muscle", sort=False).sum()
        later_ms = [1000 * pd.Series(later, dtype=float).dropna().median() for later in totals.pop("later")]
        return totals.rename(columns={"other": "bursts_by_other_rule"}).assign(its_onsets_later_ms=later_ms)

    def __str__(self) -> str:
        found, corrected, added, removed = self.counts.values()
        if not found + corrected + added + removed:
            return f"{self.method} None was found."
        if not corrected + added + removed:
            return f"{self.method} None of the {found} bursts was corrected by hand."
        return (
            f"{self.method} After inspection there were {found + corrected + added} bursts, with {corrected} "
            f"corrected, {added} added and {removed} removed by hand."
        )


def burst_times(
    segments: Segments,
    method: str = "squared",
    above_rest_db: float = 4.0,
    corrections: Dataset | None = None,
    rest_between: BurstTimes | None = None,
) -> BurstTimes:
    """`method` is squared, teager_kaiser, half_height, threshold or envelope.

    `corrections` is the dataset that may hold some. `rest_between` spares the threshold rule its own search for rest.
    """
    if method not in METHODS:
        raise EmgkitError(f"There is no way '{method}' to find bursts. {did_you_mean(method, METHODS)}")
    recordings = segments.groupby("recording")
    work = [
        (list(own), {muscle: rest_between.times_s(name, muscle) for muscle in own.muscles if rest_between})
        for name, own in recordings.items()
    ]
    bytes_each = [sum(segment.emg.nbytes for segment in own) for own in recordings.values()]
    results = batch.each(partial(_in_recording, method, above_rest_db), work, "Finding bursts", bytes_each)
    found = {key: own for result in results for key, own in result.items()}
    by_channel = {key: [Burst(*burst) for burst in own.times_s.tolist()] for key, own in found.items()}
    sizes = {key: own.size for key, own in found.items()}
    heights_db = {key: own.height_db for key, own in found.items() if method != "half_height"}
    removed = 0
    for trial in corrections.trials if corrections else []:
        channels = trial.roles["emg"]
        path = corrections_path(corrections.folder, trial.name)  # type: ignore[union-attr]
        for row in read_corrections(path, [channel.names[0] for channel in channels]):
            if (key := (trial.name, row.muscle)) in by_channel:
                by_channel[key], gone = corrected(by_channel[key], row, float(np.ptp(channels[0].time_s)))
                removed += gone
    keys = {segment.source: keys_of(segment) for segment in segments}
    return BurstTimes(by_channel, keys, METHODS[method].format(db=above_rest_db), removed, sizes, heights_db)


def detect(emg: FloatArray, fs: float, method: str = "squared", above_rest_db: float = 4.0) -> onsets.Bursts:
    """One channel's bursts, in samples."""
    if method == "envelope":
        return edges.above_own_rest(onsets.detect_onsets(emg, fs), emg)
    if method == "threshold":
        return onsets.threshold_bursts(emg, fs)
    if method == "half_height" and (fs < onsets.LOWEST_FS or is_envelope(emg[:, None], fs)):
        return edges.at_half_height(detect(emg, fs, "envelope"), emg, fs)
    if method == "half_height":
        rectified = np.abs(filters.highpass(emg, fs, onsets.HIGHPASS_HZ))
        return edges.at_half_height(detect(emg, fs, "squared", above_rest_db), rectified, fs)
    bursts = onsets.find_bursts(emg, fs, above_rest_db, "squared" if method == "squared" else "teager_kaiser")
    stands_out = contrast_db(_power(emg), is_inside(bursts, len(emg))) > above_rest_db + CONTRAST_MARGIN_DB
    return bursts if stands_out else bursts[:0]


def contrast_db(power: FloatArray, inside: np.ndarray) -> float:
    """How far the mean power is higher inside than outside."""
    if not (is_known := np.isfinite(power)).all():
        power, inside = power[is_known], inside[is_known]
    if inside.all() or not inside.any():
        return np.inf if inside.any() else -np.inf
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(10 * np.log10(power[inside].mean() / power[~inside].mean()))


class _Found(NamedTuple):
    times_s: FloatArray
    size: float
    height_db: float


def _in_recording(
    method: str, above_rest_db: float, work: tuple[list[Segment], dict[str, FloatArray]]
) -> dict[tuple[str, str], _Found]:
    segments, known_s = work
    first, seam = segments[0], np.full(round(SEAM_S * segments[0].fs) + 1, np.nan)
    # An edge inside a seam gets the time at which the segment before it ends.
    time_s = np.concatenate([np.pad(elapsed_s(segment), (0, len(seam) - 1), "edge") for segment in segments])
    found = {}
    for column, muscle in enumerate(first.muscles):
        emg = np.concatenate([piece for segment in segments for piece in (seam, segment.emg[:, column])][1:])
        if np.isnan(emg).all():
            continue
        if method == "threshold" and len(known_s.get(muscle, ())):
            bursts = onsets.threshold_bursts(emg, first.fs, known=np.searchsorted(time_s, known_s[muscle]))
        else:
            bursts = detect(emg, first.fs, method, above_rest_db)
        power = emg**2 if method == "envelope" else _power(emg)
        height_db = contrast_db(power, is_inside(bursts, len(emg)))
        size = np.std(emg) if len(segments) == 1 else np.nanstd(emg)
        found[first.source, muscle] = _Found(
            time_s[bursts], float(size), height_db if np.isfinite(height_db) else np.nan
        )
    return found


def _power(emg: FloatArray) -> FloatArray:
    return np.square(emg - np.nanmedian(emg[:: 1 + len(emg) // 1000]))


def corrected(bursts: Sequence[Burst], row: Correction, duration_s: float) -> tuple[list[Burst], int]:
    """The bursts once the row has replaced those that it overlaps, and how many found ones it removed."""
    if row.onset_s > duration_s:
        raise EmgkitError(
            f"{row.place}: the onset {row.onset_s:g} s lies beyond the recording's {duration_s:.4g} s. Count seconds "
            "from its first sample."
        )
    offset_s = row.offset_s
    if np.isnan(offset_s):
        near = [burst for burst in bursts if burst.onset_s - NEAR_S < row.onset_s < burst.offset_s]
        if not near:
            raise EmgkitError(f"{row.place}: no burst of {row.muscle} is near {row.onset_s:g} s. Give offset_s too.")
        offset_s = near[0].offset_s
    overlaps = [burst.onset_s < offset_s and row.onset_s < burst.offset_s for burst in bursts]
    kept = [burst for burst, is_hit in zip(bursts, overlaps, strict=True) if not is_hit]
    replaced = sum(is_hit and burst.origin != "added" for burst, is_hit in zip(bursts, overlaps, strict=True))
    if not row.keep:
        return kept, replaced
    return sorted([*kept, Burst(row.onset_s, offset_s, "corrected" if replaced else "added")]), 0
