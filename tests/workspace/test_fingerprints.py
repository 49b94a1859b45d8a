"""`emgkit check`: a run's fingerprint changes when its results could, and at no other time."""

import sys
from pathlib import Path

import pytest
from support import write_notebook, write_yaml

from emgkit.cli import main


@pytest.fixture
def home(tmp_path, monkeypatch):
    folder = tmp_path / "workspace"
    write_yaml(folder / "params.yaml", {"runs": {"mine": {"notebook": "mine", "dataset": "data/grip"}}})
    write_notebook(folder / "notebooks/mine.ipynb")
    (folder / ".dvc").mkdir()
    monkeypatch.chdir(folder)
    return folder


def fingerprint():
    assert main(["check"]) == 0
    return Path(".fingerprints/runs/mine").read_text()


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


@pytest.mark.parametrize(
    ("cell", "changed"),
    [
        ("import helpers", "helpers.py"),
        ("%matplotlib inline\nfrom helpers import gain", "notebooks/helpers.py"),
        ("%%time\nimport os, helpers as h", "helpers.py"),
        ("from lab.filters import gain", "lab/deep/inner.py"),
        ("def later():\n    import outer", "inner.py"),
        ("import sys\nsys.path.insert(0, '../common')\nimport helpers", "../common/helpers.py"),
        ("import sys\nsys.path.append(str(Path.cwd() / 'a' / 'b'))\nimport helpers", "a/b/helpers.py"),
        ("importlib.import_module('helpers')", "helpers.py"),
        ("%run -i scripts/prepare.py", "scripts/prepare.py"),
        ("import on_the_path", "../editable/on_the_path.py"),
    ],
)
def test_a_module_that_the_notebook_imports_counts(home, monkeypatch, cell, changed):
    write_notebook(home / "notebooks/mine.ipynb", cell)
    write("outer.py", "import inner")
    write(changed, "gain = 1")
    monkeypatch.syspath_prepend(home.parent / "editable")
    before = fingerprint()
    write("unused.py", "gain = 3")
    assert fingerprint() == before
    write(changed, "gain = 2")
    assert fingerprint() != before


def test_a_further_librarys_version_counts(home):
    write_notebook(home / "notebooks/mine.ipynb", "import pytest, json")
    assert fingerprint().partition("mine.ipynb")[2].splitlines()[1:] == [f"pytest {pytest.__version__}"]


@pytest.mark.parametrize("changed", ["../drive/t1.csv", "../drive/t2.csv", "../force.csv"])
def test_recordings_behind_a_link_or_outside_the_dataset_count(home, changed):
    entry = {"files": ["linked/{trial}.csv", "../../../force.csv"]}
    write_yaml(home / "data/grip/dataset.yaml", {"recordings": [entry]})
    write("../drive/t1.csv", "1")
    write("../force.csv", "1")
    (home / "data/grip/linked").symlink_to(home.parent / "drive")
    before = fingerprint()
    write("../force.csv", "1")
    assert fingerprint() == before
    write(changed, "2")
    assert fingerprint() != before


def test_a_fault_in_one_run_does_not_stop_the_others(home):
    before = fingerprint()
    with (home / "params.yaml").open("a") as file:
        file.write("  broken: {notebook: nowhere}\n")
    assert fingerprint() == before


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("2024", "in quotes"),
        ("2024-05-01", "in quotes"),
        ("01", "in quotes"),
        ("a b", "Use letters"),
        ("../up", "Use letters"),
        ("aux", "Windows allows no folder"),
        ("Mine", "share a folder"),
    ],
)
def test_names_that_cannot_become_a_stage_are_refused(home, monkeypatch, capsys, name, message):
    fingerprint()
    with (home / "params.yaml").open("a") as file:
        file.write(f"  {name}: {{notebook: mine, dataset: x}}\n")
    monkeypatch.setattr(sys, "platform", "win32")
    assert main(["check"]) == 1
    assert message in capsys.readouterr().err
