"""EMG or a target in another unit is found within a person too, and no honest difference in effort is taken for one."""

import numpy as np
import pandas as pd
import pytest
from made_up import FS, target

from emgkit import datasets
from emgkit.datasets.scales import unlike_scales
from emgkit.evaluation import View
from emgkit.workspace.run.scoring import far_out_folds

EFFORT = target("force", 12) / 30


def record(lab, name, effort=1.0, unit=300.0, sensor_noise=0.0, offset=0.0):
    """The EMG's floor is a twentieth of its maximum."""
    noise = sensor_noise * lab.rng.standard_normal(len(EFFORT))
    drift = sensor_noise * np.arange(len(EFFORT)) / FS / 4
    lab.record(name, np.hypot(0.05, effort * EFFORT)[:, None], y=unit * effort * EFFORT + noise + drift + offset)


def flagged(lab, role="force", files="{subject}_{condition}.csv"):
    lab.manifest(files, **{role: "y"})
    return unlike_scales(datasets.load(lab.data).trials)


@pytest.mark.parametrize("effort", [1.0, 0.2])
@pytest.mark.parametrize("unit", [1.0, -1.0, 0.001])
def test_a_share_beside_newtons_is_found(lab, effort, unit):
    for name in ("ann_first.csv", "bo_first.csv", "bo_second.csv"):
        record(lab, name)
    record(lab, "ann_second.csv", effort, unit)
    ((recording, role, flag, detail),) = flagged(lab)
    assert (recording, role, flag) == ("ann_second.csv", "force", "unlike_scale")
    assert "subject ann reaches 300 in ann_first.csv" in detail


@pytest.mark.parametrize("beside", [1.0, 0.1])
@pytest.mark.parametrize("effort", [0.0, 0.01, 0.03, 0.1])
@pytest.mark.parametrize("offset", [0.0, 0.3])
def test_rest_and_a_light_task_pass(lab, beside, effort, offset):
    record(lab, "ann_strong.csv", beside)
    record(lab, "ann_light.csv", effort, sensor_noise=0.05, offset=offset)
    assert flagged(lab) == []


def test_an_idle_sensor_during_another_muscles_mvc_passes(lab):
    record(lab, "ann_grip.csv")
    record(lab, "ann_MVC.csv", unit=0, sensor_noise=0.05)
    assert flagged(lab) == []


def test_radians_are_found_and_a_joint_that_is_held_still_passes(lab):
    record(lab, "ann_bend_1.csv", unit=90)
    record(lab, "ann_MVC_1.csv", unit=1)
    assert flagged(lab, "angle", "{subject}_{condition}_{trial}.csv") == []
    record(lab, "ann_bend_2.csv", unit=np.pi / 2)
    assert [row[0] for row in flagged(lab, "angle", "{subject}_{condition}_{trial}.csv")] == ["ann_bend_2.csv"]


@pytest.mark.parametrize(("units", "odd"), [((300, 300, 300 * 4.45), 3), ((300, 300 / 4.45, 300), 2), ((15, 1, 15), 2)])
def test_pounds_and_a_share_of_a_pinch_are_found_among_repeats(lab, units, odd):
    for trial, unit in enumerate(units, start=1):
        record(lab, f"ann_{trial}.csv", unit=unit)
    assert [row[0] for row in flagged(lab, files="{subject}_{trial}.csv")] == [f"ann_{odd}.csv"]


def test_repeats_at_other_efforts_pass_and_so_does_a_pinch_beside_a_grip(lab):
    for trial, effort in enumerate((1, 0.5, 0.25, 0.1, 0.03, 0)):
        record(lab, f"ann_grip_{trial}.csv", effort, sensor_noise=0.05, offset=0.3)
    record(lab, "ann_pinch_1.csv", unit=30)
    assert flagged(lab, files="{subject}_{condition}_{trial}.csv") == []


@pytest.mark.parametrize(("effort", "force", "is_found"), [(1, 0.8, True), (0.05, 0.8, False), (0.3, 20, False)])
def test_steady_holds(lab, effort, force, is_found):
    lab.record("ann_first.csv", y=np.full(len(EFFORT), 240.0))
    lab.record("ann_second.csv", effort, y=np.full(len(EFFORT), force))
    assert [row[0] for row in flagged(lab)] == ["ann_second.csv"] * is_found


def emg_flagged(lab, gains):
    for name, gain in gains.items():
        lab.record(f"{name}.csv", gain, y=EFFORT)
    lab.manifest("{subject}_{condition}.csv")
    return [(recording, role) for recording, role, *_ in unlike_scales(datasets.load(lab.data).trials)]


@pytest.mark.parametrize("unit", [1000, 0.001])
@pytest.mark.parametrize("gain", [np.hypot(0.05, EFFORT)[:, None], 1.0], ids=["bursts", "steady"])
@pytest.mark.parametrize("odd", [["ann_b"], ["bo_a", "bo_b", "bo_c"]], ids=["file", "person"])
def test_emg_in_another_unit_is_found(lab, unit, gain, odd):
    names = [f"{person}_{task}" for person in ("ann", "bo", "cy") for task in "abc"]
    gains = {name: 100 * gain * (unit if name in odd else 1) for name in names}
    assert emg_flagged(lab, gains) == [(f"{odd[0]}.csv", "emg")]


@pytest.mark.parametrize(("quiet", "level"), [("rest", 1), ("sitting", 4)])
def test_rest_a_light_task_and_a_dropout_pass_beside_a_steady_mvc(lab, quiet, level):
    light = np.hypot(level, 50 * EFFORT)[:, None]
    dropout = light * (np.arange(len(EFFORT)) > len(EFFORT) / 4)[:, None]
    assert emg_flagged(lab, {"ann_MVC": 1000, f"ann_{quiet}": level, "ann_light": light, "ann_lost": dropout}) == []


def test_a_run_names_the_recording_beneath_a_good_median(lab):
    for person in ("ann", "bo", "cy"):
        for trial in "123":
            record(lab, f"{person}_{trial}.csv", unit=1 if (person, trial) == ("bo", "2") else 300)
    lab.manifest("{subject}_{trial}.csv", force="y")
    assert lab.run("grasp", chance_repeats=1)["held_out"] > 0.7
    assert "force of subject bo reaches 300" in lab.warnings
    assert "The score lies far out for subject bo in bo_2.csv (R² -" in lab.warnings


def view_with(third, predicted):
    measured = {"a.csv": 300 * EFFORT, "b.csv": 300 * EFFORT, "c.csv": third}
    folds = [
        pd.DataFrame({"subject": "7", "recording": name, "fold": name[0], "target": values})
        for name, values in measured.items()
    ]
    return View(pd.concat(folds, ignore_index=True).assign(predicted=np.r_[300 * EFFORT, 300 * EFFORT, predicted] + 5))


def test_kilograms_lie_far_out_and_neither_rest_nor_chance_does():
    kilograms, rest = view_with(300 / 9.81 * EFFORT, 300 * EFFORT), view_with(0.01 * EFFORT, 0 * EFFORT)
    assert max(view.by_fold()["r2"].min() for view in (kilograms, rest)) < -100
    (told,) = far_out_folds({"held_out": kilograms, "improved": kilograms})
    assert told.count("subject 7 in c.csv") == 1 and "a.csv" not in told
    assert list(far_out_folds({"held_out": rest, "chance": kilograms})) == []
