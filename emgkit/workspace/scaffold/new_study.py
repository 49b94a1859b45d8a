"""Adding a user's own study to a workspace. Nothing is written unless all of it can be."""

import json
import os
from pathlib import Path

from emgkit import datasets
from emgkit.errors import EmgkitError
from emgkit.workspace.params import check_run_name, find_params, read_params
from emgkit.workspace.scaffold.add import only_dataset, own_datasets
from emgkit.workspace.scaffold.entries import with_run
from emgkit.workspace.scaffold.shipped import own_runs, plot_entry, write_files
from emgkit.workspace.settings.own import OwnStudySettings

SIMULATED = {"angle": "knee", "force": "grasps", "moment": "walking", "contact": "walking", "label": "fingers"}
CLASSES = ("contact", "label")
# The notebook beside this file regresses. These turn it into one that classifies.
FOR_CLASSES = {
    "LinearRegression()": 'LogisticRegression(class_weight="balanced", max_iter=1000)',
    "LinearRegression": "LogisticRegression",
    "regressor": "classifier",
    "quantity = plots.with_unit(p.target, trials.units[p.target])\n": "",
    ", width_ratios=[1, 2]": "",
    "plots.predicted_against_measured(left, held_out, quantity)": 'plots.confusion(left, held_out, "held_out")',
    'plots.over_time(right, {"held_out": held_out, "improved": improved}, quantity)': (
        'plots.confusion(right, improved, "improved")'
    ),
    "R²": "balanced accuracy",
}


def new_study(name: str, dataset: Path | None = None, target: str | None = None) -> Path:
    """Write the notebook, the run's block and its plot into the nearest workspace. Gives the notebook's path."""
    params = find_params()
    home, notebook = params.parent, f"notebooks/{name}.ipynb"
    check_run_name(name, params)
    taken = [*read_params(params).runs, *(path.stem for path in home.glob("notebooks/*.ipynb"))]
    if name.casefold() in map(str.casefold, taken):
        raise EmgkitError(f"This workspace has a run or a notebook called '{name}' already. Choose another name.")
    if not dataset and own_runs(home) and own_datasets(home):
        dataset = only_dataset(home, f"emgkit new {name} --dataset FOLDER")

    target = _target_of(dataset, target) if dataset else target or "force"
    folder = Path(os.path.relpath(dataset, home)).as_posix() if dataset else f"simulated/{SIMULATED[target]}"
    settings = OwnStudySettings.model_validate({"notebook": name, "dataset": folder, "target": target})
    plot = plot_entry(name, f"template: {'confusion' if target in CLASSES else 'scatter'}, x: measured, y: predicted")
    write_files(home, {notebook: _notebook(name, target)} | with_run(home, name, settings, plot))
    return home / notebook


def _target_of(dataset: Path, wanted: str | None) -> str:
    data = datasets.load(dataset)
    first = data.read_trial(0)
    data.require(first, ["emg", *filter(None, [wanted])])
    present = [role for role in SIMULATED if role in first.roles or (role == "label" and first.label)]
    if wanted or len(present) == 1:
        return wanted or present[0]
    if present:
        raise EmgkitError(f"{dataset} has several things to predict: {', '.join(present)}. Name one with --target.")
    raise EmgkitError(f"{dataset} has nothing to predict. In its dataset.yaml, add one of: {', '.join(SIMULATED)}.")


def _notebook(name: str, target: str) -> str:
    content = json.loads(Path(__file__).with_suffix(".ipynb").read_bytes())
    for cell in content["cells"]:
        source = "".join(cell["source"])
        for old, new in FOR_CLASSES.items() if target in CLASSES else ():
            source = source.replace(old, new)
        cell["source"] = source.replace("new_study", name).splitlines(keepends=True)
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"
