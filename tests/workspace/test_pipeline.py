"""The real dvc.yaml in a new workspace, with a small notebook in place of the studies."""

import os
import re
import shutil
import signal
import subprocess
import time

import pytest
from ruamel.yaml import YAML
from support import ENV, PROBE, read_json, sh, write_notebook, write_yaml

WAIT = "import os, time\nwhile os.environ.get('HANG'):\n    Path('hanging').touch(); time.sleep(0.1)"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pipeline")
    sh("emgkit init .", folder)
    write_notebook(folder / "notebooks/probe.ipynb", PROBE, WAIT)
    stages = (folder / "dvc.yaml").read_text()
    (folder / "dvc.yaml").write_text(
        stages.replace("results/grasp/", "results/a/").replace("results/anfis/", "results/b/")
    )
    runs = {name: {"notebook": "probe", "dataset": "simulated/grasps", "seed": 0} for name in "ab"}
    write_yaml(folder / "params.yaml", {"simulate": {"seed": 0}, "compute": {"n_jobs": 1}, "runs": runs})
    assert rerun(folder) == {"simulate", "study@a", "study@b", "report"}
    sh("git add --all && git commit --quiet --message Results", folder)
    return folder


def rerun(folder):
    return set(re.findall(r"Running stage '(.*)'", sh("dvc repro --no-run-cache", folder).output))


def change(folder, edit):
    content = YAML().load(folder / "params.yaml")
    edit(content)
    write_yaml(folder / "params.yaml", content)


def test_only_what_a_change_touches_is_rerun(home):
    change(home, lambda params: params["compute"].update(n_jobs=2))
    assert rerun(home) == set()
    change(home, lambda params: params["runs"]["b"].update(seed=1))
    assert rerun(home) == {"study@b", "report"}
    assert re.search(r"results/b/metrics.json +seed +0 +1", sh("dvc metrics diff", home).output)
    assert re.search(r"runs.b.seed +0 +1", sh("dvc params diff", home).output)

    code = (home / "emgkit.version").read_text()
    (home / "emgkit.version").write_text("other code")
    assert set(re.findall(r"^(\S+):$", sh("dvc status", home).output, re.M)) == {
        "simulate",
        "study@a",
        "study@b",
        "report",
    }
    (home / "emgkit.version").write_text(code)


def test_a_killed_run_leaves_no_metrics_and_the_next_one_finishes(home):
    change(home, lambda params: params["runs"]["a"].update(seed=5))
    options = {"cwd": home, "env": ENV | {"HANG": "1"}, "start_new_session": True, "stdout": subprocess.DEVNULL}
    with subprocess.Popen(["dvc", "repro"], **options) as process:
        while not (home / "hanging").exists():
            assert process.poll() is None
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (home / "results/a/metrics.json").exists()
    assert "study@a" in rerun(home)
    assert read_json(home / "results/a/metrics.json")["seed"] == 5


def test_data_goes_through_a_folder_remote(home, tmp_path):
    (home / "data/trial.csv").write_text("1,2\n")
    sh(f"dvc remote add --default shelf '{tmp_path / 'shelf'}' && dvc add data && dvc push", home)
    sh(f"git add --all && git commit --quiet --message Data && git clone --quiet . '{tmp_path / 'clone'}'", home)
    sh("dvc pull", tmp_path / "clone")
    assert (tmp_path / "clone/data/trial.csv").read_text() == "1,2\n"
    assert rerun(tmp_path / "clone") == set()
    shutil.rmtree(tmp_path / "clone")


def test_experiments_and_plots_work_in_a_clone_whose_cache_lacks_other_runs(home, tmp_path):
    sh(f"git clone --quiet '{home}' .", tmp_path)
    assert "Ran experiment" in sh("dvc exp run -S runs.a.seed=9 study@a", tmp_path).output
    sh("dvc plots diff", tmp_path)
    assert "grasp: held out" in (tmp_path / "dvc_plots/index.html").read_text()


def test_dvc_phones_nobody(root):
    assert sh("dvc config --project --list", root).stdout.split() == ["core.analytics=false", "core.check_update=false"]
