"""The gesture decoder and its study, on a simulated armband whose lag and shift are known."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import balanced_accuracy_score
from support import read_json, run_in_process, simulated, write_csv, write_yaml

from emgkit import datasets
from emgkit.cli import main
from emgkit.errors import EmgkitError
from emgkit.evaluation import View, folds_across, live_use, make_folds, make_rows
from emgkit.evaluation.decoding import decode
from emgkit.features import extract
from emgkit.models.classifiers import BalancedLDA, gesture_classifier
from emgkit.models.decoder import load_decoder
from emgkit.models.decoder.confidence import confidence, fit_reliability
from emgkit.models.decoder.gaussians import fit_gaussians
from emgkit.models.decoder.history import summarise
from emgkit.models.decoder.steadying import steadied
from emgkit.recording import Segment

REACTION_S = 0.3


@pytest.fixture(scope="module")
def home(tmp_path_factory, root):
    """One person on two days. On the second, the band has turned by one and a half electrodes."""
    folder = tmp_path_factory.mktemp("gestures")
    simulated(folder, "armband", subjects=1, gestures=5, repetitions=6, hold_s=3.0, shift=1.5, reaction_s=REACTION_S)
    write_yaml(folder / "params.yaml", {"runs": {"study": {"notebook": "gestures", "dataset": "armband"}}})
    run_in_process(root / "notebooks/gestures.ipynb", folder)
    return folder


@pytest.fixture(scope="module")
def days(home):
    dataset = datasets.load(home / "armband")
    dataset.cut_at_labels = False
    return dataset.segments("emg", "label")


@pytest.fixture(scope="module")
def first_day(days, home):
    """The path of a decoder that knows the first day alone."""
    rows = make_rows(days[:1], "label", 0.05)
    decoding = decode(days[:1], rows, make_folds(rows, gap_s=0.25), task="gesture", look_back_s=0.25, seed=0)
    decoding.decoder.save(home / "first.npz", data_hash="", simulated=True)
    return home / "first.npz"


def accuracy(decoder, segment):
    decisions = decoder.predict(segment.emg)
    return balanced_accuracy_score(segment.labels[decisions.sample].astype(str), decisions.value)


def test_the_study_recovers_the_lag_and_the_shift(home):
    metrics = read_json(home / "out/metrics.json")
    score = {view: metrics[view]["balanced_accuracy"] for view in ("improved", "new_session", "recalibrated")}
    # Until the hand follows the cue, no decoder can be right.
    assert score["improved"] < 1 - 0.7 * REACTION_S / 3 and metrics["in_use"]["improved"]["steady"] > 0.97
    assert REACTION_S - 0.05 < metrics["in_use"]["improved"]["gesture_response_s"] < REACTION_S + 0.25
    assert score["new_session"] + 0.2 < score["recalibrated"] < score["improved"] + 0.02
    assert metrics["standard"].keys() == {"new_session", "recalibrated"}
    assert metrics["confidence"]["error"] < 0.05
    assert metrics["decoder"]["look_back_s"] == 0.25 and "inputs" not in metrics
    saved = pd.read_csv(home / "out/tables/confusion_improved.csv", index_col=0)
    assert np.diag(saved).mean() == pytest.approx(score["improved"], abs=1e-3)


def test_its_inputs_are_the_documented_features_of_the_last_quarter_second(days, first_day):
    decoder, emg = load_decoder(first_day), days[0].emg[:400]
    frames = decoder.front_end.framer(decoder.about).push(emg)
    (found,) = summarise(frames, np.array([39]), decoder.front_end.window_edges, "gesture")
    filtered = signal.sosfilt(signal.butter(2, 20, "highpass", fs=200, output="sos"), emg - emg[0], axis=0)
    mav = np.r_[np.abs(filtered[-50:]).mean(axis=0), np.abs(filtered[-20:]).mean(axis=0)]
    length = np.abs(np.diff(filtered, axis=0))[-50:].mean(axis=0)
    covariance = extract(filtered[-50:], 200, "log_covariance", 0.25, 0.25).iloc[0]
    np.testing.assert_allclose(found, np.r_[covariance, np.log(mav), np.log(length), np.sqrt(mav)], atol=1e-9)


def test_its_probabilities_are_those_of_the_blended_gaussians():
    rng, target = np.random.default_rng(0), np.arange(300) % 3
    X = rng.normal(size=(300, 2)) * (1 + target[:, None]) + target[:, None]
    scores = stats.zscore(X)
    own = [np.cov(scores[target == k].T, bias=True) for k in range(3)]
    blends = [0.4 * each + 0.6 * np.mean(own, axis=0) for each in own]
    densities = [
        stats.multivariate_normal(scores[target == k].mean(axis=0), 0.97 * c + 0.03 * np.diag(np.diag(c))).pdf(scores)
        for k, c in enumerate(blends)
    ]
    found = fit_gaussians(X, target, n_classes=4, seed=0).predict(X)[0]
    np.testing.assert_allclose(found.T, [*densities / np.sum(densities, axis=0), np.zeros(300)], atol=1e-4)


@given(cuts=st.lists(st.integers(0, 1500), max_size=30))
def test_chunks_of_any_size_give_the_offline_decisions(days, first_day, cuts):
    decoder, emg = load_decoder(first_day), days[0].emg[:1500]
    stream = decoder.stream()
    sample, value, sure = map(np.concatenate, zip(*map(stream.push, np.split(emg, sorted(cuts))), strict=True))
    offline = decoder.predict(emg)
    assert (sample.tolist(), value.tolist()) == (offline.sample.tolist(), offline.value.tolist())
    np.testing.assert_allclose(sure, offline.confidence, atol=1e-6)


def test_64_channels_with_a_dead_one_and_50_classes(tmp_path):
    rng, muscles = np.random.default_rng(0), tuple(map(str, range(64)))
    gains = rng.lognormal(0, 0.5, (50, 64)) * (np.arange(64) > 0)
    segments = [
        Segment(rng.normal(size=(120, 64)) * gain, 200, muscles, trial=trial, label=f"g{k}")
        for trial in "12"
        for k, gain in enumerate(gains)
    ]
    rows = make_rows(segments, "label", samples=[np.arange(49, 120, 10)] * 100)
    decoding = decode(segments, rows, make_folds(rows, gap_s=0), task="gesture", look_back_s=0.25, seed=0)
    assert decoding.improved.score > 0.95
    decoding.decoder.save(tmp_path / "large.npz", data_hash="", simulated=True)
    assert load_decoder(tmp_path / "large.npz").predict(segments[7].emg).value[-1] == "g7"


def test_recalibrated_is_what_the_command_makes_of_the_first_repetition(home, days, first_day, tmp_path, capsys):
    one_repetition, rest = days[1].crop(0, 30 * 200), days[1].crop(30 * 200)
    columns = dict(zip(days.muscles, one_repetition.emg.T, strict=True))
    write_csv(tmp_path / "today.csv", **columns, code=one_repetition.signals["label"])
    command = [
        "recalibrate",
        str(first_day),
        str(tmp_path / "today.csv"),
        "--fs",
        "200",
        "--out",
        str(tmp_path / "new.npz"),
    ]
    assert main(command) == 1 and "has no label" in capsys.readouterr().err
    assert main([*command, "--label-channel", "code"]) == 0 and "6 of 6 classes" in capsys.readouterr().out
    assert main([*command, "--label-channel", "code"]) == 1 and "exists" in capsys.readouterr().err

    write_csv(tmp_path / "today.csv", **columns, name=one_repetition.labels)
    assert main([*command[:-1], str(tmp_path / "named.npz"), "--label-channel", "name"]) == 0
    assert (tmp_path / "named.npz").read_bytes() == (tmp_path / "new.npz").read_bytes()

    old, new = load_decoder(first_day), load_decoder(tmp_path / "new.npz")
    for segments in ([one_repetition], one_repetition.holds()):
        np.testing.assert_allclose(old.recalibrated(segments).readout.means, new.readout.means, atol=1e-6)
    by_fold = pd.read_csv(home / "out/tables/by_fold.csv").set_index(["view", "fold"])["balanced_accuracy"]
    assert accuracy(new, rest) == pytest.approx(by_fold["recalibrated", "session 2"], abs=0.005)
    assert accuracy(old, days[1]) == pytest.approx(by_fold["new_session", "session 2"], abs=0.005)


def test_files_of_one_gesture_and_a_dataset_recalibrate_too(home, days, first_day, tmp_path, capsys):
    fist = next(hold for hold in days[1].holds() if hold.label == "fist")
    write_csv(tmp_path / "new/a.csv", **dict(zip(days.muscles, fist.emg.T, strict=True)))
    manifest = {
        "read": {"fs_hz": 200},
        "channels": {"emg": days.muscles},
        "recordings": [{"files": "a.csv", "label": "fist"}],
    }
    write_yaml(tmp_path / "new/dataset.yaml", manifest)

    def recalibrate(source, out):
        return main(["recalibrate", str(first_day), source, "--fs", "200", "--out", str(tmp_path / out)])

    assert recalibrate(f"fist={tmp_path / 'new/a.csv'}", "a.npz") == recalibrate(str(tmp_path / "new"), "b.npz") == 0
    assert "lack extension, flexion" in capsys.readouterr().err
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()
    old, new = (load_decoder(path).readout.means for path in (first_day, tmp_path / "a.npz"))
    assert (old != new).any(axis=1).tolist() == [name == "fist" for name in load_decoder(first_day).about.classes]
    assert (
        recalibrate(f"fsit={tmp_path / 'new/a.csv'}", "c.npz") == 1 and "Did you mean 'fist'" in capsys.readouterr().err
    )
    assert recalibrate(str(home / "armband"), "c.npz") == 1 and "several people or sessions" in capsys.readouterr().err


def test_only_a_gesture_decoder_is_recalibrated(simulate, decodings):
    with pytest.raises(EmgkitError, match="study `gestures`"):
        decodings["class"].decoder.recalibrated(simulate("class"))


def test_the_recalibrating_repetition_is_never_scored(days):
    rows = make_rows(days, "label", 0.05)
    for fold in folds_across(rows, gap_s=0.25)["recalibrated"]:
        tested, trained = rows.iloc[fold.test], rows.iloc[fold.train]
        new = trained[trained["session"] == tested["session"].iloc[0]]
        assert set(new["repetition"]) == {1} and set(tested["repetition"]) == {2, 3, 4, 5, 6}
        assert tested["time_s"].min() - new["time_s"].max() > 0.25


def test_a_saved_decoders_confidence_matches_its_accuracy_on_a_new_recording(simulate, run):
    def blurred(seed):
        rng = np.random.default_rng(seed)
        return [
            replace(s, emg=s.emg + rng.normal(0, 3, s.emg.shape), trial=f"{seed}{s.trial}")
            for s in simulate("class", seed=seed)
        ]

    decoder = run("class", [segment for seed in range(4) for segment in blurred(seed)]).decoder
    fresh = [segment for seed in range(10, 20) for segment in blurred(seed)]
    decided = [decoder.predict(segment.emg) for segment in fresh]
    right = np.mean([each.value == segment.label for each, segment in zip(decided, fresh, strict=True)])
    assert right < 0.9 and np.mean([each.confidence for each in decided]) == pytest.approx(right, abs=0.07)


def test_the_reliability_curve_recovers_a_known_one():
    rng = np.random.default_rng(0)
    leads = rng.exponential(10, 30_000)
    curve = fit_reliability(leads, rng.random(len(leads)) < 0.95 - 0.5 * np.exp(-leads / 5))
    at = np.array([1, 5, 10, 30])
    assert confidence(at, curve) == pytest.approx(0.95 - 0.5 * np.exp(-at / 5), abs=0.04)


@pytest.mark.parametrize(
    ("decided", "sure", "votes", "expected"),
    [
        ("aabaabbb", "99999999", 3, "aaaaaabb"),
        ("abcb", "9999", 3, "abcb"),
        ("aabb", "9191", 1, "a-b-"),
        ("aaaaa", "99111", 3, "aaa--"),
    ],
)
def test_steadying(decided, sure, votes, expected):
    assert "".join(steadied(list(decided), [int(digit) / 10 for digit in sure], 0.5, votes, "-")) == expected


def test_the_monitor_steadies_as_the_notebook_does(home, days, first_day, capsys):
    command = ["monitor", str(first_day), str(home / "armband/s1_day2.npz"), "--speed", "inf"]
    assert main([*command, "--min-confidence", "0.8", "--vote", "5"]) == 0
    live = [json.loads(line)["class"] for line in capsys.readouterr().out.splitlines()]
    _, value, sure = load_decoder(first_day).predict(days[1].emg)
    assert live == steadied(value, sure, 0.8, 5, "rest").tolist() != value.tolist()
    assert main([*command, "--vote", "0"]) == main([*command, "--min-confidence", "80"]) == 1


def test_measures_of_live_use_on_a_worked_example():
    target = np.repeat(["rest", "fist"] * 3, 100)
    predicted = np.r_[["rest"] * 4, target[:-4]]
    predicted[[50, 51, 250, 102]] = "fist"
    table = pd.DataFrame({"subject": "1", "fold": "a", "recording": "r", "time_s": np.arange(600) / 10})
    view = View(table.assign(target=target, predicted=predicted, confidence=1.0))
    found = live_use.measures(view, "rest", steady_after_s=1.0, stable_s=0.3)
    assert found == pytest.approx(
        {
            "all_updates": (289 / 300 + 289 / 300) / 2,
            "steady": (277 / 280 + 1) / 2,
            "response_s": 0.45,
            "gesture_response_s": 0.45,
            "never_stable": 0,
            "false_activations_a_minute": 2 / 0.5,
        }
    )
    voted = live_use.measures(live_use.steadied(view, "rest", votes=7), "rest", 1.0, 0.3)
    assert (voted["response_s"], voted["false_activations_a_minute"]) == pytest.approx((0.75, 0))


@pytest.mark.parametrize("classes", [2, 4])
def test_lda_has_equal_priors(classes):
    rng = np.random.default_rng(0)
    y = np.minimum(rng.geometric(0.7, 900), classes)
    X = rng.normal(size=(900, 3)) + y[:, None]
    expected = LinearDiscriminantAnalysis(priors=np.full(classes, 1 / classes)).fit(X, y).predict_proba(X)
    np.testing.assert_allclose(BalancedLDA().fit(X, y).predict_proba(X), expected, atol=0.005)


@pytest.mark.parametrize("name", ["lda", "svm", "knn", "forest", "logistic"])
def test_every_classifier_learns_many_classes(name):
    y = np.arange(400) % 5
    X = np.eye(5)[y] + np.random.default_rng(0).normal(0, 0.1, (400, 5))
    assert (gesture_classifier(name, seed=0).fit(X[:200], y[:200]).predict(X[200:]) == y[200:]).all()


def test_features_at_rows_are_those_of_the_window_that_ends_there(days):
    rows = make_rows(days, "label", samples=[[3, 99, 106, 4000], [500]])
    found = days.features_at(rows, "mav", 0.25)
    expected = [
        np.abs(days[s].emg[np.maximum(np.arange(at - 49, at + 1), 0)]).mean(axis=0)
        for s, at in rows[["segment", "sample"]].to_numpy()
    ]
    np.testing.assert_allclose(found, expected)
