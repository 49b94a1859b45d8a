"""Every scored study, on its defaults, must find nothing in pure noise."""

import numpy as np
import pytest
from made_up import FS, ROLES, cue, target
from support import write_csv

HONEST_VIEWS = ("held_out", "improved", "new_session", "recalibrated", "new_subject", "chance", "improved_chance")


def one_file(lab, role):
    lab.record("all.csv", y=target(role, 48))
    lab.manifest("all.csv", **{role: "y"})


def people_sessions_and_named_trials(lab, role):
    for name in [f"{person}/{day}_{trial}.csv" for person in "ab" for day in "12" for trial in "12"]:
        lab.record(name, y=target(role, 9))
    lab.manifest("{subject}/{session}_{trial}.csv", **{role: "y"})


def unnamed_files_in_conditions(lab, role):
    for name in ("slow_x.csv", "slow_y.csv", "fast_x.csv"):
        lab.record(name, y=target(role, 12))
    lab.manifest("{condition}_*.csv", **{role: "y"})


def a_repetition_channel_and_a_dropout(lab, role):
    gain = np.ones((36 * FS, 1))
    gain[14 * FS : 15 * FS] = np.nan
    lab.record("all.csv", gain, y=target(role, 36), k=cue(*((k, 3) for k in (0, 1, 1, 1, 0, 2, 2, 2, 0, 3, 3, 3))))
    lab.manifest("all.csv", repetition="k", **{role: "y"})


def spans_of_two_devices_files(lab, role):
    lab.record("emg.csv", unused=np.zeros(36 * FS))
    write_csv(lab.data / "slow.csv", y=target(role, 36)[::4])
    files = ["emg.csv", {"path": "slow.csv", "fs_hz": FS / 4}]
    lab.manifest([{"files": files, "trial": k, "span_s": [12 * k, 12 * k + 12]} for k in range(3)], **{role: "y"})


def a_cue_of_long_rests(lab):
    lab.record("all.csv", cue=cue(*[(0, 3), (1, 1)] * 30))
    lab.manifest("all.csv", {0: "rest", 1: "flexion"}, label="cue")
    return 2


def a_cued_file_for_each_gesture_and_session(lab):
    for day in "12":
        lab.record(f"{day}/0.csv", cue=cue((0, 12)))
        for gesture in range(1, 8):
            lab.record(f"{day}/{gesture}.csv", cue=cue(*[(0, 2), (gesture, 2)] * 4))
    lab.manifest("{session}/*.csv", {0: "rest"}, label="cue")
    return 8


def cued_files_as_named_trials(lab):
    for trial in "123":
        lab.record(f"{trial}.csv", cue=cue(*[(0, 2), (1, 2), (0, 2), (2, 2)] * 6))
    lab.manifest("{trial}.csv", label="cue")
    return 3


def a_cue_that_is_blank_in_between(lab):
    lab.record("all.csv", cue=cue(*[(np.nan, 1), (1, 3), (np.nan, 1), (2, 1.5)] * 30))
    lab.manifest("all.csv", label="cue")
    return 2


def labelled_files_in_named_trials(lab):
    for name in [f"{person}_{label}_{trial}.csv" for person in "ab" for label in "xyz" for trial in "1234"]:
        lab.record(name, unused=np.zeros(20 * FS))
    lab.manifest("{subject}_{label}_{trial}.csv")
    return 3


def labelled_files_in_folders(lab):
    for name in [f"{label}/take {take}.csv" for label in "xyz" for take in range(24)]:
        lab.record(name, unused=np.zeros(8 * FS))
    lab.manifest("{label}/*.csv")
    return 3


def ninapro(lab):
    lab.ninapro(gestures=17, repetitions=6)
    return 18


@pytest.mark.parametrize(
    "layout",
    [
        one_file,
        people_sessions_and_named_trials,
        unnamed_files_in_conditions,
        a_repetition_channel_and_a_dropout,
        spans_of_two_devices_files,
    ],
)
@pytest.mark.parametrize("study", ROLES)
@pytest.mark.long
def test_a_signal_is_not_decoded_from_noise(lab, study, layout):
    layout(lab, ROLES[study])
    scores = lab.run(study)
    assert ("new_session" in scores) == ("new_subject" in scores) == (layout is people_sessions_and_named_trials)
    for view in scores.keys() & HONEST_VIEWS:
        assert abs(scores[view] - 0.5) < 0.06 if study == "gait" else scores[view] < 0.05, (view, scores)


@pytest.mark.parametrize(
    "layout",
    [
        a_cue_of_long_rests,
        a_cued_file_for_each_gesture_and_session,
        cued_files_as_named_trials,
        a_cue_that_is_blank_in_between,
        labelled_files_in_named_trials,
        labelled_files_in_folders,
        ninapro,
    ],
)
@pytest.mark.parametrize("study", ["fingers", "gestures"])
@pytest.mark.long
def test_classes_are_not_decoded_from_noise(lab, study, layout):
    guessing = 1 / layout(lab)
    scores = lab.run(study)
    for view in scores.keys() & HONEST_VIEWS:
        assert scores[view] == pytest.approx(guessing, abs=0.18 * np.sqrt(guessing)), (view, scores)
    assert "may leak" not in lab.warnings
