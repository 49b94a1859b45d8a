"""Settings, running a notebook, the report and new workspaces."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emgkit.workspace.run import Run, open_run

__all__ = ["Run", "open_run"]


def __getattr__(name: str) -> Any:
    # On demand, because the commands use this package too and need neither matplotlib nor scikit-learn.
    if name not in __all__:
        raise AttributeError(name)
    from emgkit.workspace import run

    return getattr(run, name)
