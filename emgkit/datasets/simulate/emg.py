"""Simulated surface EMG: muscle activation modulates band-limited noise, as picked up by imperfect electrodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from emgkit.datasets.schema import Section, setting
from emgkit.recording import FloatArray

SPECTRUM_CORNERS_HZ = (60.0, 120.0)
FLUCTUATION_S = 0.3


class EmgSettings(Section):
    delay_s: float = setting(0.06, "s; electromechanical delay, by which EMG leads the mechanics", ge=0, le=0.3)
    crosstalk: float = setting(0.1, "share of each neighbouring muscle that an electrode picks up", ge=0, lt=1)
    mains_hz: float = setting(50.0, "Hz; mains frequency", gt=0)
    hum: float = setting(0.02, "mains hum RMS, as a share of a fully active muscle's", ge=0)
    noise: float = setting(0.03, "amplifier noise RMS, as a share of a fully active muscle's", ge=0)
    gain_drift: float = setting(0.1, "SD of an electrode's log gain between trials", ge=0)
    subject_spread: float = setting(0.3, "SD of an electrode's log gain between subjects", ge=0)
    fluctuation: float = setting(0.12, "SD of slow log-amplitude changes that the mechanics do not follow", ge=0)


def band_limited_noise(shape: tuple[int, int], fs: float, rng: np.random.Generator) -> FloatArray:
    """Unit-variance noise with an EMG-like power spectrum, f² / ((f² + low²) (f² + high²)²)."""
    length = fft.next_fast_len(shape[0], real=True)
    low, high = SPECTRUM_CORNERS_HZ
    f = fft.rfftfreq(length, 1 / fs)
    amplitude = f / (np.hypot(f, low) * (f**2 + high**2))
    noise = fft.irfft(fft.rfft(rng.standard_normal((shape[1], length))) * amplitude, length).T[: shape[0]]
    return noise / noise.std(axis=0)


def slow_noise(shape: tuple[int, int], fs: float, every_s: float, rng: np.random.Generator) -> FloatArray:
    """Straight lines between standard normal draws `every_s` apart."""
    position = np.arange(shape[0]) / (fs * every_s)
    knots = rng.standard_normal((shape[1], int(position[-1]) + 2))
    return np.column_stack([np.interp(position, np.arange(len(values)), values) for values in knots])


@dataclass(frozen=True)
class Electrodes:
    """One simulated subject's electrodes. `gains` is the RMS that each shows for its fully active muscle."""

    settings: EmgSettings
    gains: FloatArray

    @classmethod
    def place(cls, settings: EmgSettings, muscles: int, full_rms: float, rng: np.random.Generator) -> "Electrodes":
        return cls(settings, full_rms * rng.lognormal(0, settings.subject_spread, muscles))

    def record(
        self, activation: FloatArray, fs: float, rng: np.random.Generator, sources: FloatArray | None = None
    ) -> tuple[FloatArray, dict[str, Any]]:
        """One trial's EMG and true gains. `activation` (samples x muscles, 0 to 1) is in step with the mechanics.

        `sources` is the noise that it scales, where that is not `band_limited_noise`.
        """
        settings, (length, muscles) = self.settings, activation.shape
        leading = activation[np.minimum(np.arange(length) + round(settings.delay_s * fs), length - 1)]
        drive = leading * np.exp(settings.fluctuation * slow_noise((length, muscles), fs, FLUCTUATION_S, rng))
        mixing = np.eye(muscles) + settings.crosstalk * (np.eye(muscles, k=1) + np.eye(muscles, k=-1))
        signal = (drive * (band_limited_noise((length, muscles), fs, rng) if sources is None else sources)) @ mixing
        phase = 2 * np.pi * (settings.mains_hz * np.arange(length)[:, None] / fs + rng.random(muscles))
        signal += settings.hum * np.sqrt(2) * np.sin(phase) + settings.noise * rng.standard_normal(signal.shape)
        gains = self.gains * rng.lognormal(0, settings.gain_drift, muscles)
        return signal * gains, {"gains": gains.tolist()}
