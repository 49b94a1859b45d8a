"""NumPy and JSON files."""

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


def read_npy(path: Path, options: Options) -> Recording:
    with path.open("rb") as file:
        return tree.to_recording(_array(file, path.stat().st_size), options)


def read_npz(path: Path, options: Options) -> Recording:
    variables = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                variables[member.filename.removesuffix(".npy")] = _array(file, member.file_size)
    return tree.to_recording(variables, options)


def _array(file: IO[bytes], size_bytes: int) -> Any:
    npy = np.lib.format
    major, _ = npy.read_magic(file)
    shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise EmgkitError(
            "It holds pickled Python objects, which are never loaded because they can run code. "
            "Save plain arrays instead: np.savez(path, emg=emg, fs=fs)."
        )
    limits.check(math.prod(shape), limits.MAX_VALUES, "values")
    if math.prod(shape) * dtype.itemsize > size_bytes - file.tell():
        raise EmgkitError(f"It is cut short: an array of shape {shape} does not fit in it. Copy it again.")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_json(text: str, options: Options) -> Recording:
    """One document, or one record a line."""
    lines = [line for line in text.split("\n", 2) if line.strip()]
    is_records = len(lines) > 1 and lines[0].rstrip().endswith("}") and lines[1].lstrip().startswith("{")
    if is_records:
        text = "[" + text.rstrip().replace("}\n", "},\n") + "]"
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise EmgkitError(f"Line {error.lineno} is not valid JSON ({error.msg}). Correct it.") from None
    return tree.to_recording(document, options)
