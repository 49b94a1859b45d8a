"""From raw EMG to a clean signal, its envelope and its bursts, against NeuroKit2's emg_process.

Both clean with the same filter. NeuroKit2's envelope is a smoothed Teager-Kaiser energy and ours an RMS, so
the envelopes are compared by shape, and the bursts with each other and with the simulated ones.
"""

from pathlib import Path

import numpy as np

from cases import Arrays, Work

FS = 1000
WINDOW_S = 0.06
WORK = "clean, envelope and onsets; 1 channel x 60 s x 1 kHz, simulated"
PEER = "NeuroKit2 emg_process"
TARGET_RATIO = 50


def inputs(scratch: Path) -> Arrays:
    rng = np.random.default_rng(0)
    onsets = np.arange(FS, 60 * FS, 3 * FS)
    bursts = np.column_stack([onsets, onsets + rng.integers(FS // 2, 3 * FS // 2, len(onsets))])
    emg = rng.normal(0, 0.05, 60 * FS)
    for onset, offset in bursts:
        emg[onset:offset] *= 20
    return {"emg": emg, "bursts": bursts}


def ours(data: Arrays) -> Work:
    from emgkit.signal.envelopes import moving_rms
    from emgkit.signal.filters import highpass
    from emgkit.signal.onsets import detect_onsets

    def work() -> Arrays:
        clean = highpass(data["emg"], FS, cutoff_hz=100, order=4)
        envelope = moving_rms(clean, FS, window_s=WINDOW_S)
        return {"clean": clean, "envelope": envelope, "bursts": detect_onsets(envelope, FS)}

    return work


def peer(data: Arrays) -> Work:
    from neurokit2 import emg_process

    def work() -> Arrays:
        signals, info = emg_process(data["emg"], sampling_rate=FS)
        return {
            "clean": signals["EMG_Clean"].to_numpy(),
            "envelope": signals["EMG_Amplitude"].to_numpy(),
            "bursts": np.column_stack([info["EMG_Onsets"], info["EMG_Offsets"]]),
        }

    return work


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    assert len(ours["bursts"]) == len(peer["bursts"]) == len(data["bursts"]), "The numbers of bursts differ."
    figures = {
        "clean_largest_difference": np.abs(ours["clean"] - peer["clean"]).max(),
        "envelope_correlation": np.corrcoef(ours["envelope"] ** 2, peer["envelope"])[0, 1],
        "edges_largest_difference_s": np.abs(ours["bursts"] - peer["bursts"]).max() / FS,
        "our_largest_edge_error_s": np.abs(ours["bursts"] - data["bursts"]).max() / FS,
        "peer_largest_edge_error_s": np.abs(peer["bursts"] - data["bursts"]).max() / FS,
    }
    assert figures["clean_largest_difference"] < 1e-5, figures
    assert figures["envelope_correlation"] > 0.95, figures
    assert figures["edges_largest_difference_s"] < WINDOW_S, figures
    return figures
