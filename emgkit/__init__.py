"""Helpers behind the emgkit workspace for surface-EMG research. The public API is listed in docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emgkit.datasets.single import from_array, from_file
    from emgkit.workspace import open_run

__version__ = "0.3.0"
__all__ = ["from_array", "from_file", "open_run"]


def __getattr__(name: str) -> Any:
    # On demand, because the commands start without NumPy.
    if name not in __all__:
        raise AttributeError(f"module 'emgkit' has no attribute '{name}'")
    return getattr(import_module("emgkit.workspace" if name == "open_run" else "emgkit.datasets.single"), name)
