"""The IPython extension with which the kernel of `emgkit run` starts."""

import gc
from importlib import import_module


def load_ipython_extension(_: object) -> None:
    # What every run imports makes a million objects and no garbage.
    gc.disable()
    try:
        import_module("emgkit.workspace.run")
    finally:
        gc.freeze()
        gc.set_threshold(100_000)
        gc.enable()
