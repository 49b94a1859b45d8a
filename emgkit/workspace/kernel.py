"""The Jupyter kernel of `emgkit run`. It loads the scientific stack while the command loads papermill."""

import gc
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from queue import Empty
from typing import Any

from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from emgkit.errors import EmgkitError

OPTIONS = ("--log-level=ERROR", "--HistoryManager.enabled=False")
# glibc would hand each large temporary array back to the system, and fault its pages in again for the next.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(256 << 20)}
# A run keeps these libraries on one thread in any case, and idle threads spin.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class _Client(AsyncKernelClient):
    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """Until the first broadcast arrives. Jupyter's own version then idles for 0.2 s."""
        while await self.is_alive():
            self.kernel_info()
            with suppress(Empty):
                await self.iopub_channel.get_msg(timeout=0.2)
                return
        raise EmgkitError("Python could not start a Jupyter kernel. Its own message is above; try installing again.")


class ThisInterpreter(AsyncKernelManager):
    """Starts the kernel in the running Python, whatever kernels are installed."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-P", "-m", __name__, "-f", "{connection_file}", *OPTIONS]
        return KernelSpec(argv=argv, language="python", display_name="emgkit")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # A user's IPython profile and matplotlib backend must not reach a reproducible run.
        self._profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        env = {key: value for key, value in os.environ.items() if key not in ("MPLBACKEND", "PYTHONSTARTUP")}
        env = KEEP_FREED_MEMORY | env | ONE_THREAD | {"IPYTHONDIR": self._profile.name}
        await super().start_kernel(**options | {"env": env})

    async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
        await super().cleanup_resources(restart)
        self._profile.cleanup()


@contextmanager
def started_kernel() -> Iterator[ThisInterpreter]:
    kernel = ThisInterpreter(client_factory=_Client)
    run_sync(kernel.start_kernel)()
    try:
        yield kernel
    finally:
        run_sync(kernel.shutdown_kernel)(now=True)


def _serve() -> None:
    # Imports make a million objects and no garbage.
    gc.disable()
    sys.modules["debugpy"] = None  # type: ignore[assignment]
    from ipykernel.kernelapp import IPKernelApp

    app = IPKernelApp.instance()
    app.initialize()
    # Should this fail, the notebook's own import will show why.
    with suppress(Exception):
        import_module("emgkit.workspace.opening")
        import_module("emgkit.workspace.compute").allow_forking()
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    app.start()


if __name__ == "__main__":
    _serve()
