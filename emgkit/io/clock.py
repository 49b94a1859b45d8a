"""From a column of numeric stamps to seconds and a sampling rate."""

from dataclasses import dataclass

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io.options import SECONDS_PER, Options, setting
from emgkit.recording import FloatArray

RATE_TOLERANCE = 0.01
UNEVEN_RATE_TOLERANCE = 0.1
DAY_S = 86_400.0
_SCALES = {**SECONDS_PER, "min": 60.0, "h": 3600.0}
_EPOCH_RANGE_S = (6e8, 4.2e9)
# A bare `time` with longer steps is as likely to be milliseconds: 0.5 is 2 Hz, or 2 kHz.
SLOWEST_PLAIN_HZ = 9.0
_FASTEST_HZ = 1e6
_SPREADSHEET_DAYS_TO_1970 = 25_569


@dataclass(frozen=True)
class Pace:
    """Samples per unit of time, and whether the stamps are evenly spaced apart from gaps."""

    rate: float
    even: bool


def agree(a: float, b: float, tolerance: float = RATE_TOLERANCE) -> bool:
    return abs(a - b) <= tolerance * max(a, b)


def pace(stamps: FloatArray) -> Pace | None:
    """The rate between gaps, whether the stamps are exact, rounded, repeated or sent in bursts."""
    ordered = np.sort(stamps[np.isfinite(stamps)])
    ticks, counts = np.unique(ordered, return_counts=True)
    if len(ticks) < 2:
        return None
    steps, counts = np.diff(ticks), counts[:-1]
    if counts.mean() > 1.5:
        # A coarse clock's first tick began before the recording did.
        if len(steps) == 1:
            return None
        steps, counts = steps[1:], counts[1:]
    usual = float(np.quantile(steps, 0.5, method="lower"))
    even = bool(np.mean(steps < 0.45 * usual) < 0.02 and np.mean(np.abs(steps / usual - 1) < 0.26) > 0.49)
    if even:
        kept = steps < 1.6 * usual
        doubled = ~kept & (steps < 2.1 * usual)
        if _is_rounding(doubled):
            kept |= doubled
        even = not _is_sent_in_bursts(steps / np.mean(steps[kept]))
    if not even:
        kept = steps <= 5 * max(_burst_interval(steps), np.quantile(steps, 0.985, method="lower"))
    span = float(steps[kept].sum())
    rate = float(counts[kept].sum()) / span
    doubt = (float(np.ptp(steps[kept])) + 4 * float(np.spacing(abs(ticks).max()))) / span
    if counts.max() > 1:
        doubt += 1 / float(counts[kept].sum())
    return Pace(_simplest(rate, min(doubt, 0.002)), bool(even) and counts.mean() < 1.5)


def _is_rounding(doubled: np.ndarray) -> bool:
    """Rounded stamps skip a tick at fixed intervals; lost samples do not."""
    spacing = np.diff(np.flatnonzero(doubled))
    if len(spacing) < 4 or spacing.sum() < 0.6 * len(doubled):
        return False
    return bool(np.mean(np.abs(spacing - np.median(spacing)) <= 1) > 0.9)


def _is_sent_in_bursts(steps: FloatArray) -> bool:
    """Lost samples leave pauses of whole steps. Frequent pauses of any length are a way of sending."""
    pauses = steps[steps > 3]
    is_frequent = len(pauses) > max(4, 0.02 * len(steps))
    return is_frequent and bool(np.mean(np.abs(pauses - np.round(pauses)) < 0.02) < 0.9)


def _burst_interval(steps: FloatArray) -> float:
    """The step that most of the time is spent in, with the few longest left out as possible gaps."""
    ordered = np.sort(steps)[: len(steps) - min(3, len(steps) // 4)]
    elapsed = np.cumsum(ordered)
    return float(ordered[np.searchsorted(elapsed, elapsed[-1] / 2)])


def _simplest(rate: float, doubt: float) -> float:
    """The rate with no more digits than the stamps can show."""
    for digits in range(3, 12):
        rounded = float(f"{rate:.{digits}g}")
        is_plain = digits > 3 or rate < 1000 or rounded % 50 == 0
        if is_plain and abs(rounded - rate) <= rate * max(doubt, 1e-9):
            return rounded
    return rate


def rises(values: FloatArray) -> bool:
    """Whether values run like a clock: upwards, but for a few that arrive out of order."""
    known = values[np.isfinite(values)]
    return bool(len(known) > 1 and known[-1] > known[0] and np.mean(np.diff(known) < 0) < 0.05)


def epoch_unit(stamps: FloatArray) -> str | None:
    """The unit in which the stamps are dates of our era, at more than a sample a minute."""
    known = stamps[np.isfinite(stamps)]
    for unit, scale in SECONDS_PER.items():
        if len(known) and _EPOCH_RANGE_S[0] < known[0] * scale < _EPOCH_RANGE_S[1]:
            return unit if np.ptp(known) * scale < 60 * len(known) else None
    return None


def to_seconds(
    stamps: FloatArray, name: str, unit: str | None, stated_fs: float | None, options: Options
) -> FloatArray | None:
    """The stamps in seconds. None where they only count samples, or their unit is open and no rate is due."""
    if unit and options.time_unit and unit != options.time_unit:
        raise EmgkitError(
            f"'{name}' is in {unit}, but {options.time_unit} was given. "
            f"Leave the unit out ({setting('time_unit')}), or correct the file's heading."
        )
    if unit := unit or options.time_unit or epoch_unit(stamps):
        return stamps * _SCALES[unit] if _SCALES[unit] >= 1 else stamps / round(1 / _SCALES[unit])
    shown = pace(stamps)
    if shown is None:
        return stamps
    if fs := stated_fs or options.fs:
        for scale in SECONDS_PER.values():
            if agree(shown.rate / scale, fs, UNEVEN_RATE_TOLERANCE):
                return stamps / round(1 / scale)
        if shown.rate == 1:
            return None
    if shown.rate > _FASTEST_HZ / 2 and 30_000 < np.nanmin(stamps) < 80_000:
        return (stamps - _SPREADSHEET_DAYS_TO_1970) * DAY_S - 3600 * (options.utc_offset_h or 0)
    if SLOWEST_PLAIN_HZ <= shown.rate <= _FASTEST_HZ:
        return stamps
    if not options.require_rate and not fs:
        return None
    raise EmgkitError(
        f"'{name}' rises by {1 / shown.rate:.6g} a sample and has no unit: that is {shown.rate:.6g} Hz in "
        f"seconds and {shown.rate * 1000:.6g} Hz in milliseconds"
        + (f", and neither is {fs:g} Hz" if fs else "")
        + f". State the unit (s, ms or us): {setting('time_unit')}."
    )


def rate_of(seconds: FloatArray, name: str, stated_fs: float | None, options: Options) -> float | None:
    """The stated rate, checked against the stamps, or else the rate that they show."""
    shown = pace(seconds)
    if shown is None:
        return stated_fs
    back = np.maximum.accumulate(seconds) - seconds
    jumps = np.flatnonzero(back > min(max(50 / shown.rate, 0.25), max(np.ptp(seconds) / 2, 2 / shown.rate)))
    if len(jumps):
        at = jumps[0]
        raise EmgkitError(
            f"'{name}' jumps back from {seconds[at - 1]:.13g} s to {seconds[at]:.13g} s at sample {at + 1}. "
            f"Save each recording in a file of its own, in order of time, or state the rate and ignore the "
            f"stamps: {setting('time', 'none')}."
        )
    if stated_fs is None:
        if options.fs and not shown.even and agree(options.fs, shown.rate, UNEVEN_RATE_TOLERANCE):
            return options.fs
        return shown.rate
    if shown.even and len(seconds) > 10 and not agree(stated_fs, shown.rate, UNEVEN_RATE_TOLERANCE):
        raise EmgkitError(
            f"It states {stated_fs:g} Hz, but '{name}' shows {shown.rate:g} Hz. Correct the header or, if "
            f"it is right, ignore the stamps: {setting('time', 'none')}."
        )
    return stated_fs
