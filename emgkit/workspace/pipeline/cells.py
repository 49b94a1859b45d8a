"""Running a notebook's cells through papermill."""

import logging
import os
import re
import sys
import time
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError
from tqdm import tqdm

from emgkit import folders
from emgkit.batch import memory
from emgkit.batch.workers import PROGRESS
from emgkit.errors import EmgkitError
from emgkit.workspace.notebook_file import read_notebook
from emgkit.workspace.params import Job, SettingsError
from emgkit.workspace.pipeline.failure import keep_failed, own_frames
from emgkit.workspace.pipeline.kernel import NoKernelError, ThisInterpreter

QUIET_FOR_S, LOGGED_EVERY_S = 15, 3


class _Progress:
    """A bar on a terminal; in a log, each section's heading once the run has become long, and long work."""

    def __init__(self, name: str, cells: int) -> None:
        self.name, self.cells, self.started = name, cells, time.monotonic()
        self.logged = self.started
        self.bar = tqdm(total=cells, desc=name, unit="cell", leave=False, disable=None, delay=2)

    def __call__(self, cell: Any, cell_index: int) -> None:
        self.bar.update()
        heading = re.search(r"^## (.*)", cell.source, re.MULTILINE) if cell.cell_type == "markdown" else None
        if heading and self.bar.disable and time.monotonic() - self.started > QUIET_FOR_S:
            print(f"{self.name}: cell {cell_index + 1} of {self.cells}, {heading[1]}", file=sys.stderr)
        elif heading:
            self.bar.set_postfix_str(heading[1], refresh=False)

    def write(self, text: str) -> None:
        """Gets what the notebook writes to stderr."""
        for line in re.findall(PROGRESS, text)[-1:]:
            if not self.bar.disable:
                self.bar.set_postfix_str(line)
            elif time.monotonic() - self.logged > LOGGED_EVERY_S:
                self.logged = time.monotonic()
                print(f"{self.name}: {line}", file=sys.stderr)

    def flush(self) -> None:
        pass


def run_cells(job: Job, executed: Path, kernel: ThisInterpreter) -> None:
    """Write the executed notebook to `executed`, and let it write its results beside that."""
    places = {"PARAMS": job.params_path, "DATASET": job.folder, "OUT": _near(executed.parent)}
    progress = _Progress(job.name, len(read_notebook(job.notebook)["cells"]) + 1)
    started: list[nbformat.NotebookNode] = []

    def on_start(notebook: nbformat.NotebookNode) -> None:
        started.append(notebook)
        # Both sides have read it, and a kill would leave it behind.
        kernel.cleanup_connection_file()

    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        papermill.execute_notebook(
            _literal(job.notebook),
            _literal(executed),
            {"RUN": job.name} | {key: str(place).replace(os.sep, "/") for key, place in places.items()},
            kernel_name="python3",
            language="python",
            km=kernel,
            on_cell_start=progress,
            on_notebook_start=on_start,
            coalesce_streams=True,
            stderr_file=progress,
            progress_bar=False,
            request_save_on_cell_execute=False,
            autosave_cell_every=0,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == SettingsError.__name__:
            raise EmgkitError(error.evalue) from None
        cause = f"Cell [{error.exec_count}] failed with {error.ename}: {error.evalue}{own_frames(error.traceback)}"
        cause += f" {memory.WAY_OUT}" * (error.ename == "MemoryError")
    except DeadKernelError:
        cause = "The kernel died, perhaps for lack of memory."
    except RuntimeError as error:
        if started:
            raise
        raise NoKernelError(error) from None
    else:
        return _drop_accidents(executed)
    finally:
        progress.bar.close()
    raise EmgkitError(
        f"Run '{job.name}' stopped, and wrote no metrics. {cause}\n\n"
        f"The partly executed notebook is {_near(keep_failed(started[0], job))}"
    )


def _literal(path: Path) -> str:
    """papermill fills in whatever a path has in braces."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _near(path: Path) -> str:
    """Relative where it lies under the current folder, which keeps the machine's paths out of the results."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _drop_accidents(path: Path) -> None:
    """Without clock times, progress, random cell ids and memory addresses, a rerun gives the same file."""
    notebook = nbformat.read(path, 4)
    notebook.metadata.pop("papermill", None)
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index}"
        cell.metadata = {"tags": cell.metadata.get("tags", [])}
        for output in [output for output in cell.get("outputs", []) if output.get("name") == "stderr"]:
            output.text = re.sub(rf"\r?{PROGRESS} *|\r +\r|^ *\r|\r$", "", output.text)
            if not output.text.strip():
                cell.outputs.remove(output)
        for shown in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/plain" in shown:
                shown["text/plain"] = re.sub(r" at 0x[0-9a-fA-F]+>", ">", shown["text/plain"])
    folders.write_text(path, nbformat.writes(notebook) + "\n")
