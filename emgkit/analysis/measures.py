"""What each repetition shows."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from emgkit.analysis import timing
from emgkit.analysis.bursts import BurstTimes
from emgkit.analysis.loading import cell_columns, keys_of, span_s
from emgkit.recording import FloatArray, Segment
from emgkit.segments import Segments
from emgkit.segments.tables import crossed
from emgkit.signal.align import interpolate


def measure(repetitions: Segments, bursts: BurstTimes) -> pd.DataFrame:
    """One row for each repetition and muscle: the envelope's mean, peak and integral, and the muscle's burst.

    Its onset and offset count from the repetition's start. In strides and other cycles they are those of the muscle's
    main burst, which may start before 0; elsewhere the first onset and the last offset.
    """
    spans, unit, muscles = pd.DataFrame(about_each(repetitions)), repetitions.units.get("emg", ""), repetitions.muscles
    spans["start_s"] = [span_s(part)[0] for part in repetitions]
    spans["duration_s"] = [len(part.emg) / part.fs for part in repetitions]
    known_s = np.array([span_s(part.whole or part) for part in repetitions])
    placed = spans.assign(cell=_cell_numbers(spans), known_from_s=known_s[:, 0], known_to_s=known_s[:, 1])
    find, recordings = timing.in_cycles if are_cycles(repetitions) else timing.in_spans, repetitions.recordings
    edges_s = [find(placed, {name: bursts.times_s(name, muscle) for name in recordings}) for muscle in muscles]
    onset_s, offset_s = np.transpose(edges_s, (2, 1, 0)).reshape(2, -1)

    table = crossed(spans, muscle=muscles)
    table["mean"] = np.ravel([part.emg.mean(axis=0) for part in repetitions])
    table["peak"] = np.ravel([part.emg.max(axis=0) for part in repetitions])
    table = table.assign(integral=table["mean"] * table["duration_s"], reference=unit)
    table = table.assign(onset_s=onset_s.round(9) + 0.0, offset_s=offset_s, burst_s=offset_s - onset_s)
    heights = [[bursts.heights_db.get((part.source, name), np.nan) for name in muscles] for part in repetitions]
    return table.assign(above_100=(table["peak"] > 100 + 1e-9) & unit.startswith("%"), above_rest_db=np.ravel(heights))


def are_cycles(repetitions: Segments) -> bool:
    """Whether they are strides, or most of them start where the one before ends."""
    if np.mean(["stance" in part.signals for part in repetitions]) > 0.5:
        return True
    pairs = [(one, other) for one, other in pairwise(repetitions) if one.source == other.source]
    follows = [not one.label and one.offset + len(one.emg) == other.offset for one, other in pairs]
    return sum(follows) > len(pairs) / 2


def cycles(repetitions: Segments, points: int = 101, stance_points: int | str | None = None) -> pd.DataFrame:
    """Each repetition stretched to `points` rows a muscle, in the columns `percent`, `muscle` and `emg`.

    With `stance_points`, a stride's stance gets that many of them and its swing the others; 'mean' gives stance its
    mean share. Other repetitions have no phases, and are stretched whole.
    """
    stance = _stance_points(repetitions, points, stance_points)
    curves = np.stack([_stretched(part, points, stance) for part in repetitions])
    table = crossed(about_each(repetitions), muscle=repetitions.muscles, percent=np.linspace(0, 100, points))
    return table.assign(emg=curves.ravel(), reference=repetitions.units.get("emg", ""))


def profiles(repetitions: Segments, points: int = 101, stance_points: int | str | None = None) -> pd.DataFrame:
    """The `mean` and `std` of `cycles` for each person and cell, without holding all cycles at once."""
    stance, about = _stance_points(repetitions, points, stance_points), pd.DataFrame(about_each(repetitions))
    cells, tables = about[cell_columns(about)], []
    for _, own in cells.groupby(_cell_numbers(about)):
        curves = pd.DataFrame(np.array([_stretched(repetitions[at], points, stance).ravel() for at in own.index]))
        tables.append(np.column_stack([curves.mean(), curves.std()]))
    where = {"muscle": repetitions.muscles, "reference": [repetitions.units.get("emg", "")]}
    table = crossed(cells.drop_duplicates(), **where, percent=np.linspace(0, 100, points))
    table[["mean", "std"]] = np.concatenate(tables)
    return table


def about_each(repetitions: Segments) -> list[dict[str, Any]]:
    """Whose each repetition is. They are numbered through all of a person's recordings of a cell."""
    counts: Counter[tuple[str, ...]] = Counter()
    rows: list[dict[str, Any]] = []
    for keys in map(keys_of, repetitions):
        cell = tuple(level for key, level in keys.items() if key != "recording")
        counts[cell] += 1
        rows.append(keys | {"repetition": counts[cell]})
    return rows


def _cell_numbers(about: pd.DataFrame) -> pd.Series:
    return about.groupby(cell_columns(about), sort=False, dropna=False).ngroup()


def _stance_points(repetitions: Segments, points: int, given: Any) -> int | None:
    if given != "mean":
        return given and int(given)
    shares = [part.signals["stance"].mean() for part in repetitions if "stance" in part.signals]
    return round(np.mean(shares) * (points - 1)) if shares else None


def _stretched(part: Segment, points: int, stance_points: int | None) -> FloatArray:
    """Muscles x points."""
    last = len(part.emg) - 1
    at = np.linspace(0, last, points)
    if stance_points and "stance" in part.signals:
        lift_off = part.signals["stance"].sum()
        at = np.r_[np.linspace(0, lift_off - 1, stance_points), np.linspace(lift_off, last, points - stance_points)]
    return interpolate(part.emg, at).T
