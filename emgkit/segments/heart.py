"""The step `remove_heartbeat`, and its check of what is left."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from emgkit import batch
from emgkit.errors import list_names
from emgkit.recording import FloatArray, Segment
from emgkit.segments.methods import Step
from emgkit.segments.processing import surroundings, unbroken, with_values
from emgkit.signal.heartbeat import find_heartbeat, remove_heartbeat

WORDS = "freed of any heartbeat by subtracting a mean beat that was fitted to each"
# A shorter recording may hold too few beats to find them.
SHORTEST_S = 5.0
# A heart of under this share of a channel's RMS changes no result.
NEGLIGIBLE_SHARE = 0.2
LONGEST_GAP_S = 5.0


class _Cleaned(NamedTuple):
    """One recording's pieces, and for each muscle: the RMS of what was removed, and whether a heart is left."""

    emg: list[FloatArray]
    removed: FloatArray
    is_left: list[bool]


def without_heart(segments: Sequence[Segment], history: Sequence[Step]) -> tuple[list[Segment], list[str]]:
    """Also gives the doubts. The pieces between a recording's dropouts share their beats."""
    recordings: dict[str, list[Segment]] = {}
    for whole in dict.fromkeys(surroundings(segment)[0] for segment in segments):
        recordings.setdefault(whole.source, []).append(whole)
    work = [sorted(own, key=lambda piece: piece.start_s) for own in recordings.values()]
    sizes = [sum(piece.emg.nbytes for piece in own) for own in work]
    done = batch.kept(batch.each(_cleaned, work, "Removing the heartbeat", sizes))
    values = {
        id(piece.emg): emg
        for own, result in zip(work, done, strict=True)
        for piece, emg in zip(own, result.emg, strict=True)
    }
    cleaned = unbroken(lambda segment: with_values(segment, "emg", values[id(segment.emg)]), segments)
    return cleaned, list(_doubts(work, done, history))


def _cleaned(pieces: list[Segment]) -> _Cleaned:
    fs, lengths = pieces[0].fs, np.array([len(piece.emg) for piece in pieces])
    gaps = np.diff([round(piece.start_s * fs) for piece in pieces]) - lengths[:-1]
    starts = np.cumsum([0, *(lengths[:-1] + gaps.clip(1, round(LONGEST_GAP_S * fs)))]).astype(int)
    places = [slice(start, start + length) for start, length in zip(starts, lengths, strict=True)]
    emg, ecg = np.full((places[-1].stop, len(pieces[0].muscles)), np.nan, order="F"), np.full(places[-1].stop, np.nan)
    for place, piece in zip(places, pieces, strict=True):
        emg[place], ecg[place] = piece.emg, piece.signals.get("ecg", np.nan)
    cleaned = remove_heartbeat(emg, fs, ecg if np.isfinite(ecg).any() else None)
    removed = np.sqrt(np.nansum((emg - cleaned) ** 2, axis=0) / lengths.sum())
    return _Cleaned([cleaned[place] for place in places], removed, list(map(bool, find_heartbeat(cleaned, fs))))


def _doubts(recordings: list[list[Segment]], done: list[_Cleaned], history: Sequence[Step]) -> Iterator[str]:
    if any("high-pass" in step.words or "band-pass" in step.words for step in history if "emg" in step.roles):
        yield "The heartbeat was looked for after a filter, which hides many beats. Remove it first."
    left, unsure = [], []
    largest = np.max([result.removed for result in done], axis=0)
    for (first, *others), result in zip(recordings, done, strict=True):
        left += [
            f"{first.source} ('{name}')" for name, is_left in zip(first.muscles, result.is_left, strict=True) if is_left
        ]
        may_matter = (largest > NEGLIGIBLE_SHARE * first.emg.std(axis=0)) | ~largest.any()
        is_short = sum(len(piece.emg) for piece in (first, *others)) < SHORTEST_S * first.fs
        unsure += [first.source] * bool(is_short and (may_matter & (result.removed == 0)).any())
    if left:
        yield f"Some heartbeat is left in {list_names(left, most=3)}. Look at the bursts and the rest there."
    if unsure:
        yield (
            f"No heartbeat was found in a muscle of {list_names(unsure, most=3)}, but under {SHORTEST_S:g} s may "
            "hold too few beats to find it. Look at the bursts there."
        )
