"""The first release's notebooks and params.yaml, from git's history, on the present code."""

import subprocess

import pytest
from made_up import ROLES, Lab, cue, target
from support import read_json, run_in_process, simulated

from emgkit.workspace.report.results import flatten
from emgkit.workspace.settings import STUDIES

RELEASE = "9c67adf"
RELEASED = ("quasi_static", "grasp", "gait", "ankle_regression", "fingers", "anfis", "linkage")
# Figures that were wrong in that release, or that follow from the decoder's start on the uncropped recording.
CORRECTED = ("_low", "_high", "_error_ms", "new_subject.r2", "new_subject.rmse")


@pytest.fixture(scope="module")
def workspace(tmp_path_factory, root):
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", RELEASE, "notebooks", "params.yaml", "results", "-o", folder / "release.tar"]
    if subprocess.run(command, cwd=root, capture_output=True).returncode:
        pytest.skip(f"needs commit {RELEASE} in git's history")
    subprocess.run(["tar", "xf", "release.tar"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("study", RELEASED)
@pytest.mark.long
def test_each_notebook_still_gives_every_metric(workspace, study):
    simulated(workspace / "simulated", STUDIES[study].simulated_dataset)
    run_in_process(workspace / f"notebooks/{study}.ipynb", workspace, study, study, draw=True)
    then, now = (flatten(read_json(folder / study / "metrics.json")) for folder in (workspace / "results", workspace))
    assert now.keys() >= then.keys()
    kept = {key: value for key, value in then.items() if not key.endswith(CORRECTED)}
    assert {key: now[key] for key in kept} == pytest.approx(kept, rel=0.03, abs=0.03)
    about = read_json(workspace / study / "run.json")
    assert about["methods"]
    assert ("emgkit upgrade" in " ".join(about["warnings"])) == (study in ("gait", "grasp"))


def test_the_fingers_notebook_finds_nothing_in_noise_under_a_cue(workspace, tmp_path):
    lab = Lab(tmp_path, workspace / "notebooks")
    lab.record("all.csv", cue=cue(*[(0, 3), (1, 1)] * 60))
    lab.manifest("all.csv", {0: "rest"}, label="cue")
    scores = lab.run("fingers")
    assert [scores[view] for view in ("held_out", "improved", "improved_chance")] == pytest.approx([0.5] * 3, abs=0.06)


@pytest.mark.parametrize("study", ROLES)
@pytest.mark.long
def test_each_notebook_takes_an_armbands_sessions_with_every_filter_off(workspace, tmp_path, study):
    lab, y = Lab(tmp_path, workspace / "notebooks"), target(ROLES[study], 9)
    for name in ("1_1", "1_2", "2_1", "2_2"):
        lab.record(f"{name}.csv", 1 + y[:, None], y=y)
    lab.manifest("{session}_{trial}.csv", **{ROLES[study]: "y"})
    scores = lab.run(study, **{name: None for name in STUDIES[study].model_fields if name.endswith("_hz")})
    assert scores["new_session"] > scores["improved_chance"] + 0.2
