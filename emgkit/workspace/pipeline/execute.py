"""Executing a run's notebook, so that results appear whole or not at all."""

import sys
from pathlib import Path

from emgkit import folders
from emgkit.earlier.workspaces import unrecorded_results
from emgkit.errors import EmgkitError
from emgkit.workspace.params import Job
from emgkit.workspace.pipeline.inputs import held_still, is_stage, was_only_saved
from emgkit.workspace.pipeline.kernel import NoKernelError, started_kernel
from emgkit.workspace.pipeline.watch import memory_watched
from emgkit.workspace.pipeline.your_files import hide_from_dvc, make_way

METRICS = "metrics.json"
NOTEBOOK = "notebook.ipynb"
RESULTS = (NOTEBOOK, "run.json", "figures", "tables", "model", "plot.csv", METRICS)
KERNEL_STARTS = 3


def execute(job: Job, out: Path) -> bool:
    """Run the notebook in a folder beside `out`, and move its results in only when it has finished.

    False if there was no need, since DVC asked only because the notebook was saved.
    """
    if out.exists() and not out.is_dir():
        raise EmgkitError(f"{out} is a file. Give --out a folder.")
    is_usual = out.resolve() == job.results.resolve()
    if not is_usual and (taken := _not_ours(out)):
        raise EmgkitError(
            f"{out} holds {', '.join(taken)} that no emgkit run wrote. Move them, or choose another --out."
        )
    with folders.staging_for(out) as staging:
        with held_still(job):
            if was_only_saved(job, out / METRICS):
                return False
            if is_stage(job):
                # DVC has found them outdated, and a failure must not leave them standing.
                (out / METRICS).unlink(missing_ok=True)
            _run_notebook(job, staging)
            if not (staging / METRICS).is_file():
                raise EmgkitError(f"{job.notebook} ran but wrote no metrics. End it with `run.finish(...)`.")
        own = [METRICS, *unrecorded_results(out, staging)]
        for remark in make_way(out, staging, own) if is_usual else ():
            print(remark, file=sys.stderr)
        folders.move_in(staging, out, own, seal=METRICS)
        if is_usual:
            hide_from_dvc(out)
    return True


def _not_ours(out: Path) -> list[str]:
    """What has a result's name in a folder that no run has used. A fresh clone has a run's metrics alone."""
    if folders.has_ledger(out) or (out / "run.json").exists():
        return []
    taken = [name for name in RESULTS if (out / name).is_file() or any((out / name).glob("*"))]
    return [name for name in taken if name != METRICS or b'"simulated"' not in (out / name).read_bytes()]


def _run_notebook(job: Job, staging: Path) -> None:
    # Jupyter picks free ports before the kernel opens them, and another program may take one meanwhile.
    for _ in range(KERNEL_STARTS):
        try:
            with started_kernel(staging) as kernel, memory_watched(job.name, kernel.pid):
                # Here, so that papermill loads while the kernel does.
                from emgkit.workspace.pipeline.cells import run_cells

                return run_cells(job, staging / NOTEBOOK, kernel)
        except NoKernelError as error:
            print(f"{error}. Trying another.", file=sys.stderr)
    raise EmgkitError(f"No Jupyter kernel started in {KERNEL_STARTS} tries. Its own message is above.")
