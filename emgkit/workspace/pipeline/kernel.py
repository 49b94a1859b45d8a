"""Starting and stopping the Jupyter kernel of `emgkit run`."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty
from typing import Any

from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from jupyter_core.utils import ensure_event_loop, run_sync

from emgkit.errors import EmgkitError
from emgkit.workspace.pipeline.warm import STUDY_ENV

OPTIONS = ("--log-level=ERROR", "--HistoryManager.enabled=False")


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
        argv = [sys.executable, "-P", "-m", f"{__name__}_process", "-f", "{connection_file}", *OPTIONS]
        return KernelSpec(argv=argv, language="python", display_name="emgkit")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # A user's IPython profile and matplotlib backend must not reach a reproducible run.
        self._profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        env = {key: value for key, value in os.environ.items() if key != "PYTHONSTARTUP"}
        env = env | options.get("env", {}) | STUDY_ENV | {"IPYTHONDIR": self._profile.name}
        await super().start_kernel(**options | {"env": env})

    async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
        await super().cleanup_resources(restart)
        self._profile.cleanup()


@contextmanager
def started_kernel(env: dict[str, str]) -> Iterator[ThisInterpreter]:
    # ZeroMQ cannot use Windows' default loop.
    ensure_event_loop(prefer_selector_loop=True)
    kernel = ThisInterpreter(client_factory=_Client)
    run_sync(kernel.start_kernel)(env=env)
    try:
        yield kernel
    finally:
        if isinstance(kernel.provisioner, LocalProvisioner) and kernel.provisioner.process:
            # Jupyter would sleep for 0.1 s before it looks whether the kernel has gone.
            run_sync(kernel.provisioner.kill)()
            kernel.provisioner.process.wait()
        run_sync(kernel.cleanup_resources)()
