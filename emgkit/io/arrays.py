"""MATLAB, NumPy and JSON files."""

import json
import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits, tree
from emgkit.io.options import Options
from emgkit.recording import Recording


def read_mat(path: Path, options: Options) -> Recording:
    from scipy.io import loadmat

    return tree.to_recording(loadmat(path, simplify_cells=True), options)


def read_npy(path: Path, options: Options) -> Recording:
    with path.open("rb") as file:
        return tree.to_recording(_array(file), options)


def read_npz(path: Path, options: Options) -> Recording:
    with zipfile.ZipFile(path) as archive:
        limits.check(sum(e.file_size for e in archive.infolist()), limits.MAX_FILE_BYTES, "bytes unpacked")
        variables = {}
        for name in archive.namelist():
            with archive.open(name) as file:
                variables[name.removesuffix(".npy")] = _array(file)
    return tree.to_recording(variables, options)


def _array(file: IO[bytes]) -> Any:
    npy = np.lib.format
    major, _ = npy.read_magic(file)
    shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise EmgkitError(
            "It holds pickled Python objects, which are never loaded because they can run code. "
            "Save plain arrays instead: np.savez(path, emg=emg, fs=fs)."
        )
    limits.check(math.prod(shape) * max(1, dtype.itemsize // 8), limits.MAX_VALUES, "values")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_json(text: str, options: Options) -> Recording:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise EmgkitError(f"Line {error.lineno} is not valid JSON ({error.msg}). Correct it.") from None
    return tree.to_recording(document, options)
