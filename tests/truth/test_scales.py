"""A target in another unit is found within a person too, and no honest difference in effort is taken for one."""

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
