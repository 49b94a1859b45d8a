"""What these studies say of themselves: sentences for the methods, a verdict, and doubts."""

from collections.abc import Iterator

import pandas as pd

from emgkit.analysis.reference import OF_MVC, OF_PEAK
from emgkit.analysis.statistics import ALPHA, least_p
from emgkit.datasets import Dataset
from emgkit.datasets.trial import list_names
from emgkit.segments import Segments
from emgkit.segments.methods import listed
from emgkit.signal.kind import is_envelope

MOST_NAMED = 4


def recording_methods(trials: Segments, dataset: Dataset) -> str:
    """How the EMG was recorded, with a mark for each thing that only the user knows."""
    people = len({segment.subject for segment in trials})
    kind = ("Simulated surface" if dataset.simulated else "Surface") + " EMG"
    stored = "stored as envelopes" if dataset.emg_kind == "envelope" else "sampled"
    return (
        f"{kind} of {listed(trials.muscles)} was recorded from {people} {'person' if people == 1 else 'people'} with "
        "[FILL IN: electrodes' type, size and spacing], placed [FILL IN: placement and skin preparation], through "
        f"[FILL IN: amplifier, gain and bandwidth], and {stored} at {trials.fs:.6g} Hz."
    )


def comparison_methods(differences: pd.DataFrame, curves: pd.DataFrame | None = None) -> str:
    """From the results of `compare` and `compare_curves`. Empty where nothing could be compared."""
    if differences.empty:
        return ""
    names = {"paired": "paired t tests (effect size d_z)", "independent": "Welch's t tests (Cohen's d)"}
    tests = " or ".join(names[design] for design in differences["design"].unique())
    text = (
        f"Conditions were compared on each person's mean ({_people(differences)}) by two-tailed {tests}, with 95% "
        "intervals and Holm's correction over all muscles and pairs of conditions."
    )
    if curves is not None and len(curves):
        text += (
            " Profiles were compared by t at each point, against the 95th percentile of the largest |t| under "
            "permutation of whole people (Nichols and Holmes, 2002)."
        )
    return text


def verdict(differences: pd.DataFrame) -> str:
    """Which comparisons of one measure hold after Holm's correction."""
    if differences.empty:
        return "No conditions were compared, which takes two of them and at least two people."
    found = differences[differences["p_holm"] < ALPHA]
    text = f"After Holm's correction, p < {ALPHA} in {len(found)} of {len(differences)} comparisons"
    text += f" ({_people(differences)})"
    if not 0 < len(found) <= MOST_NAMED:
        return f"{text}."
    told = [
        f"{row[2]}, {row.second} minus {row.first}: {row.difference:.3g} ({row.low:.3g} to {row.high:.3g})"
        for row in found.itertuples()
    ]
    return f"{text}: {'; '.join(told)}."


def doubts(
    trials: Segments, dataset: Dataset, results: pd.DataFrame, curves: pd.DataFrame | None = None
) -> Iterator[str]:
    """A sentence for each reason to read `results`, a table with a row for each recording used, with care."""
    if lost := sorted(set(trials.recordings) - set(results["recording"])):
        yield f"Nothing could be measured in {list_names(lost, most=3)}, so {len(lost)} recording(s) are left out."
    if dataset.emg_kind == "raw" and is_envelope(trials[0].emg, trials.fs):
        yield f"{trials[0].source} looks rectified or smoothed. If it is, write `emg_kind: envelope` in dataset.yaml."
    reference = results["reference"].iloc[0] if "reference" in results else ""
    named = sorted({segment.condition for segment in trials if "mvc" in segment.condition.lower()})
    if named and reference == OF_PEAK:
        yield f"{list_names(named, most=3)} counts as a task. Maximal contractions take the condition in mvc_condition."
    if reference == OF_PEAK and any(len({s.session for s in own}) > 1 for own in trials.groupby("subject").values()):
        yield "A person's sessions share one peak, so a change in the electrodes between them counts as one in effort."
    if reference == OF_MVC and (above := results[results["mean"] > 100]).size:
        yield (
            f"{len(above)} repetition(s) average over 100% of MVC, the first in {above['recording'].iloc[0]} "
            f"({above['muscle'].iloc[0]}). That MVC may not have been maximal."
        )
    if curves is not None:
        for design, first, second in curves[["design", "n_first", "n_second"]].drop_duplicates().to_numpy():
            if (least := least_p(first, second, design == "paired")) > ALPHA:
                who = f"Only {first} people did both conditions" if design == "paired" else "The groups are small"
                yield (
                    f"{who}, so a permutation test of the curves cannot go below p = {least:.3g}, and finds nothing at "
                    f"{ALPHA} however large the difference. The t tests can, but rest on normal differences, which so "
                    "few cannot show. Read their intervals: finding no difference is no evidence that there is none."
                )


def _people(differences: pd.DataFrame) -> str:
    paired = differences["design"] == "paired"
    people = differences["n_first"] + differences["n_second"].mask(paired, 0)
    return f"n = {people.min()}" + (f" to {people.max()}" if people.nunique() > 1 else "")
