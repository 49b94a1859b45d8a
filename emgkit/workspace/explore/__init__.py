"""The widgets of explore.ipynb."""

from emgkit.workspace.explore.explorer import Explorer

__all__ = ["Explorer"]
