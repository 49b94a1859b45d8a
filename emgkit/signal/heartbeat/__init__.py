"""The heart's signal in raw EMG: finding it, and taking it out. docs/heartbeat.md gives the method."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray
from emgkit.signal.heartbeat.beats import borrowed_beats, find_beats, likeness, odd_beats
from emgkit.signal.heartbeat.spectrum import Spectrum
from emgkit.signal.heartbeat.trace import Trace, bridged
from emgkit.signal.heartbeat.waves import heart_signal
from emgkit.signal.running import as_columns, require_positive

__all__ = ["Heartbeat", "find_heartbeat", "remove_heartbeat"]

LOWEST_FS = 180.0
_EMG_BAND_START_HZ = 20.0


@dataclass(frozen=True, eq=False)
class Heartbeat:
    """A heart in one channel. `share` is its part of the power above 20 Hz, and `signal` is what removal subtracts."""

    rate_bpm: float
    share: float
    beats_s: FloatArray = field(repr=False)
    signal: FloatArray = field(repr=False)


def remove_heartbeat(emg: ArrayLike, fs: float, ecg: ArrayLike | None = None) -> FloatArray:
    """Raw EMG as recorded, 1-D or samples x channels, less the heart's signal. Filter it afterwards, not before.

    A channel in which no heart shows comes back as it was, and so do missing and padded stretches. `ecg` is an ECG
    channel on the same clock, which helps to find beats that the EMG hides.
    """
    cleaned = as_columns(emg).copy()
    for column, heartbeat in zip(cleaned.T, _heartbeats(as_columns(emg), fs, ecg), strict=True):
        if heartbeat:
            column -= heartbeat.signal
    return cleaned.reshape(np.shape(emg))


def find_heartbeat(emg: ArrayLike, fs: float, ecg: ArrayLike | None = None) -> list[Heartbeat | None]:
    """For each channel of raw EMG, the heart that `remove_heartbeat` would take out, or None."""
    return list(_heartbeats(as_columns(emg), fs, ecg))


def _heartbeats(columns: FloatArray, fs: float, ecg: ArrayLike | None) -> Iterator[Heartbeat | None]:
    require_positive("fs", fs)
    if fs < LOWEST_FS:
        raise EmgkitError(
            f"At {fs:g} Hz a heartbeat cannot be told from EMG. Use the raw EMG, sampled at {LOWEST_FS:g} Hz or more."
        )
    leads = [] if ecg is None else list(as_columns(ecg).T)
    if leads and len(leads[0]) != len(columns):
        raise EmgkitError(
            f"The ECG has {len(leads[0])} samples and the EMG {len(columns)}. Put the ECG on the EMG's clock."
        )
    traces = [Trace(x, fs) for x in (*columns.T, *leads)]
    found = [find_beats(trace) for trace in traces]
    hearts = [(likeness(t, beats), beats) for t, beats in zip(traces, found, strict=True) if beats is not None]
    clearest = [max(hearts, key=lambda heart: heart[0])[1]] if hearts else []
    guides = [beats for beats in found[columns.shape[1] :] if beats is not None] + clearest
    for trace, own in zip(traces[: columns.shape[1]], found, strict=False):
        beats = _best_beats(trace, own, guides)
        yield None if beats is None else _described(trace, beats)


def _best_beats(trace: Trace, own: FloatArray | None, guides: list[FloatArray]) -> FloatArray | None:
    """A guide's beats where they fit. A channel's own were chosen for their likeness, so they must beat it clearly."""
    lent = [own if guide is own else borrowed_beats(trace, guide) for guide in guides]
    scored = [(likeness(trace, beats), beats) for beats in lent if beats is not None]
    if own is not None:
        scored.append((0.9 * likeness(trace, own), own))
    return max(scored, key=lambda entry: entry[0])[1] if scored else None


def _signal(trace: Trace, beats: FloatArray) -> FloatArray:
    return heart_signal(trace.raw, trace.raw_fs, trace.samples(beats), trace.samples(odd_beats(trace, beats)))


def _described(trace: Trace, beats: FloatArray) -> Heartbeat:
    x, fs, samples = trace.raw, trace.raw_fs, trace.samples(beats)
    signal = _signal(trace, beats)
    # Beats of a second shape, as in bigeminy.
    rest = Trace(x - signal, fs)
    if (others := find_beats(rest)) is not None:
        signal += _signal(rest, others)
    heart, whole = (Spectrum(part, fs).power(_EMG_BAND_START_HZ) for part in (signal, bridged(x, fs)[0]))
    intervals_s = np.diff(samples) / fs
    without_pauses_s = intervals_s[intervals_s < 1.6 * np.median(intervals_s)]
    return Heartbeat(float(60 / without_pauses_s.mean()), min(heart / whole, 1.0), samples / fs, signal)
