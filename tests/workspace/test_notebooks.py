"""The studies' own notebooks, on small simulated datasets. `make` runs them at full size."""

import json
import os
import re
import signal
import threading

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from support import read_json, sh, simulated, write_yaml

from emgkit.workspace.pipeline.kernel import ThisInterpreter

HOSTILE = "=1+1 <script>alert(1)</script> $x^$"
RUN = {"notebook": "quasi_static", "dataset": "holds", "step_s": 0.1}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A finished run on a dataset whose names are formulas and markup."""
    folder = tmp_path_factory.mktemp("notebooks")
    simulated(folder, "holds", trials=1, hold_s=2.0, fs_hz=1000.0)
    manifest = folder / "holds/dataset.yaml"
    text = (
        manifest.read_text()
        .replace("Ankle holds", json.dumps(HOSTILE))
        .replace("Simulated by emgkit.", json.dumps(HOSTILE))
    )
    manifest.write_text(
        re.sub(r"- ((?:tibialis|medial|lateral) \w+)", lambda m: f"  {json.dumps(HOSTILE + m[1])}: {m[1]}", text)
    )
    write_yaml(folder / "params.yaml", {"runs": {"quasi_static": RUN}})
    sh("emgkit run quasi_static && emgkit report", folder)
    return folder


def test_notebooks_are_committed_without_outputs(root):
    for path in root.glob("notebooks/*.ipynb"):
        cells = nbformat.read(path, 4).cells
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells), path


def test_a_run_writes_its_views_and_says_simulated(home):
    results = home / "results/quasi_static"
    metrics = read_json(results / "metrics.json")
    assert metrics["simulated"] is True
    assert metrics["new_subject"]["r2_low"] is None
    for view in ("held_out", "improved"):
        assert metrics[view]["r2_low"] <= metrics[view]["r2"] <= metrics[view]["r2_high"]
    assert metrics["chance"]["r2"] < 0.1 < metrics["held_out"]["r2"] < metrics["as_published"]["r2"] < 1
    vectors = list(results.glob("figures/*.svg"))
    assert vectors and all(
        "Simulated data" in path.read_text() and path.with_suffix(".png").exists() for path in vectors
    )
    assert '"name": "stderr"' not in (results / "notebook.ipynb").read_text()


def test_names_from_files_stay_text_and_the_report_needs_no_network(home):
    for page in (home / "report.html", home / "report-notebooks/quasi_static.html"):
        text = page.read_text()
        assert "&lt;script&gt;alert(1)" in text
        assert "<script" not in text
        assert not re.search(r"""(src|href)=["']?(https?:)?//""", text)
    assert "0.6 s moving average" in (home / "report.html").read_text()
    assert pd.read_csv(home / "results/quasi_static/tables/fits.csv").columns[2].startswith("'=1+1")


def test_opened_as_in_jupyterlab_it_gives_the_same_metrics_and_leaves_results_alone(home, root):
    (home / "notebooks").mkdir(exist_ok=True)
    before = (home / "results/quasi_static/metrics.json").stat().st_mtime_ns
    notebook = nbformat.read(root / "notebooks/quasi_static.ipynb", 4)
    NotebookClient(
        notebook, kernel_manager_class=ThisInterpreter, resources={"metadata": {"path": home / "notebooks"}}
    ).execute()
    assert (home / "scratch/quasi_static/metrics.json").read_bytes() == (
        home / "results/quasi_static/metrics.json"
    ).read_bytes()
    assert (home / "results/quasi_static/metrics.json").stat().st_mtime_ns == before


def test_changing_a_trials_angles_leaves_its_held_out_predictions(home, tmp_path):
    sh(f"cp -r holds '{tmp_path}'", home)
    path = tmp_path / "holds/s1_relaxed_1.npz"
    arrays = dict(np.load(path))
    np.savez(path, **arrays | {"encoder": 300 - arrays["encoder"]})
    sh(f"emgkit run quasi_static --dataset '{tmp_path / 'holds'}' --out '{tmp_path / 'out'}'", home)
    before, after = (
        pd.read_csv(out / "tables/predictions.csv").query("subject == 1")
        for out in (home / "results/quasi_static", tmp_path / "out")
    )
    changed = before["condition"] == "relaxed"
    assert not before["measured"][changed].equals(after["measured"][changed])
    assert before["predicted"][changed].equals(after["predicted"][changed])
    assert not before["predicted"][~changed].equals(after["predicted"][~changed])


def test_a_dead_channel_is_warned_of_on_the_console(home, tmp_path):
    sh(f"cp -r holds '{tmp_path}'", home)
    path = tmp_path / "holds/s1_relaxed_1.npz"
    arrays = dict(np.load(path))
    np.savez(path, **arrays | {"lateral gastrocnemius": 0 * arrays["encoder"]})
    done = sh(f"emgkit run quasi_static --dataset '{tmp_path / 'holds'}' --out '{tmp_path / 'out'}'", home)
    assert "holds little or no EMG (flat) in s1_relaxed_1.npz" in done.stderr


def test_local_cores_give_the_serial_metrics(home):
    write_yaml(home / "cores.yaml", {"compute": {"n_jobs": 2}, "runs": {"cores": RUN}})
    sh("emgkit run cores --params cores.yaml", home)
    assert read_json(home / "results/cores/metrics.json") == read_json(home / "results/quasi_static/metrics.json")


@pytest.mark.long
def test_a_dask_cluster_gives_the_serial_metrics_though_a_worker_is_killed(home):
    from distributed import LocalCluster, SchedulerPlugin

    class KillOneAtWork(SchedulerPlugin):
        def __init__(self, scheduler, pids):
            self.scheduler, self.pids, self.started, self.killed = scheduler, pids, 0, threading.Event()

        def transition(self, key, start, finish, *arguments, **options):
            self.started += finish == "processing"
            if finish == "processing" and self.started == 12:
                os.kill(self.pids[self.scheduler.tasks[key].processing_on.address], signal.SIGKILL)
                self.killed.set()

    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, cluster.get_client() as client:
        plugin = KillOneAtWork(cluster.scheduler, client.run(os.getpid))
        cluster.scheduler.add_plugin(plugin)
        write_yaml(home / "dask.yaml", {"compute": {"scheduler": cluster.scheduler_address}, "runs": {"dask": RUN}})
        sh("emgkit run dask --params dask.yaml", home)
    assert plugin.killed.is_set()
    assert read_json(home / "results/dask/metrics.json") == read_json(home / "results/quasi_static/metrics.json")
