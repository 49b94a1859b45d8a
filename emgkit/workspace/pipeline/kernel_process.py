"""The kernel of `emgkit run`, from the inside. It loads the scientific stack while the command loads papermill."""

import os
import signal
import sys
from contextlib import suppress

from emgkit.errors import EmgkitError
from emgkit.workspace.pipeline import warm


def serve(arguments: list[str]) -> int:
    # A kernel ends when its parent does, and a copy has another parent than Jupyter thinks.
    parent = {"parent_handle": os.getppid()} if os.environ.pop(warm.ADDRESS, None) else {}
    warm.preload(*warm.FOR_A_KERNEL)
    import pandas as pd
    from ipykernel.kernelapp import IPKernelApp

    from emgkit.workspace.pipeline.compute import allow_forking

    # Loaded before the kernel, pandas takes this for a terminal.
    pd.set_option("display.max_columns", 20)
    allow_forking()
    # The user's modules, between the standard library and installed ones, where any Jupyter kernel has them.
    installed = [place for place, path in enumerate(sys.path) if path.endswith("-packages")]
    sys.path.insert(min(installed, default=0), "")
    IPKernelApp.launch_instance(arguments, **parent)
    return 0


if __name__ == "__main__":
    # The command reports a kernel that has died.
    with suppress(EmgkitError):
        as_copy = warm.ADDRESS in os.environ
        if not as_copy or warm.call(f"{__spec__.name}:serve", sys.argv[1:], signal.SIGKILL) is None:
            os.environ.pop(warm.ADDRESS, None)
            serve(sys.argv[1:])
