"""A default follows the data and says so. What the user wrote is refused where it cannot work."""

import numpy as np
import pytest
from made_up import FS, ROLES, cue, target
from support import write_csv

from emgkit import datasets
from emgkit.errors import EmgkitError
from emgkit.workspace.params import plan_run
from emgkit.workspace.settings import STUDIES


def record_for(lab, study, seconds=12):
    role = ROLES.get(study, "label")
    y = target(role, seconds) if study in ROLES else cue(*[(0, 1), (1, 1)] * (seconds // 2))
    for trial in "12":
        lab.record(f"{trial}.csv", 1 + y[:, None], y=y)
    lab.manifest("{trial}.csv", {0: "Idle"}, **{role: "y"})


def plan(lab, study, **settings):
    return plan_run("study", lab.params(study, **settings))


@pytest.mark.parametrize("study", ["grasp", "anfis", "fingers"])
def test_a_low_pass_above_nyquist_adapts_unless_the_user_wrote_it(lab, study):
    record_for(lab, study)
    listing = STUDIES[study](notebook=study, dataset="data").model_dump()
    for block in ({}, listing):
        found = plan(lab, study, **block)
        assert found.settings.lowpass_hz == 90
        assert any("lowpass_hz is 90.0 in place of its default" in note and "Nyquist" in note for note in found.adapted)
    for block in ({"lowpass_hz": listing["lowpass_hz"]}, listing | {"lowpass_hz": 300}):
        with pytest.raises(EmgkitError, match=r"runs.study.lowpass_hz is \d+ Hz.*Nyquist frequency is 100 Hz"):
            plan(lab, study, **block)


def test_frames_and_the_rest_label_follow_the_holds(lab):
    record_for(lab, "fingers")
    settings = plan(lab, "fingers").settings
    assert (settings.frame_samples, settings.rest_label) == (FS / 2, "Idle")
    with pytest.raises(EmgkitError, match=r"frame_samples is 500, but such a frame is longer than a hold.*200 samples"):
        plan(lab, "fingers", frame_samples=500)


def test_short_trials_shorten_the_look_back_and_are_not_cropped(lab):
    record_for(lab, "grasp", seconds=1)
    settings = plan(lab, "grasp").settings
    assert (settings.decoder.look_back_s, settings.crop_start_s, settings.crop_end_s) == (0.33, 0, 0)
    assert plan(lab, "grasp", decoder={"look_back_s": 0.7}).settings.decoder.look_back_s == 0.7


def test_envelopes_are_not_high_passed_and_a_plain_angle_is_not_indexed(lab):
    lab.record("all.csv", y=cue(*[(0, 2), (20, 2)] * 3))
    lab.manifest("all.csv", angle="y")
    with (lab.data / "dataset.yaml").open("a") as manifest:
        manifest.write("emg_kind: envelope\n")
    settings = plan(lab, "quasi_static").settings
    assert (settings.highpass_hz, settings.index_jump_deg) == (None, None)


@pytest.mark.parametrize("study", [*ROLES, "fingers", "gestures"])
def test_null_switches_off_every_filter(lab, study):
    record_for(lab, study)
    filters = {name: None for name in STUDIES[study].model_fields if name.endswith("_hz")}
    scores = lab.run(study, **filters)
    assert scores["held_out"] > scores["chance"] + 0.15


def test_a_list_of_angles_names_the_one_taken_and_unlike_scales_are_flagged(lab):
    for person, scale in {"a": 1, "b": 100}.items():
        lab.record(f"{person}.csv", knee=scale * target("angle", 15), hip=target("angle", 15))
    lab.manifest("{subject}.csv", angle=["knee", "hip"])
    lab.run("quasi_static")
    assert lab.warnings.count("'knee' was taken and hip left out") == 1
    assert "angle spans 30 for subject a and 3e+03 for subject b, 100 times" in lab.warnings


def test_a_label_channel_gets_no_emg_warnings(lab):
    write_csv(lab.data / "rest.csv", a=lab.rng.normal(size=2000), b=lab.rng.normal(size=2000), cue=np.zeros(2000))
    lab.manifest("rest.csv", label="cue")
    assert datasets.load(lab.data).quality().empty
