"""Time one side of one case in this process. run.py starts it as `measure.py CASE ours|peer SCRATCH`."""

import json
import resource
import sys
import time
from importlib import import_module
from pathlib import Path

import numpy as np

# Both sides get the same rule: the best of at least 3 runs, repeated for at least 2 s.
LEAST_RUNS = 3
LEAST_TOTAL_S = 2.0


def resident_mb() -> tuple[float, float]:
    """Resident memory now, and its peak so far."""
    status = Path("/proc/self/status")
    if not status.exists():
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return peak, peak
    # On Linux ru_maxrss starts at the parent's peak, and these do not.
    fields = dict(line.split(":", 1) for line in status.read_text().splitlines())
    now_kib, peak_kib = (int(fields[key].split()[0]) for key in ("VmRSS", "VmHWM"))
    return now_kib * 1024 / 1e6, peak_kib * 1024 / 1e6


def main(name: str, side: str, scratch: Path) -> None:
    with np.load(scratch / "inputs.npz") as stored:
        work = getattr(import_module(f"cases.{name}"), side)(dict(stored))
    before_mb, _ = resident_mb()
    wall_s: list[float] = []
    cpu_s: list[float] = []
    while len(wall_s) < LEAST_RUNS or sum(wall_s) < LEAST_TOTAL_S:
        outputs = None  # so that two runs' outputs are never held at once
        wall_start, cpu_start = time.perf_counter(), time.process_time()
        outputs = work()
        wall_s.append(time.perf_counter() - wall_start)
        cpu_s.append(time.process_time() - cpu_start)
    _, peak_mb = resident_mb()
    np.savez(scratch / f"{side}.npz", **outputs)
    figures = {"s": min(wall_s), "cpu_s": min(cpu_s), "peak_mb": peak_mb, "extra_mb": peak_mb - before_mb}
    (scratch / f"{side}.json").write_text(json.dumps(figures))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
