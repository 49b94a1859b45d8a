"""Executing a run's notebook through papermill, so that results appear whole or not at all."""

import logging
import os
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from tqdm import tqdm

from emgkit.errors import EmgkitError
from emgkit.workspace.params import Plan

METRICS = "metrics.json"
NOTEBOOK = "notebook.ipynb"
RESULTS = (NOTEBOOK, "run.json", "figures", "tables", "model", "plot.csv", METRICS)
QUIET_FOR_S = 15


class ThisInterpreter(AsyncKernelManager):
    """Starts the kernel in the running Python, whatever kernels are installed."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
        return KernelSpec(argv=argv, language="python", display_name="emgkit")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # A user's IPython profile and matplotlib backend must not reach a reproducible run.
        self._profile = tempfile.TemporaryDirectory()
        env = {key: value for key, value in os.environ.items() if key not in ("MPLBACKEND", "PYTHONSTARTUP")}
        await super().start_kernel(**options | {"env": env | {"IPYTHONDIR": self._profile.name}})

    async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
        await super().cleanup_resources(restart)
        self._profile.cleanup()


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


def execute(plan: Plan, out: Path) -> None:
    """Run the notebook in a folder beside `out`, and move its results in only when it has finished."""
    if out.exists() and not out.is_dir():
        raise EmgkitError(f"{out} is a file. Give --out a folder.")
    if taken := _not_ours(out):
        raise EmgkitError(
            f"{out} holds {', '.join(taken)} that no emgkit run wrote. Move them, or choose another --out."
        )
    staging = out.resolve().with_name(f".{out.resolve().name}.partial")
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(parents=True)
    _run_notebook(plan, staging)
    if not (staging / METRICS).is_file():
        raise EmgkitError(f"{plan.notebook} ran but wrote no metrics. End it with `run.finish(...)`.")
    _drop_timings(staging / NOTEBOOK)

    # The metrics vouch for the rest, so the old ones go first and the new ones come last.
    out.mkdir(parents=True, exist_ok=True)
    (out / METRICS).unlink(missing_ok=True)
    for name in sorted(RESULTS, key=lambda name: name != "run.json"):
        shutil.rmtree(out / name, ignore_errors=True)
        shutil.move(staging / name, out / name)
    shutil.rmtree(staging)


def _not_ours(out: Path) -> list[str]:
    """What a run would replace in `out` that no earlier run wrote. A fresh clone has a run's metrics alone."""
    if (out / "run.json").exists():
        return []
    taken = [name for name in RESULTS if (out / name).is_file() or any((out / name).glob("*"))]
    return [name for name in taken if name != METRICS or b'"simulated"' not in (out / name).read_bytes()]


def _run_notebook(plan: Plan, staging: Path) -> None:
    parameters = {
        "RUN": plan.name,
        "PARAMS": str(plan.params_path),
        "DATASET": str(plan.dataset.folder),
        "OUT": _near(staging),
    }
    progress = _Progress(plan.name, len(nbformat.read(plan.notebook, 4).cells) + 1)
    running: list[nbformat.NotebookNode] = []
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        papermill.execute_notebook(
            str(plan.notebook),
            str(staging / NOTEBOOK).replace("{", "{{").replace("}", "}}"),
            parameters,
            kernel_name="python3",
            language="python",
            kernel_manager_class=ThisInterpreter,
            on_cell_start=progress,
            on_notebook_start=lambda notebook: running.append(notebook),
            progress_bar=False,
            request_save_on_cell_execute=False,
            autosave_cell_every=0,
            shutdown_kernel="immediate",
            start_timeout=180,
        )
    except (papermill.PapermillExecutionError, DeadKernelError) as error:
        (staging / METRICS).unlink(missing_ok=True)
        if isinstance(error, papermill.PapermillExecutionError):
            cause = f"Cell [{error.exec_count}] failed with {error.ename}: {error.evalue}"
        else:
            cause = "The kernel died, perhaps for lack of memory."
            nbformat.write(running[0], staging / NOTEBOOK)
        raise EmgkitError(
            f"Run '{plan.name}' stopped, and wrote no metrics. {cause}\n"
            f"The partly executed notebook is {_near(staging / NOTEBOOK)}"
        ) from None
    finally:
        progress.bar.close()


def _near(path: Path) -> str:
    """Relative where it lies under the current folder, which keeps the machine's paths out of the results."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _drop_timings(path: Path) -> None:
    """Without clock times and random cell ids, a rerun gives the same file, and dvc.lock stays as it is."""
    notebook = nbformat.read(path, 4)
    notebook.metadata.pop("papermill", None)
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
    nbformat.write(notebook, path)
