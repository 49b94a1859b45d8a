"""Executing a run's notebook through papermill, so that results appear whole or not at all."""

import logging
import os
import re
import shutil
import sys
import time
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from tqdm import tqdm

from emgkit import folders
from emgkit.errors import EmgkitError
from emgkit.workspace.notebook_file import read_notebook
from emgkit.workspace.params import Job, SettingsError
from emgkit.workspace.pipeline.kernel import ThisInterpreter

METRICS = "metrics.json"
NOTEBOOK = "notebook.ipynb"
RESULTS = (NOTEBOOK, "run.json", "figures", "tables", "model", "plot.csv", METRICS)
QUIET_FOR_S = 15


class _Progress:
    """A bar on a terminal; in a log, each section's heading once the run has become long."""

    def __init__(self, name: str, cells: int) -> None:
        self.name, self.cells, self.started = name, cells, time.monotonic()
        self.bar = tqdm(total=cells, desc=name, unit="cell", leave=False, disable=None, delay=2)

    def __call__(self, cell: Any, cell_index: int) -> None:
        self.bar.update()
        heading = re.search(r"^## (.*)", cell.source, re.MULTILINE) if cell.cell_type == "markdown" else None
        if heading and self.bar.disable and time.monotonic() - self.started > QUIET_FOR_S:
            print(f"{self.name}: cell {cell_index + 1} of {self.cells}, {heading[1]}", file=sys.stderr)
        elif heading:
            self.bar.set_postfix_str(heading[1], refresh=False)


def execute(job: Job, out: Path, kernel: ThisInterpreter) -> None:
    """Run the notebook in a folder beside `out`, and move its results in only when it has finished."""
    if out.exists() and not out.is_dir():
        raise EmgkitError(f"{out} is a file. Give --out a folder.")
    if taken := _not_ours(out):
        raise EmgkitError(
            f"{out} holds {', '.join(taken)} that no emgkit run wrote. Move them, or choose another --out."
        )
    staging = folders.fresh_staging(out)
    _run_notebook(job, staging, kernel)
    if not (staging / METRICS).is_file():
        raise EmgkitError(f"{job.notebook} ran but wrote no metrics. End it with `run.finish(...)`.")
    _drop_accidents(staging / NOTEBOOK)
    # Release 0.1.0 kept no ledger, so there a file counts as emgkit's if this run writes it too.
    about = out / "run.json"
    unrecorded = not folders.has_ledger(out) and about.is_file() and b'"conclusion"' in about.read_bytes()
    folders.move_in(staging, out, folders.files_in(staging) if unrecorded else [METRICS], seal=METRICS)


def _not_ours(out: Path) -> list[str]:
    """What has a result's name in a folder that no run has used. A fresh clone has a run's metrics alone."""
    if folders.has_ledger(out) or (out / "run.json").exists():
        return []
    taken = [name for name in RESULTS if (out / name).is_file() or any((out / name).glob("*"))]
    return [name for name in taken if name != METRICS or b'"simulated"' not in (out / name).read_bytes()]


def _run_notebook(job: Job, staging: Path, kernel: ThisInterpreter) -> None:
    parameters = {"RUN": job.name, "PARAMS": str(job.params_path), "DATASET": str(job.folder), "OUT": _near(staging)}
    parameters = {key: value.replace(os.sep, "/") for key, value in parameters.items()}
    progress = _Progress(job.name, len(read_notebook(job.notebook)["cells"]) + 1)
    running: list[nbformat.NotebookNode] = []
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        papermill.execute_notebook(
            _literal(job.notebook),
            _literal(staging / NOTEBOOK),
            parameters,
            kernel_name="python3",
            language="python",
            km=kernel,
            on_cell_start=progress,
            on_notebook_start=lambda notebook: running.append(notebook),
            coalesce_streams=True,
            progress_bar=False,
            request_save_on_cell_execute=False,
            autosave_cell_every=0,
        )
    except (papermill.PapermillExecutionError, DeadKernelError) as error:
        (staging / METRICS).unlink(missing_ok=True)
        if isinstance(error, papermill.PapermillExecutionError):
            if error.ename == SettingsError.__name__:
                shutil.rmtree(staging, ignore_errors=True)
                raise EmgkitError(error.evalue) from None
            cause = f"Cell [{error.exec_count}] failed with {error.ename}: {error.evalue}"
        else:
            cause = "The kernel died, perhaps for lack of memory."
            nbformat.write(running[0], staging / NOTEBOOK)
        raise EmgkitError(
            f"Run '{job.name}' stopped, and wrote no metrics. {cause}\n"
            f"The partly executed notebook is {_near(staging / NOTEBOOK)}"
        ) from None
    finally:
        progress.bar.close()


def _literal(path: Path) -> str:
    """papermill fills in whatever a path has in braces."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _near(path: Path) -> str:
    """Relative where it lies under the current folder, which keeps the machine's paths out of the results."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _drop_accidents(path: Path) -> None:
    """Without clock times, random cell ids and memory addresses, a rerun gives the same file."""
    notebook = nbformat.read(path, 4)
    notebook.metadata.pop("papermill", None)
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
        for shown in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/plain" in shown:
                shown["text/plain"] = re.sub(r" at 0x[0-9a-fA-F]+>", ">", shown["text/plain"])
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
