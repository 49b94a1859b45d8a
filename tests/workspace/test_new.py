"""`emgkit new`, and the tutorial that leads to it."""

import re

import nbformat
import pytest
from made_up import Lab, cue
from nbclient import NotebookClient
from ruamel.yaml import YAML
from support import contents, read_json, run_in_process, sh, simulated

from emgkit.errors import EmgkitError
from emgkit.workspace.pipeline.kernel import ThisInterpreter
from emgkit.workspace.scaffold.new_study import new_study

PARAMS = "# Mine\nruns:\n    old:  # kept\n        notebook: grasp\n\n# Cores\ncompute: {n_jobs: 1}\n"


@pytest.fixture
def home(tmp_path, monkeypatch):
    (tmp_path / "params.yaml").write_text(PARAMS)
    (tmp_path / "dvc.yaml").write_text("stages: {}\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.long
def test_the_tutorial_runs_and_its_commands_give_a_stage_and_an_experiment(tmp_path):
    sh("emgkit init . && dvc repro simulate", tmp_path)
    tutorial = nbformat.read(tmp_path / "notebooks/tutorial.ipynb", 4)
    resources = {"metadata": {"path": tmp_path / "notebooks"}}
    NotebookClient(tutorial, kernel_manager_class=ThisInterpreter, resources=resources).execute()
    first, *_, last = [cell for cell in tutorial.cells if cell.cell_type == "code"]
    assert len(first.source.splitlines()) < 10
    assert "<table" in first.outputs[0].data["text/html"] and "image/png" in first.outputs[1].data
    assert '"stderr"' not in nbformat.writes(tutorial)
    scores = last.outputs[0].data["text/html"]
    held_out, chance = map(float, re.findall(r"<th>(?:held out|chance)</th>\s*<td>([^<]+)", scores))
    assert held_out > 0.9 and chance == pytest.approx(0.5, abs=0.06)

    start, experiment = re.findall(r"```sh\n(.*?)```", tutorial.cells[-1].source, re.S)
    sh(f"set -e\n{start}", tmp_path)
    metrics = read_json(tmp_path / "results/stance/metrics.json")
    assert metrics["chance"]["balanced_accuracy"] < 0.6 < 0.85 < metrics["held_out"]["balanced_accuracy"]
    assert "held_out. It was above chance in all 4 versions." in sh(f"set -e\n{experiment}", tmp_path).stdout
    assert "trailing 0.2 s moving RMS" in read_json(tmp_path / "results/stance/run.json")["methods"]
    assert "window_s: 0.1, 0.2; highpass_hz: 20, 30" in (tmp_path / "sweeps/stance/sweep.html").read_text("utf-8")
    assert "stance" in sh("dvc plots show results/stance/plot.csv && cat dvc_plots/index.html", tmp_path).stdout


def test_a_new_study_regresses_and_takes_settings_of_the_users_own(home):
    simulated(home / "simulated", "grasps", subjects=1, grasps=8, duration_s=10.0)
    notebook = new_study("grip")
    (home / "params.yaml").write_text((home / "params.yaml").read_text().replace("seed: 0", "my_gain: 3"))
    variables = run_in_process(notebook, home, "grip", draw=True)
    assert variables["p"].my_gain == 3
    assert variables["by_chance"].score < 0.1 < 0.6 < variables["held_out"].score


def test_the_target_comes_from_the_dataset_and_a_label_channel_stays_unbroken(home):
    lab = Lab(home, None)
    lab.record("cued.csv", cue=cue(*[(0, 3), (1, 1)] * 8))
    lab.manifest("cued.csv", label="cue")
    variables = run_in_process(new_study("cued", lab.data), home, "cued", draw=True)
    assert len(variables["trials"]) == 1
    assert max(variables["held_out"].score, variables["improved"].score) < 0.6


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("name", ["mine", "2024", "null"])
def test_the_users_files_keep_their_comments_layout_and_line_ends(home, name, line_end):
    (home / "params.yaml").write_text(PARAMS, newline=line_end)
    new_study(name, target="angle")
    text = (home / "params.yaml").read_bytes().decode()
    start, _, end = PARAMS.replace("\n", line_end).partition(f"{line_end}# Cores")
    assert text.startswith(start) and text.endswith(end) and text.count("\n") == text.count(line_end)
    block = YAML().load(text)["runs"][name]
    assert (block["notebook"], block["dataset"], block["target"]) == (name, "simulated/knee", "angle")
    assert list(YAML().load(home / "dvc.yaml")["plots"][0]) == [f"results/{name}/plot.csv"]


@pytest.mark.parametrize(
    ("name", "plots", "message"),
    [("OLD", "", "called 'OLD' already"), ("../up", "", "Use letters"), ("mine", "plots: [a.csv]\n", "Nothing was")],
)
def test_a_refusal_writes_nothing(home, name, plots, message):
    (home / "dvc.yaml").write_text(f"stages: {{}}\n{plots}")
    before = contents(home)
    with pytest.raises(EmgkitError, match=message):
        new_study(name)
    assert contents(home) == before


def test_of_several_targets_none_is_guessed(home):
    dataset = simulated(home, "walking", subjects=1, strides=5)
    with pytest.raises(EmgkitError, match="angle, moment, contact"):
        new_study("mine", dataset.folder)
    with pytest.raises(EmgkitError, match="no 'force'"):
        new_study("mine", dataset.folder, "force")
