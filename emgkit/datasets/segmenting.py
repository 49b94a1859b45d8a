"""From a trial's separate streams to unbroken segments on the EMG's clock."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from emgkit import batch
from emgkit.datasets.events import Events
from emgkit.datasets.trial import Trial
from emgkit.errors import EmgkitError, list_names
from emgkit.recording import FloatArray, Segment, Stream
from emgkit.signal.align import regularise, resample
from emgkit.signal.dropouts import find_dropouts
from emgkit.signal.gaps import bridge_gaps, is_inside, stretches

SHORTEST_SEGMENT_S = 0.25
SLOW_SIGNAL_GAP_PERIODS = 10
# Shares of a recording beyond which padding, or bridged gaps, are more than a note.
MUCH_PADDING, MUCH_BRIDGED = 0.25, 0.02
# A response may be over within milliseconds, so beside events no longer gap than this is bridged.
EVENT_GAP_S = 0.002
# An amplifier may hold its value, or saturate, for this long from a stimulus. That is no dropout.
STIMULUS_HOLD_S = 0.015
ROLES_WITH_RULES = ("emg", "label", "repetition", "contact", "ecg")


class Segmented(NamedTuple):
    """`notes` tell all that was trimmed, bridged or split on the way, and `doubts` where that may change a result."""

    segments: list[Segment]
    notes: list[str]
    doubts: list[str]


def segment_trial(trial: Trial, roles: Sequence[str], max_gap_s: float, labels: dict[str, str]) -> Segmented:
    notes: list[str] = []
    muscles = trial.roles.get("emg", [])
    others = {role: trial.roles[role][0] for role in roles if role in trial.roles and role not in ("emg", "targets")}
    targets = _targets(trial, roles) if "targets" in roles else {}
    others |= targets
    time_s, fs, emg = on_one_clock(muscles or [next(iter(others.values()))], max_gap_s, notes)
    emg = emg[:, : len(muscles)]

    keep = _shared_span(time_s, fs, trial, others, notes)
    time_s, emg = time_s[keep], emg[keep]
    events = trial.events if "events" in roles else None
    stimuli = np.searchsorted(time_s, [event.time_s for event in events.found] if events else [])
    max_gap_s = min(max_gap_s, max(EVENT_GAP_S, 1.5 / fs)) if events else max_gap_s
    emg, doubts = _without_dropouts(emg, fs, [muscle.names[0] for muscle in muscles], notes, stimuli)
    unbridged = emg
    emg, gaps = bridge_gaps(emg, fs, max_gap_s)
    if gaps:
        notes.append(
            f"Bridged {len(gaps)} gap(s) in the EMG with straight lines: {sum(gaps):.3g} s in all, "
            f"the longest {1000 * max(gaps):.0f} ms."
        )
        if (share := (np.isnan(unbridged) & np.isfinite(emg)).mean(axis=0).max()) > MUCH_BRIDGED:
            doubts.append(
                f"Short gaps make up {share:.0%} of a channel. They are bridged by straight lines, so its level "
                "reads about that much too low."
            )
    signals = {role: _signal(role, stream, time_s, fs, max_gap_s, notes) for role, stream in others.items()}
    if "repetition" in trial.roles:
        # It only shapes the folds, so it trims nothing and its gaps need no note.
        signals["repetition"] = _signal("repetition", trial.roles["repetition"][0], time_s, fs, max_gap_s, [])

    whole = Segment(
        emg=emg,
        fs=fs,
        muscles=tuple(muscle.names[0] for muscle in muscles),
        signals=signals,
        units={role: streams[0].units[0] for role, streams in trial.roles.items() if role != "targets"}
        | {name: stream.units[0] for name, stream in targets.items()},
        targets=tuple(targets),
        subject=trial.subject,
        trial=trial.trial,
        condition=trial.condition,
        label="" if "label" in signals else trial.label,
        source=trial.name,
        clock_s=time_s,
        session=trial.session,
        factors=trial.factors,
        named_trial=trial.named_trial,
        classes=_class_names(signals["label"], labels) if "label" in signals else {},
    )
    pieces = stretches(np.asarray(np.isfinite(emg).all(axis=1)))
    kept = [(start, stop) for start, stop in pieces if stop - start >= SHORTEST_SEGMENT_S * fs]
    if not kept and len(emg) < SHORTEST_SEGMENT_S * fs:
        raise EmgkitError(
            f"it lasts {len(emg) / fs:.3g} s at {fs:.6g} Hz, and a recording needs {SHORTEST_SEGMENT_S} s. "
            "Check the rate, or leave this one out."
        )
    if not kept:
        raise EmgkitError(
            f"no stretch of {SHORTEST_SEGMENT_S} s has every EMG channel. Remove empty channels from "
            "dataset.yaml, or raise its max_gap_s."
        )
    if lost := len(emg) - sum(stop - start for start, stop in kept):
        notes.append(f"Left out {lost / fs:.3g} s of missing EMG, which leaves {len(kept)} separate segment(s).")
    if trial.blanked:
        whole = replace(whole, emg=np.where(np.isin(whole.muscles, trial.blanked), np.nan, emg))
    segments = [replace(whole.crop(start, stop), start_s=time_s[start] - time_s[0]) for start, stop in kept]
    if events:
        segments, notes = _with_events(segments, events), notes + events.notes
    return Segmented([replace(segment, whole=None, offset=0) for segment in segments], notes, doubts)


def _targets(trial: Trial, roles: Sequence[str]) -> dict[str, Stream]:
    targets = {stream.names[0]: stream for stream in trial.roles.get("targets", [])}
    for name, raw in zip(targets, trial.raw.get("targets", []), strict=True):
        if name in (*roles, *ROLES_WITH_RULES):
            raise EmgkitError(f"the target '{name}' is named like a role. Write `targets: {{my {name}: {name}, ...}}`.")
        if any(np.array_equal(raw.data, muscle.data) and np.ptp(raw.data) for muscle in trial.raw.get("emg", [])):
            raise EmgkitError(f"the target '{name}' is an EMG channel too. List it under `emg` or `targets` alone.")
        if not np.isfinite(raw.data).any():
            raise EmgkitError(f"the target '{name}' is empty. Remove it from `targets`, or `exclude` this recording.")
    return targets


def _with_events(segments: list[Segment], events: Events) -> list[Segment]:
    """Cut where sweeps meet, so that no filter or window crosses a seam. Each event goes to the last one begun."""
    pieces: list[Segment] = []
    for segment in segments:
        seams = np.searchsorted(np.asarray(segment.clock_s), np.array(events.seams_s) - 0.5 / segment.fs)
        pieces += starmap(segment.crop, pairwise(np.unique([0, *seams, len(segment.emg)])))
    starts_s = [np.asarray(piece.clock_s)[0] for piece in pieces[1:]]
    bounds = [0, *np.searchsorted([event.time_s for event in events.found], starts_s), len(events.found)]
    return [replace(piece, events=events.found[a:b]) for piece, (a, b) in zip(pieces, pairwise(bounds), strict=True)]


def _without_dropouts(
    emg: FloatArray, fs: float, muscles: Sequence[str], notes: list[str], stimuli: np.ndarray
) -> tuple[FloatArray, list[str]]:
    """The EMG with NaN for padding and dropouts, and the doubts."""

    def dropouts(x: FloatArray) -> np.ndarray:
        runs = find_dropouts(x, fs)
        return runs[~(np.abs(runs[:, :, None] - stimuli) <= STIMULUS_HOLD_S * fs).all(axis=1).any(axis=1)]

    found = {name: runs for name, x in zip(muscles, emg.T, strict=True) if len(runs := dropouts(x))}
    if not found:
        return emg, []
    emg = emg.copy(order="F")
    for name, runs in found.items():
        emg[is_inside(runs, len(emg)), muscles.index(name)] = np.nan
    runs = np.unique(np.concatenate(list(found.values())), axis=0)
    stuck_s = is_inside(runs, len(emg)).sum() / fs
    told = (
        f"Padding or dropouts in {list_names(list(found), most=3)} count as unknown, and not as rest: "
        f"{stuck_s:.3g} s in all, the first at {runs[0, 0] / fs:.2f} s."
    )
    is_inner = (runs[:, 0] > 0) & (runs[:, 1] < len(emg))
    if not is_inner.any() and stuck_s * fs < MUCH_PADDING * len(emg):
        notes.append(told)
        return emg, []
    return emg, [f"{told} All muscles lose any long stretch; to keep the others', `exclude` that one in dataset.yaml."]


def _class_names(codes: FloatArray, names: dict[str, str]) -> dict[float, str]:
    return {code: names.get(f"{code:g}", f"{code:g}") for code in np.unique(codes[np.isfinite(codes)]).tolist()}


def on_one_clock(channels: list[Stream], max_gap_s: float, notes: list[str]) -> tuple[FloatArray, float, FloatArray]:
    fastest = max(channels, key=lambda channel: channel.rate)
    stamps = fastest.time_s
    together = [c for c in channels if _clock(c) == _clock(fastest) or np.array_equal(c.time_s, stamps)]
    stacked = Stream(
        batch.side_by_side([channel.data[:, 0] for channel in together]),
        tuple(channel.names[0] for channel in together),
        tuple(channel.units[0] for channel in together),
        fastest.fs,
        fastest.timestamps,
        fastest.start_s,
    )
    even = regularise(stacked)
    if len(together) == len(channels):
        return even.time_s, even.rate, even.data
    columns = []
    for channel in channels:
        if channel in together:
            columns.append(even.data[:, together.index(channel)])
        else:
            columns.append(resample(regularise(channel), even.time_s, max(max_gap_s, 1.5 / channel.rate)))
            notes.append(f"Interpolated '{channel.names[0]}' from {channel.rate:.6g} Hz to {even.rate:.6g} Hz.")
    return even.time_s, even.rate, np.column_stack(columns)


def _clock(stream: Stream) -> tuple[object, ...]:
    return id(stream.timestamps), stream.fs, stream.start_s, len(stream.data)


def _shared_span(time_s: FloatArray, fs: float, trial: Trial, others: dict[str, Stream], notes: list[str]) -> slice:
    first, last = max(time_s[0], trial.span_s[0]), min(time_s[-1], trial.span_s[1])
    if first >= last:
        raise EmgkitError(
            f"span_s {list(trial.span_s)} lies outside the recording, which runs from {time_s[0]:.3f} to "
            f"{time_s[-1]:.3f} s. Give the span on the file's own clock."
        )
    for role, stream in others.items():
        stamps, slack = stream.time_s, 1 / stream.rate
        begins, ends = stamps[0] - slack / 2, stamps[-1] + slack / 2
        if max(first, begins) >= min(last, ends):
            raise EmgkitError(
                f"the EMG ({first:.3f} to {last:.3f} s) and the {role} ({stamps[0]:.3f} to {stamps[-1]:.3f} s) "
                "do not overlap in time. If their clocks differ, set utc_offset_h or shift_s on one file."
            )
        if role in trial.roles and role not in trial.raw:
            continue  # Events label a part of the EMG, and say nothing of when the recording began.
        emg_only = max(begins - first, 0) + max(last - ends, 0)
        role_only = max(first - max(begins, trial.span_s[0]), 0) + max(min(ends, trial.span_s[1]) - last, 0)
        if max(emg_only, role_only) > 2 * max(slack, 1 / fs):
            notes.append(
                f"Trimmed to the shared time: {emg_only:.3g} s of EMG and {role_only:.3g} s of {role} left out."
            )
        first, last = max(first, begins), min(last, ends)
    return slice(int(np.searchsorted(time_s, first)), int(np.searchsorted(time_s, last, side="right")))


def _signal(role: str, stream: Stream, time_s: FloatArray, fs: float, max_gap_s: float, notes: list[str]) -> FloatArray:
    if np.array_equal(stream.time_s, time_s) and np.isfinite(stream.data).all():
        return stream.data[:, 0].astype(np.float64)
    values = resample(stream, time_s, max(max_gap_s, SLOW_SIGNAL_GAP_PERIODS / stream.rate))
    unknown = np.isnan(values)
    if role in ("contact", "label", "repetition"):
        known = np.isfinite(stream.data[:, 0])
        stamps = stream.time_s[known]
        nearest = np.searchsorted((stamps[1:] + stamps[:-1]) / 2, time_s[~unknown])
        values[~unknown] = stream.data[known, 0][nearest]
    if unknown.sum() > 2 * fs / stream.rate:
        notes.append(f"The {role} is unknown for {unknown.sum() / fs:.3g} s, which is neither fitted nor scored.")
    elif missing := int(np.isnan(stream.data).sum()):
        notes.append(f"{missing} missing {role} value(s) were bridged or lie at an end.")
    return values


def labelled_parts(segments: Sequence[Segment]) -> Iterator[Segment]:
    """The segments without the stretches in which a label channel is blank."""
    for segment in segments:
        if "label" not in segment.signals or (known := np.isfinite(segment.signals["label"])).all():
            yield segment
        else:
            yield from (segment.crop(start, stop) for start, stop in stretches(known))


def cut_at_labels(segments: Sequence[Segment]) -> Iterator[Segment]:
    """One segment for each held label. Where no trial is named, a label's n-th hold in `file` is trial `file.n`."""
    holds: Counter[tuple[str, str]] = Counter()
    previous = None
    for segment in segments:
        for hold in segment.holds():
            # A dropout does not make two repetitions of one.
            key = hold.source, hold.label
            holds[key] += key != previous
            previous = key
            keeps_name = hold.named_trial or hold is segment
            yield hold if keeps_name else replace(hold, trial=f"{hold.trial}.{holds[key]}")
