"""joblib on forked copies of the kernel. joblib's own workers would each spend seconds importing the stack again."""

import multiprocessing
import os
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any

import cloudpickle
import numpy as np
from joblib.parallel import ParallelBackendBase, SequentialBackend
from threadpoolctl import threadpool_limits

from emgkit.errors import EmgkitError


class ForkedBackend(ParallelBackendBase):
    """The workers are forked at the first task, and serve until `close`."""

    supports_retrieve_callback = True

    def __init__(self, workers: int) -> None:
        super().__init__(nesting_level=0)
        self._workers = workers
        self._pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker)

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return 1 if n_jobs == 1 else self._workers

    def get_nested_backend(self) -> tuple[SequentialBackend, None]:
        return SequentialBackend(nesting_level=1), None

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None] | None = None) -> Future[Any]:
        try:
            # With numpy's global generator, so that an unseeded estimator gets the same numbers on any worker.
            future = self._pool.submit(_run, cloudpickle.dumps(func), np.random.get_state())  # noqa: NPY002
        except Exception as error:
            # This may be the pool's own thread, where an error would go unseen and the run would hang.
            future = Future()
            future.set_exception(
                EmgkitError(f"The work could not be sent to another core ({error}). Set compute.n_jobs to 1.")
            )
        if callback:
            future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Future[Any]) -> Any:
        return pickle.loads(future.result())

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


def _start_worker() -> None:
    # The kernel's OpenMP threads did not come along, and waiting for them would never end.
    threadpool_limits(1)
    threading.Thread(target=_end_with_the_kernel, daemon=True).start()


def _end_with_the_kernel() -> None:
    if kernel := multiprocessing.parent_process():
        kernel.join()
        os._exit(1)


def _run(tasks: bytes, random_state: Any) -> bytes:
    np.random.set_state(random_state)  # noqa: NPY002
    return cloudpickle.dumps(pickle.loads(tasks)())
