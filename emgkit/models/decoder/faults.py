"""Finding, update by update and from past samples alone, the signal that no decision should rest on."""

from collections.abc import Sequence
from math import log

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from emgkit.errors import list_names
from emgkit.models.decoder.description import AtRest, Description
from emgkit.models.decoder.frames import ENVELOPE, LOG_AMPLITUDE, MAINS_HZ, SILENCE, Framer
from emgkit.models.decoder.front_end import FrontEnd
from emgkit.models.decoder.readouts import Gaussians, Readout
from emgkit.recording import FloatArray, Segment

# In the order in which they are told. The last is a gap so brief that it costs its own update alone.
FAULTS = ("missing", "flat", "saturated", "hum", "too strong", "too weak", "missing")
UNFAMILIAR = "unlike any trained gesture"
FEWEST_SAMPLES = 20
WINDOW_S, HOLD_S, RESTING_HOLD_S = 0.1, 0.025, 0.5
FLAT_SHARE, CLIPPED_SHARE, BRIEF_SHARE = 0.01, 0.6, 0.5
LOUD_HUM_SHARE, PURE_HUM_SHARE, PURE_TONE = 0.9, 0.99, 0.9995
# Factors beyond training's range of levels: for one channel, and for all at once.
ONE_FACTOR, ALL_FACTOR = 10.0, 4.0
# A channel that rests flat is frozen only at so many times its usual level, which may lie close to its floor.
FROZEN_FACTOR = 2.0
# Few training rows understate the spread of a gesture, so some is added.
FARTHEST_DEVIATIONS, ADDED_VARIANCE = 2.0, 0.3
SILENT_LEVEL = log(10 * SILENCE)
BLOCK_STEPS = 128


def at_rest(segments: Sequence[Segment]) -> AtRest:
    """Coarse envelopes often hold their lowest value, and gated signals fall silent. Neither is then a fault."""
    n_samples, held, zero, total = _hold_samples(segments[0].fs), 0, 0, 0
    for x in (x for segment in segments for x in segment.emg.T if np.ptp(x)):
        values = x[n_samples - 1 :][_held(x, n_samples)]
        held, zero, total = held + len(values), zero + int(np.sum(values == 0)), total + len(x)
    return "moving" if held <= FLAT_SHARE * total else "silent" if zero > FLAT_SHARE * held else "flat"


def assumed_at_rest(front_end: FrontEnd) -> AtRest:
    """For files that do not say."""
    return "silent" if ENVELOPE in front_end.band_kinds else "moving"


class FaultFinder:
    """Takes whole steps of samples, and keeps the little of the past that it needs."""

    def __init__(self, about: Description, front_end: FrontEnd, readout: Readout, level: FloatArray) -> None:
        self._about, self._readout, self._is_envelope = about, readout, ENVELOPE in front_end.band_kinds
        resting = about.at_rest or assumed_at_rest(front_end)
        self._rests_flat = resting != "moving"
        # Raw EMG that holds any value is silent once it is filtered.
        self._rests_silent = resting == "silent" or (self._rests_flat and not self._is_envelope)
        step, n_channels = about.step_samples, len(about.muscles)
        # The broad band without notches. A class decoder has none, and 80-160 Hz stands in.
        band = int(np.clip(len(front_end.filters) - 2, 0, 3)) if about.task == "class" else len(front_end.filters) - 1
        self._framer = Framer(front_end.filters[[band]], np.array([LOG_AMPLITUDE]), step, n_channels)
        self._quiet, self._usual, self._loud = _trained_levels(about, front_end, readout, level, band)
        self._was_live = self._usual > SILENT_LEVEL
        self._window = max(round(WINDOW_S * about.fs), FEWEST_SAMPLES)
        self._rest_hold = max(round(RESTING_HOLD_S * about.fs), FEWEST_SAMPLES)
        self._past = np.full((n_channels, self._rest_hold if self._rests_flat else self._window), np.nan)
        self._past_levels = np.zeros((-(-self._window // step) - 1, n_channels))
        self._updates, self._look_back, self._latest = 0, front_end.n_frames, [(0, "")] * len(FAULTS)
        if isinstance(readout, Gaussians):
            pooled = readout.covariances[readout.seen > 0].mean(axis=0)
            whitening = np.linalg.inv(np.linalg.cholesky(pooled + ADDED_VARIANCE * np.eye(len(pooled)))).T
            self._gestures = readout.means[readout.seen > 0] @ whitening
            self._to_points = (readout.projection @ whitening).astype(np.float32)
        turns = np.outer(np.arange(self._window), MAINS_HZ) / about.fs
        self._mains = np.hstack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])

    def push(self, emg: FloatArray) -> tuple[FloatArray, NDArray[np.bool_], NDArray[np.object_]]:
        """The samples with gaps filled; whether each step spoils the look-back; and why it is withheld, or ""."""
        step = self._about.step_samples
        size, is_lost = BLOCK_STEPS * step, np.isnan(emg)
        if is_lost.any():
            emg = pd.DataFrame(np.vstack([self._past[:, -1], emg])).ffill().to_numpy()[1:]
        spoils = np.zeros(len(emg) // step, dtype=bool)
        reasons: list[str] = []
        for start in range(0, len(emg), size):
            found = self._find(emg[start : start + size], is_lost[start : start + size])
            kinds = np.asarray(found.any(axis=2))
            spoils[start // step :][:BLOCK_STEPS] = kinds[:, :-1].any(axis=1)
            reasons += map(self._reason, found, kinds)
        return emg, spoils, np.array(reasons, dtype=np.object_)

    def is_unfamiliar(self, inputs: FloatArray, filled: FloatArray) -> NDArray[np.bool_]:
        """Whether each row lies far from every gesture. Rows scatter more while the look-back is part `filled`."""
        readout = self._readout
        if not isinstance(readout, Gaussians):
            return np.zeros(len(inputs), dtype=bool)
        points = np.clip((inputs - readout.centre) / readout.scale, -1e6, 1e6).astype(np.float32) @ self._to_points
        mean_squares = cdist(points, self._gestures, "sqeuclidean").min(axis=1) / points.shape[1]
        return filled * mean_squares > FARTHEST_DEVIATIONS**2

    def _reason(self, found: NDArray[np.bool_], kinds: NDArray[np.bool_]) -> str:
        self._updates += 1
        for kind in kinds.nonzero()[0]:
            channels = list_names(np.compress(found[kind], self._about.muscles).tolist(), most=3)
            lasts = 1 if kind == len(FAULTS) - 1 else self._look_back
            self._latest[kind] = self._updates + lasts, f"{FAULTS[kind]}: {channels}"
        return next((reason for until, reason in self._latest if until > self._updates), "")

    def _find(self, emg: FloatArray, is_lost: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Steps x faults x channels."""
        step, n_past = self._about.step_samples, self._past.shape[1]
        samples = np.ascontiguousarray(np.concatenate([self._past, emg.T], axis=1))
        self._past = samples[:, len(emg) :]
        steps = emg.reshape(-1, step, emg.shape[1])
        windows = np.array(
            [samples[:, end - self._window : end] for end in n_past + step * np.arange(1, len(steps) + 1)]
        )
        level, is_raw = self._levels(np.where(np.isnan(emg), 0, emg)), not self._is_envelope
        n_lost = is_lost.reshape(steps.shape).sum(axis=1)
        missing = (n_lost > BRIEF_SHARE * step) | np.isnan(steps[:, 0])
        flat = self._flat(samples, steps, level) & self._was_live & (n_lost == 0)
        at_ends = (windows == windows.max(axis=2, keepdims=True)) | (windows == windows.min(axis=2, keepdims=True))
        is_judged = self._was_live & is_raw
        saturated = (at_ends.sum(axis=2) > CLIPPED_SHARE * self._window) & (level > self._usual) & is_judged
        hum = self._hums(windows, level) & is_judged
        # A channel that mostly rests flat has bursts far beyond its spread.
        strong = self._beyond(level - self._loud, ONE_FACTOR**2 if self._rests_flat else ONE_FACTOR)
        weak = self._beyond(self._quiet - level, ONE_FACTOR if is_raw else np.inf) & (not self._rests_silent)
        return np.array([missing, flat, saturated, hum, strong, weak, n_lost > 0]).swapaxes(0, 1)

    def _levels(self, emg: FloatArray) -> FloatArray:
        """The logarithm of each channel's mean magnitude over the window that ends at each step."""
        if self._is_envelope:
            new = np.abs(emg).reshape(-1, self._about.step_samples, emg.shape[1]).mean(axis=1) + SILENCE
        else:
            new = np.exp(self._framer.push(emg))
        levels, n_steps = np.concatenate([self._past_levels, new]), len(self._past_levels) + 1
        self._past_levels = levels[len(new) :]
        windows = levels[np.arange(len(new))[:, None] + np.arange(n_steps)]
        return np.log(windows.sum(axis=1) / (windows > 0).sum(axis=1))

    def _flat(self, samples: FloatArray, steps: FloatArray, level: FloatArray) -> NDArray[np.bool_]:
        def held(n_samples: int) -> NDArray[np.bool_]:
            ends = _held(samples[:, self._past.shape[1] + 1 - n_samples :], n_samples)
            return np.transpose(ends.reshape(len(samples), len(steps), -1).any(axis=2))

        # Many channels that stop together need less time to prove it. Where rest is flat, only zeros prove it.
        stopped = (steps == (0 if self._rests_flat else steps[:, :1])).all(axis=(1, 2))
        stopped &= steps[0, int(not self._rests_flat) :].size >= FEWEST_SAMPLES
        if self._rests_flat:
            long, is_loud = held(self._rest_hold), level > self._usual + log(FROZEN_FACTOR)
            is_dead = (level < SILENT_LEVEL) & (not self._rests_silent)
            return (long & is_loud) | is_dead | (stopped | long.all(axis=1))[:, None]
        return held(_hold_samples(self._about.fs)) | stopped[:, None]

    def _hums(self, windows: FloatArray, level: FloatArray) -> NDArray[np.bool_]:
        waves = windows - windows.sum(axis=2, keepdims=True) / self._window
        power = (waves @ self._mains) ** 2
        lines = (power[..., : len(MAINS_HZ)] + power[..., len(MAINS_HZ) :]).max(axis=2)
        mains_share = 2 * lines / (self._window * np.vecdot(waves, waves) + SILENCE**2)
        # The slope of a sine of any frequency is the mirror image of its own second difference.
        slope = windows[..., 1:] - windows[..., :-1]
        middle = slope[..., 1:-1]
        bend = slope[..., 2:] + slope[..., :-2] - 2 * middle
        is_tone = -np.vecdot(middle, bend) > PURE_TONE * _size(middle) * _size(bend)
        return is_tone | (mains_share > np.where(level > self._loud, LOUD_HUM_SHARE, PURE_HUM_SHARE))

    def _beyond(self, excess: FloatArray, one_factor: float) -> NDArray[np.bool_]:
        alone, together = excess > log(one_factor), (excess - log(ALL_FACTOR)) @ self._was_live > 0
        return alone | (together & ~alone.any(axis=1))[:, None]


def _size(x: FloatArray) -> FloatArray:
    return np.sqrt(np.vecdot(x, x))


def _hold_samples(fs: float) -> int:
    return max(round(HOLD_S * fs), FEWEST_SAMPLES)


def _held(samples: FloatArray, n_samples: int) -> NDArray[np.bool_]:
    """For each run of so many samples along the last axis, whether they are all equal."""
    moves = np.zeros(samples.shape, dtype=np.int32)
    np.cumsum(samples[..., 1:] != samples[..., :-1], axis=-1, out=moves[..., 1:])
    return moves[..., n_samples - 1 :] == moves[..., : 1 - n_samples]


def _trained_levels(
    about: Description, front_end: FrontEnd, readout: Readout, level: FloatArray, band: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each channel's quiet, usual and loud log magnitude in `band`, from the statistics that every format holds."""
    n_channels = len(about.muscles)
    if isinstance(readout, Gaussians):
        # The classes' means, unlike the centre, follow a recalibration.
        own = n_channels * (n_channels + 1) // 2 + np.arange(n_channels)
        seen, back = readout.seen > 0, readout.scale[own, None] * readout.projection[own]
        means = readout.centre[own] + readout.means[seen] @ back.T
        spread = np.sqrt(np.abs(np.vecdot(back @ readout.covariances[seen].mean(axis=0), back)))
        return means.min(axis=0) - spread, means.mean(axis=0), means.max(axis=0)
    own = band * n_channels + np.arange(n_channels)
    centre, spread = readout.centre[own], 2 * readout.scale[own]
    if front_end.band_kinds[band] == LOG_AMPLITUDE:
        return centre - spread, centre, centre + spread
    usual = np.log((centre * level[own]) ** 4 + SILENCE)
    reach = 4 * np.log1p(np.divide(spread, np.abs(centre), out=np.zeros(n_channels), where=centre != 0))
    return usual - reach, usual, usual + reach
