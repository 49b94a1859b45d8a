"""BrainVision: a header (.vhdr) that names a file of samples and one of markers."""

import re
from collections import defaultdict
from pathlib import Path, PureWindowsPath

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import FileFormat
from emgkit.io.options import Options
from emgkit.io.tables.encoding import to_text
from emgkit.recording import Event, Recording, Stream

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
Sections = dict[str, dict[str, str]]


def recognises(path: Path, head: bytes) -> object:
    is_part = path.suffix.casefold() in (".eeg", ".dat", ".vmrk") and path.with_suffix(".vhdr").is_file()
    return is_part or re.match(rb"\W*Brain ?Vision.*Header File", head)


def read(path: Path, options: Options) -> Recording:
    path = path.with_suffix(".vhdr") if path.suffix.casefold() in (".eeg", ".dat", ".vmrk") else path
    header, notes = _sections(path, options), list[str]()
    common = header["common infos"]
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise EmgkitError(f"It holds {common['datatype']} data, not samples over time. Export the raw data.")
    fs, count = float(f"{1e6 / float(common['samplinginterval']):.9g}"), int(common["numberofchannels"])
    limits.check(count, limits.MAX_CHANNELS, "channels")
    data_path = _beside(path, common["datafile"], notes)
    if not data_path.is_file():
        raise EmgkitError(f"Its signal file {data_path.name} is missing. Put it beside the header.")
    data = _samples(data_path, header, count)
    described = [[*_fields(header["channel infos"].get(f"ch{i + 1}", "")), "", "", ""] for i in range(count)]
    resolutions = np.array([float(fields[2] or 1) for fields in described])
    # Microvolts are the default, but among stated units a blank one is a trigger's.
    units = [fields[3] for fields in described] if any(fields[3] for fields in described) else ["µV"] * count
    stream = Stream(data * resolutions, tuple(fields[0] for fields in described), tuple(units), fs)
    events = []
    if named := common.get("markerfile"):
        if (marker_path := _beside(path, named, notes)).is_file():
            events = _events(_sections(marker_path, options), fs, notes)
        else:
            notes.append(f"Its marker file {marker_path.name} is missing, so it has no events.")
    return Recording((stream,), tuple(events), notes=tuple(notes))


def _sections(path: Path, options: Options) -> Sections:
    """Keys by section, both in lower case. The closing [Comment] is free text, on which configparser trips."""
    sections: Sections = defaultdict(dict)
    keys: dict[str, str] = {}
    for line in to_text(path.read_bytes(), options.encoding)[0].split("\n"):
        if line.startswith("["):
            keys = sections[line.strip("[] ").casefold()]
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            keys[key.strip().casefold()] = value.strip()
    return sections


def _fields(entry: str) -> list[str]:
    return [field.replace("\\1", ",") for field in entry.split(",")]


def _beside(header: Path, named: str, notes: list[str]) -> Path:
    """The file that the header names, or, where the set was renamed, the one with the header's own name."""
    path = header.with_name(PureWindowsPath(named.replace("$b", header.stem)).name)
    if not path.is_file() and (renamed := header.with_suffix(path.suffix)).is_file():
        notes.append(f"There is no {path.name}, so {renamed.name} was read in its place.")
        return renamed
    return path


def _samples(path: Path, header: Sections, count: int) -> np.ndarray:
    common, binary, text = header["common infos"], header["binary infos"], header["ascii infos"]
    limits.check_values(path.stat().st_size / 2)
    if common.get("dataformat", "ASCII").upper() == "ASCII":
        lines = path.read_text("latin-1").replace(text.get("decimalsymbol", "."), ".").splitlines()
        rows = (line.split()[int(text.get("skipcolumns", 0)) :] for line in lines[int(text.get("skiplines", 0)) :])
        values = np.array([cell for row in rows for cell in row], np.float64)
    else:
        order = ">" if binary.get("usebigendianorder", "NO").upper() == "YES" else "<"
        values = np.fromfile(path, order + _TYPES[binary.get("binaryformat", "INT_16").upper()])
    stated = int(common.get("datapoints") or 0) or -(-len(values) // count)
    if len(values) != stated * count:
        raise EmgkitError(
            f"{path.name} holds {len(values) / count:.10g} samples a channel, not {stated}. Export or copy it again."
        )
    is_by_channel = common.get("dataorientation", "").upper() == "VECTORIZED"
    return values.reshape(count, -1).T if is_by_channel else values.reshape(-1, count)


def _events(markers: Sections, fs: float, notes: list[str]) -> list[Event]:
    events = []
    for entry in markers["marker infos"].values():
        kind, description, position, size, *_ = *_fields(entry), ""
        if kind == "New Segment" and int(position) <= 1:
            continue
        if kind == "New Segment":
            notes.append("It has several segments, which follow each other without their pauses: see the events.")
        duration_s = int(size) / fs if int(size or 1) > 1 else 0.0
        events.append(Event((int(position) - 1) / fs, " ".join(description.split()) or kind, duration_s))
    return events


FORMAT = FileFormat("BrainVision", (".vhdr",), recognises, read)
