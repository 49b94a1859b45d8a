"""Simulated datasets with known truth.

Each experiment is a module with a `Settings` model and `simulate(settings, emg, rng, out)`.
"""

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
    reflexes,
    strides,
    walking,
    wrist,
)
from emgkit.datasets.simulate.emg import EmgSettings
from emgkit.datasets.simulate.writer import Writer
from emgkit.earlier.workspaces import unrecorded_simulation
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
    "reflexes": reflexes,
    "wrist": wrist,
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
        # A stream of its own, so that changing one experiment leaves the others' files as they were.
        rng = np.random.default_rng([settings.seed, zlib.crc32(name.encode())])
        with folders.staging_for(out / name) as staging:
            EXPERIMENTS[name].simulate(getattr(settings, name), settings.emg, rng, Writer(staging))
            folders.move_in(staging, out / name, unrecorded_simulation(out / name, staging), seal=MANIFEST)
