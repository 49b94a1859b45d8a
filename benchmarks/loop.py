"""Time the loop that a researcher feels: a full `dvc repro`, and the explorer's redraw on an hour of data.

The pipeline's yardstick is the same stages with notebooks that only import their libraries. With
EMGKIT_MIRROR set, or data/ fetched, the replication is timed too.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np
from record import record

from emgkit.workspace.explore import Explorer
from emgkit.workspace.init import init
from emgkit.workspace.settings import STUDIES

ROOT = Path(__file__).resolve().parents[1]
MOST_TIMES_BASELINE = 2.5
MOST_REPLICATION_S = 600
ENV = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
# The least that lets the stage and the report finish.
EMPTY_RESULTS = """
import json, pathlib
out = pathlib.Path(OUT)
for folder in ("figures", "tables", "model"):
    (out / folder).mkdir()
(out / "plot.csv").write_text("measured,predicted\\n1,2\\n")
about = dict(format=1, conclusion="", methods="", figures={}, quality=[], warnings=[], versions={})
about["dataset"] = dict(name="", credit="", licence="", notes=[], sha256="")
(out / "run.json").write_text(json.dumps(about))
(out / "metrics.json").write_text('{"simulated": true}')
"""


def seconds(command: list[str], folder: Path) -> float:
    started = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=ENV, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return time.perf_counter() - started


def keep_only_imports(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    parameters, setup = [cell for cell in notebook.cells if cell.cell_type == "code"][:2]
    setup.source = re.split(r"^run = ", setup.source, flags=re.MULTILINE)[0] + EMPTY_RESULTS
    notebook.cells = [parameters, setup]
    nbformat.write(notebook, path)


def pipeline(scratch: Path) -> dict[str, object]:
    for name in ("full", "imports"):
        init(scratch / name)
    for study in STUDIES:
        keep_only_imports(scratch / "imports" / "notebooks" / f"{study}.ipynb")
    baseline_s, full_s = (seconds(["dvc", "repro"], scratch / name) for name in ("imports", "full"))
    missed = [f"at most {MOST_TIMES_BASELINE} times"] * (full_s > MOST_TIMES_BASELINE * baseline_s)
    again_s = seconds(["dvc", "repro"], scratch / "full")
    figures = {"full_s": full_s, "imports_only_s": baseline_s, "times_baseline": full_s / baseline_s}
    return {**figures, "nothing_to_do_s": again_s, "missed": missed}


def replication(scratch: Path) -> dict[str, object]:
    init(scratch)
    (scratch / "replication").mkdir()
    shutil.copy(ROOT / "replication/params.yaml", scratch / "replication")
    stages = (ROOT / "replication/dvc.yaml").read_text().replace("../emgkit\n", "../emgkit.version\n")
    (scratch / "replication/dvc.yaml").write_text(stages)
    seconds(["emgkit", "fetch"], scratch)
    total_s = seconds(["dvc", "repro", "replication/dvc.yaml"], scratch)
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
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            result = case(Path(folder))
        print(f"{case.__name__}: {result}", flush=True)
        record(case.__name__, result)
        missed |= bool(result["missed"])
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
