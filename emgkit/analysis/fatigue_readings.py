"""Telling fatigue from a change in force, by the slopes of frequency, amplitude and force (Luttmann et al., 2000)."""

import re
from collections.abc import Iterator

import pandas as pd

from emgkit.analysis.statistics import Line
from emgkit.errors import list_names

FORCE, MAXIMAL, ASSUMED = "force", "maximal effort", "constant load assumed"
EFFORTS = ("auto", "steady", "maximal")
# A force that changes by less than this share over the line is steady.
STEADY_SHARE = 0.1


def is_maximal(condition: str, effort: str) -> bool:
    """30MVC and submax are a share of the maximum."""
    return effort == "maximal" or (effort == "auto" and bool(re.fullmatch(r"(?i)mvi?c\d?|max(imal|imum)?", condition)))


def reading(frequency: Line, rms: Line, force: Line | None, duration_s: float, maximal: bool) -> dict[str, object]:
    """`reading`, whether it is `clear`, and its `basis`.

    A falling frequency is fatigue unless the person eased off. In a maximal effort nobody does, though the amplitude
    and the force fall. Else the force tells: easing off takes the amplitude down at least as far as the force.
    """
    tires, rms_change = frequency.slope < 0, _change(rms, duration_s)
    if maximal:
        basis, eases, strains = MAXIMAL, False, rms_change > 0
    elif force is None:
        basis, eases, strains = ASSUMED, rms_change <= 0, rms_change > 0
    else:
        change = _change(force, duration_s) * _is_clear(force)
        basis, strains = FORCE, change > STEADY_SHARE
        eases = change < -STEADY_SHARE and rms_change < change + STEADY_SHARE
    name = ("less force" if eases else "fatigue") if tires else ("more force" if strains else "recovery")
    return {"reading": name, "clear": _is_clear(frequency) and (basis != ASSUMED or _is_clear(rms)), "basis": basis}


def basis_sentence(lines: pd.DataFrame) -> str:
    """What the readings count, and what they rest on."""
    tiring = (lines["clear"] & (lines["reading"] == "fatigue")).sum()
    told = {
        FORCE: "beside the measured force",
        MAXIMAL: "as maximal efforts, in which the amplitude may fall too",
        ASSUMED: "assuming a constant load, as no force was recorded",
    }
    how = ", or ".join(told[basis] for basis in lines["basis"].unique())
    return f"Of {len(lines)} lines, one for each recording and muscle, {tiring} read clearly as fatigue, {how}."


def doubts(lines: pd.DataFrame) -> Iterator[str]:
    if len(easing := lines[lines["clear"] & (lines["reading"] == "less force")]):
        names = list_names([f"'{row.muscle}' in {row.recording}" for row in easing.itertuples()], most=2)
        unknown = " No force was recorded, and reading the two together assumes a constant load." * (
            ASSUMED in set(easing["basis"])
        )
        yield (
            f"Amplitude and frequency both fall in {len(easing)} of {len(lines)} lines, such as {names}. That reads as "
            f"'less force', but in a sustained maximal contraction it is fatigue: then set `effort: maximal`.{unknown}"
        )


def force_doubts(lines: pd.DataFrame) -> Iterator[str]:
    """An offset in the force makes any fall of it look small."""
    if "force_slope_s_high" not in lines:
        return
    falls = (lines["force_slope_s_high"] < 0) & (lines["rms_slope_s_high"] < 0)
    if len(found := lines[falls & (lines["basis"] == FORCE) & (lines["reading"] == "fatigue")]):
        yield (
            f"The force and the amplitude both fall in {list_names(list(found['recording'].unique()), most=3)}, "
            "which reads as fatigue by how far each does. That holds only if the force is 0 without a load: else "
            "give it an `offset` in dataset.yaml."
        )


def _change(line: Line, duration_s: float) -> float:
    """As a share of the line's higher end."""
    return line.slope * duration_s / (max(abs(line.start), abs(line.start + line.slope * duration_s)) or 1)


def _is_clear(line: Line) -> bool:
    return bool(line.low * line.high > 0)
