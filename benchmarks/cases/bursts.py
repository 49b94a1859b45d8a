"""Finding weak and strong bursts in raw EMG, against NeuroKit2, for time and for error.

The time is that of NeuroKit2's default steps. The errors are those of three of its methods, with their defaults;
'silva' stops with an IndexError on these signals. The six published traces count too, if ../shared has them.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from cases import Arrays, Work

FS, TRACE_FS = 1000, 2048
RECORDINGS, BURSTS, SAMPLES = 30, 8, 20_000
TRACES = Path(__file__).resolve().parents[3] / "shared/references/tenan-onsets/traces.npz"
PEER_METHODS = ("threshold", "mixture", "biosppy")
WORK = "bursts 8 to 26 dB above rest; 30 recordings x 20 s x 1 kHz, simulated"
PEER = "NeuroKit2 emg_activation"
TARGET_RATIO = 5
Detector = Callable[[np.ndarray, int], np.ndarray]


def inputs(scratch: Path) -> Arrays:
    from emgkit.datasets.simulate.emg import band_limited_noise

    rng = np.random.default_rng(2024)
    bursts = np.cumsum(rng.integers(300, 1200, (RECORDINGS, 2 * BURSTS)), axis=1).reshape(RECORDINGS, BURSTS, 2)
    emg = rng.standard_normal((RECORDINGS, SAMPLES))
    for values, own in zip(emg, bursts, strict=True):
        muscle = band_limited_noise((SAMPLES, 1), FS, rng)[:, 0]
        for (onset, offset), db in zip(own, rng.permutation([8, 26, *rng.uniform(8, 26, BURSTS - 2)]), strict=True):
            values[onset:offset] += np.sqrt(10 ** (db / 10) - 1) * muscle[onset:offset]
    return {"emg": emg, "bursts": bursts}


def ours(data: Arrays) -> Work:
    from emgkit.signal.envelopes import moving_rms
    from emgkit.signal.filters import highpass
    from emgkit.signal.onsets import detect_onsets, find_bursts, threshold_bursts

    detectors: dict[str, Detector] = {
        "find_bursts": lambda emg, fs: find_bursts(emg, fs)[:, 0],
        "threshold_bursts": lambda emg, fs: threshold_bursts(emg, fs)[:, 0],
        "detect_onsets": lambda emg, fs: detect_onsets(moving_rms(highpass(emg, fs, 20), fs, 0.05), fs)[:, 0],
    }
    return _timed(detectors, data)


def peer(data: Arrays) -> Work:
    import neurokit2 as nk

    def by(method: str) -> Detector:
        def onsets(emg: np.ndarray, fs: int) -> np.ndarray:
            clean = nk.emg_clean(emg, fs)
            return np.asarray(nk.emg_activation(nk.emg_amplitude(clean), clean, fs, method)[1]["EMG_Onsets"], float)

        return onsets

    return _timed({f"neurokit_{method}": by(method) for method in PEER_METHODS}, data)


def _timed(detectors: dict[str, Detector], data: Arrays) -> Work:
    """All are scored beforehand, and the first is timed."""
    errors = {f"{name}.{key}": value for name, own in detectors.items() for key, value in _errors(own, data).items()}
    first = next(iter(detectors.values()))
    return lambda: {"onsets": sum(len(first(emg, FS)) for emg in data["emg"]), **errors}


def _errors(detector: Detector, data: Arrays) -> dict[str, float]:
    found, true = [detector(emg, FS) for emg in data["emg"]], data["bursts"][:, :, 0]
    nearest = np.array([np.abs(t[:, None] - f).min(axis=1, initial=SAMPLES) for f, t in zip(found, true, strict=True)])
    is_hit = nearest <= 0.03 * FS
    errors = {
        "recordings_right": np.mean(is_hit.all(axis=1) & [len(onsets) == BURSTS for onsets in found]),
        "onsets_within_30_ms": is_hit.mean(),
        "median_error_ms": 1000 * np.median(nearest) / FS,
    }
    if TRACES.exists():
        with np.load(TRACES) as traces:
            names = [name for name in traces if not name.endswith("_onset")]
            off = [abs(np.r_[detector(traces[n], TRACE_FS), len(traces[n])][0] - traces[f"{n}_onset"]) for n in names]
        errors["worst_trace_ms"] = 1000 * max(off) / TRACE_FS
    return errors


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    figures = {key: float(value) for key, value in {**ours, **peer}.items() if key != "onsets"}
    assert figures["find_bursts.recordings_right"] >= 0.9, figures
    assert figures.get("find_bursts.worst_trace_ms", 0) <= 15, figures
    return figures
