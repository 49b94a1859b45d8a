"""From pieces of recordings back to the unbroken recordings, on which every input is computed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from emgkit.recording import Segment


def unbroken(segments: Sequence[Segment], rows: pd.DataFrame) -> tuple[list[Segment], pd.DataFrame]:
    """The recordings that the segments were cut from, and the rows with `segment` and `sample` counted in those."""
    pieces: dict[Segment, list[int]] = {}
    for index, segment in enumerate(segments):
        pieces.setdefault(segment.whole if segment.whole and _still_fits(segment) else segment, []).append(index)
    recordings: list[Segment] = []
    place, offset = np.zeros((2, len(segments)), dtype=np.intp)
    for whole, indices in pieces.items():
        place[indices] = len(recordings)
        own = [segments[index] for index in indices]
        if own[0] is not whole:
            whole, start = _rejoined(whole.pick(own[0].muscles), own)
            offset[indices] = [piece.offset - start for piece in own]
        recordings.append(whole)
    at = rows["segment"].to_numpy()
    return recordings, rows.assign(segment=place[at], sample=rows["sample"] + offset[at])


def _still_fits(piece: Segment) -> bool:
    """False once a caller has resampled a piece or given it other channels."""
    whole = piece.whole
    return bool(
        whole
        and piece.fs == whole.fs
        and set(piece.muscles) <= set(whole.muscles)
        and 0 <= piece.offset <= len(whole.emg) - len(piece.emg)
    )


def _rejoined(whole: Segment, pieces: list[Segment]) -> tuple[Segment, int]:
    """The recording and its first sample. Where a caller has processed the pieces, it is their EMG that counts."""
    spans = [slice(piece.offset, piece.offset + len(piece.emg)) for piece in pieces]
    if all(np.array_equal(whole.emg[span], piece.emg) for span, piece in zip(spans, pieces, strict=True)):
        return whole, 0
    emg = whole.emg.copy()
    for span, piece in zip(spans, pieces, strict=True):
        emg[span] = piece.emg
    start, stop = min(span.start for span in spans), max(span.stop for span in spans)
    return replace(whole, emg=emg).crop(start, stop), start
