"""A run that names what it tests on."""

import numpy as np
import pandas as pd
import pytest
from made_up import ROLES, cue, target
from support import read_json

from emgkit import open_run
from emgkit.errors import EmgkitError
from emgkit.evaluation import make_rows


def folded(lab, **test_on):
    run = open_run("study", str(lab.params("gestures", test_on=test_on)), out=str(lab.folder / "out"))
    rows = make_rows(run.dataset.segments("emg", "label"), "label", 0.1)
    return rows, run.folds(rows, 0.5)


def days(lab, names, swapped=""):
    """Each gesture has its own channel; in a file whose name holds `swapped`, the other's."""
    for name in names:
        labels = cue(*[(0, 1), (1, 1), (0, 1), (2, 1)] * 3)
        active = labels[:, None] == ([2, 1] if swapped and swapped in name else [1, 2])
        lab.record(f"{name}.csv", gain=1 + 5 * active, cue=labels)
    lab.manifest("{subject}_{session}.csv", {0: "rest"}, label="cue")


def test_named_repetitions_are_tested_and_no_fold_trains_within_the_gap_of_any(lab):
    lab.ninapro(gestures=3, repetitions=8)
    rows, folds = folded(lab, repetitions=[2, 5, 7])
    time_s = rows["time_s"].to_numpy()
    tested = np.concatenate([fold.test for fold in folds])
    # A repetition is 1 s of rest and 2 s of gesture, and the label lags by 0.15 s.
    assert set((time_s[tested][rows["target"][tested] != "0"] - 0.15) // 3 % 8 + 1) == {2, 5, 7}
    for fold in folds:
        assert set(rows["repetition"][fold.train]) == {1, 3, 4, 6, 8}
        assert np.abs(time_s[tested][:, None] - time_s[fold.train]).min() > 0.5


def test_named_sessions_teach_neither_the_method_nor_the_decoder_anything(lab):
    days(lab, ["ann_mon", "ann_tue1", "ann_tue2"], swapped="tue")
    scores = lab.run("gestures", test_on={"sessions": ["tue1", "tue2"]})
    # Only rest is still right.
    assert [scores["held_out"], scores["improved"]] == pytest.approx([0.3, 0.3], abs=0.06)
    assert lab.metrics["improved"]["balanced_accuracy_low"] is None
    methods = read_json(lab.folder / "out/run.json")["methods"]
    assert "sessions tue1 and tue2, after training on the other sessions" in methods and "no interval" in methods


@pytest.mark.parametrize(
    ("test_on", "message"),
    [
        ({"sessions": "wed"}, "'wed', which nobody has. The sessions are mon, sun, tue"),
        ({"sessions": "sun"}, "'sun', which is missing from subject bo"),
        ({"sessions": ["mon", "tue"]}, "leaves subject bo nothing to train on"),
        ({"repetitions": [1, 2, 3]}, "leaves subject ann in session mon nothing to train on"),
        ({"repetitions": [0]}, "The repetitions are 1, 2, 3"),
        ({"sessions": "mon", "trials": 1}, "Keep one kind"),
    ],
)
def test_a_split_that_cannot_be_made_is_refused(lab, test_on, message):
    days(lab, ["ann_mon", "ann_sun", "ann_tue", "bo_mon", "bo_tue"])
    with pytest.raises(EmgkitError, match=message):
        folded(lab, **test_on)


def test_a_class_on_one_side_alone_is_refused_or_told(lab):
    for name in ("fist_1", "fist_2", "fist_3", "open_1", "open_2", "pinch_2", "pinch_4", "wave_4"):
        lab.record(f"{name}.csv", unused=np.zeros(800))
    lab.manifest("{label}_{trial}.csv")
    with pytest.raises(EmgkitError, match=r"test_on leaves .* the class 'wave'"):
        folded(lab, trials=4)
    lab.run("fingers", test_on={"trials": 2})
    assert "holds no 'wave'" in lab.warnings


@pytest.mark.long
@pytest.mark.parametrize("study", ROLES)
def test_every_scored_study_tests_on_one_named_trial_alone(lab, study):
    role = ROLES[study]
    values = target(role, 15)
    for name in ("slow_1", "slow_2", "fast_1", "fast_3"):
        lab.record(f"{name}.csv", gain=1 + 3 * values[:, None] / values.max(), measured=values)
    lab.manifest("{condition}_{trial}.csv", **{role: "measured"})
    lab.run(study, test_on={"trials": 3})
    for name in ("predictions", "predictions_improved"):
        assert set(pd.read_csv(lab.folder / f"out/tables/{name}.csv")["recording"]) == {"fast_3.csv"}
    by_fold = pd.read_csv(lab.folder / "out/tables/by_fold.csv").query("view != 'as_published'")
    assert by_fold["fold"].str.startswith("trial fast 3").all()
