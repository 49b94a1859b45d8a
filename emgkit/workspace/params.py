"""Finding, reading and checking params.yaml."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ConfigDict

from emgkit.datasets.schema import Name, Section, read_yaml, refuse_newer_format, setting, validate
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.workspace.notebook_file import read_notebook
from emgkit.workspace.template import TEMPLATE

if TYPE_CHECKING:
    from emgkit.datasets import Dataset
    from emgkit.workspace.settings.base import RunSettings

PARAMS = "params.yaml"
FORMAT = 1


class Compute(Section):
    n_jobs: int | None = setting(
        None,
        "count; local cores; -1 for all; null for several wherever the work is large enough to repay them",
        ge=-1,
    )
    scheduler: str | None = setting(None, "address of a Dask scheduler, such as tcp://host:8786; null for local cores")


class Params(Section):
    """Runs and the simulator are checked by what uses them, so a fault in one does not stop another."""

    format: int = FORMAT
    compute: Compute = Compute()
    simulate: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    runs: dict[Name, Any] = {}  # noqa: RUF012


class _Block(Section):
    model_config = ConfigDict(extra="ignore")

    notebook: str
    dataset: str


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
    dataset: Dataset
    adapted: tuple[str, ...] = ()


@dataclass(frozen=True)
class Job:
    """A run as far as it is known without checking its settings or opening its dataset."""

    name: str
    params_path: Path
    notebook: Path
    folder: Path
    params: Params

    @property
    def results(self) -> Path:
        return self.params_path.parent / "results" / self.name


class SettingsError(EmgkitError):
    """A run was refused before its study began."""


def check_run_name(name: str, path: Path) -> None:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise EmgkitError(f"{path}: the run name '{name}' becomes a folder and a stage. Use letters, digits, _ and -.")


def find_job(name: str, path: Path, content: Params, dataset: str | Path | None = None) -> Job:
    if name not in content.runs:
        raise EmgkitError(f"{path} has no run '{name}'. {did_you_mean(name, content.runs)}")
    check_run_name(name, path)
    block = validate(_Block, content.runs[name], path, f"runs.{name}")
    folder = Path(dataset) if dataset else path.parent / block.dataset
    # With a params.yaml elsewhere, the dataset may be named from the current folder.
    if not dataset and not folder.exists() and Path(block.dataset).exists():
        folder = Path(block.dataset)
    return Job(name, path, _find_notebook(block.notebook, path), folder, content)


def plan_run(name: str, params: str | Path | None = None, dataset: str | Path | None = None) -> Plan:
    # Here, because the settings and the dataset bring the scientific stack, which the commands do without.
    from emgkit import datasets
    from emgkit.workspace.settings import STUDIES
    from emgkit.workspace.settings.base import OwnSettings
    from emgkit.workspace.settings.fitting import fit_to_dataset
    from emgkit.workspace.settings.own import OWN_STUDY, OwnStudySettings

    try:
        path = find_params(params)
        job, place = find_job(name, path, read_params(path), dataset), f"runs.{name}"
        # A copy of a study's notebook keeps that study's settings, through the notebook's metadata.
        study = read_notebook(job.notebook)["metadata"].get("emgkit", {}).get("study", job.notebook.stem)
        model = OwnStudySettings if study == OWN_STUDY else STUDIES.get(study, OwnSettings)
        settings = validate(model, job.params.runs[name], path, place)
        data = datasets.load(job.folder, settings.subjects, settings.conditions)
        settings, adapted = fit_to_dataset(settings, data, f"{path}: {place}")
    except EmgkitError as error:
        raise SettingsError(str(error)) from None
    return Plan(name, path, job.notebook, settings, job.params.compute, data, adapted)


def _find_notebook(name: str, params_path: Path) -> Path:
    # replication/ shares the notebooks of the folder above it.
    homes = [params_path.parent, params_path.parent / "..", Path(), TEMPLATE]
    found = {path.stem: path for home in reversed(homes) for path in (home / "notebooks").glob("*.ipynb")}
    if name not in found:
        raise EmgkitError(f"{params_path}: there is no notebooks/{name}.ipynb. {did_you_mean(name, sorted(found))}")
    return found[name]
