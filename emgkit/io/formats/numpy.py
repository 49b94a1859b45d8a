"""NumPy's files."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits, variables
from emgkit.io.adaptor import FileFormat
from emgkit.io.options import Options
from emgkit.recording import Recording


def read_npy(path: Path, options: Options) -> Recording:
    with path.open("rb") as file:
        return variables.to_recording(_array(file, path.stat().st_size), options)


def read_npz(path: Path, options: Options) -> Recording:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        limits.check(sum(part.file_size for part in archive.infolist()), limits.MAX_FILE_BYTES, "bytes when unpacked")
        for member in archive.infolist():
            with archive.open(member) as file:
                arrays[member.filename.removesuffix(".npy")] = _array(file, member.file_size)
    return variables.to_recording(arrays, options)


def _array(file: IO[bytes], size_bytes: int) -> Any:
    npy = np.lib.format
    major, _ = npy.read_magic(file)
    shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise EmgkitError(
            "It holds pickled Python objects, which are never loaded because they can run code. "
            "Save plain arrays instead: np.savez(path, emg=emg, fs=fs)."
        )
    limits.check_values(math.prod(shape))
    if math.prod(shape) * dtype.itemsize > size_bytes - file.tell():
        raise EmgkitError(f"It is cut short: an array of shape {shape} does not fit in it. Copy it again.")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _is_npz(path: Path, head: bytes) -> bool:
    """A zip archive starts with its first member's name."""
    return head.startswith(b"PK\x03\x04") and head[30 : 30 + int.from_bytes(head[26:28], "little")].endswith(b".npy")


NPY = FileFormat("NPY", (".npy",), lambda path, head: head.startswith(b"\x93NUMPY"), read_npy)
NPZ = FileFormat("NPZ", (".npz",), _is_npz, read_npz)
