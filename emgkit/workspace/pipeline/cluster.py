"""joblib on a Dask cluster.

joblib's own Dask backend scatters large arguments, and those are lost with the worker that holds them. Here
each task carries its arguments, so the scheduler can rerun it anywhere.
"""

from collections.abc import Callable
from typing import Any

from joblib.parallel import ParallelBackendBase
from threadpoolctl import threadpool_limits


class ClusterBackend(ParallelBackendBase):
    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__(nesting_level=0)
        self._client = client

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        # At 1, joblib would run the tasks here instead of sending them.
        return max(sum(self._client.nthreads().values()), 2)

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None] | None = None) -> Any:
        future = self._client.submit(_on_one_thread, func, pure=False)
        if callback:
            future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Any) -> Any:
        return future.result()


def _on_one_thread(tasks: Callable[[], Any]) -> Any:
    with threadpool_limits(1):
        return tasks()
