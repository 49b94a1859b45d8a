"""What the feature cases share: the signal, the windows and the two ways to call for features."""

from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from cases import Arrays, Work

FS = 2000
WINDOW = 400
STEP = 50
SIZE = f"8 channels x 10 min x 2 kHz, simulated; window {WINDOW}, step {STEP}"


def band_limited_noise() -> Arrays:
    from emgkit.signal.filters import bandpass

    return {"emg": bandpass(np.random.default_rng(0).normal(size=(600 * FS, 8)), FS, 20, 450)}


def with_emgkit(data: Arrays, names: list[str], **settings: Any) -> Work:
    from emgkit.features import extract

    def work() -> Arrays:
        table = extract(data["emg"], FS, names, WINDOW / FS, STEP / FS, **settings)
        return dict(zip(names, np.hsplit(table.to_numpy(), len(names)), strict=True))

    return work


def with_libemg(data: Arrays, names: list[str], **settings: Any) -> Work:
    get_windows = _libemg_module("utils").get_windows
    extractor = libemg_extractor()
    return lambda: extractor.extract_features(names, get_windows(data["emg"], WINDOW, STEP), settings)


def libemg_extractor() -> Any:
    return _libemg_module("feature_extractor").FeatureExtractor()


def _libemg_module(name: str) -> ModuleType:
    """One of LibEMG's files alone: `import libemg` also loads its GUI and device drivers."""
    spec = spec_from_file_location(name, Path(find_spec("libemg").origin).with_name(f"{name}.py"))
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
