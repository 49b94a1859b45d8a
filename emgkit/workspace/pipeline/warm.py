"""Importing the scientific stack once for a whole `dvc repro`, on Linux, where each stage would take seconds for it.

The first stage that needs the stack starts a process that imports it, and that ends when DVC does. For each command
and each kernel, that process forks a fresh copy of itself, which takes over the caller's terminal and environment.
The caller only waits, and if it is stopped, so is the copy.
"""

import gc
import json
import os
import select
import signal
import socket
import struct
import subprocess
import sys
import threading
import traceback
import zlib
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from emgkit.errors import EmgkitError

ADDRESS = "EMGKIT_WARM"
FOR_A_KERNEL = ("ipykernel.kernelapp", "ipykernel.ipkernel", "emgkit.workspace.run")
FOR_A_PIPELINE = (
    *FOR_A_KERNEL,
    *(
        "emgkit.datasets.simulate",
        "emgkit.evaluation.decoding",
        "emgkit.workspace.pipeline.execute",
        "emgkit.io.dispatch",
    ),
    *("seaborn", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_svg", "emgkit.workspace.report.pages"),
)
#: For every process that runs a study. Libraries read these as they load.
STUDY_ENV = {
    # A run keeps these on one thread in any case, and idle threads spin.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # glibc would hand each large temporary array back to the system, and fault its pages in again for the next.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
}


def in_stage() -> bool:
    """Whether DVC started this command, which is not yet a copy."""
    return sys.platform == "linux" and "DVC_STAGE" in os.environ and ADDRESS not in os.environ


def call(function: str, arguments: list[str], stop: signal.Signals) -> int | None:
    """The exit status of `function(arguments)` in a copy, or None if there can be none. `stop` ends it early."""
    try:
        address = os.environ.get(ADDRESS) or _started(_dvc(), FOR_A_PIPELINE)
        caller = os.pidfd_open(os.getppid())
        connection = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        connection.connect(f"\0{address}")
        if not _is_same_user(connection):
            return None
        request = [function, arguments, stop, str(Path.cwd()), dict(os.environ) | {ADDRESS: address}]
        socket.send_fds(connection, [json.dumps(request).encode()], [0, 1, 2])
    except (OSError, AttributeError):
        return None
    with connection, suppress(OSError):
        ready, _, _ = select.select([connection.fileno(), caller], [], [])
        if connection.fileno() in ready and (status := connection.recv(1)):
            return status[0]
    raise EmgkitError("The process that did the work has ended, perhaps for lack of memory.")


def for_a_kernel() -> dict[str, str]:
    """What a kernel needs in its environment to be a copy. Outside a pipeline, this begins its imports at once."""
    with suppress(OSError, AttributeError):
        if sys.platform == "linux":
            return {ADDRESS: os.environ.get(ADDRESS) or _started(os.getpid(), FOR_A_KERNEL)}
    return {}


def _dvc() -> int:
    """The process that started this one, or its shell."""
    parent = os.getppid()
    if Path(f"/proc/{parent}/exe").samefile(os.environ.get("SHELL") or "/bin/sh"):
        return int(Path(f"/proc/{parent}/stat").read_text().rpartition(")")[2].split()[1])
    return parent


def _started(owner: int, modules: tuple[str, ...]) -> str:
    """The address of the process that ends with `owner`. Another Python or environment gets one of its own."""
    setting = [sys.executable, __file__, sorted(item for item in os.environ.items() if item[0] != "DVC_STAGE")]
    address = f"emgkit-{os.getuid()}-{owner}-{zlib.crc32(json.dumps(setting).encode())}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        try:
            listener.bind(f"\0{address}")
        except OSError:
            return address
        listener.listen()
        handles = (listener.fileno(), os.pidfd_open(owner))
        command = [sys.executable, "-P", "-m", __name__, *map(str, handles), *modules]
        nowhere = subprocess.DEVNULL
        subprocess.Popen(
            command, stdin=nowhere, stdout=nowhere, stderr=nowhere, pass_fds=handles, env=os.environ | STUDY_ENV
        )
    return address


def _is_same_user(connection: socket.socket) -> bool:
    _, user, _ = struct.unpack("3I", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
    return bool(user == os.getuid())


def skip_unused_imports() -> None:
    """jsonschema would spend over a second on an optional parser for IRIs, and a kernel some on its debugger."""
    for name in ("rfc3987_syntax", "debugpy"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]


def preload(*modules: str) -> None:
    skip_unused_imports()
    # Imports make a million objects and no garbage.
    gc.disable()
    for name in modules:
        # Whatever really needs a module that fails here will show why.
        with suppress(Exception):
            import_module(name)
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()


def _serve(listener: socket.socket, owner: int) -> None:
    while owner not in select.select([listener.fileno(), owner], [], [])[0]:
        with listener.accept()[0] as connection:
            if _is_same_user(connection) and not os.fork():
                listener.close()
                _work(connection)


def _work(connection: socket.socket) -> None:
    status = 1
    try:
        os.setsid()
        request, streams, _, _ = socket.recv_fds(connection, 1 << 20, 3)
        function, arguments, stop, folder, env = json.loads(request)
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        # The old ones remember that they were opened on /dev/null.
        sys.stdout, sys.stderr = (open(n, "w", 1, sys.stdout.encoding, closefd=False) for n in (1, 2))  # noqa: SIM115
        os.chdir(folder)
        os.environ.update(env)
        threading.Thread(target=_stop_with_caller, args=(connection, stop), daemon=True).start()
        status = resolve_name(function)(arguments)
    except Exception:
        traceback.print_exc()
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        with suppress(OSError):
            connection.send(bytes([status]))
        os._exit(status)


def _stop_with_caller(connection: socket.socket, stop: int) -> None:
    with suppress(OSError):
        connection.recv(1)
    os.killpg(0, stop)


if __name__ == "__main__":
    preload(*sys.argv[3:])
    _serve(socket.socket(fileno=int(sys.argv[1])), int(sys.argv[2]))
    os._exit(0)
