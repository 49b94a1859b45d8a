"""What a notebook sees: its run, the run's outputs and its caveats."""

from emgkit.workspace.run.run import Run, open_run

__all__ = ["Run", "open_run"]
