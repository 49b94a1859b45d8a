"""One function on many recordings, through joblib."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

from emgkit.batch import memory

Item = TypeVar("Item")
Result = TypeVar("Result")

#: `emgkit run` finds these lines in a notebook's output, and shows them on the console.
PROGRESS = r"[\w ]+: \d+ of \d+ (?:recordings|factorisations)"
PROGRESS_AFTER_S = 1.0
# Below these sizes the time goes into Python itself, which threads do not share.
LARGE_BYTES, LARGE_ITEM_BYTES = 20e6, 100e3
SLOW_CALL_S = 0.03
MOST_THREADS_UNASKED = 6
# Copies of a recording that are alive while it is worked on, or that wait to be stored.
COPIES = 4
ITEMS_A_WORKER = 4


def each(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    doing: str,
    sizes: Sequence[int],
    unit: str = "recordings",
    here: bool = False,
) -> Iterator[Result]:
    """The results in order, a few at a time. `sizes` are the items' bytes, and `doing` names the work.

    Large work runs on threads: NumPy and SciPy let go of the interpreter, and threads start at no cost on any system.
    A cluster, where joblib has one, gets all work but that which must be done `here`, where the files are.
    """
    from tqdm import tqdm

    line = f"{doing}: {{n}} of {{total}} {unit}"
    timing = {"delay": PROGRESS_AFTER_S, "mininterval": 0.5}
    results = _results(function, items, doing, sizes, here)
    return iter(tqdm(results, total=len(items), bar_format=line, leave=False, file=sys.stderr, **timing))


def each_timed(function: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]) -> list[Result]:
    """For work whose size shows only in doing it. Unasked, a slow first call puts the rest on threads."""
    from joblib import Parallel, cpu_count, delayed
    from joblib.parallel import get_active_backend

    tasks = (delayed(function)(*own) for own in arguments)
    if get_active_backend()[1] is not None:
        return list(Parallel()(tasks))
    started_s = time.perf_counter()
    first = Parallel()(islice(tasks, 1))
    is_slow = time.perf_counter() - started_s > SLOW_CALL_S
    return [*first, *Parallel(min(cpu_count(), MOST_THREADS_UNASKED) if is_slow else 1, prefer="threads")(tasks)]


def _results(
    function: Callable[[Item], Result], items: Sequence[Item], doing: str, sizes: Sequence[int], here: bool
) -> Iterator[Result]:
    from joblib import Parallel, cpu_count, delayed, effective_n_jobs
    from joblib.parallel import LokyBackend, SequentialBackend, ThreadingBackend, get_active_backend

    backend, n_jobs = get_active_backend()
    is_cluster = not isinstance(backend, LokyBackend | SequentialBackend | ThreadingBackend)
    is_local, is_unasked = here or not is_cluster, n_jobs is None or (here and is_cluster)
    workers = min(cpu_count(), MOST_THREADS_UNASKED) if is_unasked else effective_n_jobs(n_jobs)
    if is_local and sum(sizes) <= max(LARGE_BYTES, LARGE_ITEM_BYTES * len(items)):
        yield from map(function, items)
        return
    if is_local:
        memory.require(COPIES * max(sizes), f"{doing} of the longest recording")
        workers = max(min(workers, memory.free_bytes() // (ITEMS_A_WORKER * COPIES * max(sizes))), 1)
    # joblib would run ahead of a slow disk, and hold all the results.
    at_a_time = ITEMS_A_WORKER * workers
    with Parallel(workers, backend="threading" if is_local else None, return_as="generator") as parallel:
        for first in range(0, len(items), at_a_time):
            yield from parallel(delayed(function)(item) for item in items[first : first + at_a_time])
