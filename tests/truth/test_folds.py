"""Which rows are held out together, for each way in which a manifest can describe repeated recordings."""

import numpy as np
import pytest
from made_up import FS, cue, target
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier

from emgkit import datasets
from emgkit.errors import EmgkitError
from emgkit.evaluation import chance, cross_predict, make_folds, make_rows, values_at
from emgkit.models.classifiers import InputThenClassifier, five_classifiers


def folded(lab, role="label", cut=True, **options):
    dataset = datasets.load(lab.data)
    dataset.cut_at_labels = cut
    segments = dataset.segments("emg", role)
    rows = make_rows(segments, role, 0.1)
    return segments, rows, make_folds(rows, gap_s=0.5, **options)


def sides(rows, fold, column):
    return set(rows[column][fold.train]), set(rows[column][fold.test])


@pytest.mark.parametrize("cut", [True, False])
@pytest.mark.parametrize("recordings", ["{trial}/{gesture}.csv", [{"files": "{session}/*.csv", "trial": "{session}"}]])
def test_a_named_trial_is_never_on_both_sides(lab, recordings, cut):
    for day in "123":
        for gesture in (1, 2):
            lab.record(f"{day}/{gesture}.csv", cue=cue(*[(0, 1), (gesture, 1)] * 3))
    lab.manifest(recordings, label="cue")
    _, rows, folds = folded(lab, cut=cut)
    rows["day"] = rows["recording"].str[0]
    assert [sides(rows, fold, "day") for fold in folds] == [(set("123") - {day}, {day}) for day in "123"]


@pytest.mark.parametrize("cut", [True, False])
@pytest.mark.parametrize("stated", [True, False])
def test_the_kth_repetition_of_every_gesture_is_one_fold_with_its_rest(lab, stated, cut):
    lab.ninapro(gestures=17, repetitions=6)
    if not stated:
        lab.manifest("S1.mat", emg=["emg.1", "emg.2"], label="restimulus")
    _, rows, folds = folded(lab, cut=cut, max_folds=20)
    assert len(folds) == 6
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(rows)))
    for k, fold in enumerate(folds):
        tested = rows.iloc[fold.test]
        assert tested["target"].nunique() == 18
        # A repetition is 1 s of rest and 2 s of gesture, and the label lags by 0.15 s.
        assert set((tested.query("target != '0'")["time_s"] - 0.15) // 3 % 6) == {k}
        assert np.abs(tested["time_s"].to_numpy()[:, None] - rows["time_s"].to_numpy()[fold.train]).min() > 0.5


def test_unnamed_files_of_one_label_pair_up_by_their_order(lab):
    for name in [f"{label}/{take}.csv" for label in "xyz" for take in range(10)]:
        lab.record(name, unused=np.zeros(FS))
    lab.manifest("{label}/*.csv")
    _, rows, folds = folded(lab, max_folds=5)
    assert sides(rows, folds[1], "recording")[1] == {f"{label}/{take}.csv" for label in "xyz" for take in (2, 3)}


def test_views_stay_within_a_session_and_new_session_crosses(lab):
    """The electrodes are swapped on the second day, so what is learned on one day is wrong on the other."""
    for day, gains in {"1": [[1, 4], [4, 1]], "2": [[4, 1], [1, 4]]}.items():
        labels = cue(*[(0, 4), (1, 4)] * 4)
        lab.record(f"{day}.csv", np.array(gains)[labels], cue=labels)
    lab.manifest("{session}.csv", {0: "rest"}, label="cue")
    _, rows, folds = folded(lab)
    assert [sides(rows, fold, "session") for fold in folds] == [({day}, {day}) for day in "12" for _ in range(4)]
    scores = lab.run("fingers")
    assert scores["improved"] > 0.85 and scores["new_session"] < 0.2


def test_a_repetition_channel_folds_a_signal_too(lab):
    lab.record("all.csv", y=target("force", 12), k=cue((0, 1), (1, 3), (0, 1), (2, 3), (0, 1), (3, 2), (0, 1)))
    lab.manifest("all.csv", force="y", repetition="k")
    _, rows, folds = folded(lab, "force")
    assert [rows["time_s"][fold.test].max() for fold in folds] == pytest.approx([4, 8, 12], abs=0.01)


@pytest.mark.parametrize("cut", [True, False])
def test_guessing_among_eight_classes_gives_one_in_eight(lab, cut):
    for gesture in range(1, 8):
        labels = cue(*[(0, 5), (gesture, 5)] * 6)
        lab.record(f"{gesture}.csv", 2.0 ** labels[:, None], cue=labels)
    lab.manifest("*.csv", label="cue")
    segments, rows, folds = folded(lab, cut=cut)
    X = values_at(rows, (np.array([0, *range(1, 8)])[s.labels.astype(int)] + s.emg[:, 0] * 1e-6 for s in segments))
    model = LogisticRegression(class_weight="balanced", tol=0.01)
    assert cross_predict(KNeighborsClassifier(), X, rows, folds).score == 1
    view = chance(model, X, rows, folds, seed=0, repeats=5)
    assert (view.score, view.guessing) == (pytest.approx(1 / 8, abs=0.04), 1 / 8)


def test_training_on_one_class_gets_a_sentence(lab):
    lab.record("all.csv", y=cue((1, 10), (0, 1), (1, 1)))
    lab.manifest("all.csv", contact="y")
    segments, rows, folds = folded(lab, "contact", n_blocks=3)
    X, classifiers = values_at(rows, (s.emg for s in segments)), five_classifiers(3, 2, 50, 0)
    with pytest.raises(EmgkitError, match="every training row for block 3 is 'stance'"):
        cross_predict(classifiers["logistic regression"], X, rows, folds)
    # Within the other two folds, only some of the splits for choosing hold one class. Those are passed over.
    search = InputThenClassifier(("a", "b"), classifiers, "logistic regression")
    assert len(cross_predict(search, X, rows, folds[:2]).models) == 2


def test_one_recording_a_class_is_refused_and_its_blocks_are_warned_of(lab):
    for label, gain in {"x": 1, "y": 3, "z": 9}.items():
        lab.record(f"{label}.csv", gain, unused=np.zeros(30 * FS))
    lab.manifest("{label}.csv")
    with pytest.raises(EmgkitError, match=r"class 'x' only in trial x.*split: blocks"):
        lab.run("fingers")
    assert lab.run("fingers", split="blocks")["held_out"] > 0.9
    assert "split may leak" in lab.warnings
