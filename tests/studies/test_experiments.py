"""The commonest designs of the field, from a lab's files to the finding. Released notebooks are right or warn."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from experiment import FS, Experiment
from made_up import Lab, cue
from support import read_json, simulated, write_csv, write_yaml

from emgkit.datasets.draft.folder import draft
from emgkit.errors import EmgkitError
from emgkit.workspace.scaffold.render import TRAINING_STUDY


@pytest.fixture
def lab(tmp_path, root):
    return Experiment(tmp_path, root)


@pytest.mark.parametrize(("levels", "table"), [(("before", "after"), "reliability"), (("L", "R"), "symmetry")])
def test_new_electrodes_make_no_difference(lab, levels, table):
    for person, (level, gain) in product(range(6), zip(levels, (1, 0.5), strict=True)):
        lab.hold(f"P{person}/{level}-mvc", biceps=gain)
        lab.hold(f"P{person}/{level}-curl", biceps=gain * (0.2 + 0.05 * person))
    lab.run()
    (found,) = lab["differences"].itertuples()
    assert abs(found.difference) < 2 and found.p > 0.05 and not lab.warnings
    assert len(lab["references"]) == 12
    assert lab[table]["icc"][0] > 0.9 if table == "reliability" else lab[table]["asymmetry_percent"].mean() < 10
    lab.run(release="74c4988")
    assert lab.metrics["comparisons"]["significant"] == 0 and "emgkit upgrade" in lab.warnings
    lab.run(reference="peak")
    assert lab["differences"].empty and "mean" not in set(lab["anova"]["measure"]) and "not compared by" in lab.warnings


def test_a_part_of_the_path_without_a_role_is_warned_of(lab):
    for person, when, task in product("12", ("pre", "post"), ("MVC", "curl")):
        lab.hold(f"{person}_{when}_{task}", biceps=1 if task == "MVC" else 0.3)
    for pattern, told in [
        ("{subject}_{x}_{condition}.csv", "{x} (post, pre)"),
        ("{subject}_p*_{condition}.csv", "a session"),
    ]:
        write_yaml(
            lab.folder / "data/dataset.yaml", {"channels": {"emg": "biceps"}, "recordings": [{"files": pattern}]}
        )
        lab.run()
        assert told in lab.warnings and lab.warnings.count("gives no role") == 1


def test_the_simulated_training_is_an_interaction_of_the_biceps_alone(lab):
    simulated(lab.folder, "lifts", **TRAINING_STUDY)
    lab.run(dataset="lifts")
    found = lab["anova"].query("measure == 'mean' and effect == 'group:session'").set_index("muscle")["p_holm"]
    assert found["biceps"] < 0.01 and found["triceps"] > 0.05
    change = lab["differences"].query("effect == 'group:session'").iloc[0]
    assert change["low"] < -0.3 * 40 * 0.9 < change["high"] < 0
    assert "biceps, group × session" in lab.about["conclusion"] and not lab.warnings
    assert "group:session" in set(lab["clusters"]["effect"])
    assert lab.about["design"]["data"][0] == ["control", "1", "1", "1", "2", "1", "1", "2"]


def test_groups_are_compared_only_on_a_reference_that_can_show_a_difference(lab):
    for person, (group, level) in product(range(5), {"patients": 2.5, "controls": 1}.items()):
        gain = lab.rng.lognormal()
        lab.hold(f"{group}/s{person}_reach", biceps=gain * level, triceps=gain)
        lab.hold(f"{group}/s{person}_hold2kg", biceps=gain, triceps=gain)
    lab.run(conditions=["reach"])
    assert all(lab[name].empty for name in ("differences", "cocontraction_differences", "clusters"))
    assert "reference_condition" in lab.warnings and "says nothing of differences by group" in lab.about["conclusion"]
    lab.run(reference_condition="hold2kg")
    assert list(lab["differences"]["difference"]) == pytest.approx([150, 0], abs=12)
    assert lab.metrics["reference"] == "% of hold2kg" and "Of 10 people recorded" in lab.about["methods"]
    with pytest.raises(EmgkitError, match="emgkit upgrade"):
        lab.run(reference_condition="hold2kg", release="74c4988")


@pytest.mark.parametrize("release", [None, "74c4988"])
def test_a_missing_condition_leaves_the_scale_alone(lab, release):
    for person, (name, level) in product(range(6), {"easy": 1, "hard": 3}.items()):
        if person < 3 or name == "easy":
            lab.hold(f"s{person}_{name}", biceps=level)
    lab.run(release=release)
    assert lab.metrics["level_percent"]["hard"] / lab.metrics["level_percent"]["easy"] == pytest.approx(3, rel=0.1)
    assert "hard (subject 3, 4, 5)" in lab.warnings


def test_a_factor_and_an_excluded_electrode_reach_every_table(lab):
    for person, (load, level), side in product(range(7), {"5kg": 0.2, "9kg": 0.4}.items(), ("links", "rechts")):
        lab.hold(f"vp{person}_{side}_heben_{load}", biceps=level, triceps=0.1)
        lab.hold(f"vp{person}_{side}_MVC_0", biceps=1, triceps=1)
    text = draft(lab.folder / "data", "vp{subject}_{side}_{condition}_{load}.csv")
    (lab.folder / "data/dataset.yaml").write_text(text + "exclude: [{subject: 2, muscle: triceps, reason: loose}]")
    lab.run(ratios=[["biceps", "triceps"]], draw=True)
    assert all({"side", "load"} <= set(lab[name]) for name in ("repetitions", "people", "profiles", "ratios", "bursts"))
    loads = lab["anova"].query("measure == 'mean' and effect == 'load'")
    assert list(loads["n"]) == [7, 6] and list(loads["p_holm"] < 0.05) == [True, False]
    assert lab["ratio_differences"].query("effect == 'load'")["difference"].mean() == pytest.approx(np.log(2), rel=0.1)
    assert "muscle triceps, subject 2 (loose)" in lab.about["methods"]


def test_synergies_tell_groups_apart(lab):
    time_s = np.arange(7 * FS) / FS
    for person, (group, rank) in product(range(4), {"healthy": 4, "stroke": 2}.items()):
        phases = [(time_s - (muscle % rank + 0.5) / rank + 0.5) % 1 - 0.5 for muscle in range(8)]
        emg = {
            f"emg{n}": (0.02 + np.exp(-200 * phase**2)) * lab.rng.normal(size=7 * FS) for n, phase in enumerate(phases)
        }
        write_csv(lab.folder / f"data/{group}{person}.csv", time=time_s, **emg, contact=1 * (time_s % 1 < 0.6))
    lab.run("synergies", starts=1)
    rank, vaf = lab["differences"].itertuples()
    assert (rank.difference, rank.p_holm < 0.05, vaf.low > 0) == (-2, True, True)
    assert "healthy 4 (SD 0, n = 4); stroke 2" in lab.about["conclusion"]
    assert (lab["weight_differences"]["p_holm"] < 0.05).any()
    lab.run("synergies", starts=1, release="74c4988")
    assert "pools over group" in lab.warnings
    with (lab.folder / "data/dataset.yaml").open("a") as manifest:
        manifest.write("exclude: [{subject: 0, group: stroke, muscle: emg3, reason: loose}]")
    lab.run("synergies", starts=1)
    assert set(lab["differences"]["n_second"]) == {3} and "stroke/0 lacks a muscle" in lab.warnings


@pytest.mark.parametrize("release", [None, "74c4988"])
def test_fatigue_is_tested_over_people(lab, release):
    truth = simulated(lab.folder, "endurance").truth["trials"]
    lab.run("fatigue", dataset="endurance", release=release)
    assert lab.metrics["falling_share"] == 1 and not lab.warnings
    for test in lab["slope_tests"].itertuples() if not release else ():
        true = np.mean([trial["slope_hz_s"] for name, trial in truth.items() if test.condition in name])
        assert test.estimate == pytest.approx(true, rel=0.3) and test.p < 0.05
        assert list(lab["start_against_end"]["estimate"]) == pytest.approx(
            list(0.8 * 30 * lab["slope_tests"]["estimate"]), rel=0.2
        )


def test_a_scored_study_leaves_out_what_is_excluded(root, tmp_path):
    lab, labels = Lab(tmp_path, root / "notebooks"), cue(*[(0, 1), (1, 1)] * 6)
    for person in "123":
        lab.record(f"s{person}.csv", 1 + 3 * labels[:, None], cue=labels)
    lab.manifest("s{subject}.csv", {0: "rest"}, label="cue")
    with (lab.data / "dataset.yaml").open("a") as manifest:
        manifest.write("exclude: [{subject: 3, reason: withdrew}, {subject: 1, muscle: b, reason: loose}]")
    assert lab.run("gestures")["held_out"] > 0.8 and "left out for everyone" in lab.warnings
    assert "Of 3 people recorded, 1 was excluded" in read_json(tmp_path / "out/run.json")["methods"]
    assert set(pd.read_csv(tmp_path / "out/tables/by_subject.csv")["subject"]) == {1, 2}
