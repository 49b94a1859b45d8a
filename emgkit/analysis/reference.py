"""Envelopes as a percentage of a reference (Besomi et al., 2020)."""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from emgkit.analysis.contraction import BRIEF, KNOCKED, highest_mean
from emgkit.analysis.loading import keys_of
from emgkit.errors import EmgkitError, did_you_mean, list_names
from emgkit.recording import REST_NAMES, FloatArray, Segment
from emgkit.segments import Segments
from emgkit.segments.methods import listed
from emgkit.segments.processing import peaks, unbroken, with_values
from emgkit.segments.tables import key_of
from emgkit.signal.running import window_samples

REFERENCES = ("auto", "mvc", "task", "peak", "none")
OF_MVC, OF_PEAK, UNSCALED = "% of MVC", "% of peak", "not normalised"
#: Each of these has electrodes of its own, and so a reference of its own.
WEARING = ("subject", "session", "side")
# In a submaximal task, the contraction is where the envelope stays above this share of its highest mean.
CONTRACTION_SHARE = 0.5
# A peak is a spike if it is this many times the highest value further than SPIKE_S from it, where the muscle works too.
SPIKE_RATIO, SPIKE_S, WORKING_RATIO = 3.0, 0.25, 5.0
DOUBTS = {
    KNOCKED: "A knock or spike stands above the contraction in {where}. The reference was taken from the contraction "
    "beside it. Check that in the figure `references`.",
    BRIEF: "The reference is doubtful in {where}: that level is held for under 0.75 s, so it may be an artefact or no "
    "full contraction. Look at the figure `references`, and cut an artefact off with `span_s` in dataset.yaml.",
}
Wearing = tuple[str, ...]


def normalise(
    task: Segments, mvc: Segments, reference: str = "auto", window_s: float = 0.5
) -> tuple[Segments, pd.DataFrame]:
    """The task's envelopes, whose unit names the reference, and the reference level of each muscle.

    A reference belongs to one person, session and side. 'mvc' is the highest mean over `window_s` in the `mvc`
    envelopes. For 'task' those are of a submaximal task, and it is their mean while the muscle contracts. 'peak' is
    the highest value in the cells that everyone has. 'auto' is 'mvc' where there are such envelopes, and else 'peak'.
    """
    if reference not in REFERENCES:
        raise EmgkitError(f"There is no reference '{reference}'. {did_you_mean(reference, REFERENCES)}")
    unit, wearings = task.units.get("emg") or "unit not stated", task.groupby(*WEARING)
    present = [name for place, name in enumerate(WEARING[1:], 1) if any(key[place] for key in wearings)]
    same = f" of the same {listed(present)}" if present else ""
    levels: dict[Wearing, FloatArray] = {}
    places: dict[Wearing, pd.DataFrame] = {}
    doubts: list[str] = []
    if reference == "none":
        name, words = f"{unit}, {UNSCALED}", "left unnormalised"
    elif reference == "peak" or (reference == "auto" and not mvc):
        name, (levels, cells) = OF_PEAK, _peaks(wearings)
        words = f"expressed as a percentage of its peak over that person's trials{same} in {cells}"
        doubts += _spike_doubts(wearings)
    else:
        is_maximal, given = reference != "task", mvc.groupby(*WEARING)
        what = "MVC" if is_maximal else mvc[0].condition if mvc else "reference"
        _require(what, list(wearings), [key for key in wearings if key not in given])
        places = {key: _taken(given[key], own, what, key, window_s, is_maximal) for key, own in wearings.items()}
        name, levels = f"% of {what}", {key: own.pop("level").to_numpy() for key, own in places.items()}
        taken = (
            f"highest {window_s:g} s mean in that person's maximal voluntary contractions (MVC)"
            if is_maximal
            else f"mean while contracting in that person's submaximal reference task, {what}"
        )
        words = f"expressed as a percentage of its {taken}{same}, processed alike (Besomi et al., 2020)"

    whose = {key: keys_of(own[0]) for key, own in wearings.items()}
    columns = [key for key in ("subject", "group", *WEARING[1:]) if key in keys_of(task[0])]
    rows = [
        whose[key] | {"muscle": muscle, "level": value, "unit": unit, "reference": name}
        for key, level in levels.items()
        for muscle, value in zip(task.muscles, level, strict=True)
    ]
    table = pd.DataFrame(rows, columns=[*columns, "muscle", "level", "unit", "reference"])
    if places:
        table = table.join(pd.concat(places.values(), ignore_index=True))
        for doubt, own in table[table["doubt"] != ""].groupby("doubt"):
            where = list_names([f"{row.recording} ('{row.muscle}')" for row in own.itertuples()], most=3)
            doubts.append(DOUBTS[str(doubt)].format(where=where))
    return task.after(words, unbroken(partial(_scaled, levels, name), task, "Scaling"), ["emg"], doubts), table


def is_meaningless(measure: str, reference: str, factors: Sequence[str], between: bool) -> bool:
    """Whether a comparison by `factors` would set shares of different peaks against each other. Timing has no scale."""
    if reference != OF_PEAK or measure.endswith("_s"):
        return False
    return between or bool(set(factors) & set(WEARING)) or measure in ("cocontraction", "ratio", "log_ratio")


def _scaled(levels: Mapping[Wearing, FloatArray], unit: str, segment: Segment) -> Segment:
    level = levels.get(tuple(key_of(segment, key) for key in WEARING), np.array(100))
    return with_values(segment, "emg", segment.emg / (np.where(level <= 0, np.inf, level) / 100), unit)


def _peaks(wearings: Mapping[Wearing, Segments]) -> tuple[dict[Wearing, FloatArray], str]:
    """A peak over more cells is higher, so where some people lack one, it counts for nobody. Also gives which count."""
    levels = {key: peaks(own) for key, own in wearings.items()}
    found = [
        (place, _cell(part), *np.fmax.reduce(part.emg))
        for place, own in enumerate(wearings.values())
        for segment in own
        for part in (segment.holds() if "label" in segment.signals else [segment])
        if part.label.lower() not in REST_NAMES
    ]
    used = "all conditions"
    for muscle, own in enumerate(pd.DataFrame(found).groupby([0, 1], sort=False).max().T.iterrows() if found else ()):
        by_cell = own[1].unstack().dropna(how="all")
        if 0 < (shared := by_cell.dropna(axis="columns")).shape[1] < by_cell.shape[1]:
            used = f"the conditions that everyone did ({'; '.join(shared.columns)})"
            for place, peak in shared.max(axis="columns").items():
                list(levels.values())[place][muscle] = peak
    return levels, used


def _cell(segment: Segment) -> str:
    return ", ".join(level for key, level in keys_of(segment).items() if key not in (*WEARING, "group", "recording"))


def _whose(key: Wearing) -> str:
    subject, session, side = key
    return f"subject {subject}" + f" in session {session}" * bool(session) + f" on the side {side}" * bool(side)


def _require(what: str, needed: list[Wearing], missing: list[Wearing]) -> None:
    if missing:
        others = sorted({key[0] for key in needed} - {key[0] for key in missing})
        keep = f" or `subjects: {json.dumps(others, ensure_ascii=False)}`" * bool(others)
        raise EmgkitError(
            f"There is no {what} recording of {listed(map(_whose, missing))}. Give one that condition, session and "
            "side in dataset.yaml, or `exclude` them there. Or in params.yaml, name a task that everyone did as "
            f"reference_condition, or set `reference: peak`{keep}."
        )


def _taken(
    recordings: Segments, task: Segments, what: str, key: Wearing, window_s: float, is_maximal: bool
) -> pd.DataFrame:
    """For each muscle: the level, where its highest mean lies, and any doubt."""
    fs, rows = recordings.fs, []
    if all(len(segment.emg) < window_samples(window_s, fs) for segment in recordings):
        raise EmgkitError(f"No {what} recording of {_whose(key)} lasts {window_s:g} s. Shorten mvc_window_s.")
    for column, task_level in enumerate(np.max([segment.emg.mean(axis=0) for segment in task], axis=0)):
        envelopes = [segment.emg[:, column] for segment in recordings]
        (level, place, start, doubt), envelopes = highest_mean(envelopes, fs, window_s, task_level, is_maximal)
        if not is_maximal and level > 0:
            emg = np.concatenate(envelopes)
            level = emg[emg >= CONTRACTION_SHARE * level].mean()
        from_s = recordings[place].start_s + start / fs
        where = (recordings[place].source, from_s, from_s + window_s) if np.isfinite(level) else ("", np.nan, np.nan)
        rows.append((level, *where, doubt))
    table = pd.DataFrame(rows, columns=["level", "recording", "from_s", "to_s", "doubt"])
    spread = np.fmax.reduce([np.ptp(segment.emg, axis=0) for segment in recordings])
    if (is_dead := (table["level"] <= 1e-9 * table["level"].max()) | (spread == 0)).any():
        raise EmgkitError(
            f"'{recordings.muscles[is_dead.argmax()]}' is flat in the {what} of {_whose(key)} "
            f"({recordings[0].source}). Leave it out of `muscles`, `exclude` it for that subject in dataset.yaml, "
            "or set `reference: peak`."
        )
    return table


def _spike_doubts(wearings: Mapping[Wearing, Segments]) -> Iterator[str]:
    found = []
    for own in wearings.values():
        step = max(round(SPIKE_S * own.fs / 10), 1)
        emg = np.vstack([segment.emg[::step] for segment in own])
        sources = np.repeat([segment.source for segment in own], [len(segment.emg[::step]) for segment in own])
        for muscle, values in zip(own.muscles, emg.T, strict=True):
            at = int(np.nan_to_num(values).argmax())
            others = np.r_[values[: max(at - 10, 0)], values[at + 11 :]]
            if len(others := others[np.isfinite(others)]) and (
                values[at] / SPIKE_RATIO > others.max() > WORKING_RATIO * np.percentile(others, 10)
            ):
                found.append(f"{sources[at]} ('{muscle}')")
    if found:
        yield (
            f"The peak that serves as the reference is a lone spike in {list_names(found, most=3)}, over "
            f"{SPIKE_RATIO:g} times anything else. If it is an artefact, that person's levels are all too low: cut it "
            "off with `span_s`, or `exclude` the recording in dataset.yaml."
        )
