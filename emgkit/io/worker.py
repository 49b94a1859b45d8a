"""A second process for readers built on native code, which a damaged file can crash or hang.

One worker serves all reads, so its start is paid once. It ends when this process closes the pipe.
"""

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from emgkit.errors import EmgkitError

_lock = threading.Lock()
# By process id, so that a forked child never shares its parent's pipes.
_workers: dict[int, "subprocess.Popen[bytes]"] = {}


class StoppedError(Exception):
    """The worker crashed, or ran out of time."""


def call(function: Callable[..., Any], arguments: tuple[Any, ...], limit_s: float, limit_bytes: int) -> Any:
    """`function(*arguments)` in the worker. It may raise EmgkitError; anything else stops the worker."""
    with _lock:
        worker = _running()
        assert worker.stdin and worker.stdout
        try:
            pickle.dump((function, arguments, limit_s, limit_bytes), worker.stdin)
            worker.stdin.flush()
            result = pickle.load(worker.stdout)
        except BaseException as error:
            _stop()
            raise (StoppedError if isinstance(error, EOFError | OSError | pickle.UnpicklingError) else error) from None
        if isinstance(result, EmgkitError):
            raise result
        return result


def _running() -> "subprocess.Popen[bytes]":
    worker = _workers.get(os.getpid())
    if worker is None or worker.poll() is not None:
        _stop()
        path = os.pathsep.join(map(os.path.realpath, sys.path))
        worker = _workers[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-c", "from emgkit.io.worker import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
        )
    return worker


@atexit.register
def _stop() -> None:
    if worker := _workers.pop(os.getpid(), None):
        worker.kill()
        with suppress(OSError), worker:
            pass


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    # Libraries print, and that must not reach the pipe.
    os.dup2(2, 1)
    requests = os.fdopen(0, "rb")
    while requests.peek(1):
        function, arguments, limit_s, limit_bytes = pickle.load(requests)
        _limit_memory(limit_bytes)
        # This watchdog is native, so it fires even while a library holds the interpreter.
        faulthandler.dump_traceback_later(limit_s, exit=True)
        try:
            result = function(*arguments)
        except EmgkitError as error:
            result = error
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(result, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()
        del result


def _limit_memory(limit_bytes: int) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_DATA, (limit_bytes, resource.getrlimit(resource.RLIMIT_DATA)[1]))
