"""A notebook is read and changed by a physiologist. These hold its limits, and try the edits that one would make."""

import ast
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from support import read_json, run_in_process, simulated, write_yaml

from emgkit.workspace.settings import STUDIES
from emgkit.workspace.settings.everyday import EmgOnlySettings

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = [*sorted(ROOT.glob("notebooks/*.ipynb")), ROOT / "emgkit/workspace/scaffold/new_study.ipynb"]
LONGEST_CELL, USUAL_CELL, MOST_IMPORTS = 18, 12, 6
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(path):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def nodes(tree, kinds):
    return [node for node in ast.walk(tree) if isinstance(node, kinds)]


@each_notebook
def test_cells_are_short(path):
    lengths = [len(source.splitlines()) for source in code_cells(path)]
    assert max(lengths) <= LONGEST_CELL and np.median(lengths) <= USUAL_CELL


@each_notebook
def test_there_are_few_imports_and_no_nested_comprehensions(path):
    tree = ast.parse("\n".join(code_cells(path)))
    assert sum(node.module.startswith("emgkit") for node in nodes(tree, ast.ImportFrom)) <= MOST_IMPORTS
    nested = [n for n in nodes(tree, COMPREHENSIONS) if len(nodes(n, ast.comprehension)) > 1]
    assert list(map(ast.unparse, nested)) == []


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_shows_its_datas_quality_and_writes_its_own_methods(study):
    path = ROOT / f"notebooks/{study}.ipynb"
    assert "run.show_quality()" in "".join(code_cells(path)[:3])
    assert "run.describe(" in "".join(code_cells(path))
    assert nbformat.read(path, 4).metadata.emgkit == {
        "study": study,
        "revision": 3 if issubclass(STUDIES[study], EmgOnlySettings) else 2,
    }


def run_edited(folder, study, dataset, edits, **settings):
    """Run the study with each of `edits` made in one line. Gives its variables and its methods paragraph."""
    notebook = nbformat.read(ROOT / f"notebooks/{study}.ipynb", 4)
    for old, new in edits.items():
        (cell,) = [cell for cell in notebook.cells if cell.cell_type == "code" and old in cell.source]
        assert cell.source.count(old) == 1
        cell.source = cell.source.replace(old, new)
    assert sum(len(new.splitlines()) for new in edits.values()) <= 3
    nbformat.write(notebook, folder / "edited.ipynb")
    write_yaml(folder / "params.yaml", {"runs": {"study": {"notebook": study, "dataset": dataset} | settings}})
    return run_in_process(folder / "edited.ipynb", folder), read_json(folder / "out/run.json")["methods"]


def test_another_envelope_in_grasp(tmp_path):
    simulated(tmp_path, "grasps", subjects=1, grasps=10, duration_s=12.0)
    other = "filtered.highpass(20).rectify().moving_average(window_s)"
    edits = {f'filtered.moving_rms(window_s, about="{about}")': other for about in ("recording", "window")}
    after, methods = run_edited(tmp_path, "grasp", "grasps", edits)
    assert "full-wave rectified and smoothed by a centred 0.15 s moving average" in methods and "RMS" not in methods
    assert "For prediction, the filtered EMG was processed in the same way." in methods
    assert after["counts"]["grasps"].tolist() == [10, 10] and after["held_out"].score > 0.8
    # A rectified Gaussian's mean is sqrt(2 / pi) of its RMS.
    rms = after["filtered"].highpass(20).moving_rms(0.15).at(after["rows"]).mean().item()
    assert after["X"][0.15, 0].mean() == pytest.approx(np.sqrt(2 / np.pi) * rms, rel=0.05)


def test_leaving_one_subject_out_of_gait(tmp_path):
    simulated(tmp_path, "walking", subjects=3, strides=10, fs_hz=1000.0)
    loading = 'run.dataset.segments("emg", "contact")'
    quick = {"muscles": ["soleus", "tibialis anterior"], "window_factors": [1], "source_step_s": 0.02, "trees": 3}
    _, methods = run_edited(tmp_path, "gait", "walking", {loading: f"{loading}.drop(subject=2)"}, **quick)
    assert "left out subject 2" in methods and "(n = 2)" in methods
    by_view = pd.read_csv(tmp_path / "out/tables/by_subject.csv").groupby("view")["subject"].agg(set)
    assert len(by_view) >= 5 and all(subjects == {1, 3} for subjects in by_view)
    assert not (tmp_path / "out/model/decoder-2.npz").exists()


def test_another_model_in_quasi_static(tmp_path):
    simulated(tmp_path, "holds", subjects=1, hold_s=2.0, fs_hz=1000.0)
    line = "model = make_pipeline(MaxAbsScaler(), LinearRegression())"
    other = "from sklearn.ensemble import RandomForestRegressor\nmodel = RandomForestRegressor(5, random_state=0)"
    after, methods = run_edited(tmp_path, "quasi_static", "holds", {line: other})
    assert "The held-out model was RandomForestRegressor(n_estimators=5, random_state=0)." in methods
    assert {type(model).__name__ for model in after["held_out"].models} == {"RandomForestRegressor"}
    assert read_json(tmp_path / "out/metrics.json")["held_out"]["r2"] == round(after["held_out"].score, 4) > 0.5
