import re
import runpy
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from dvc.cli import parse_args as parse_dvc
from nbclient import NotebookClient
from ruamel.yaml import YAML
from support import committed, noise, read_json, sh, simulated, write_csv

from emgkit import __version__
from emgkit.cli import COMMANDS, build_parser
from emgkit.datasets import manifest
from emgkit.workspace.experiments import Experiments
from emgkit.workspace.pipeline.kernel import ThisInterpreter

ROOT = Path(__file__).resolve().parents[1]
DOCS = runpy.run_path(str(ROOT / "docs/generate.py"))
each_page = pytest.mark.parametrize("page", DOCS["PAGES"], ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


@each_page
def test_tables_equal_the_settings_metrics_and_benchmarks(page):
    assert page.read_text() == DOCS["filled"](page.read_text(), committed), (
        "Run `make docs`, and `git add` the metrics."
    )


@each_page
def test_links_lead_somewhere_and_commands_exist(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text().lower()
    for line in re.split(r"\n|&&|\|", "".join(blocks(page, "sh"))):
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program == "emgkit":
            build_parser().parse_args(arguments)
        elif program == "dvc":
            parse_dvc(arguments)
        elif program == "make":
            sh(f"make --dry-run {shlex.join(arguments)}", ROOT)


def test_every_page_manifest_key_command_and_public_name_is_there():
    readme, api, own = ((ROOT / name).read_text() for name in ("README.md", "docs/api.md", "docs/your-data.md"))
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []
    models = (manifest.Manifest, manifest.Entry, manifest.File, manifest.Roles, manifest.Source)
    assert [key for model in models for key in model.model_fields if f"`{key}`" not in own] == []
    design, blocks_of_it = (ROOT / "docs/design.md").read_text(), (manifest.Participants, manifest.Exclusion)
    assert [key for model in blocks_of_it for key in model.model_fields if f"`{key}`" not in design] == []
    assert [command for command in COMMANDS if f"`emgkit {command}" not in api] == []
    for module, names in re.findall(r"^\| `(emgkit\.[\w.]+)` \| (.*?) \|", api, re.M):
        assert all(hasattr(import_module(module), name) for name in re.findall(r"\w+", names)), module
    assert YAML().load(ROOT / "CITATION.cff")["version"] == __version__


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """A new workspace with the simulated datasets, one finished study and the files that the examples name."""
    home = tmp_path_factory.mktemp("docs") / "workspace"
    sh("emgkit init workspace && cd workspace && dvc repro study@fingers", home.parent)
    write_csv(home / "data/trial1.csv", time=np.arange(2000) / 1000, biceps=noise(2000))
    shutil.copy(home / "data/trial1.csv", home)
    np.save(home / "session.npy", noise(4000).reshape(-1, 2))
    return home


@pytest.mark.parametrize("page", [page for page in DOCS["PAGES"] if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, workspace, monkeypatch):
    monkeypatch.chdir(workspace)
    names = {}
    for code in blocks(page, "python"):
        exec(code, names)
    assert len(names) > 1


def test_the_decoder_commands_run(workspace):
    assert '"set_points_deg"' in sh(f"set -e\n{blocks('docs/decoders.md', 'sh')[0]}", workspace).stdout
    assert pd.read_csv(workspace / "thumb.csv")["class"].mode()[0] == "thumb"


def run_compare(workspace):
    notebook = nbformat.read(workspace / "notebooks/compare.ipynb", 4)
    resources = {"metadata": {"path": workspace / "notebooks"}}
    return nbformat.writes(
        NotebookClient(notebook, kernel_manager_class=ThisInterpreter, resources=resources).execute()
    )


@pytest.mark.long
def test_the_sweep_and_sharing_work_as_told(workspace):
    assert "no experiments on this commit yet" in run_compare(workspace)
    sweep, share = blocks("docs/experiments.md", "sh")
    sh(f"set -e\n{sweep}", workspace)
    experiments = Experiments(params=workspace / "params.yaml")
    windows_s = experiments.differing_settings()["window_s"]
    assert list(windows_s) == [0.6, 0.05, 2.5]
    sh(f"dvc plots diff {' '.join(windows_s.index)} --targets results/quasi_static/plot.csv", workspace)
    assert "vega" in (workspace / "dvc_plots/index.html").read_text()

    differences = experiments.differences("held_out")
    assert (differences["mean"] > 0).all()
    assert list(differences["verdict"]) == ["worse, beyond noise"] * 2
    against_longest = experiments.differences("held_out", against=windows_s.index[-1])
    assert list(against_longest["verdict"]) == ["better, beyond noise", "within noise"]
    shown = run_compare(workspace)
    assert "On simulated data: held_out was" in shown and "worse, beyond noise" in shown

    write_csv(workspace / "data/grip/trial1.csv", a=noise(9))
    (workspace / "data/grip/dataset.yaml").write_text("recordings: [{files: trial1.csv}]")
    sh(f"set -e\n{share}", workspace)
    assert any((workspace.parent / "lab-storage").iterdir())


def test_semicolon_files_reach_a_finished_grasp_study_as_told(tmp_path):
    (tmp_path / "grip").mkdir()
    for segment in simulated(tmp_path, "grasps", subjects=1, grasps=12, duration_s=15.0).segments("emg", "force"):
        emg = pd.DataFrame({"Time (s)": segment.time_s, "Flexor (V)": segment.emg[:, 0]})
        force = pd.DataFrame({"Time (s)": segment.time_s, "Force (N)": segment.signals["force"]})[::10]
        for name, table in {"emg": emg, "force": force}.items():
            table.to_csv(tmp_path / f"grip/s1_trial{segment.trial}_{name}.csv", sep=";", decimal=",", index=False)

    prepare, run = blocks("docs/your-data.md", "sh")
    sh(f"set -e\n{prepare}", tmp_path, env={"HOME": str(tmp_path)})
    home = tmp_path / "my-study"
    assert (
        YAML().load(blocks("docs/your-data.md", "yaml")[0]).items()
        <= YAML().load(home / "data/grip/dataset.yaml").items()
    )
    sh(run, tmp_path)
    metrics = read_json(home / "results/grip/metrics.json")
    assert metrics["grasps"] == {"min": 12, "max": 12}
    assert metrics["held_out"]["r2"] > 0.7
