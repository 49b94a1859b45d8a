"""Adding a user's own study to a workspace. Nothing is written unless all of it can be."""

import json
import os
import re
import textwrap
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from emgkit import datasets
from emgkit.datasets.schema import read_yaml, yaml_value
from emgkit.errors import EmgkitError
from emgkit.io.tables.encoding import decode
from emgkit.workspace.params import check_run_name, find_params, read_params
from emgkit.workspace.scaffold.render import render_block
from emgkit.workspace.scaffold.shipped import write_files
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
    home, pipeline, notebook = params.parent, params.with_name("dvc.yaml"), f"notebooks/{name}.ipynb"
    check_run_name(name, params)
    taken = [*read_params(params).runs, *(path.stem for path in home.glob("notebooks/*.ipynb"))]
    if name.casefold() in map(str.casefold, taken):
        raise EmgkitError(f"This workspace has a run or a notebook called '{name}' already. Choose another name.")
    if not pipeline.is_file():
        raise EmgkitError(f"{pipeline} is missing. `emgkit init .` in that folder adds it, and keeps your files.")

    target = _target_of(dataset, target) if dataset else target or "force"
    folder = Path(os.path.relpath(dataset, home)).as_posix() if dataset else f"simulated/{SIMULATED[target]}"
    settings = OwnStudySettings.model_validate({"notebook": name, "dataset": folder, "target": target})
    block = render_block(yaml_value(name), settings, depth=1)
    template = "confusion" if target in CLASSES else "scatter"
    plot = f'  - results/{name}/plot.csv:\n      {{template: {template}, x: measured, y: predicted, title: "{name}"}}\n'
    files = {
        notebook: _notebook(name, target),
        params.name: _extended(params, "runs", f"\n{block}"),
        pipeline.name: _extended(pipeline, "plots", plot),
    }
    write_files(home, files)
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


def _extended(path: Path, key: str, entry: str) -> str:
    """The file's text with `entry` at the end of its top-level `key`. As text, so that comments and layout stay."""
    original = decode(path)
    text = original.replace("\r\n", "\n").rstrip("\n") + "\n"
    text += "" if key in read_yaml(path) else f"\n{key}:\n"
    # The key's line, and every further one up to its last that is indented or an item of a list.
    if section := re.search(rf"^{key}:.*\n(?:(?:(?:#.*)?\n)*[ -].*\n)*", text, re.MULTILINE):
        first_entry = re.search(r"\n( *)[^ #\n]", section[0])
        indented = textwrap.indent(textwrap.dedent(entry), first_entry[1] if first_entry else "  ")
        text = text[: section.end()] + indented + text[section.end() :]
    before, added = _parsed(original) or {}, _parsed(entry)
    entries = {**(before.get(key) or {}), **added} if isinstance(added, dict) else [*(before.get(key) or []), *added]
    if _parsed(text) != {**before, key: entries}:
        raise EmgkitError(
            f"Nothing was written, since `{key}` in {path} is laid out in a way that emgkit cannot add to. "
            "Give each of its entries lines of its own, with no braces or brackets around them all."
        )
    return text.replace("\n", "\r\n") if b"\r\n" in path.read_bytes() else text


def _parsed(text: str) -> Any:
    try:
        return YAML(typ="safe").load(text)
    except YAMLError:
        return None
