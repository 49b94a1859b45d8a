"""The real dvc.yaml in a new workspace, with a small notebook in place of the studies."""

import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager

import nbformat
import psutil
import pytest
from ruamel.yaml import YAML
from support import ENV, PROBE, read_json, sh, write_notebook, write_yaml

from emgkit.datasets.fetch import published_names
from emgkit.datasets.simulate import EXPERIMENTS

WAIT = """\
import os, time
while os.environ.get('HANG') and not Path('go').exists():
    Path('hanging').touch(); time.sleep(0.1)
assert settings.seed != 13
if settings.seed == 4:
    (out / 'beside.txt').write_text(str(time.time()))
    (out / 'figures/only [4].txt').touch()
"""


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
    small = {name: {"subjects": 1} for name in EXPERIMENTS}
    write_yaml(folder / "params.yaml", {"simulate": small, "compute": {"n_jobs": 1}, "runs": runs})
    assert rerun(folder) == {"simulate", "study@a", "study@b", "report"}
    sh("git add --all && git commit --quiet --message Results", folder)
    return folder


def rerun(folder, options="", **env):
    """The stages that did their work."""
    output = sh(f"dvc repro --no-run-cache {options}", folder, env=env).output
    stages = [text.partition("'") for text in output.split("Running stage '")[1:]]
    return {name for name, _, said in stages if "results stand" not in said and not name.startswith("check")}


@contextmanager
def while_a_runs(home, seed):
    """Gives the process of `dvc repro`, which waits inside the notebook until the block ends."""
    change(home, lambda params: params["runs"]["a"].update(seed=seed))
    for name in ("hanging", "go"):
        (home / name).unlink(missing_ok=True)
    options = {"cwd": home, "env": ENV | {"HANG": "1"}, "start_new_session": True, "text": True}
    # A shell's background job ignores Ctrl-C, and would hand that on.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(["dvc", "repro", "study@a"], stderr=subprocess.PIPE, **options) as process:
        while not (home / "hanging").exists():
            assert process.poll() is None
            time.sleep(0.1)
        try:
            yield process
        finally:
            (home / "go").touch()
            process.errors = process.stderr.read()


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


def test_saving_a_notebook_reruns_nothing(home):
    path = home / "notebooks/probe.ipynb"
    notebook = nbformat.read(path, 4)
    notebook.cells[1].update(execution_count=3, outputs=[nbformat.v4.new_output("stream", text="hello")])
    notebook.cells.append(nbformat.v4.new_code_cell())
    notebook.metadata["language_info"] = {"name": "python", "version": "3.13"}
    path.write_text(nbformat.writes(notebook), newline="\r\n")
    assert rerun(home) == set()
    path.write_text(nbformat.writes(notebook))
    assert rerun(home, "--force -s study@a") == {"study@a"}


def test_a_single_stage_notices_an_edited_notebook_and_locks_what_it_ran(home):
    path = home / "notebooks/probe.ipynb"
    before = path.read_bytes()
    write_notebook(path, PROBE, "(out / 'model/edited').touch()")
    assert rerun(home, "-s study@a") == {"study@a"} and (home / "results/a/model/edited").exists()
    path.write_bytes(before)
    assert rerun(home, "study@a") == {"study@a"} and not (home / "results/a/model/edited").exists()


def test_a_run_whose_inputs_change_meanwhile_is_not_locked(home):
    notebook, note = home / "notebooks/probe.ipynb", home / "simulated/grasps/note.txt"
    before = notebook.read_bytes()
    with while_a_runs(home, 21) as process:
        change(home, lambda params: params["runs"]["a"].update(seed=22))
        write_notebook(notebook, PROBE)
        note.touch()
    notebook.write_bytes(before)
    note.unlink()
    assert "changed while it ran: its settings, probe.ipynb, simulated/grasps/note.txt" in process.errors
    assert process.returncode and not (home / "results/a/metrics.json").exists()
    assert YAML().load(home / "dvc.lock")["stages"]["study@a"]["params"]["params.yaml"]["runs.a"]["seed"] == 0


def test_beside_a_running_study_another_runs_and_the_same_is_refused(home):
    shutil.copytree(home / "simulated/grasps", home / "data/own")
    with while_a_runs(home, 23) as process:
        change(home, lambda params: params["runs"]["b"].update(seed=24, dataset="data/own"))
        assert rerun(home, "study@b") == {"study@b"}
        change(home, lambda params: params["runs"]["b"].update(dataset="simulated/grasps"))
        assert rerun(home, "--single-item check checked@b study@b") == {"study@b"}
        assert "Another emgkit is writing results/a" in sh("emgkit run a", home, check=False).stderr
    assert process.returncode == 0
    assert [read_json(home / f"results/{name}/metrics.json")["seed"] for name in "ab"] == [23, 24]
    assert rerun(home) == {"report"}
    shutil.rmtree(home / "data/own")


def test_a_changed_module_reruns_the_study_that_imports_it(home):
    write_notebook(home / "notebooks/own.ipynb", PROBE, "import helpers\n(out / 'model/gain').write_text(helpers.GAIN)")
    change(home, lambda params: params["runs"]["b"].update(notebook="own"))
    for gain in ("1", "20"):
        (home / "helpers.py").write_text(f"GAIN = '{gain}'")
        assert rerun(home) == {"study@b", "report"}
        assert (home / "results/b/model/gain").read_text() == gain
    change(home, lambda params: params["runs"]["b"].update(notebook="probe"))


def test_new_code_reruns_all_and_the_users_files_survive(home, root, tmp_path):
    names = ("simulated/a.txt", "simulated/grasps/a.txt", "results/a/figures/a.txt", "report-notebooks/a.txt")
    for name in names:
        (home / name).write_text("mine")
    sh("dvc commit --force", home)
    shutil.copytree(root / "emgkit", tmp_path / "emgkit")
    with (tmp_path / "emgkit/errors.py").open("a") as file:
        file.write("# A later release.\n")
    assert rerun(home, PYTHONPATH=str(tmp_path)) == {"simulate", "study@a", "study@b", "report"}
    assert [(home / name).read_text() for name in names] == ["mine"] * 4


def test_a_name_that_a_shell_would_expand_stops_the_pipeline_first(home):
    change(home, lambda params: params["runs"].insert(0, "$(touch expanded)", dict(params["runs"]["a"])))
    done = sh("dvc repro --keep-going", home, check=False)
    change(home, lambda params: params["runs"].pop("$(touch expanded)"))
    assert "the run name '$(touch expanded)' becomes a folder" in done.stderr
    assert not (home / "expanded").exists()


def working_in(folder):
    return [process for process in psutil.process_iter(["cwd"]) if process.info["cwd"] == str(folder)]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.long
def test_a_stopped_run_leaves_no_metrics_and_no_process_and_the_next_one_finishes(home, stop):
    with while_a_runs(home, int(stop)) as process:
        os.killpg(process.pid, stop)
        process.wait()
    assert psutil.wait_procs(working_in(home), timeout=60)[1] == []
    assert not (home / "results/a/metrics.json").exists()
    assert "study@a" in rerun(home)
    assert read_json(home / "results/a/metrics.json")["seed"] == stop
    assert psutil.wait_procs(working_in(home), timeout=60)[1] == []


@pytest.mark.long
def test_each_stage_starts_afresh_and_a_failure_stops_the_pipeline(home):
    notebook = home / "notebooks/probe.ipynb"
    before = notebook.read_bytes()
    spoil = "import numpy, sys\nassert not hasattr(numpy, 'spoilt')\nnumpy.spoilt = True"
    write_notebook(notebook, PROBE, spoil, "assert RUN == 'a', f'{RUN} preloaded: {\"pandas\" in sys.modules}'")
    done = sh("dvc repro", home, check=False)
    notebook.write_bytes(before)
    assert "AssertionError: b preloaded: True" in done.stderr
    assert done.returncode
    assert "Traceback" not in done.output


def test_shared_recordings_reach_a_crlf_clone_and_no_experiment_deletes_others(home, tmp_path):
    (home / "data/grip/s1").mkdir(parents=True)
    (home / "data/grip/s1/trial.csv").write_text("1,2\n")
    sh(f"dvc remote add --default shelf '{tmp_path / 'shelf'}' && dvc add --glob 'data/grip/**/*.csv'", home)
    sh("dvc repro && dvc push && git add --all && git commit --quiet --message Data", home)
    assert sh("git ls-files data", home).stdout == "data/grip/s1/trial.csv.dvc\n"
    clone = tmp_path / "clone"
    sh(f"git clone --quiet --config core.autocrlf=true . '{clone}'", home)
    assert "w/crlf" not in sh("git ls-files --eol", clone).stdout
    sh("dvc pull", clone)
    assert (clone / "data/grip/s1/trial.csv").read_text() == "1,2\n"
    assert rerun(clone) == set()

    sh("dvc exp run --name tried -S runs.a.seed=3", clone)
    later = [clone / name for name in ("data/grip/s1/later.csv", "data/other.csv", "simulated/own.csv")]
    for path in later:
        path.write_text("mine")
    sh("git checkout --quiet . && dvc exp apply tried", clone)
    assert read_json(clone / "results/a/metrics.json")["seed"] == 3
    assert [path.read_text() for path in later] == ["mine"] * 3


@pytest.mark.long
def test_an_experiment_keeps_the_users_files_and_never_trips_over_its_own(home):
    mine = [home / "results/a" / name for name in ("figures/paper.png", "tables/more/own.csv")]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    assert "figures/paper.png, tables/more/own.csv" in sh("dvc exp run -S runs.a.seed=4 study@a", home).output
    assert (home / "results/a/figures/only [4].txt").exists()
    sh("git checkout --quiet HEAD . && dvc checkout --force study@a", home)
    assert not (home / "results/a/figures/only [4].txt").exists()
    sh("dvc exp run --force -S runs.a.seed=4 study@a", home)
    assert [path.read_text() for path in mine] == ["mine"] * 2
    assert (home / "results/a/kept-1-beside.txt").exists()
    assert "scratch/a-failed.ipynb" in sh("dvc exp run --temp -S runs.a.seed=13 study@a", home, check=False).output
    assert (home / "scratch/a-failed.ipynb").exists()


@pytest.mark.long
def test_experiments_and_plots_work_in_a_clone_whose_cache_lacks_other_runs(home, tmp_path):
    sh(f"git clone --quiet '{home}' .", tmp_path)
    assert "Ran experiment" in sh("dvc exp run -S runs.a.seed=9 study@a", tmp_path).output
    sh("dvc plots diff", tmp_path)
    assert "grasp: held out" in (tmp_path / "dvc_plots/index.html").read_text()


def test_dvc_phones_nobody(root):
    assert sh("dvc config --project --list", root).stdout.split() == ["core.analytics=false", "core.check_update=false"]


def test_dvc_tracks_each_dataset_and_never_the_folder_that_holds_them(root):
    published = [out["path"] for out in YAML().load(root / "data.dvc")["outs"]]
    assert published == [f"data/{name}" for name in published_names()]
    simulated = YAML().load(root / "dvc.yaml")["stages"]["simulate"]["outs"]
    assert simulated == [{f"simulated/{name}": {"persist": True}} for name in EXPERIMENTS]
