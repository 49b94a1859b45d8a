"""The decoder's score is what its saved file gives, and its controls tell where that score comes from."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up import FS, cue, target
from scipy import signal
from sklearn.metrics import balanced_accuracy_score

from emgkit import datasets
from emgkit.evaluation import View, make_folds, make_rows
from emgkit.evaluation.decoding import decode
from emgkit.evaluation.decoding.controls import above_edge, steady_noise
from emgkit.models.decoder import load_decoder
from emgkit.recording import Segment
from emgkit.workspace.run.scoring import doubts

GAINS = np.array([[1, 1], [6, 1], [1, 6]])


@pytest.mark.parametrize(
    ("task", "role"), [("regression", "angle"), ("phase", "contact"), ("class", "label"), ("gesture", "label")]
)
def test_scored_predictions_are_what_the_folds_saved_decoder_gives_on_the_whole_file(lab, task, role):
    y = cue(*[(0, 1), (1, 1), (np.nan, 0.3), (2, 1)] * 6) if role == "label" else target(role, 20)
    lab.record("all.csv", 1 + np.nan_to_num(y)[:, None] * [1, 0], y=y)
    lab.manifest("all.csv", **{role: "y"})
    segments = datasets.load(lab.data).segments("emg", role)
    segments[0] = segments[0].crop(37)
    rows = make_rows(segments, role, 0.035)
    folds = make_folds(rows, gap_s=0.5, n_blocks=3, max_folds=3)
    view = decode(segments, rows, folds, task=task, look_back_s=0.5, seed=0).improved
    assert view.predictions[["segment", "sample"]].equals(rows[["segment", "sample"]])

    whole_file = pd.read_csv(lab.data / "all.csv")[["a", "b"]]
    for fold, decoder in zip(folds, view.models, strict=True):
        decoder.save(lab.folder / "fold.npz", data_hash="", simulated=True)
        decisions = load_decoder(lab.folder / "fold.npz").predict(whole_file)
        scored = view.predictions.loc[fold.test]
        latest = np.searchsorted(decisions.sample, np.round(scored["time_s"] * FS), side="right") - 1
        assert scored["predicted"].tolist() == pytest.approx(decisions.value[latest].tolist())


def test_noise_under_a_cue_scores_a_half_also_from_pieces_that_a_program_has_scaled(lab):
    lab.record("all.csv", cue=cue(*[(0, 3), (1, 1)] * 60))
    lab.manifest("all.csv", label="cue")
    pieces = [replace(s, emg=2 * s.emg) for s in datasets.load(lab.data).segments("emg", "label")]
    rows = make_rows(pieces, "label", 0.1)
    decoding = decode(pieces, rows, make_folds(rows, gap_s=1, max_folds=5), task="class", look_back_s=1, seed=0)
    assert decoding.improved.score == pytest.approx(0.5, abs=0.05)


def test_improved_is_what_the_saved_decoder_gets_on_a_new_file_though_frames_fall_in_step_with_the_cue(lab):
    labels = cue(*[(0, 2), (1, 2), (2, 2)] * 12)
    lab.record("all.csv", GAINS[labels], cue=labels)
    lab.manifest("all.csv", {0: "rest"}, label="cue")
    scores = lab.run("fingers", frame_samples=FS)
    new_file = lab.rng.standard_normal((len(labels), 2)) * GAINS[labels]
    decisions = load_decoder(lab.folder / "out/model/decoder.npz").predict(new_file)
    in_use = balanced_accuracy_score(np.array(["rest", "1", "2"])[labels[decisions.sample]], decisions.value)
    assert scores["improved"] == pytest.approx(in_use, abs=0.02) and scores["improved"] < 0.98

    # Only the second channel tells rest from gesture 2, and the fuzzy rules read the first.
    assert lab.metrics["inputs"] == {
        "held_out": {"channels": 1, "window_s": 1},
        "improved": {"channels": 2, "window_s": 1},
    }
    assert scores["improved_same_input"] < scores["improved"] - 0.05
    assert pd.read_csv(lab.folder / "out/tables/scoreboard.csv", index_col=0)["input"]["held_out"] == "1 channel, 1 s"


def test_steady_noise_keeps_a_sessions_spectrum_and_nothing_of_single_recordings():
    rng, shape = np.random.default_rng(0), signal.butter(2, (30, 150), "bandpass", fs=1000, output="sos")
    emg = [5 + gain * signal.sosfilt(shape, rng.normal(size=(60_000, 1)), axis=0) for gain in (1, 7)]
    quiet, loud = steady_noise([Segment(x, 1000, ("a",)) for x in emg], seed=0)
    assert quiet.std() == pytest.approx(loud.std(), rel=0.03)
    assert loud.mean() == pytest.approx(5, abs=0.05)
    wanted, found = (
        signal.welch(np.concatenate(both)[:, 0], 1000, nperseg=100)[1][1:30] for both in (emg, (quiet, loud))
    )
    np.testing.assert_allclose(found, wanted, rtol=0.15)


@pytest.mark.parametrize(("frequency_hz", "gain"), [(3, 0), (10, 0), (14, 0), (21, 1), (80, 1)])
def test_the_edge_is_steep(frequency_hz, gain):
    wave = np.sin(2 * np.pi * frequency_hz * np.arange(20_000) / 1000)[:, None]
    assert np.abs(above_edge(Segment(wave, 1000, ("a",)))[10_000:]).max() == pytest.approx(
        gain, abs=0.012 * gain + 2e-4
    )


@pytest.mark.parametrize("is_movement", [True, False])
def test_what_is_decoded_from_electrode_movement_is_lost_above_the_edge(lab, is_movement):
    angle = target("angle", 30)
    carrier = np.sin(2 * np.pi * (9 if is_movement else 70) * np.arange(len(angle)) / FS)
    segments = [Segment((angle * carrier + lab.rng.normal(size=len(angle)))[:, None], FS, ("a",), {"angle": angle})]
    rows = make_rows(segments, "angle", 0.05)
    decoding = decode(
        segments, rows, make_folds(rows, gap_s=0.3, n_blocks=3), task="regression", look_back_s=0.3, seed=0
    )
    assert decoding.improved.score > 0.9 > 0.05 > decoding.improved_chance.score
    assert decoding.above_20_hz.score < 0.2 if is_movement else decoding.above_20_hz.score > 0.9


def test_a_decoder_that_scores_on_noise_is_warned_of():
    right = View(pd.DataFrame({"subject": "1", "fold": "a", "target": ["x", "y"], "predicted": ["x", "y"]}))
    leak, vague = doubts({"improved_chance": right, "improved": right})
    assert leak.startswith("On noise alone, the decoder scores 1.00 where guessing gives 0.50")
    assert "too little data for an interval of improved" in vague
