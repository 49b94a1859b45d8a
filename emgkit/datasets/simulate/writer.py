"""Writing a simulated dataset the way an instrument and its user would: files plus a dataset.yaml."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML

from emgkit.datasets.manifest import FORMAT, MANIFEST
from emgkit.recording import FloatArray

TRUTH = "truth.json"


class Writer:
    """`truth` collects the true parameters; `finish` saves them as truth.json."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.truth: dict[str, Any] = {"trials": {}}

    def save(self, stem: str, fs: float, channels: dict[str, FloatArray], truth: dict[str, Any] | None = None) -> None:
        """Channels at one rate, as <stem>.npz, with what is true of that trial."""
        arrays: dict[str, Any] = {name: values.astype(np.float32) for name, values in channels.items()}
        np.savez(self.folder / f"{stem}.npz", fs=fs, **arrays)
        if truth:
            self.truth["trials"][f"{stem}.npz"] = truth

    def finish(self, name: str, **manifest: Any) -> None:
        (self.folder / TRUTH).write_text(json.dumps(self.truth, indent=1), encoding="utf-8", newline="\n")
        head = {"format": FORMAT, "name": name, "simulated": True, "credit": "Simulated by emgkit."}
        with (self.folder / MANIFEST).open("w", encoding="utf-8", newline="\n") as file:
            YAML().dump(head | manifest, file)
