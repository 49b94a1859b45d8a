"""What several test files share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

from emgkit import datasets
from emgkit.datasets.simulate import SimulatorSettings, simulate

BIN = Path(sys.executable).parent
ENV = {
    **os.environ,
    "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}",
    **{f"GIT_{who}_{what}": "test" for who in ("AUTHOR", "COMMITTER") for what in ("NAME", "EMAIL")},
}
STEADY_ELECTRODES = {"crosstalk": 0.0, "hum": 0.0, "noise": 0.0, "gain_drift": 0.0, "fluctuation": 0.0}

# A notebook that only reports a setting, for tests of the machinery around the studies.
PROBE = """\
import json
from pathlib import Path
from emgkit.workspace.params import plan_run

settings, out = plan_run(RUN, PARAMS, DATASET).settings, Path(OUT)
for folder in ("figures", "tables", "model"):
    (out / folder).mkdir()
    (out / folder / "seed.txt").write_text(str(settings.seed))
(out / "plot.csv").write_text("measured,predicted\\n1,2\\n")
about = dict(format=1, conclusion="", methods="", figures={}, quality=[], warnings=[], versions={})
about["dataset"] = dict(name="", credit="", licence="", notes=[], sha256="")
(out / "run.json").write_text(json.dumps(about))
(out / "metrics.json").write_text(json.dumps({"simulated": True, "seed": settings.seed}))
"""


def sh(command, cwd, check=True, env=None):
    """Run a shell command as a user with the environment active would."""
    done = subprocess.run(command, shell=True, cwd=cwd, env=ENV | (env or {}), capture_output=True, text=True)
    done.output = done.stdout + done.stderr
    assert not (check and done.returncode), done.output
    return done


def committed(name):
    """A file of the project as git has it, since running an experiment changes the working copy."""
    root = Path(__file__).resolve().parents[1]
    done = subprocess.run(["git", "show", f":./{name}"], cwd=root, capture_output=True, text=True)
    return (root / name).read_text() if done.returncode else done.stdout


def simulated(folder, experiment, emg=None, seed=0, **settings):
    simulate(SimulatorSettings(seed=seed, emg=emg or {}, **{experiment: settings}), folder, [experiment])
    return datasets.load(folder / experiment)


def write_yaml(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    YAML().dump(content, path)
    return path


def write_csv(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(columns).to_csv(path, index=False)


def write_notebook(path, *sources):
    import nbformat

    parameters = nbformat.v4.new_code_cell("RUN = PARAMS = DATASET = OUT = None", metadata={"tags": ["parameters"]})
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[parameters, *map(nbformat.v4.new_code_cell, sources)]), path)


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def run_in_process(notebook, folder, name="study", out="out", draw=False):
    """Execute a notebook's code here, and give its variables. Without `draw`, its figures are made but not saved."""
    from unittest.mock import patch

    import nbformat
    from matplotlib import pyplot

    from emgkit.workspace.run import Run

    given = {"RUN": name, "PARAMS": str(folder / "params.yaml"), "DATASET": None, "OUT": str(folder / out)}
    variables = dict(given)
    with patch.object(Run, "figure", Run.figure if draw else lambda *_, **__: pyplot.close("all")):
        for cell in nbformat.read(notebook, 4).cells:
            if cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", []):
                exec(cell.source, variables)
    return variables


def contents(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and ".git" not in path.parts]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
