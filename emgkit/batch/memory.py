"""How much memory is left."""

from contextlib import suppress
from pathlib import Path

import psutil

from emgkit.errors import EmgkitError

# Containers and cluster jobs have a limit of their own, which psutil does not see.
CONTROL_GROUPS = Path("/sys/fs/cgroup")
WAY_OUT = "Close other programs, split long recordings, or run fewer `subjects` or `muscles` at a time."


def free_bytes() -> int:
    free = int(psutil.virtual_memory().available)
    # Windows cannot tell where its performance counters are off.
    with suppress(RuntimeError):
        free += psutil.swap_memory().free
    with suppress(OSError, ValueError, KeyError):
        group = CONTROL_GROUPS / Path("/proc/self/cgroup").read_text().partition("0::/")[2].strip()
        used = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        free = min(free, int((group / "memory.max").read_text()) - int(used["anon"]) - int(used["shmem"]))
    return free


def require(needed_bytes: int, what: str) -> None:
    if needed_bytes > (free := free_bytes()):
        raise EmgkitError(f"{what} takes about {in_gb(needed_bytes)} of memory, and {in_gb(free)} is free. {WAY_OUT}")


def in_gb(size_bytes: float) -> str:
    return f"{size_bytes / 1e9:.2g} GB" if size_bytes < 1e11 else f"{size_bytes / 1e9:.0f} GB"
