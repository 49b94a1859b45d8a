"""Seeing to it that a result belongs to the inputs that dvc.lock records. DVC notes those after a stage has run."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from emgkit.datasets.schema import read_yaml
from emgkit.errors import EmgkitError, list_names
from emgkit.workspace.params import Job, read_params
from emgkit.workspace.pipeline.fingerprints import fingerprint, write_fingerprint


def is_stage(job: Job) -> bool:
    return os.environ.get("DVC_STAGE", "").rpartition(":")[2] == f"study@{job.name}"


@contextmanager
def held_still(job: Job) -> Iterator[None]:
    """Raise at the end if an input has changed meanwhile."""
    made_of = fingerprint(job)
    if is_stage(job):
        # `check` may have run minutes ago, or under `dvc repro --single-item` not at all.
        write_fingerprint(job, made_of)
    before = {"its settings": job.params.runs[job.name], **made_of, **_stamps(job)}
    yield
    after = {"its settings": read_params(job.params_path).runs.get(job.name), **fingerprint(job), **_stamps(job)}
    if changed := [name for name in before | after if before.get(name) != after.get(name)]:
        raise EmgkitError(
            f"Run '{job.name}' wrote no metrics, since this changed while it ran: {list_names(changed, most=5)}. "
            "Run it again. A notebook's own files belong in `run.out`."
        )


def _stamps(job: Job) -> dict[str, tuple[int, int]]:
    """Size and time of each file in the dataset, and of those that the user has added to the stage's `deps`."""
    files = [path for path in _further_deps(job) if path.is_file()]
    for folder in [job.folder, *_further_deps(job)]:
        for parent, inner, names in os.walk(folder):
            inner[:] = [name for name in inner if not name.startswith(".")]
            files += [Path(parent, name) for name in names if not name.startswith((".", "~$"))]
    return {path.as_posix(): (path.stat().st_size, path.stat().st_mtime_ns) for path in files if path.is_file()}


def _further_deps(job: Job) -> list[Path]:
    pipeline = job.params_path.with_name("dvc.yaml")
    stages = read_yaml(pipeline)["stages"] if is_stage(job) and pipeline.is_file() else {}
    deps = [str(dep).replace("${key}", job.name) for dep in stages.get("study", {}).get("do", {}).get("deps", [])]
    return [pipeline.parent / dep for dep in deps if not dep.startswith(".fingerprints")]


def was_only_saved(job: Job, metrics: Path) -> bool:
    """Whether DVC started this stage for the notebook's bytes alone. An edit changes the fingerprint too."""
    is_saved_since = metrics.is_file() and job.notebook.stat().st_mtime > metrics.stat().st_mtime
    if not is_stage(job) or not is_saved_since or _is_forced():
        return False
    from dvc.repo import Repo

    with Repo() as repo:
        deps, outs, command = repo.stage.load_one(name=f"study@{job.name}").changed_entries()
    return not outs and not command and [Path(dep).resolve() for dep in deps] == [job.notebook.resolve()]


def _is_forced() -> bool:
    """DVC tells a stage nothing of --force. Between it and this command stand a shell and, on Windows, launchers."""
    try:
        words = [word for parent in psutil.Process().parents()[:4] for word in parent.cmdline()]
    except psutil.Error:
        return True
    return any(re.fullmatch(r"--force.*|-[a-zA-Z]*f[a-zA-Z]*", word) for word in words)
