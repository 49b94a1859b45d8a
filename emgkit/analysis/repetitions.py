"""Cutting recordings into repetitions, and what each repetition shows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from emgkit.analysis.bursts import BurstTimes, contrast_db, is_inside
from emgkit.analysis.loading import elapsed_s, keys_of
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import REST_NAMES, FloatArray, Segment
from emgkit.segments import Segments
from emgkit.segments.cutting import coded_spans, usual_strides
from emgkit.segments.methods import listed
from emgkit.segments.tables import crossed
from emgkit.signal.align import interpolate
from emgkit.signal.gaps import stretches
from emgkit.signal.onsets import tidied

KINDS = {
    "strides": "stride{s} from one touch-down to the next, of 0.6 to 1.4 times the median duration",
    "events": "span{s} that the recordings mark",
    "bursts": "period{s} of at least {shortest_s:g} s in which {muscles} was in a burst",
    "whole": "whole recording{s}, as steady hold{s}",
}
NEEDS = {
    "strides": "`contact` in dataset.yaml, with two touch-downs",
    "events": "`contact`, `label` or `repetition` in dataset.yaml",
    "bursts": "some rest between the efforts",
}
# Bursts that add less than this to the muscles' power are flickers in a steady hold.
STEADY_BELOW_DB = 3.0


def repetitions(
    envelopes: Segments, bursts: BurstTimes, by: str = "auto", muscles: Sequence[str] = (), shortest_s: float = 0.15
) -> Segments:
    """One segment a repetition. A stride has the signal 'stance'.

    `by` is strides, events, bursts (of any of `muscles`) or whole. 'auto' takes strides or else events where the
    recordings have them. Otherwise each recording gives its bursts, or itself if it is a steady hold.
    """
    if by not in ("auto", *KINDS):
        raise EmgkitError(f"Repetitions cannot come from '{by}'. {did_you_mean(by, ['auto', *KINDS])}")
    leading = envelopes[0].pick(muscles).muscles
    parts: list[Segment] = []
    counts: Counter[str] = Counter()
    for kind, cut in (("strides", _strides), ("events", _events)):
        if by in ("auto", kind) and not parts:
            parts = [part for segment in envelopes for part in cut(segment)]
            counts[kind] = len(parts)
    for segment in envelopes if by in ("auto", "bursts", "whole") and not parts else []:
        active = np.any([is_inside(bursts.samples(segment, name), len(segment.emg)) for name in leading], axis=0)
        spans = tidied(stretches(active), shortest_s * segment.fs, shortest_s * segment.fs)
        is_steady = by == "whole" or (by == "auto" and _is_steady(segment.pick(leading), spans, bursts))
        own = [segment] if is_steady else [segment.crop(start, stop) for start, stop in spans]
        parts += [replace(part, signals={}) for part in own]
        counts["whole" if is_steady else "bursts"] += len(own)
    if not parts:
        raise EmgkitError(f"No recording gives {by}, which takes {NEEDS[by]}. Mend that, or set `repetitions: auto`.")
    which = " or ".join(leading) if muscles else "any muscle"
    fields = {"shortest_s": shortest_s, "muscles": which}
    told = [f"{n} {KINDS[kind].format(s='s' * (n > 1), **fields)}" for kind, n in counts.items() if n]
    return envelopes.after(f"The analysis took {listed(told)}.", parts)


def measure(repetitions: Segments, bursts: BurstTimes) -> pd.DataFrame:
    """One row for each repetition and muscle: the envelope's mean, peak and integral, and the muscle's burst.

    Its onset and offset count from the repetition's start. In a stride they are those of the burst that fills most
    of it; elsewhere the first onset and the last offset.
    """
    rows, unit = [], repetitions.units.get("emg", "")
    times_s = {key: bursts.times_s(*key) for key in bursts.by_channel}
    for part, about in zip(repetitions, about_each(repetitions), strict=True):
        start_s, duration_s = elapsed_s(part)[0], len(part.emg) / part.fs
        about |= {"start_s": start_s, "duration_s": duration_s}
        for muscle, emg in zip(part.muscles, part.emg.T, strict=True):
            sizes = {"mean": emg.mean(), "peak": emg.max(), "integral": emg.sum() / part.fs, "reference": unit}
            own = times_s.get((part.source, muscle), np.empty((0, 2)))
            timing = _timing(own, start_s, duration_s, "stance" in part.signals)
            rows.append(about | {"muscle": muscle} | sizes | timing)
    table = pd.DataFrame(rows)
    return table.assign(above_100=(table["peak"] > 100 + 1e-9) & unit.startswith("%"))


def cycles(repetitions: Segments, points: int = 101, stance_points: int | str | None = None) -> pd.DataFrame:
    """Each repetition stretched to `points` rows a muscle, in the columns `percent`, `muscle` and `emg`.

    With `stance_points`, a stride's stance gets that many of them and its swing the others; 'mean' gives stance its
    mean share. Other repetitions have no phases, and are stretched whole.
    """
    if stance_points == "mean":
        shares = [part.signals["stance"].mean() for part in repetitions if "stance" in part.signals]
        stance_points = round(np.mean(shares) * (points - 1)) if shares else None
    curves = np.stack([_stretched(part, points, stance_points) for part in repetitions])
    table = crossed(about_each(repetitions), muscle=repetitions.muscles, percent=np.linspace(0, 100, points))
    return table.assign(emg=curves.ravel(), reference=repetitions.units.get("emg", ""))


def about_each(repetitions: Segments) -> list[dict[str, Any]]:
    """Whose each repetition is. They are numbered through all of a person's recordings of a cell."""
    counts: Counter[tuple[str, ...]] = Counter()
    rows: list[dict[str, Any]] = []
    for keys in map(keys_of, repetitions):
        cell = tuple(level for key, level in keys.items() if key != "recording")
        counts[cell] += 1
        rows.append(keys | {"repetition": counts[cell]})
    return rows


def _is_steady(segment: Segment, spans: np.ndarray, bursts: BurstTimes) -> bool:
    """Whether the spans add little power, both to the muscles together and to most of them.

    Each weighs by its size as recorded: as a share of its own reference, a dead channel would outweigh the live ones.
    """
    recorded = [
        emg * bursts.sizes.get((segment.source, muscle), size) / size
        for muscle, emg in zip(segment.muscles, segment.emg.T, strict=True)
        if (size := np.sqrt(np.mean(emg**2))) > 0
    ]
    if not recorded:
        return True
    rising = [contrast_db(emg, spans, centre=False) > STEADY_BELOW_DB for emg in recorded]
    together_db = contrast_db(np.column_stack(recorded), spans, centre=False)
    return not (together_db > STEADY_BELOW_DB or np.mean(rising) > 0.5)


def _strides(segment: Segment) -> list[Segment]:
    if "contact" not in segment.signals:
        return []
    return [replace(part, signals={"stance": part.signals["contact"]}) for part in usual_strides(segment)]


def _events(segment: Segment) -> list[Segment]:
    if "label" in segment.signals:
        parts = [hold for hold in segment.holds() if hold.label.lower() not in REST_NAMES]
    else:
        codes = segment.signals.get("contact", segment.signals.get("repetition", np.zeros(0)))
        parts = sorted(coded_spans(segment, codes), key=lambda part: part.offset)
    return [replace(part, signals={}) for part in parts if len(part.emg) > 2]


def _timing(bursts_s: FloatArray, start_s: float, duration_s: float, is_stride: bool) -> dict[str, float]:
    first, last = (
        np.searchsorted(bursts_s[:, 1], start_s, "right"),
        np.searchsorted(bursts_s[:, 0], start_s + duration_s),
    )
    own = bursts_s[first:last] - start_s
    inside_s = np.diff(own.clip(0, duration_s))[:, 0]
    if not inside_s.sum() > 1e-6:
        return dict.fromkeys(("onset_s", "offset_s", "burst_s"), np.nan)
    onset_s, offset_s = own[inside_s.argmax()] if is_stride else own[inside_s > 1e-6].ravel()[[0, -1]]
    return {"onset_s": round(onset_s, 9) + 0.0, "offset_s": offset_s, "burst_s": offset_s - onset_s}


def _stretched(part: Segment, points: int, stance_points: Any) -> FloatArray:
    """Muscles x points."""
    last = len(part.emg) - 1
    at = np.linspace(0, last, points)
    if stance_points and "stance" in part.signals:
        lift_off = part.signals["stance"].sum()
        at = np.r_[np.linspace(0, lift_off - 1, stance_points), np.linspace(lift_off, last, points - stance_points)]
    return interpolate(part.emg, at).T
