"""Choose a file's reader from its content and name, and turn any failure into a message."""

import glob
import re
import warnings
import zipfile
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits, rules, worker
from emgkit.io.options import Options
from emgkit.recording import Recording


@dataclass(frozen=True)
class Format:
    """`reader` is module.function. An `isolated` one runs in the worker process."""

    title: str
    reader: str
    library: str = ""
    isolated: bool = False


_TEXT = Format("text", "instruments.read_text")
_XLSX = Format("xlsx", "sheets.read_xlsx", "openpyxl")
_NPY = Format("NPY", "arrays.read_npy")
_NPZ = Format("NPZ", "arrays.read_npz")
_EDF = Format("EDF or BDF", "edf.read_edf", "edfio")
_MAT = Format("MAT", "matlab.read_mat", "pymatreader", isolated=True)
_PARQUET = Format("Parquet", "sheets.read_parquet", "pyarrow", isolated=True)
_C3D = Format("C3D", "c3d.read_c3d", "ezc3d", isolated=True)
_ACQ = Format("BIOPAC", "physiology.read_acq", "bioread", isolated=True)
_WFDB = Format("WFDB", "physiology.read_wfdb", "wfdb", isolated=True)

_BY_START = {b"\x93NUMPY": _NPY, b"PAR1": _PARQUET, b"\xffBIOSEMI": _EDF}
_BY_SUFFIX = {
    **{".mat": _MAT, ".npy": _NPY, ".npz": _NPZ, ".xlsx": _XLSX, ".xlsm": _XLSX, ".parquet": _PARQUET},
    **{".edf": _EDF, ".bdf": _EDF, ".c3d": _C3D, ".acq": _ACQ},
}
_REFUSED_BY_START = {
    b"\xd0\xcf\x11\xe0": "It is an old or password-protected Excel file. Save it as .xlsx or CSV.",
    b"\x1f\x8b": "It is compressed with gzip. Unpack it first.",
    b"\x89HDF": "It is plain HDF5, which has no fixed layout. Save the signals as MAT, NPZ or CSV.",
    b"version https://git-lfs": "It is a Git LFS pointer, not the recording. Run `git lfs pull`.",
}


def read_file(path: Path, options: Options) -> Recording:
    if path.is_dir():
        raise EmgkitError("It is a folder. Give one of the recordings in it.")
    if not path.is_file():
        raise EmgkitError("There is no such regular file. Check the path.")
    try:
        size = path.stat().st_size
        limits.check(size, limits.MAX_FILE_BYTES, "bytes")
        chosen = _format_of(path)
    except OSError as error:
        raise EmgkitError(f"It cannot be opened ({error.strerror}). Check its permissions.") from None
    if chosen.library and find_spec(chosen.library) is None:
        raise EmgkitError(
            f"{chosen.title} files are read with {chosen.library}, which is not installed. "
            f"Run: pip install {chosen.library}"
        )
    if not chosen.isolated:
        return rules.finish(_read_as(chosen, path, options), path, options)
    if chosen is _WFDB:
        size = sum(file.stat().st_size for file in path.parent.glob(f"{glob.escape(path.stem)}*"))
    try:
        arguments = (chosen, path.absolute(), options)
        recording = worker.call(_read_as, arguments, limits.time_s(size), limits.memory_bytes(size))
    except worker.StoppedError:
        cause = f"its reader crashed, or took over {limits.time_s(size):.0f} s"
        raise _damaged(chosen, cause) from None
    return rules.finish(recording, path, options)


def _format_of(path: Path) -> Format:
    with path.open("rb") as file:
        head = file.read(512)
    suffix = path.suffix.casefold()
    if not head:
        raise EmgkitError("It is empty. Export or copy it again.")
    for start, advice in _REFUSED_BY_START.items():
        if head.startswith(start):
            raise EmgkitError(advice)
    for start, known in _BY_START.items():
        if head.startswith(start) and not head.startswith((b"PAR1,", b"PAR1;", b"PAR1\t")):
            return known
    if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        return _MAT
    if head.startswith(b"PK\x03\x04"):
        return _format_of_archive(path)
    if head.startswith(b"0       ") and re.fullmatch(rb"(\d\d\D\d\d\D..){2}", head[168:184]):
        return _EDF
    if head[1:2] == b"\x50" and head[0] < 9:
        return _C3D
    if suffix == ".hea" or (suffix == ".dat" and path.with_suffix(".hea").is_file()):
        return _WFDB
    # Text under a binary format's name is common: MATLAB's `save -ascii`, or a CSV renamed for Excel.
    is_text = re.fullmatch(rb"[^\x00-\x08]*\n[^\x00-\x08]*", head) and suffix not in (".edf", ".bdf")
    return _TEXT if is_text else _BY_SUFFIX.get(suffix, _TEXT)


def _format_of_archive(path: Path) -> Format:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise _damaged(_BY_SUFFIX.get(path.suffix.casefold(), Format("zip", "")), str(error)) from None
    limits.check(sum(member.file_size for member in members), limits.MAX_FILE_BYTES, "bytes when unpacked")
    if any(member.filename.startswith("xl/") for member in members):
        return _XLSX
    if all(member.filename.endswith(".npy") for member in members):
        return _NPZ
    raise EmgkitError("It is an archive, but no xlsx or NPZ file. Unpack it, or save it as xlsx or CSV.")


def _read_as(chosen: Format, path: Path, options: Options) -> Recording:
    module, function = chosen.reader.split(".")
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return getattr(import_module(f"emgkit.io.{module}"), function)(path, options)
    except EmgkitError:
        raise
    except ImportError as error:
        library = chosen.library or error.name
        raise EmgkitError(f"Its reader does not load ({error}). Run: pip install -U {library}") from error
    except MemoryError:
        raise _damaged(chosen, "it asks for more memory than there is, or than its size explains") from None
    except Exception as error:
        # The formats' libraries raise whatever their parsing trips over.
        raise _damaged(chosen, f"{type(error).__name__}: {' '.join(str(error).split())[:160]}") from error


def _damaged(chosen: Format, cause: str) -> EmgkitError:
    return EmgkitError(
        f"It cannot be read as {chosen.title} ({cause}). It is probably cut short or damaged: export or copy it again."
    )
