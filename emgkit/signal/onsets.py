"""When a muscle switches on and off. Each detector gives one row (onset, offset) a burst, as sample indices."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray
from emgkit.signal.envelopes import moving_average
from emgkit.signal.filters import highpass, lowpass
from emgkit.signal.gaps import stretches
from emgkit.signal.running import as_columns, require_positive

Bursts = NDArray[np.intp]
Energy = Literal["squared", "teager_kaiser"]

# Raw EMG swings from one side to the other this often. About an offset, it takes more to tell it from an envelope.
SIGNED_SWINGS_A_SECOND = 20
OFFSET_SWINGS_A_SECOND = 80

HIGHPASS_HZ = 20.0
LOWEST_FS = 100.0
BLOCK_S = 0.005
COARSE_WINDOW_S = 0.03
REST_WINDOW_S = 0.1
LEAST_REST_S = 0.3
# Evidence is time spent above or below the threshold, weighted by how far, up to this many dB.
FULL_EVIDENCE_DB = 4.0
BURST_EVIDENCE_S = 0.05
EDGE_REACH_S = 0.15
SHORTEST_SIDE_S = 0.005


def find_bursts(emg: ArrayLike, fs: float, above_rest_db: float = 4.0, energy: Energy = "squared") -> Bursts:
    """One row (onset, offset) for each burst in one channel of raw EMG, as sample indices.

    A burst is `emg[onset:offset]`, a stretch whose power above 20 Hz stays `above_rest_db` over that of the quietest
    part, however strong other bursts are. Each edge then moves to where the `energy` changes most. A signal with no
    rest, such as a steady hold, has no burst. A NaN counts as rest.
    """
    require_positive("above_rest_db", above_rest_db)
    if energy not in ("squared", "teager_kaiser"):
        raise EmgkitError(f"energy is '{energy}'. Choose 'squared' or 'teager_kaiser'.")
    raw = _one_raw_channel(emg, fs)
    block = max(round(BLOCK_S * fs), 1)
    if len(raw) < REST_WINDOW_S * fs:
        return np.empty((0, 2), dtype=np.intp)
    filtered = np.nan_to_num(highpass(raw, fs, HIGHPASS_HZ))
    squared = filtered**2
    power = _block_means(squared, block)
    power[np.isnan(_block_means(raw, block))] = np.nan
    has_changed = np.diff(raw, prepend=raw[0]) != 0
    is_frozen = _frozen(_block_means(has_changed * 1.0, block), fs / block)
    coarse = _coarse_bursts(np.where(is_frozen, np.nan, power), fs / block, above_rest_db)
    if _rests_in_silence(coarse, is_frozen, fs / block):
        coarse = _best_stretches(np.where(is_frozen | np.isnan(power), -1.0, 1.0) * block / fs)
        return _sharpened(np.minimum(coarse * block, len(raw)), has_changed * 1.0, fs)
    if len(coarse) and coarse[0, 0] < REST_WINDOW_S * fs / block:
        coarse[0, 0] += _noisy_start(power[slice(*coarse[0])], fs / block, above_rest_db)
    if energy == "teager_kaiser":
        squared[1:-1] = np.abs(squared[1:-1] - filtered[:-2] * filtered[2:])
    return _sharpened(np.minimum(coarse * block, len(raw)), squared, fs)


def threshold_bursts(emg: ArrayLike, fs: float, deviations: float = 3.0, window_s: float = 0.025) -> Bursts:
    """The customary rule (Hodges and Bui, 1996) on one channel of raw EMG.

    The signal is rectified and low-pass filtered at 50 Hz. A burst is where its mean over `window_s` exceeds the mean
    at rest by `deviations` SD, for at least as long. Rest is all that lies outside the bursts of `find_bursts`.
    """
    raw = _one_raw_channel(emg, fs)
    is_rest = np.isfinite(raw)
    for onset, offset in find_bursts(raw, fs):
        is_rest[onset:offset] = False
    if is_rest.sum() < 2:
        return np.empty((0, 2), dtype=np.intp)
    rectified = np.abs(highpass(raw, fs, HIGHPASS_HZ))
    smooth = lowpass(rectified, fs, 50) if fs > 100 else rectified
    threshold = smooth[is_rest].mean() + deviations * smooth[is_rest].std()
    return tidied(stretches(moving_average(smooth, fs, window_s) > threshold), window_s * fs, 2 * window_s * fs)


def _one_raw_channel(emg: ArrayLike, fs: float) -> FloatArray:
    require_positive("fs", fs)
    if fs < LOWEST_FS:
        raise EmgkitError(f"At {fs:g} Hz a signal is no raw EMG. For an envelope, use detect_onsets.")
    columns = as_columns(emg)
    if columns.shape[1] != 1:
        raise EmgkitError(f"The EMG has {columns.shape[1]} channels. Find bursts one channel at a time.")
    return columns[:, 0]


def _block_means(values: FloatArray, block: int) -> FloatArray:
    starts = np.arange(0, len(values), block)
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))


def _frozen(change: FloatArray, rate: float) -> NDArray[np.bool_]:
    is_frozen = np.zeros(len(change), dtype=bool)
    for start, stop in tidied(stretches(change == 0), REST_WINDOW_S * rate / 2, 0):
        is_frozen[start:stop] = True
    return is_frozen


def _coarse_bursts(power: FloatArray, rate: float, above_rest_db: float) -> Bursts:
    """In blocks. Those that are NaN count as rest, and do not set its level."""
    known = power[np.isfinite(power)]
    if len(known) < REST_WINDOW_S * rate or not known.any():
        return np.empty((0, 2), dtype=np.intp)
    rest = max(_rest_power(moving_average(known, rate, REST_WINDOW_S), rate), 1e-12 * known.max())
    excess_db = 10 * np.log10(np.fmax(moving_average(power, rate, COARSE_WINDOW_S) / rest, 1e-3)) - above_rest_db
    return _best_stretches(np.clip(excess_db / FULL_EVIDENCE_DB, -1, 1) / rate)


def _rests_in_silence(bursts: Bursts, is_frozen: NDArray[np.bool_], rate: float) -> bool:
    """A frozen stretch is a dropout, unless there is much of it and no burst begins or ends anywhere else."""
    if is_frozen.mean() < 0.25:
        return False
    is_near = moving_average(np.r_[True, is_frozen[1:], True], rate, REST_WINDOW_S) > 0
    return bool(is_near[bursts].all())


def _noisy_start(power: FloatArray, rate: float, above_rest_db: float) -> int:
    """A recording may open with a rest that is noisier than later ones. The first burst then stands far above it."""
    inner = _coarse_bursts(power, rate, above_rest_db)
    if not len(inner) or (onset := inner[0, 0]) < LEAST_REST_S * rate:
        return 0
    stands_out = np.nanmean(power[onset:]) > 10 ** (2 * above_rest_db / 10) * np.nanmean(power[:onset])
    return int(onset) if stands_out else 0


def _rest_power(power: FloatArray, rate: float) -> float:
    """The lowest level at which the power dwells: from the quietest moments, climb to the middle of their like."""
    ordered = np.sort(power)
    rest = ordered[int(np.clip(LEAST_REST_S * rate, 0.01 * len(ordered), 0.1 * len(ordered)))]
    for _ in range(10):
        rest = ordered[np.searchsorted(ordered, 2 * rest, side="right") // 2]
    return float(rest)


def _best_stretches(evidence: FloatArray) -> Bursts:
    """The stretches that hold the most evidence in all, when each of them costs BURST_EVIDENCE_S."""
    total = np.r_[0, np.cumsum(evidence)]
    runs = stretches(evidence > 0)
    bursts, onset, offset = [], 0, 0
    lowest, highest, is_open = np.inf, -np.inf, False
    for (start, stop), (before, after) in zip(runs.tolist(), total[runs].tolist(), strict=True):
        if is_open and highest - before > BURST_EVIDENCE_S:
            bursts.append((onset, offset))
            lowest, is_open = np.inf, False
        if not is_open and before < lowest:
            onset, lowest, highest = start, before, -np.inf
        if after > highest:
            offset, highest = stop, after
        is_open = is_open or highest - lowest > BURST_EVIDENCE_S
    return np.array(bursts + [(onset, offset)] * is_open, dtype=np.intp).reshape(-1, 2)


def _sharpened(bursts: Bursts, energy: FloatArray, fs: float) -> Bursts:
    """Each edge is looked for no further than halfway to its neighbours. One at an end of the signal stays there."""
    edges = bursts.ravel()
    limits = np.r_[0, (edges[:-1] + edges[1:]) // 2, len(energy)]
    reach, margin = round(EDGE_REACH_S * fs), max(round(SHORTEST_SIDE_S * fs), 2)
    placed = edges.copy()
    for index, edge in enumerate(edges):
        start, stop = max(edge - reach, limits[index]), min(edge + reach, limits[index + 1])
        if 0 < edge < len(energy) and stop - start > 2 * margin:
            placed[index] = start + _change_point(energy[start:stop], margin, rises=index % 2 == 0)
    return placed.reshape(-1, 2)


def _change_point(v: FloatArray, margin: int, rises: bool) -> int:
    """The k that minimises k ln mean(v[:k]) + (n - k) ln mean(v[k:]), among those where v changes the right way."""
    n, k = len(v), np.arange(margin, len(v) - margin)
    sums = np.cumsum(v + 1e-12 * v.mean() + np.finfo(float).tiny)
    before, after = sums[k - 1] / k, (sums[-1] - sums[k - 1]) / (n - k)
    cost = k * np.log(before) + (n - k) * np.log(after)
    return int(k[np.argmin(np.where((after > before) == rises, cost, np.inf))])


def tidied(bursts: Bursts, shortest: float, shortest_rest: float) -> Bursts:
    """Bursts under `shortest_rest` samples apart are joined, then those under `shortest` dropped."""
    if len(bursts) > 1:
        is_rest = bursts[1:, 0] - bursts[:-1, 1] >= round(shortest_rest)
        bursts = np.column_stack([bursts[np.r_[True, is_rest], 0], bursts[np.r_[is_rest, True], 1]])
    return bursts[bursts[:, 1] - bursts[:, 0] >= round(shortest)]


def detect_onsets(
    envelope: ArrayLike,
    fs: float,
    threshold: float | None = None,
    min_active_s: float = 0.05,
    min_rest_s: float = 0.05,
) -> NDArray[np.intp]:
    """One row (onset, offset) for each burst in one channel's envelope, as sample indices.

    A burst is `envelope[onset:offset]`, above the threshold. Bursts less than `min_rest_s` apart are joined,
    then those shorter than `min_active_s` dropped. A NaN counts as rest. The default threshold lies a tenth
    of the way from rest (the 10th percentile) to the peak (the 99th), and at least at twice rest. Raw EMG is refused.
    """
    require_positive("fs", fs)
    columns = as_columns(envelope)
    if columns.shape[1] != 1:
        raise EmgkitError(f"The envelope has {columns.shape[1]} channels. Detect onsets one channel at a time.")
    values = columns[:, 0]
    _refuse_raw_emg(values, fs)
    bursts = stretches(values > (_default_threshold(values) if threshold is None else threshold))
    return tidied(bursts, min_active_s * fs, min_rest_s * fs)


def _refuse_raw_emg(values: FloatArray, fs: float) -> None:
    """A filtered envelope may dip below zero, and one with its baseline removed may hover there, but neither deeply."""
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return
    low, middle, high = np.percentile(known, [0.1, 50, 99.9])
    swings_both_ways = middle - low > 0.5 * (high - middle) > 0
    # Judged on the large swings alone, so that the jitter of an envelope at rest does not count.
    large = (known - middle)[np.abs(known - middle) > 0.25 * (high - middle)]
    swings_a_second = np.count_nonzero(large[1:] * large[:-1] < 0) * fs / max(len(large), 1)
    is_signed = low < -0.5 * high < 0
    if swings_both_ways and swings_a_second > (SIGNED_SWINGS_A_SECOND if is_signed else OFFSET_SWINGS_A_SECOND):
        raise EmgkitError(
            f"This looks like raw EMG: it swings both ways about {middle:.3g}, from {low:.3g} to {high:.3g}. "
            "Pass its envelope, such as moving_rms(highpass(emg, fs, 20), fs, 0.05)."
        )


def _default_threshold(envelope: FloatArray) -> float:
    known = envelope[np.isfinite(envelope)]
    if not known.size:
        return np.inf
    rest, peak = np.percentile(known, [10, 99])
    return float(max(rest + 0.1 * (peak - rest), 2 * rest))
