"""Where work per subject and fold runs: local cores, or a Dask cluster."""

from contextlib import ExitStack

from joblib import parallel_config
from threadpoolctl import threadpool_limits

from emgkit.errors import EmgkitError
from emgkit.workspace.params import Compute
from emgkit.workspace.pipeline.cluster import ClusterBackend

CONNECT_TIMEOUT_S = 10


def use_backend(compute: Compute) -> ExitStack:
    """Route joblib's work as `compute` says, until the result is closed."""
    stack = ExitStack()
    # The matrices here are small, and sums split over threads would depend on the number of cores.
    stack.enter_context(threadpool_limits(1))
    if not compute.scheduler:
        if compute.n_jobs == 0:
            raise EmgkitError("compute.n_jobs is 0. Give a number of cores, or -1 for all.")
        if compute.n_jobs:
            stack.enter_context(parallel_config("loky", n_jobs=compute.n_jobs, inner_max_num_threads=1))
        return stack
    try:
        from distributed import Client
    except ImportError:
        raise EmgkitError("compute.scheduler needs Dask. Install it with: pip install dask distributed") from None
    try:
        client = stack.enter_context(Client(compute.scheduler, timeout=CONNECT_TIMEOUT_S))
    except (OSError, ValueError) as error:
        raise EmgkitError(
            f"No Dask scheduler answers at {compute.scheduler} ({error}). Start it, or set compute.scheduler to null."
        ) from None
    stack.enter_context(parallel_config(ClusterBackend(client), n_jobs=-1))
    return stack
