"""A lab's folder, and the everyday studies run on it by the present notebooks or a release's."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from support import read_json, run_in_process, write_csv, write_yaml

from emgkit.datasets.draft.folder import draft

FS = 500


class Experiment:
    def __init__(self, folder, root):
        self.folder, self.root, self.rng = folder, root, np.random.default_rng(0)

    def hold(self, name, **levels):
        """A steady contraction, give or take 3%."""
        emg = {key: level * self.rng.lognormal(0, 0.03) * self.rng.normal(size=2 * FS) for key, level in levels.items()}
        write_csv(self.folder / f"data/{name}.csv", time=np.arange(2 * FS) / FS, **emg)

    def run(self, study="activation", pattern=None, release=None, dataset="data", draw=False, **settings):
        if not (manifest := self.folder / dataset / "dataset.yaml").exists():
            manifest.write_text(draft(manifest.parent, pattern))
        notebook = self.folder / f"notebooks/{study}.ipynb"
        notebook.parent.mkdir(exist_ok=True)
        notebook.write_bytes((self.root / f"notebooks/{study}.ipynb").read_bytes())
        if release:
            shown = subprocess.run(
                ["git", "show", f"{release}:notebooks/{study}.ipynb"], cwd=self.root, capture_output=True
            )
            if shown.returncode:
                pytest.skip("needs the git history")
            notebook.write_bytes(shown.stdout)
        write_yaml(self.folder / "params.yaml", {"runs": {"study": {"notebook": study, "dataset": dataset} | settings}})
        run_in_process(notebook, self.folder, draw=draw)
        self.about, self.metrics = (read_json(self.folder / f"out/{name}.json") for name in ("run", "metrics"))
        self.warnings = " ".join(self.about["warnings"])

    def __getitem__(self, table):
        return pd.read_csv(self.folder / f"out/tables/{table}.csv")
