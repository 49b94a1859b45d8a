"""Sound files that emgkit cannot read: each is named, with the export that would work."""

import re
from pathlib import Path
from typing import NoReturn

from emgkit.errors import EmgkitError
from emgkit.io.adaptor import FileFormat
from emgkit.io.options import Options

_RECORDINGS = {
    ".hpf": "a Delsys EMGworks recording. Export it as CSV or MAT with the Delsys File Utility",
    ".shpf": "a Delsys Trigno Discover recording. Export it from there as CSV",
    ".delsys": "a Delsys Trigno Discover recording. Export it from there as CSV",
    ".adicht": "a LabChart recording. Export it from LabChart as MATLAB or as text",
    ".poly5": "a TMSi Poly5 recording. Convert it to EDF or MAT with TMSi's tools",
    ".smr": "a Spike2 recording. Export it from Spike2 as MATLAB data",
    ".smrx": "a Spike2 recording. Export it from Spike2 as MATLAB data",
    ".otb+": "an OT Bioelettronica recording. Export it from OT BioLab as MAT or CSV",
    ".otb4": "an OT Bioelettronica recording. Export it from OT BioLab as MAT or CSV",
    ".qtm": "a Qualisys project file. Export it from QTM as C3D or TSV",
    ".x1d": "Vicon's raw analog data. Export the trial from Nexus as C3D or CSV",
    ".anb": "Motion Analysis' binary analog data. Export it from Cortex as ANC or C3D",
    ".cfs": "a CED Signal recording. Export it from Signal as MATLAB data",
    ".tdf": "a BTS recording. Export it as C3D",
    ".gdf": "a GDF recording. Convert it to EDF, as BioSig and MNE do",
    ".fif": "an MNE file. Export it from MNE as EDF or BrainVision",
    ".wav": "a sound file. Save its samples and rate as MAT or NPZ",
}
_OTHERS = {
    ".ods": "an OpenDocument spreadsheet. Save it as xlsx or CSV",
    ".xlsb": "a binary Excel workbook. Save it as xlsx or CSV",
    ".pkl": "a pickle, which is never loaded because it can run code. Save plain arrays as NPZ",
    ".rds": "an R object. Save it from R as CSV",
    ".rdata": "an R workspace. Save it from R as CSV",
}
_PACKED_BINARY = re.compile(r"\.(xdfz|tgz|(tar|[ebx]df|mat|npy|c3d|acq|h5|tdms|xlsx?)\.gz)$", re.IGNORECASE)
_ARCHIVE = "an archive. Unpack it first"
_BY_START = {
    b"POLY SAMPLE FILE": _RECORDINGS[".poly5"],
    b"DEMG": "a binary Delsys EMGworks 3 recording (.emg). Export it as CSV or MAT with the Delsys File Utility",
    b"version https://git-lfs": "a Git LFS pointer, not the recording. Run `git lfs pull`",
    **dict.fromkeys((b"PK\x03\x04", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"BZh91AY"), _ARCHIVE),
}


def _advice(path: Path, head: bytes) -> str | None:
    if head.startswith(b"\x1f\x8b") and _PACKED_BINARY.search(path.name):
        return "a binary file inside gzip. Unpack it first"
    by_name = (_RECORDINGS | _OTHERS).get(path.suffix.casefold()) if min(head) < 9 else None
    return by_name or next((advice for start, advice in _BY_START.items() if head.startswith(start)), None)


def refuse(path: Path, options: Options) -> NoReturn:
    with path.open("rb") as file:
        advice = _advice(path, file.read(512)) or _RECORDINGS[path.suffix.casefold()]
    raise EmgkitError(f"It is {advice}.")


FORMAT = FileFormat("another program's file", tuple(_RECORDINGS), _advice, refuse)
