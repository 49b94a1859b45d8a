"""Channels and recordings that repeat one another."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from emgkit.recording import Stream
from emgkit.signal.quality.channel import Channel, Finding

_TWIN_CORRELATION = 0.99
_COMPARED_SAMPLES = 20_000


def duplicate_recordings(recordings: Iterable[tuple[str, Iterable[Stream]]]) -> dict[str, str]:
    """Each recording whose streams equal an earlier one's value for value, with the name of the first such."""
    first_with: dict[bytes, str] = {}
    copies = {}
    for name, streams in recordings:
        digest = hashlib.sha256()
        for stream in streams:
            # Adding 0.0 turns -0.0 into 0.0. NaNs, too, have more than one bit pattern.
            values = np.add(stream.data, 0.0, dtype=np.float64, order="C")
            values[np.isnan(values)] = np.nan
            digest.update(repr(values.shape).encode())
            digest.update(values.ravel().data)
        original = first_with.setdefault(digest.digest(), name)
        if original != name:
            copies[name] = original
    return copies


def duplicate_channels(channels: Sequence[Channel]) -> dict[Channel, Finding]:
    """A finding for each channel that repeats an earlier one.

    Slow signals often move together for good reason, so only raw EMG can be a near copy.
    """
    by_clock = defaultdict(list)
    for channel in channels:
        if channel.varies and len(channel.x) > 20:
            by_clock[len(channel.x), channel.fs].append(channel)
    findings = {}
    for group in by_clock.values():
        correlation = _step_correlation(group)
        for later, earlier in np.argwhere(np.tril(np.abs(correlation) >= _TWIN_CORRELATION, -1)):
            copy, original = group[later], group[earlier]
            if copy in findings:
                continue
            name = original.stream.names[0]
            if np.array_equal(copy.x, original.x, equal_nan=True):
                findings[copy] = copy.finding("duplicate", f"An exact copy of '{name}'.")
            elif copy.is_raw_emg and original.is_raw_emg:
                r = correlation[later, earlier]
                detail = f"Nearly a copy of '{name}': their changes from sample to sample correlate at {r:.6g}."
                findings[copy] = copy.finding("duplicate", detail)
    return findings


def _step_correlation(group: Sequence[Channel]) -> np.ndarray:
    """Of sample-to-sample changes, which a drift or artefact shared by two electrodes hardly touches."""
    stride = 1 + len(group[0].x) // _COMPARED_SAMPLES
    with np.errstate(invalid="ignore"):
        steps = np.array([channel.x[1::stride] - channel.x[:-1:stride] for channel in group], dtype=np.float64)
    steps[~np.isfinite(steps)] = 0
    lengths = np.linalg.norm(steps, axis=1, keepdims=True)
    steps /= np.where(lengths > 0, lengths, 1)
    return steps @ steps.T
