"""What these studies say of themselves: sentences for the methods, a verdict, and doubts."""

from collections.abc import Iterator

import pandas as pd

from emgkit.analysis.bursts import BurstTimes
from emgkit.analysis.reference import OF_MVC, OF_PEAK
from emgkit.analysis.statistics import ALPHA
from emgkit.datasets import Dataset
from emgkit.errors import list_names
from emgkit.segments import Segments
from emgkit.segments.methods import listed
from emgkit.signal.kind import is_envelope

MOST_NAMED = 4
MOST_OF_A_RECORDING = 0.6
MANY_BURSTS = 4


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
    if curves is not None and len(few := curves[curves["least_p"] > ALPHA]):
        best = few.loc[few["least_p"].idxmin()]
        fewer = " or fewer" * (few["least_p"].nunique() > 1)
        paired = f"Only {best['n_first']} people{fewer} did both conditions"
        pairs = listed(dict.fromkeys(few["second"] + " against " + few["first"]))
        yield (
            f"{paired if best['design'] == 'paired' else 'The groups are small'}, so a permutation test of the curves "
            f"cannot go below p = {best['least_p']:.3g}, and finds nothing at {ALPHA} however large the difference "
            f"({pairs}). The t tests can, but rest on normal differences, which so few cannot show. Read their "
            "intervals: finding no difference is no evidence that there is none."
        )


def burst_doubts(trials: Segments, repetitions: Segments, bursts: BurstTimes) -> Iterator[str]:
    """A sentence for each muscle that may be dead somewhere, and one if a movement's cycles were not told apart."""
    counts = pd.Series({key: len(own) for key, own in bursts.by_channel.items()}, dtype=int).unstack()
    is_lively = (counts > 0).sum(axis=1) >= counts.count(axis=1) / 2
    for muscle, own in counts[is_lively].items():
        if silent := list(own.index[own == 0]):
            yield (
                f"'{muscle}' has no burst in {list_names(silent, most=3)}, where others do. If its electrode was dead, "
                "scaling turns its noise into activity: leave it out with `blank`, as the notebook's start shows."
            )
    recordings = trials.groupby("recording")
    uncut = [
        name
        for name, own in repetitions.groupby("recording").items()
        if max(len(part.emg) / part.fs for part in own) > MOST_OF_A_RECORDING * recordings[name].duration_s
        and counts.median(axis=1).get(name, 0) >= MANY_BURSTS
    ]
    if uncut:
        yield (
            f"One repetition spans most of {list_names(uncut, most=3)}, though the muscles burst again and again. "
            "Its curve and timing are those of no cycle. Give `contact` in dataset.yaml, or set `timing_muscles`."
        )


def _people(differences: pd.DataFrame) -> str:
    paired = differences["design"] == "paired"
    people = differences["n_first"] + differences["n_second"].mask(paired, 0)
    return f"n = {people.min()}" + (f" to {people.max()}" if people.nunique() > 1 else "")
