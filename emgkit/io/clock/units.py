"""Numeric stamps to seconds."""

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io.clock.pace import pace
from emgkit.io.clock.rates import ROUGHLY, agree
from emgkit.io.options import SECONDS_PER, Options, setting
from emgkit.recording import FloatArray

DAY_S = 86_400.0
# A bare `time` with longer steps is as likely to be milliseconds: 0.5 is 2 Hz, or 2 kHz.
SLOWEST_PLAIN_HZ = 9.0
_SLOWEST_CERTAIN_HZ = 50.0
_FASTEST_HZ = 1e6
SCALES = {**SECONDS_PER, "min": 60.0, "h": 3600.0}
_EPOCH_RANGE_S = (6e8, 4.2e9)
_SPREADSHEET_DAYS_TO_1970 = 25_569


def rises(values: FloatArray) -> bool:
    """Whether values run like a clock: upwards, but for a few that arrive out of order."""
    known = values if np.isfinite(values).all() else values[np.isfinite(values)]
    return bool(len(known) > 1 and known[-1] > known[0] and np.mean(known[1:] < known[:-1]) < 0.05)


def epoch_unit(stamps: FloatArray) -> str | None:
    """The unit in which the stamps are dates of our era, at more than a sample a minute."""
    first = stamps[np.isfinite(stamps).argmax()] if len(stamps) else 0
    for unit, scale in SECONDS_PER.items():
        if _EPOCH_RANGE_S[0] < first * scale < _EPOCH_RANGE_S[1]:
            return unit if (np.nanmax(stamps) - np.nanmin(stamps)) * scale < 60 * len(stamps) else None
    return None


def to_seconds(
    stamps: FloatArray, name: str, unit: str | None, stated_fs: float | None, options: Options, notes: list[str]
) -> FloatArray | None:
    """The stamps in seconds. None where they only count samples, or their unit is open and no rate is due."""
    if unit and options.time_unit and unit != options.time_unit:
        raise EmgkitError(
            f"'{name}' is in {unit}, but {options.time_unit} was given. "
            f"Leave the unit out ({setting('time_unit')}), or correct the file's heading."
        )
    if unit := unit or options.time_unit or epoch_unit(stamps):
        return stamps * SCALES[unit] if SCALES[unit] >= 1 else stamps / round(1 / SCALES[unit])
    shown, fs = pace(stamps), stated_fs or options.fs
    if shown is None:
        return stamps
    for seconds in (stamps / round(1 / scale) for scale in SECONDS_PER.values() if fs):
        if (scaled := pace(seconds)) and agree(scaled.rate, fs or 0, ROUGHLY if scaled.exact else 0.7):
            return seconds
    if shown.rate > _FASTEST_HZ / 2 and 30_000 < np.nanmin(stamps) < 80_000:
        return (stamps - _SPREADSHEET_DAYS_TO_1970) * DAY_S - 3600 * (options.utc_offset_h or 0)
    readings = f"{shown.rate:.6g} Hz in seconds and {shown.rate * 1000:.6g} Hz in milliseconds"
    if SLOWEST_PLAIN_HZ <= shown.rate <= _FASTEST_HZ:
        if shown.rate < _SLOWEST_CERTAIN_HZ:
            notes.append(f"'{name}' has no unit: it shows {readings}. Seconds were assumed: {setting('time_unit')}.")
        return stamps
    if (fs and shown.rate == 1) or not (fs or options.require_rate):
        notes.append(f"'{name}' has no unit and was not used. To state one: {setting('time_unit')}.")
        return None
    raise EmgkitError(
        f"'{name}' rises by {1 / shown.rate:.6g} a sample and has no unit: that is {readings}"
        + (f", and neither is {fs:g} Hz" if fs else "")
        + f". State the unit (s, ms or us): {setting('time_unit')}."
    )
