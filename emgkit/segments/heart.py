"""The step `remove_heartbeat`, and its check of what is left."""

from collections.abc import Iterator, Sequence

from emgkit.errors import list_names
from emgkit.recording import Segment
from emgkit.segments.methods import Step
from emgkit.segments.processing import each_segment, with_values
from emgkit.signal.heartbeat import find_heartbeat, remove_heartbeat

WORDS = "freed of any heartbeat by subtracting a mean beat that was fitted to each"


def without_heart(segment: Segment) -> Segment:
    return with_values(segment, "emg", remove_heartbeat(segment.emg, segment.fs, segment.signals.get("ecg")))


def doubts(cleaned: Sequence[Segment], history: Sequence[Step]) -> Iterator[str]:
    if any("high-pass" in step.words or "band-pass" in step.words for step in history if "emg" in step.roles):
        yield "The heartbeat was looked for after a filter, which hides many beats. Remove it first."
    if left := [name for names in each_segment(_with_heart, cleaned, "Checking") for name in names]:
        yield f"Some heartbeat is left in {list_names(left, most=3)}. Look at the bursts and the rest there."


def _with_heart(segment: Segment) -> list[str]:
    hearts = zip(segment.muscles, find_heartbeat(segment.emg, segment.fs), strict=True)
    return [f"{segment.source} ('{muscle}')" for muscle, heart in hearts if heart]
