"""Envelopes as a percentage of a reference (Besomi et al., 2020)."""

import numpy as np
import pandas as pd

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import FloatArray, Segment
from emgkit.segments import Segments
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
        levels = {key: _highest_mean(groups.get(key), key, window_s) for key in task.groupby("subject", "session")}
        words = (
            f"expressed as a percentage of its highest {window_s:g} s mean in that person's maximal voluntary "
            "contractions (MVC) of the same session, which were processed alike (Besomi et al., 2020)"
        )

    def scaled(segment: Segment) -> Segment:
        level = levels.get((segment.subject, segment.session if name == OF_MVC else ""), np.array(100))
        return with_values(segment, "emg", 100 * segment.emg / np.where(level > 0, level, np.inf), name)

    rows = [(*key, *own, unit) for key, level in levels.items() for own in zip(task.muscles, level, strict=True)]
    table = pd.DataFrame(rows, columns=["subject", "session", "muscle", "level", "unit"]).assign(reference=name)
    return task.after(words, map(scaled, task), ["emg"]), table if table["session"].any() else table.drop(
        columns="session"
    )


def _highest_mean(mvc: Segments | None, key: tuple[str, str], window_s: float) -> FloatArray:
    whose = f"subject {key[0]}" + (f" in session {key[1]}" if key[1] else "")
    if not mvc:
        raise EmgkitError(
            f"There is no MVC recording of {whose}. Give one the condition that mvc_condition names in dataset.yaml, "
            "leave that subject out, or set `reference: peak`."
        )
    width = window_samples(window_s, mvc.fs)
    means = [moving_average(s.emg, s.fs, window_s, centred=False)[width - 1 :] for s in mvc if len(s.emg) >= width]
    if not means:
        raise EmgkitError(f"No MVC recording of {whose} lasts {window_s:g} s. Shorten mvc_window_s.")
    level = np.max([mean.max(axis=0) for mean in means], axis=0)
    is_dead = (level <= 1e-9 * level.max()) | ~np.any([np.ptp(segment.emg, axis=0) > 0 for segment in mvc], axis=0)
    if is_dead.any():
        raise EmgkitError(
            f"'{mvc.muscles[np.argmax(is_dead)]}' is flat in the MVC of {whose} ({mvc[0].source}). Leave it out of "
            "`muscles`, or set `reference: peak`."
        )
    return level
