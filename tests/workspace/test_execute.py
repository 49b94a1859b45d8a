"""`emgkit run`, with small notebooks of its own."""

import json

import pytest
from support import PROBE, read_json, sh, simulated, write_notebook, write_yaml


@pytest.fixture
def home(tmp_path):
    simulated(tmp_path, "grasps", subjects=1, trials=1)
    write_yaml(tmp_path / "params.yaml", {"runs": {"probe": {"notebook": "probe", "dataset": "grasps", "seed": 7}}})
    write_notebook(tmp_path / "notebooks/probe.ipynb", PROBE)
    return tmp_path


def test_a_run_is_quiet_uses_this_interpreter_and_keeps_other_files(home):
    broken = home / "jupyter/kernels/python3"
    broken.mkdir(parents=True)
    (broken / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "", "language": "python"}))
    out = home / "my {own} résults"
    out.mkdir()
    (out / "notes.txt").write_text("mine")
    (out / "metrics.json").write_text('{"simulated": true, "as": "committed"}')
    done = sh(f"emgkit run probe --out '{out}'", home, env={"JUPYTER_PATH": str(home / "jupyter")})
    assert len(done.output.splitlines()) == 1
    assert read_json(out / "metrics.json")["seed"] == 7
    assert (out / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import os; os._exit(1)", "kernel died"),
        ("raise OSError(28, 'No space left on device')", "No space left"),
    ],
)
def test_a_failing_cell_gives_its_error_and_no_new_metrics(home, cell, message):
    earlier = home / "results/probe"
    earlier.mkdir(parents=True)
    for name in ("run.json", "metrics.json"):
        (earlier / name).write_text("earlier")
    write_notebook(home / "notebooks/probe.ipynb", PROBE, cell)
    done = sh("emgkit run probe", home, check=False)
    assert done.returncode == 1
    assert message in done.stderr
    assert "Traceback" not in done.output
    assert read_json(home / done.stderr.split()[-1])["cells"]
    assert [path.read_text() for path in home.rglob("metrics.json")] == ["earlier"]


def test_a_folder_of_other_figures_is_not_replaced(home):
    (home / "paper/figures").mkdir(parents=True)
    (home / "paper/figures/fig1.png").write_text("mine")
    assert "no emgkit run wrote" in sh("emgkit run probe --out paper", home, check=False).stderr
    assert (home / "paper/figures/fig1.png").exists()
