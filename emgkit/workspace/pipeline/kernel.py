"""The Jupyter kernel of `emgkit run`."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

from emgkit.errors import EmgkitError

OPTIONS = ("--log-level=ERROR", "--HistoryManager.enabled=False", f"--ext={__package__}.extension")
EXIT_WAIT_S = 120
ENV = {
    # A run keeps these on one thread in any case, and idle threads spin.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # glibc would hand each large temporary array back to the system, and fault its pages in again for the next.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}


class NoKernelError(Exception):
    """The kernel never answered."""


class ThisInterpreter(AsyncKernelManager):
    """Starts the kernel in the running Python, whatever kernels are installed."""

    profile = Path(".kernel")

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", *OPTIONS]
        return KernelSpec(argv=argv, language="python", display_name="emgkit")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # A user's IPython profile and matplotlib backend must not reach a reproducible run.
        env = {key: value for key, value in os.environ.items() if key != "PYTHONSTARTUP"}
        await super().start_kernel(**options | {"env": env | ENV | {"IPYTHONDIR": str(self.profile)}})

    async def let_exit(self) -> None:
        """End as a script does, with open files closed and exit handlers run.

        On a request to shut down, ipykernel may wait half a minute for joblib's helper process, or for its own output.
        """
        client = self.client()
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        client.execute("get_ipython().ask_exit()", silent=True)
        await self.finish_shutdown(EXIT_WAIT_S, pollinterval=0.02)
        client.stop_channels()

    @property
    def pid(self) -> int:
        return int(self.provisioner.pid)  # type: ignore[union-attr]


@contextmanager
def started_kernel(staging: Path) -> Iterator[ThisInterpreter]:
    """Its profile lies in `staging`, which the next run clears if this one is killed."""
    # ZeroMQ cannot use Windows' default loop.
    ensure_event_loop(prefer_selector_loop=True)
    kernel = ThisInterpreter()
    kernel.profile = staging / kernel.profile
    kernel.profile.mkdir(exist_ok=True)
    run_sync(kernel.start_kernel)()
    try:
        yield kernel
        run_sync(kernel.let_exit)()
    except EmgkitError:
        run_sync(kernel.let_exit)()
        raise
    finally:
        run_sync(kernel.shutdown_kernel)(now=True)
        shutil.rmtree(kernel.profile, ignore_errors=True)
