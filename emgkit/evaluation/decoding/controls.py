"""What the decoder is given in place of the EMG, to learn where its score comes from."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, signal

from emgkit.recording import FloatArray, Segment

EDGE_HZ = 20.0
# Elliptic, of order 8: within 0.1 dB above the edge, and 80 dB down below three quarters of it.
EDGE_DESIGN = (8, 0.1, 80)
SPECTRUM_WINDOW_S = 1.0


def steady_noise(recordings: Sequence[Segment], seed: int) -> Iterator[FloatArray]:
    """For each recording, Gaussian noise with each channel's mean and spectrum over that person's whole session.

    A recording's own spectrum would not do: where it has one label, its loudness is the very thing decoded.
    """
    sessions: dict[tuple[str, str], list[FloatArray]] = {}
    for recording in recordings:
        sessions.setdefault((recording.subject, recording.session), []).append(recording.emg)
    fs, rng = recordings[0].fs, np.random.default_rng(seed)
    spectra = {key: _mean_spectrum(own, round(SPECTRUM_WINDOW_S * fs)) for key, own in sessions.items()}
    for recording in recordings:
        frequency, density, mean = spectra[recording.subject, recording.session]
        noise = np.empty(recording.emg.shape)
        n = fft.next_fast_len(len(noise), real=True)
        for channel in range(len(mean)):
            gain = np.sqrt(np.interp(fft.rfftfreq(n), frequency, density[:, channel]) / 2)
            noise[:, channel] = fft.irfft(gain * fft.rfft(rng.standard_normal(n)), n)[: len(noise)]
        yield noise + mean


def _mean_spectrum(arrays: list[FloatArray], window: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Frequencies in cycles a sample, each channel's density at them, and its mean."""
    window = min(window, max(map(len, arrays)))
    long_enough = [x for x in arrays if len(x) >= window]
    taper = signal.get_window("hann", window)[:, None]
    power, count = np.zeros((window // 2 + 1, arrays[0].shape[1])), 0
    for x in long_enough:
        windows = x[: len(x) // window * window].reshape(-1, window, x.shape[1])
        power += (np.abs(fft.rfft(taper * (windows - x.mean(axis=0)), axis=1)) ** 2).sum(axis=0)
        count += len(windows)
    mean = np.average([x.mean(axis=0) for x in arrays], axis=0, weights=list(map(len, arrays)))
    return fft.rfftfreq(window), 2 * power / (count * np.sum(taper**2)), mean


def above_edge(recording: Segment) -> FloatArray:
    """The EMG without electrode movement and drift, which the decoder's own shallow edges let through. Causal."""
    sections = signal.ellip(*EDGE_DESIGN, EDGE_HZ, "highpass", fs=recording.fs, output="sos")
    return signal.sosfilt(sections, recording.emg - recording.emg[0], axis=0)
