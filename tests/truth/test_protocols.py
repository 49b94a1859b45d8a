"""Gesture protocols that are not a tidy round of equal repetitions."""

import numpy as np
import pandas as pd
import pytest
from made_up import FS, cue
from sklearn.neighbors import KNeighborsClassifier

from emgkit import datasets
from emgkit.cli import main
from emgkit.errors import EmgkitError
from emgkit.evaluation import chance, make_folds, make_rows, values_at
from emgkit.evaluation.folds import untrained_classes
from emgkit.workspace.run.scoring import doubts

GAINS = np.array([[1, 1], [9, 1], [1, 9], [9, 9]])
QUICK = {"window_sweep_s": [], "votes": [], "least_confidences": []}


def rounds(gestures, times, rest=0):
    return cue(*[part for _ in range(times) for gesture in gestures for part in ((rest, 1), (gesture, 1))])


def record(lab, files):
    for name, labels in files.items():
        lab.record(f"{name}.csv", GAINS[labels], cue=labels)


def held_out(lab, **options):
    rows = make_rows(datasets.load(lab.data).segments("emg", "label"), "label", 0.1)
    folds = make_folds(rows, gap_s=0.25, **options)
    assert not list(untrained_classes(rows, folds))
    return rows, folds


def test_holds_with_unlabelled_rest_between_them_are_repetitions(lab):
    lab.record("all.csv", cue=np.concatenate([rounds([gesture], 3, rest=np.nan) for gesture in (1, 2, 3)]))
    lab.manifest("all.csv", label="cue")
    rows, folds = held_out(lab)
    assert [set(rows["time_s"][fold.test] // 2) for fold in folds] == [{k, k + 3, k + 6} for k in range(3)]


def test_two_repetitions_that_end_in_rest_each_keep_their_own(lab):
    record(lab, {gesture: rounds([gesture], 2)[::-1] for gesture in (1, 2)})
    lab.manifest("*.csv", label="cue")
    rows, folds = held_out(lab)
    assert [set(rows["time_s"][fold.test] // 2) for fold in folds] == [{0}, {1}]


def test_without_rest_no_gesture_is_lumped_with_another(lab):
    record(lab, {"all": cue(*[(gesture, 1) for gesture in (1, 2, 1, 3, 2, 3)])})
    lab.manifest("all.csv", label="cue")
    assert len(held_out(lab)[1]) == 2


def test_a_rare_gesture_is_not_held_out_all_at_once(lab):
    record(lab, {"all": np.r_[rounds([1], 6), rounds([2], 2)]})
    lab.manifest("all.csv", label="cue")
    assert [fold.name for fold in held_out(lab, max_folds=2)[1]] == ["repetition 1, 3, 5", "repetition 2, 4, 6"]


def test_a_session_of_one_repetition_is_scored_across_sessions_and_a_missing_class_is_named(lab):
    record(lab, {"long": rounds([1, 2], 3), "short": rounds([1, 2, 3], 1)})
    lab.manifest("{session}.csv", label="cue")
    scores = lab.run("gestures", **QUICK)
    assert set(pd.read_csv(lab.folder / "out/tables/predictions_improved.csv")["session"]) == {"long"}
    assert scores["improved"] > 0.9 and 0.6 < scores["new_session"] <= 0.75
    assert "one repetition of subject 1 in session short" in lab.warnings
    assert "In new_session, '3' of subject 1 has nothing to be learned from" in lab.warnings


def test_sessions_of_one_repetition_each_are_the_folds(lab):
    record(lab, {day: rounds([1, 2, 3], 1) for day in "123"})
    lab.manifest("{session}.csv", label="cue")
    assert [fold.name for fold in held_out(lab)[1]] == ["session 1", "session 2", "session 3"]


def test_blocks_of_a_single_hold_are_warned_of(lab):
    record(lab, {"all": cue((1, 8), (2, 8))})
    lab.manifest("all.csv", label="cue")
    lab.run("gestures", **QUICK)
    assert "held only once by subject 1" in lab.warnings


def test_a_column_of_names_labels_every_sample_once_the_manifest_follows_the_advice(lab):
    names = cue(("rest", 1), ("fist", 1), ("open", 1), ("fist", 1))
    lab.record("all.csv", cue=names)
    lab.manifest("all.csv", label="cue")
    with pytest.raises(EmgkitError, match=r'events: true.*\{1: "rest", 2: "fist", 3: "open"\}'):
        datasets.load(lab.data).segments("emg", "label")
    lab.manifest("all.csv", {0: "rest", 1: "fist", 2: "open"}, label={"events": True})
    holds = datasets.load(lab.data).segments("emg", "label")
    assert np.concatenate([hold.labels for hold in holds]).tolist() == names.tolist()


def test_the_step_follows_a_short_window_and_monitor_asks_for_an_unnamed_rest(lab, capsys):
    record(lab, {"all": rounds([1, 2], 2)})
    lab.manifest("all.csv", label="cue")
    assert lab.run("gestures", window_s=0.04, **QUICK)["improved"] > 0.9
    assert "step_s is 0.04 in place of its default" in lab.warnings
    files = [str(lab.folder / "out/model/decoder.npz"), str(lab.data / "all.csv")]
    assert main(["monitor", *files, "--fs", str(FS), "--speed", "inf"]) == 0
    assert "name it with --rest" in capsys.readouterr().err
    with pytest.raises(EmgkitError, match=r"step_s is 0.5, but"):
        lab.run("gestures", step_s=0.5)


def test_recordings_that_are_too_short_are_called_so(lab):
    record(lab, {"all": cue((1, 0.2), (2, 0.2))})
    lab.manifest("all.csv", label="cue")
    with pytest.raises(EmgkitError, match=r"window_s is 0.5, but the recordings last about 0.4 s"):
        lab.run("gestures", window_s=0.5)
    record(lab, {"all": cue((1, 0.1))})
    with pytest.raises(EmgkitError, match=r"all.csv: it lasts 0.1 s at 200 Hz"):
        lab.run("gestures")


def test_luck_among_a_few_recordings_is_not_called_a_leak(lab):
    for name in [f"{label}/{take}.csv" for label in (1, 2, 3) for take in range(3)]:
        lab.record(name, GAINS[int(name[0])], unused=np.zeros(FS))
    lab.manifest("{label}/*.csv")
    rows, folds = held_out(lab)
    X = values_at(rows, (np.tile(s.emg.std(axis=0), (FS, 1)) for s in datasets.load(lab.data).segments("emg", "label")))
    draws = [chance(KNeighborsClassifier(1), X, rows, folds, seed=seed, repeats=1) for seed in range(20)]
    assert sum(draw.score > 1 / 3 + 0.15 for draw in draws) >= 2
    assert sum(any(doubts({"chance": draw})) for draw in draws) <= 1
    in_blocks = chance(
        KNeighborsClassifier(1), X, rows, make_folds(rows, gap_s=0.1, split="blocks", n_blocks=9), seed=0
    )
    assert any(doubts({"chance": in_blocks}))
