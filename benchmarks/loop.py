"""Time the loop that a researcher feels, side by side with an earlier release taken from git's history.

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
from ruamel.yaml import YAML

from emgkit.workspace.explore import Explorer
from emgkit.workspace.scaffold.init import init

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "9c67adf"
MOST_OF_RELEASE = {"linkage": 0.6, "repro": 0.75, "repro_all": 1.0}
MOST_REPLICATION_S = 600
REPEATS = 5
# Both sides may keep their compiled code, as they do on a user's machine.
ENV = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
ENV["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def seconds(command: str, folder: Path, **env: str) -> float:
    started = time.perf_counter()
    done = subprocess.run(command.split(), cwd=folder, env=ENV | env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return time.perf_counter() - started


def keep_runs(path: Path, names: list[str]) -> None:
    params = YAML().load(path)
    params["runs"] = {name: params["runs"][name] for name in names}
    YAML().dump(params, path)


def compared(release_s: float, now_s: float) -> dict[str, float]:
    return {"release_s": release_s, "now_s": now_s, "of_release": now_s / release_s}


def pipeline(scratch: Path) -> dict[str, object]:
    """Each side in a new workspace of its own making, with its default settings.

    `repro` has the release's seven runs on both sides, and `repro_all` every run that each side ships.
    """
    subprocess.run(["git", "archive", "--output", scratch / "release.zip", RELEASE], cwd=ROOT, check=True)
    shutil.unpack_archive(scratch / "release.zip", scratch / "source")
    sources = {"release": str(scratch / "source"), "now": str(ROOT)}
    for side, source in sources.items():
        seconds(f"emgkit init {side}", scratch, PYTHONPATH=source)
    seconds("emgkit init all", scratch)
    keep_runs(scratch / "now/params.yaml", list(YAML().load(scratch / "release/params.yaml")["runs"]))

    def in_turn(command: str, repeats: int) -> dict[str, float]:
        turns = [
            {side: seconds(command, scratch / side, PYTHONPATH=sources[side]) for side in sources}
            for _ in range(repeats)
        ]
        return compared(*(median(turn[side] for turn in turns) for side in sources))

    in_turn("emgkit simulate walking", 1)
    in_turn("emgkit run linkage", 1)
    found = {"linkage": in_turn("emgkit run linkage", REPEATS)}
    for side in sources:
        for folder in ("simulated", "results"):
            shutil.rmtree(scratch / side / folder)
    found["repro"] = in_turn("dvc repro", 1)
    found["repro_all"] = compared(found["repro"]["release_s"], seconds("dvc repro", scratch / "all"))
    found["nothing_to_do"] = in_turn("dvc repro", 3)
    small = np.column_stack([np.arange(5000) / 1000, np.random.default_rng(0).standard_normal((5000, 2))])
    np.savetxt(scratch / "small.csv", small, "%.4f", ",", header="time,biceps,triceps", comments="")
    found["inspect"] = in_turn("emgkit inspect ../small.csv", REPEATS)

    for name, figures in found.items():
        print("{:14} release {release_s:6.2f} s, now {now_s:6.2f} s, ratio {of_release:.2f}".format(name, **figures))
    over = {name: most for name, most in MOST_OF_RELEASE.items() if found[name]["of_release"] > most}
    return {**found, "missed": [f"{name} in at most {most} of the release's time" for name, most in over.items()]}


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
