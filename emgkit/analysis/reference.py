"""Envelopes as a percentage of a reference (Besomi et al., 2020)."""

import json

import numpy as np
import pandas as pd

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import FloatArray, Segment
from emgkit.segments import Segments
from emgkit.segments.methods import listed
from emgkit.segments.processing import peaks, with_values
from emgkit.signal.envelopes import moving_average
from emgkit.signal.running import window_samples

REFERENCES = ("auto", "mvc", "peak", "none")
OF_MVC, OF_PEAK = "% of MVC", "% of peak"


def normalise(
    task: Segments, mvc: Segments, reference: str = "auto", window_s: float = 0.5
) -> tuple[Segments, pd.DataFrame]:
    """The task's envelopes, whose unit names the reference, and each person's and muscle's reference level.

    'mvc' is the highest mean over `window_s` in that person's `mvc` envelopes of the same session. 'peak' is the
    highest value in all of that person's task. 'auto' is 'mvc' where there are such envelopes, and else 'peak'.
    """
    if reference not in REFERENCES:
        raise EmgkitError(f"There is no reference '{reference}'. {did_you_mean(reference, REFERENCES)}")
    unit = task.units.get("emg") or "unit not stated"
    if reference == "none":
        name, levels, words = f"{unit}, not normalised", {}, "left unnormalised"
    elif reference == "peak" or (reference == "auto" and not mvc):
        name, words = OF_PEAK, "expressed as a percentage of its peak over all of that person's trials and conditions"
        levels = {(subject, ""): peaks(own) for subject, own in task.groupby("subject").items()}
    else:
        name, groups = OF_MVC, mvc.groupby("subject", "session")
        needed = list(task.groupby("subject", "session"))
        _require_mvc(needed, [key for key in needed if key not in groups])
        levels = {key: _highest_mean(groups[key], key, window_s) for key in needed}
        words = (
            f"expressed as a percentage of its highest {window_s:g} s mean in that person's maximal voluntary "
            "contractions (MVC) of the same session, which were processed alike (Besomi et al., 2020)"
        )

    def scaled(segment: Segment) -> Segment:
        level = levels.get((segment.subject, segment.session if name == OF_MVC else ""), np.array(100))
        return with_values(segment, "emg", 100 * segment.emg / np.where(level <= 0, np.inf, level), name)

    rows = [(*key, *own, unit) for key, level in levels.items() for own in zip(task.muscles, level, strict=True)]
    table = pd.DataFrame(rows, columns=["subject", "session", "muscle", "level", "unit"]).assign(reference=name)
    return task.after(words, map(scaled, task), ["emg"]), table if table["session"].any() else table.drop(
        columns="session"
    )


def _whose(key: tuple[str, str]) -> str:
    return f"subject {key[0]}" + (f" in session {key[1]}" if key[1] else "")


def _require_mvc(needed: list[tuple[str, str]], missing: list[tuple[str, str]]) -> None:
    if missing:
        others = sorted({subject for subject, _ in needed} - {subject for subject, _ in missing})
        keep = f" or `subjects: {json.dumps(others, ensure_ascii=False)}`" * bool(others)
        raise EmgkitError(
            f"There is no MVC recording of {listed(map(_whose, missing))}. Give one the condition that mvc_condition "
            f"names in dataset.yaml, or set `reference: peak`{keep} in params.yaml."
        )


def _highest_mean(mvc: Segments, key: tuple[str, str], window_s: float) -> FloatArray:
    whose = _whose(key)
    width = window_samples(window_s, mvc.fs)
    means = [moving_average(s.emg, s.fs, window_s, centred=False)[width - 1 :] for s in mvc if len(s.emg) >= width]
    if not means:
        raise EmgkitError(f"No MVC recording of {whose} lasts {window_s:g} s. Shorten mvc_window_s.")
    level = np.fmax.reduce([mean.max(axis=0) for mean in means])
    spread = np.fmax.reduce([np.ptp(segment.emg, axis=0) for segment in mvc])
    is_dead = (level <= 1e-9 * np.fmax.reduce(level)) | (spread == 0)
    if is_dead.any():
        raise EmgkitError(
            f"'{mvc.muscles[np.argmax(is_dead)]}' is flat in the MVC of {whose} ({mvc[0].source}). Leave it out of "
            "`muscles`, `blank` it for that subject in the notebook, or set `reference: peak`."
        )
    return level
