"""What these studies say of themselves: how the EMG was recorded, and doubts."""

from collections.abc import Iterator, Sequence

import pandas as pd

from emgkit.analysis import design_doubts, timing_doubts
from emgkit.analysis.bursts import BurstTimes
from emgkit.analysis.cocontraction import MOST_MUSCLES_FOR_ALL_PAIRS
from emgkit.analysis.conditions import reference_of
from emgkit.analysis.reference import OF_MVC, OF_PEAK
from emgkit.analysis.statistics import ALPHA
from emgkit.datasets import Dataset
from emgkit.errors import list_names
from emgkit.segments import Segments
from emgkit.segments.methods import listed

MOST_OF_A_RECORDING = 0.6
MANY_BURSTS = 4
# Over the medians of a recording's repetitions: of the peak, of the peak over the mean, and of the mean.
SPIKE_PEAK, SPIKE_CREST, SPIKE_MEAN = 4.0, 2.0, 1.5


def recording_methods(trials: Segments, dataset: Dataset, results: pd.DataFrame | None = None) -> str:
    """How the EMG was recorded and from whom, with a mark for each thing that only the user knows."""
    people = len(trials.groupby("subject")) if results is None else results["subject"].nunique()
    kind = ("Simulated surface" if dataset.simulated else "Surface") + " EMG"
    stored = "stored as envelopes" if dataset.emg_kind == "envelope" else "sampled"
    return (
        f"{kind} of {listed(trials.muscles)} was recorded with "
        "[FILL IN: electrodes' type, size and spacing], placed [FILL IN: placement and skin preparation], through "
        f"[FILL IN: amplifier, gain and bandwidth], and {stored} at {trials.fs:.6g} Hz. "
        + dataset.design.methods(people)
    )


def doubts(
    trials: Segments,
    dataset: Dataset,
    results: pd.DataFrame,
    curves: pd.DataFrame | None = None,
    pairs: Sequence[Sequence[str]] = (),
) -> Iterator[str]:
    """A sentence for each reason to read `results`, a table with a row for each recording used, with care.

    `pairs` are the muscles that were named for co-contraction or ratios.
    """
    has_pairs = bool(pairs) or 1 < len(trials.muscles) <= MOST_MUSCLES_FOR_ALL_PAIRS
    yield from design_doubts.of_paths(dataset)
    yield from design_doubts.of_reference(results, dataset.design.factors, has_pairs)
    yield from design_doubts.of_cells(results, dataset.design.factors)
    if lost := sorted(set(trials.recordings) - set(results["recording"])):
        yield f"Nothing could be measured in {list_names(lost, most=3)}, so {len(lost)} recording(s) are left out."
    if "onset_s" in results:
        yield from timing_doubts.of_timing(results, dataset.design.factors)
    reference = reference_of(results)
    named = [name for name in results["condition"].unique() if "mvc" in name.lower()]
    if named and reference == OF_PEAK:
        yield f"{list_names(named, most=3)} counts as a task. Maximal contractions take recordings of mvc_condition."
    if reference == OF_MVC and (above := results[results["mean"] > 100]).size:
        yield (
            f"{len(above)} repetition(s) average over 100% of MVC, the first in {above['recording'].iloc[0]} "
            f"({above['muscle'].iloc[0]}). That MVC may not have been maximal."
        )
    if reference == OF_MVC:
        found = dataset.quality().query("flag == 'clipping'")
        is_mvc = found["recording"].isin(trials.recordings).eq(False) & found["channel"].isin(trials.muscles)
        if where := [f"{row.recording} ('{row.channel}')" for row in found[is_mvc].itertuples()]:
            yield f"The MVC is clipped in {list_names(where, most=3)}, so it reads too low, and levels too high."
    if "peak" in results:
        yield from _spike_doubts(results)
    if curves is not None and len(few := curves[curves["least_p"] > ALPHA]):
        best = few.loc[few["least_p"].idxmin()]
        fewer = " or fewer" * (few["least_p"].nunique() > 1)
        paired = f"Only {best['n_first']} people{fewer} did both"
        pairs = list_names(list(few["contrast"].unique()), most=3)
        yield (
            f"{paired if best['design'] == 'paired' else 'The groups are small'}, so a permutation test of the curves "
            f"cannot go below p = {best['least_p']:.3g}, and finds nothing at {ALPHA} however large the difference "
            f"({pairs}). A t test can, but rests on normal differences, which so few cannot show. Read the "
            "intervals: finding no difference is no evidence that there is none."
        )


def _spike_doubts(measures: pd.DataFrame) -> Iterator[str]:
    """A harder repetition has a higher peak too, but keeps its shape."""
    sizes = measures[["peak", "mean"]].assign(crest=measures["peak"] / measures["mean"])
    siblings = sizes.groupby([measures["recording"], measures["muscle"]])
    unusual = sizes / siblings.transform("median")
    is_spike = (unusual["peak"] > SPIKE_PEAK) & (unusual["crest"] > SPIKE_CREST) & (unusual["mean"] > SPIKE_MEAN)
    if len(found := measures[is_spike]):
        first = found.iloc[0]
        yield (
            f"{len(found)} repetition(s) hold a spike of over {SPIKE_PEAK:g} times the usual peak, the first in "
            f"{first['recording']} ('{first['muscle']}', from {first['start_s']:.1f} s). If it is a knock, it "
            "raises that person's level: `exclude` the recording in dataset.yaml, or cut it with `span_s`."
        )


def burst_doubts(trials: Segments, repetitions: Segments, bursts: BurstTimes) -> Iterator[str]:
    """A sentence for each muscle that may be dead somewhere, and one if a movement's cycles were not told apart."""
    counts = pd.Series({key: len(own) for key, own in bursts.by_channel.items()}, dtype=int).unstack()
    is_lively = (counts > 0).sum(axis=1) >= counts.count(axis=1) / 2
    for muscle, own in counts[is_lively].items():
        if silent := list(own.index[own == 0]):
            yield (
                f"'{muscle}' has no burst in {list_names(silent, most=3)}, where others do. If its electrode was dead, "
                "scaling turns its noise into activity: leave it out with `exclude` in dataset.yaml."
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
            "Its curve and timing are those of no cycle. Give `contact` in dataset.yaml, set `repetitions` to an "
            "angle, force or marker, or set `timing_muscles`."
        )
