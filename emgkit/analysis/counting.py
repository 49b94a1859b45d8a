"""Which of a recording's repetitions count, and whether their number and lengths are plausible."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from emgkit.analysis.loading import keys_of
from emgkit.errors import list_names
from emgkit.recording import Segment
from emgkit.segments.methods import listed

# A twitch has under these shares of the usual repetition's length and area. Beside a single one, of its level too.
TWITCH_LENGTH, TWITCH_AREA, TWITCH_LEVEL = 1 / 3, 1 / 5, 2 / 3
# Bursts beyond the expected number are plainly no repetitions if they have under this share of the least one's area.
CLEARLY_LESS = 0.5
UNLIKE_LENGTH = 2.0
# Where this share of the recordings agree in their number, the others are in doubt.
AGREEING = 0.7
SEAM_S = 0.02
WAYS_OUT = {
    "bursts": "correct the onsets, or set `shortest_s`, `timing_muscles` or `expected_repetitions`",
    "events": "check the channel that marks them",
}
ALIKE = {"whole": "bursts", "strides": "events"}
OTHER_WAY_OUT = "set `expected_repetitions`, or cut off what is no task with `span_s` in dataset.yaml"


class Sifted(NamedTuple):
    kept: list[Segment]
    broken: int = 0
    twitches: int = 0
    surplus: int = 0
    #: Whether some of the surplus were much like those kept.
    is_close: bool = False


def sift(
    kind: str, parts: list[Segment], segments: Sequence[Segment], muscles: Sequence[str], expected: int | None
) -> Sifted:
    """Without those that a dropout cut, unless no other of their label is left, and without twitches."""
    if kind in ("strides", "turns", "whole"):
        return Sifted(parts)
    is_broken = [_touches_dropout(part, segments) for part in parts]
    intact = {part.label for part, is_cut in zip(parts, is_broken, strict=True) if not is_cut}
    whole = [part for part, is_cut in zip(parts, is_broken, strict=True) if not is_cut or part.label not in intact]
    broken = len(parts) - len(whole)
    if kind == "events" or not whole:
        return Sifted(whole, broken)
    lengths = np.array([len(part.emg) for part in whole])
    areas = np.array([_area(part, muscles) for part in whole])
    order = np.argsort(-areas)
    if expected:
        count = min(expected, len(whole))
        usual = order[count // 2]
    else:
        # Half of all activity lies in larger ones, however many twitches there are.
        count, usual = len(whole), order[np.argmax(np.cumsum(areas[order]) >= areas.sum() / 2)]
    is_twitch = (lengths < TWITCH_LENGTH * lengths[usual]) & (areas < TWITCH_AREA * areas[usual])
    # One long burst may as well be several that ran together, beside which the true ones look like twitches.
    if not expected and np.count_nonzero(~is_twitch) == 1:
        is_twitch &= areas / lengths < TWITCH_LEVEL * areas[usual] / lengths[usual]
    taken, surplus = np.split(order[~is_twitch[order]], [count])
    is_close = len(surplus) > 0 and areas[surplus[0]] > CLEARLY_LESS * areas[taken[-1]]
    return Sifted([whole[at] for at in sorted(taken)], broken, int(is_twitch.sum()), len(surplus), is_close)


def left_out(sifted: Iterable[Sifted]) -> str:
    """For the methods."""
    broken, twitches, surplus = np.sum([own[1:4] for own in sifted], axis=0)
    told = {
        "that a dropout cut": broken,
        "with under a third of the usual length and a fifth of its area": twitches,
        "beyond the expected number, those of least area": surplus,
    }
    found = [f"{count} {why}" for why, count in told.items() if count]
    return f" It left out {listed(found)}." if found else ""


def counts(repetitions: Sequence[Segment]) -> pd.DataFrame:
    """One row for each recording and label: the number of repetitions, and their shortest, median and longest."""
    table = pd.DataFrame(keys_of(part) | {"duration_s": len(part.emg) / part.fs} for part in repetitions)
    groups = table.groupby(list(table.columns[:-1]), sort=False, dropna=False)["duration_s"]
    return groups.agg(repetitions="size", shortest_s="min", median_s="median", longest_s="max").reset_index()


def doubts(sifted: Mapping[str, Sifted], kinds: Mapping[str, str], expected: int | None) -> Iterator[str]:
    kind = next(iter(kinds.values()))
    way_out = f"Look at the figure `repetitions`, and {WAYS_OUT.get(ALIKE.get(kind, kind), OTHER_WAY_OUT)}."
    found = pd.Series({name: len(own.kept) for name, own in sifted.items()})
    if expected:
        if len(off := found[found != expected]):
            yield f"{expected} repetitions are expected in a recording, and {_having(off)}. {way_out}"
        if close := [name for name, own in sifted.items() if own.is_close]:
            yield (
                f"{list_names(close, most=3)} has more than the {expected} expected, and some that were left "
                f"out are much like those kept. {way_out}"
            )
    elif twitching := [name for name, own in sifted.items() if own.twitches]:
        yield (
            f"{sum(own.twitches for own in sifted.values())} short, small effort(s) in "
            f"{list_names(twitching, most=3)} were taken for twitches, and are no repetitions. "
            "Set `expected_repetitions` to confirm the number."
        )
    unfixed = [name for name, own in sifted.items() if own.kept and kinds[name] not in ("strides", "whole")]
    if not unfixed:
        return
    table = counts([part for name in unfixed for part in sifted[name].kept]).set_index("recording")
    for _, own in table.groupby("condition", sort=False)["repetitions"] if not expected else ():
        usual = own.mode().iloc[0]
        is_odd = own != usual if (own == usual).mean() >= AGREEING else ~(own / own.median()).between(1 / 3, 3)
        if is_odd.any():
            yield f"Most recordings have about {own.median():.0f} repetition(s), and {_having(own[is_odd])}. {way_out}"
    spread = np.maximum(table["longest_s"] / table["median_s"], table["median_s"] / table["shortest_s"])
    if len(uneven := table[spread > UNLIKE_LENGTH]):
        worst = table.iloc[spread.argmax()]
        yield (
            f"Repetitions differ widely in length in {list_names(list(uneven.index.unique()), most=3)}, such as from "
            f"{worst['shortest_s']:.2g} to {worst['longest_s']:.2g} s in {worst.name}. Some may be split or have run "
            f"together. {way_out}"
        )


def _area(part: Segment, muscles: Sequence[str]) -> float:
    """Of the signal that marks it, if one does."""
    marking = next(iter(part.signals.values()), None)
    return float(np.nansum(part.pick(muscles).emg) if marking is None else np.ptp(marking) * len(marking))


def _having(found: pd.Series) -> str:
    return list_names([f"{name} has {count}" for name, count in found.items()], most=3)


def _touches_dropout(part: Segment, segments: Sequence[Segment]) -> bool:
    """`segments` are its recording's, with a dropout between each two."""
    starts = [segment.start_s for segment in segments[1:]]
    stops = [segment.start_s + len(segment.emg) / segment.fs for segment in segments[:-1]]
    edges = part.start_s, part.start_s + len(part.emg) / part.fs
    return any(abs(edge - seam) < SEAM_S for edge, seams in zip(edges, (starts, stops), strict=True) for seam in seams)
