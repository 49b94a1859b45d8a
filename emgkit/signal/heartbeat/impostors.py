"""What recurs like a heartbeat and is none: stimuli, footfalls, and the rhythm of the movement itself."""

import numpy as np
from scipy import ndimage

from emgkit.recording import FloatArray
from emgkit.signal.heartbeat.trace import QRS_BAND_HZ, Indices, Trace, windows

_MOST_BEATS = 200
_FAST_HZ = 75.0


def is_impostor(trace: Trace, beats: Indices) -> bool:
    half = round(0.5 * np.percentile(np.diff(beats), 40))
    is_clockwork = bool(np.median(np.abs(np.diff(beats, 2))) <= 1)
    beats = beats[:: 1 + len(beats) // _MOST_BEATS]
    fast = trace.band(_FAST_HZ, np.inf)
    return (
        not _is_shaped_like_qrs(trace, fast, beats, half)
        or _muscle_keeps_step(trace, fast, beats, half)
        or _jumps(trace, beats, half)
        or (is_clockwork and _is_narrow(trace, beats))
    )


def _usual_power(x: FloatArray, beats: Indices, reach: int) -> FloatArray:
    return np.median(windows(x, beats, reach, reach), axis=0) ** 2


def _is_shaped_like_qrs(trace: Trace, fast: FloatArray, beats: Indices, half: int) -> bool:
    """Briefer and quicker than a cable's swing, and slower than a muscle's answer to a stimulus."""
    power = _usual_power(trace.qrs, beats, min(half, round(0.25 * trace.fs)))
    is_brief = np.convolve(power, np.ones(trace.reach)).max() > 0.85 * power.sum()
    slow, quick = (_usual_power(trace.band(*band), beats, trace.reach).sum() for band in ((4, 14), (14, 45)))
    return bool(is_brief and quick > 0.03 * slow and _usual_power(fast, beats, trace.reach // 2).sum() < 0.1 * quick)


def _is_narrow(trace: Trace, beats: Indices) -> bool:
    """Narrower than most hearts' complexes, which with a stimulator's timing makes it an evoked response."""
    above = _usual_power(trace.band(QRS_BAND_HZ[1], _FAST_HZ), beats, trace.reach).sum()
    return bool(above > _usual_power(trace.qrs, beats, trace.reach).sum())


def _muscle_keeps_step(trace: Trace, fast: FloatArray, beats: Indices, half: int) -> bool:
    """A muscle's activity rises and falls with each footfall, and takes no notice of the heart."""
    floor = 1e-4 * _usual_power(trace.qrs, beats, trace.reach).max()
    level_db = 10 * np.log10(ndimage.uniform_filter1d(fast**2, round(0.06 * trace.fs)) + floor)
    is_outside_qrs = np.abs(np.arange(-half, half + 1)) > 0.08 * trace.fs
    cycles = windows(level_db - level_db.mean(), beats, half, half)[:, is_outside_qrs]
    cycles -= cycles.mean(axis=1, keepdims=True)
    in_step, by_chance = cycles.mean(axis=0).var(), cycles.var(axis=0).mean() / (len(beats) - 1)
    return bool(in_step > max(1.5**2, 4 * by_chance))


def _jumps(trace: Trace, beats: Indices, half: int) -> bool:
    """A stimulus rises within a millisecond, which takes a QRS complex ten."""
    reach, lag = round(0.06 * trace.raw_fs), max(1, round(0.001 * trace.raw_fs))

    def steepest(at: Indices) -> float:
        around = trace.samples(at)[:, None] + np.arange(-reach, reach)
        rows = trace.raw.take(around, mode="clip")
        with np.errstate(invalid="ignore"):
            return float(np.median(np.nan_to_num(np.abs(rows[:, lag:] - rows[:, :-lag]).max(axis=1))))

    height = np.median(np.ptp(windows(trace.values, beats, trace.reach // 2, trace.reach // 2), axis=1))
    return bool(steepest(beats) - 2 * steepest(beats + half) > 0.4 * height * lag / (0.001 * trace.raw_fs))
