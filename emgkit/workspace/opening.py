"""A notebook's first step: opening its run."""

from pathlib import Path

from emgkit import folders
from emgkit.workspace.params import plan_run
from emgkit.workspace.run import Run


def open_run(name: str, params: str | None = None, dataset: str | None = None, out: str | None = None) -> Run:
    """Check the run's settings and open its dataset.

    Without `out`, as in JupyterLab, results go to scratch/<name>/, so the ones that DVC tracks stay as they are.
    """
    plan = plan_run(name, params, dataset)
    if out is None:
        scratch = plan.params_path.parent / "scratch" / name
        folders.clear(scratch)
        return Run(plan, scratch)
    return Run(plan, Path(out))
