"""Finding, reading and checking params.yaml."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emgkit import datasets
from emgkit.datasets.schema import Name, Section, read_yaml, refuse_newer_format, setting, validate
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.workspace.settings import STUDIES
from emgkit.workspace.settings.base import OwnSettings, RunSettings
from emgkit.workspace.settings.fitting import fit_to_dataset
from emgkit.workspace.template import TEMPLATE

PARAMS = "params.yaml"
FORMAT = 1


class Compute(Section):
    n_jobs: int = setting(1, "count; local cores for work per subject and fold; -1 for all", ge=-1)
    scheduler: str | None = setting(None, "address of a Dask scheduler, such as tcp://host:8786; null for local cores")


class Params(Section):
    """Runs and the simulator are checked by what uses them, so a fault in one does not stop another."""

    format: int = FORMAT
    compute: Compute = Compute()
    simulate: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    runs: dict[Name, Any] = {}  # noqa: RUF012


def find_params(given: str | Path | None = None) -> Path:
    """`given`, or the params.yaml in this folder or the nearest above it."""
    if given:
        if not Path(given).is_file():
            raise EmgkitError(f"{given} does not exist. Give the path of a {PARAMS}.")
        return Path(given)
    for levels, folder in enumerate([Path.cwd(), *Path.cwd().parents]):
        if (folder / PARAMS).is_file():
            return Path(*[".."] * levels, PARAMS)
    raise EmgkitError(
        f"There is no {PARAMS} in or above {Path.cwd()}. Go to a workspace, or make one with `emgkit init DIR`."
    )


def read_params(path: Path) -> Params:
    content = read_yaml(path)
    refuse_newer_format(content, FORMAT, path)
    return validate(Params, content, path)


@dataclass(frozen=True)
class Plan:
    """A run whose settings have passed every check. `adapted` tells of each default that followed the data."""

    name: str
    params_path: Path
    notebook: Path
    settings: RunSettings
    compute: Compute
    dataset: datasets.Dataset
    adapted: tuple[str, ...] = ()


def plan_run(name: str, params: str | Path | None = None, dataset: str | Path | None = None) -> Plan:
    path = find_params(params)
    content = read_params(path)
    if name not in content.runs:
        raise EmgkitError(f"{path} has no run '{name}'. {did_you_mean(name, content.runs)}")
    if not re.fullmatch(r"\w[\w-]*", name):
        raise EmgkitError(f"{path}: the run name '{name}' becomes a folder and a stage. Use letters, digits, _ and -.")
    block, place = content.runs[name], f"runs.{name}"
    if isinstance(block, dict) and isinstance(block.get("notebook"), str):
        notebook = _find_notebook(block["notebook"], path)
    else:
        validate(OwnSettings, block, path, place)
    settings = validate(_settings_model(notebook), block, path, place)

    folder = Path(dataset) if dataset else path.parent / settings.dataset
    if not dataset and not folder.exists() and params and Path(settings.dataset).exists():
        folder = Path(settings.dataset)
    data = datasets.load(folder, settings.subjects, settings.conditions)
    settings, adapted = fit_to_dataset(settings, data, f"{path}: {place}")
    return Plan(name, path, notebook, settings, content.compute, data, adapted)


def _find_notebook(name: str, params_path: Path) -> Path:
    # replication/ shares the notebooks of the folder above it.
    homes = [params_path.parent, params_path.parent / "..", Path(), TEMPLATE]
    found = {path.stem: path for home in reversed(homes) for path in (home / "notebooks").glob("*.ipynb")}
    if name not in found:
        raise EmgkitError(f"{params_path}: there is no notebooks/{name}.ipynb. {did_you_mean(name, sorted(found))}")
    return found[name]


def _settings_model(notebook: Path) -> type[RunSettings]:
    """A copy of a study's notebook keeps that study's settings, through the notebook's metadata."""
    try:
        metadata = json.loads(notebook.read_text(encoding="utf-8"))["metadata"]
    except (ValueError, KeyError, TypeError) as error:
        raise EmgkitError(f"{notebook} is not a valid notebook ({error}). Restore it from git.") from None
    return STUDIES.get(metadata.get("emgkit", {}).get("study", notebook.stem), OwnSettings)
