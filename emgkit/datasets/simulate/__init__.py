"""Simulated datasets with known truth.

Each experiment is a module with a `Settings` model and `simulate(settings, emg, rng, out)`.
"""

import json
import shutil
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import create_model

from emgkit import folders
from emgkit.datasets.manifest import MANIFEST
from emgkit.datasets.schema import Section, setting
from emgkit.datasets.simulate import (
    armband,
    endurance,
    fingers,
    grasps,
    heel_raises,
    holds,
    knee,
    lifts,
    strides,
    walking,
)
from emgkit.datasets.simulate.emg import EmgSettings
from emgkit.datasets.simulate.writer import TRUTH, Writer
from emgkit.errors import EmgkitError, did_you_mean

EXPERIMENTS = {
    "holds": holds,
    "grasps": grasps,
    "walking": walking,
    "heel_raises": heel_raises,
    "fingers": fingers,
    "knee": knee,
    "lifts": lifts,
    "strides": strides,
    "endurance": endurance,
    "armband": armband,
}

_BLOCKS: dict[str, Any] = {name: (module.Settings, module.Settings()) for name, module in EXPERIMENTS.items()}
SimulatorSettings = create_model(
    "SimulatorSettings",
    __base__=Section,
    seed=(int, setting(0, "whole number; seeds every simulated dataset", ge=0)),
    emg=(EmgSettings, EmgSettings()),
    **_BLOCKS,
)


def simulate(settings: Any, out: Path, names: Sequence[str] = ()) -> None:
    """Write the named experiments (all, when none is named), each to its own folder in `out`."""
    for name in names or EXPERIMENTS:
        if name not in EXPERIMENTS:
            raise EmgkitError(f"There is no simulated experiment '{name}'. {did_you_mean(name, EXPERIMENTS)}")
        folder = out / name
        staging = folders.fresh_staging(folder)
        # A stream of its own, so that changing one experiment leaves the others' files as they were.
        rng = np.random.default_rng([settings.seed, zlib.crc32(name.encode())])
        try:
            EXPERIMENTS[name].simulate(getattr(settings, name), settings.emg, rng, Writer(staging))
            folders.move_in(staging, folder, _unrecorded(folder, staging), seal=MANIFEST)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _unrecorded(folder: Path, staging: Path) -> list[str]:
    """What release 0.1.0 simulated in `folder`. It kept no ledger, but its truth names each EMG file."""
    if folders.has_ledger(folder) or not folder.is_dir() or not any(folder.iterdir()):
        return []
    try:
        trials = list(json.loads((folder / TRUTH).read_text(encoding="utf-8"))["trials"])
    except (OSError, ValueError, KeyError, TypeError):
        raise EmgkitError(
            f"{folder} holds files that emgkit did not simulate. Move them, or choose another --out."
        ) from None
    partners = [name.replace("_emg.", kind) for name in trials for kind in ("_angle.", "_mechanics.")]
    return [*folders.files_in(staging), *trials, *partners]
