"""The rate that stamps show, however a device or the link to it has stamped the samples."""

from dataclasses import dataclass

import numpy as np

from emgkit.recording import FloatArray


@dataclass(frozen=True)
class Pace:
    """Samples per unit of time. `even` stamps keep a beat between their gaps, and `exact` ones have no jitter."""

    rate: float
    even: bool = False
    exact: bool = False


def pace(stamps: FloatArray) -> Pace | None:
    """The beat between gaps where there is one, else the long-run line of sample count against time."""
    steps = np.diff(stamps)
    if len(steps) and 0.95 * (longest := steps.max()) < (shortest := steps.min()):
        return Pace(_simplest(len(steps), stamps[-1] - stamps[0], longest - shortest, stamps), even=True, exact=True)
    times = np.sort(stamps[np.isfinite(stamps)])
    steps = np.diff(times)
    shown = _between_gaps(times, steps) if steps.any() else None
    if shown is None or shown.exact:
        return shown
    # Where short pauses swallow a quarter of the time, the sensor reports irregularly, and has only a mean rate.
    short = steps[steps < max(1, 20 / shown.rate)]
    is_irregular = short.sum() * shown.rate * 0.75 > len(short)
    return Pace(_simplest(len(short), short.sum(), short.max(), times)) if is_irregular else shown


def _between_gaps(times: FloatArray, steps: FloatArray) -> Pace | None:
    # A device's own clock runs without jitter for many samples, however short its sweeps are beside the pauses.
    usual = np.median(steps)
    off_beat = np.sum(np.abs(steps - usual) >= 0.01 * usual)
    is_device = off_beat < 0.02 * len(steps) and usual * len(steps) >= 0.05 * off_beat
    # The last sample of a burst is the least late.
    is_end = steps > 0.3 * (usual if is_device else _rough_period(np.arange(len(times)), times, lag=1))
    ends = np.flatnonzero(np.append(is_end, is_end[-1]))
    if len(ends) < 2:
        return None
    sizes, steps = np.diff(ends), np.diff(times[ends])
    beats = steps / np.quantile(steps, 0.5, method="lower")
    if np.mean((beats < 0.4) | (sizes != np.median(sizes))) >= 0.02 or np.mean(np.abs(beats - 1) < 0.26) <= 0.49:
        return Pace(_line(times, ends)[0])
    on_beat, pauses = steps[np.abs(beats - 1) < 0.6], beats[beats >= 1.6]
    rate = _simplest(sizes[np.abs(beats - 1) < 0.6].sum(), on_beat.sum(), np.ptp(on_beat), times)
    # Rounded stamps have steps of two lengths, and may skip a tick.
    jitter = np.minimum(on_beat - on_beat.min(), on_beat.max() - on_beat).max() / on_beat.mean()
    beat = Pace(rate, even=bool(sizes.mean() < 1.5), exact=bool(is_end.all() and jitter < 0.03))
    pause = np.median(pauses) if len(pauses) else np.inf
    is_plain_loss = pause > 2.5 and (is_device or (beat.exact and np.all(np.abs(pauses - np.round(pause)) < 0.02)))
    if is_plain_loss or (beat.exact and len(pauses) < 5):
        return beat
    # Pauses that lose samples make the count stray from its line as a random walk. Late samples catch up.
    long_run, straying = _line(times, ends)
    walk = max(0.6 * np.sqrt(len(pauses) * len(on_beat) / len(steps)), 1.3) * (pause - 1) * np.median(on_beat)
    if straying > walk + np.ptp(on_beat) or abs(long_run / rate - 1) < 1e-4:
        return beat
    return Pace(long_run, even=beat.even and (pause < 2.1 or len(pauses) < 5))


def _rough_period(counts: np.ndarray, times: FloatArray, lag: int) -> float:
    """The median period over spans of about a second: longer than a burst, and shorter than most gaps are apart."""
    lag = min(lag, max(len(times) // 4, 1))
    while np.median(times[lag:] - times[:-lag]) < 0.7 and 3 * lag < len(times):
        lag *= 2
    return float(np.median((times[lag:] - times[:-lag]) / (counts[lag:] - counts[:-lag])))


def _line(times: FloatArray, ends: np.ndarray) -> tuple[float, float]:
    """The rate of parallel lines, one for each stretch between losses, and how far the stamps stray from them."""
    from emgkit.signal.align import arrivals

    period, straying = _rough_period(ends, times[ends], lag=8), 0.0
    for _ in range(3):
        lost, is_backlog = arrivals(times, 1 / period)
        used = ends[~is_backlog[ends]]
        stretch = np.unique(np.cumsum(lost)[used], return_inverse=True)[1]
        count, elapsed = (v - (np.bincount(stretch, v) / np.bincount(stretch))[stretch] for v in (used, times[used]))
        if count @ elapsed > 0:
            period = count @ elapsed / (count @ count)
            straying = float(np.ptp(elapsed - period * count))
    steps, sizes = (np.diff(v)[np.diff(stretch) == 0] for v in (times[used], used))
    if straying > 3 * steps.max(initial=0) > 0:
        # No line holds, and the mean step is the better estimate.
        period = steps.sum() / sizes.sum()
    return _simplest(len(times), period * len(times), straying, times), straying


def _simplest(count: float, span: float, jitter: float, times: FloatArray) -> float:
    """`count / span`, with no more digits than the stamps can show."""
    rate, doubt = float(count / span), min((jitter + 4 * np.spacing(np.abs(times[[0, -1]]).max())) / span, 0.002)
    for digits in range(3, 12):
        rounded = float(f"{rate:.{digits}g}")
        is_plain = digits > 3 or rate < 1000 or rounded % 50 == 0
        if is_plain and abs(rounded - rate) <= rate * max(doubt, 1e-9):
            return rounded
    return rate
