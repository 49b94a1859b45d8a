"""Stopping a run that is about to exhaust the memory, before the system kills it or anything else."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

from emgkit.batch import memory
from emgkit.errors import EmgkitError

EVERY_S = 0.1
SPARE_BYTES = 250e6


@contextmanager
def memory_watched(run: str, kernel_pid: int) -> Iterator[None]:
    done = threading.Event()
    used: list[int] = []

    def watch() -> None:
        while not done.wait(EVERY_S) and not used:
            with suppress(psutil.Error):
                if memory.free_bytes() < SPARE_BYTES:
                    family = [kernel := psutil.Process(kernel_pid), *kernel.children(recursive=True)]
                    used.append(sum(process.memory_info().rss for process in family))
                    for process in family:
                        process.kill()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    except EmgkitError:
        if not used:
            raise
        raise EmgkitError(
            f"Run '{run}' does not fit in memory, and wrote no metrics. It was stopped at {memory.in_gb(used[0])}, "
            f"with under {memory.in_gb(SPARE_BYTES)} left. {memory.WAY_OUT}"
        ) from None
    finally:
        done.set()
