"""Time the loop that a researcher feels. With EMGKIT_BESIDE set to a commit, that one is timed in turn, and printed.

Also the explorer's redraw on an hour of data and, with EMGKIT_MIRROR set or data/ fetched, the replication.
Name cases to run only those.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from record import record

from emgkit.workspace.explore import Explorer
from emgkit.workspace.scaffold.init import init

ROOT = Path(__file__).resolve().parents[1]
MOST_REPLICATION_S = 600
REPEATS = 3
# Both sides may keep their compiled code, as they do on a user's machine.
ENV = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
ENV["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def seconds(command: str, folder: Path, **env: str) -> float:
    started = time.perf_counter()
    done = subprocess.run(command.split(), cwd=folder, env=ENV | env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return time.perf_counter() - started


def pipeline(scratch: Path) -> dict[str, object]:
    """In a new workspace with its default settings."""
    sources = {"now": str(ROOT)}
    if other := os.environ.get("EMGKIT_BESIDE"):
        subprocess.run(["git", "archive", "--output", scratch / "source.zip", other], cwd=ROOT, check=True)
        shutil.unpack_archive(scratch / "source.zip", scratch / "source")
        sources[other] = str(scratch / "source")
    for side, source in sources.items():
        seconds(f"{sys.executable} -m compileall -q {source}/emgkit", scratch)
        seconds(f"emgkit init {side}", scratch, PYTHONPATH=source)

    def timed(command: str, repeats: int) -> float:
        turns = [
            {side: seconds(command, scratch / side, PYTHONPATH=sources[side]) for side in sources}
            for _ in range(repeats)
        ]
        medians = {side: median(turn[side] for turn in turns) for side in sources}
        print(f"{command}: " + ", ".join(f"{side} {s:.2f} s" for side, s in medians.items()))
        return medians["now"]

    small = np.column_stack([np.arange(5000) / 1000, np.random.default_rng(0).standard_normal((5000, 2))])
    np.savetxt(scratch / "small.csv", small, "%.4f", ",", header="time,biceps,triceps", comments="")
    return {
        "repro_s": timed("dvc repro", 1),
        "nothing_to_do_s": timed("dvc repro", REPEATS),
        "linkage_s": timed("emgkit run linkage", REPEATS),
        "inspect_s": timed("emgkit inspect ../small.csv", REPEATS),
        "missed": [],
    }


def replication(scratch: Path) -> dict[str, object]:
    init(scratch)
    (scratch / "replication").mkdir()
    for name in ("params.yaml", "dvc.yaml"):
        shutil.copy(ROOT / "replication" / name, scratch / "replication")
    seconds("emgkit fetch", scratch)
    total_s = seconds("dvc repro replication/dvc.yaml", scratch)
    return {"full_s": total_s, "missed": [f"under {MOST_REPLICATION_S} s"] * (total_s >= MOST_REPLICATION_S)}


def explorer(scratch: Path) -> dict[str, object]:
    (scratch / "data/hour").mkdir(parents=True)
    rng, names = np.random.default_rng(0), [f"emg{number}" for number in range(8)]
    np.savez(scratch / "data/hour/a.npz", fs=2000, **{n: rng.standard_normal(7_200_000, np.float32) for n in names})
    manifest = f"simulated: true\nchannels: {{emg: {names}}}\nrecordings: [{{files: a.npz}}]"
    (scratch / "data/hour/dataset.yaml").write_text(manifest)
    (scratch / "params.yaml").write_text("format: 1")
    clock = [time.perf_counter()]
    view = Explorer(scratch / "params.yaml")
    for start_s in range(0, 3500, 350):
        clock.append(time.perf_counter())
        view.start_s.value = start_s + 1
    open_s, *redraws_s = np.diff(clock)
    work = "8 channels x 1 h x 2 kHz of noise; 10 s of 2 channels on show"
    return {"work": work, "open_s": float(open_s), "redraw_s": float(np.median(redraws_s)), "missed": []}


def main() -> int:
    mirror = Path(os.environ.get("EMGKIT_MIRROR", ROOT / "data")).resolve()
    ENV["EMGKIT_MIRROR"] = str(mirror)
    cases = [pipeline, explorer] + [replication] * (mirror / "uci-knee").is_dir()
    missed = False
    for case in [case for case in cases if case.__name__ in sys.argv or len(sys.argv) == 1]:
        with tempfile.TemporaryDirectory() as folder:
            result = case(Path(folder))
        print(f"{case.__name__}: {result}", flush=True)
        record(case.__name__, result)
        missed |= bool(result["missed"])
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
