"""Made-up datasets whose right score is known, in each layout that a manifest can describe."""

import shutil

import numpy as np
from scipy.io import savemat
from support import read_json, run_in_process, write_csv, write_yaml

FS = 200
ROLES = {"quasi_static": "angle", "grasp": "force", "gait": "contact", "ankle_regression": "angle", "anfis": "angle"}


def target(role, seconds):
    """Strictly periodic and starting alike in every file, which is what tempts a model to read the clock."""
    time_s = np.arange(round(seconds * FS)) / FS
    if role == "contact":
        return (time_s % 1.1 < 0.7) * 1.0
    return 30 * np.clip(1.5 * np.sin(2 * np.pi * (time_s - 1) / 3), 0, 1)


def cue(*holds):
    """From (label, seconds) pairs."""
    return np.concatenate([np.full(round(seconds * FS), label) for label, seconds in holds])


class Lab:
    """A folder for one dataset at an armband's rate, and for runs on it."""

    def __init__(self, folder, notebooks):
        self.folder, self.notebooks, self.rng = folder, notebooks, np.random.default_rng(0)
        self.data = folder / "data"

    def record(self, name, gain=1.0, **columns):
        """Two channels of white noise, times `gain`, beside the columns."""
        emg = self.rng.standard_normal((len(next(iter(columns.values()))), 2)) * gain
        write_csv(self.data / name, a=emg[:, 0], b=emg[:, 1], **columns)

    def ninapro(self, gestures, repetitions, hold_s=2.0, rest_s=1.0):
        """Gestures in blocks. The repetition channel follows the cue, and the label follows the hand."""
        order = [(g, k) for g in range(1, gestures + 1) for k in range(1, repetitions + 1)]
        labels = cue(*(part for g, _ in order for part in ((0, rest_s), (g, hold_s))), (0, rest_s))
        numbers = cue(*(part for _, k in order for part in ((0, rest_s), (k, hold_s))), (0, rest_s))
        self.data.mkdir()
        emg = self.rng.standard_normal((len(labels), 2))
        savemat(
            self.data / "S1.mat",
            {"emg": emg, "restimulus": np.roll(labels, 30)[:, None], "repetition": numbers[:, None]},
        )
        self.manifest("S1.mat", emg=["emg.1", "emg.2"], label="restimulus", repetition="repetition")

    def manifest(self, recordings, labels=None, **channels):
        content = {
            "read": {"fs_hz": FS},
            "labels": labels or {},
            "channels": {"emg": ["a", "b"]} | channels,
            "recordings": [{"files": recordings}] if isinstance(recordings, str) else recordings,
        }
        write_yaml(self.data / "dataset.yaml", content)

    def params(self, study, **settings):
        block = {"notebook": study, "dataset": "data"} | settings
        return write_yaml(self.folder / "params.yaml", {"runs": {"study": block}})

    def run(self, study, **settings):
        """The study's headline scores by view. Its metrics and warnings stay as attributes."""
        self.params(study, **settings)
        shutil.copytree(self.notebooks, self.folder / "notebooks", dirs_exist_ok=True)
        run_in_process(self.notebooks / f"{study}.ipynb", self.folder)
        self.metrics = read_json(self.folder / "out/metrics.json")
        self.warnings = " ".join(read_json(self.folder / "out/run.json")["warnings"])
        score = "r2" if "r2" in self.metrics["held_out"] else "balanced_accuracy"
        return {
            view: found[score] for view, found in self.metrics.items() if isinstance(found, dict) and score in found
        }
