"""MAT files, v4 to v7.3."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import matlab

from emgkit.errors import EmgkitError
from emgkit.io import limits, tree
from emgkit.io.options import Options
from emgkit.recording import Event, Recording, Stream


def read_mat(path: Path, options: Options) -> Recording:
    with path.open("rb") as file:
        is_hdf5 = matlab.matfile_version(file)[0] == 2
        variables = _load_hdf5(path) if is_hdf5 else matlab.loadmat(file, simplify_cells=True)
    if {"data", "datastart", "dataend", "titles", "samplerate"} <= variables.keys():
        return _labchart(variables)
    if np.size(variables.get("isi", ())) == 1 and str(variables.get("isi_units")) == "ms":
        # AcqKnowledge gives the interval between samples.
        variables["fs"] = 1000 / float(variables.pop("isi"))
    objects: list[str] = []
    recording = tree.to_recording(_plain(variables, "", objects), options)
    if not objects:
        return recording
    note = (
        f"Left out {len(objects)} MATLAB objects (table, timetable, string), which only MATLAB can open: "
        "save them with table2struct(t, 'ToScalar', true) or writetable."
    )
    return Recording(recording.streams, recording.events, notes=(*recording.notes, note))


def _load_hdf5(path: Path) -> dict[str, Any]:
    import h5py
    from pymatreader import read_mat as load

    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    limits.check(sum(sizes), limits.MAX_VALUES, "values")
    return load(path, ignore_fields=["#subsystem#"])


def _plain(node: Any, name: str, objects: list[str]) -> Any:
    """Dicts, lists and arrays only. SciPy leaves the structs inside cell matrices as objects."""
    if isinstance(node, matlab.MatlabOpaque | matlab.MatlabFunction | matlab.MatlabObject):
        objects.append(name)
        return None
    if isinstance(node, matlab.mat_struct):
        node = {key: getattr(node, key) for key in node._fieldnames}
    if isinstance(node, dict):
        return {key: _plain(child, key, objects) for key, child in node.items()}
    if isinstance(node, np.ndarray) and node.dtype == object:
        node = node.ravel(order="F").tolist()
    return [_plain(child, name, objects) for child in node] if isinstance(node, list) else node


def _labchart(variables: dict[str, Any]) -> Recording:
    """LabChart puts every channel of every block in one vector, with tables of where each lies."""
    titles = np.atleast_1d(variables["titles"])
    starts, ends, rates, unit_numbers, scales, offsets = (
        np.reshape(variables.get(key, np.full(np.shape(variables["datastart"]), default)), (len(titles), -1))
        for key, default in (
            *(("datastart", 0), ("dataend", 0), ("samplerate", 0)),
            *(("unittextmap", 0), ("scaleunits", 1), ("scaleoffset", 0)),
        )
    )
    units, data = ["", *np.atleast_1d(variables.get("unittext", []))], np.ravel(variables["data"])
    if ends.max() > len(data):
        raise EmgkitError("Its channels reach beyond its data, so it is cut short. Export it again.")
    streams, block_starts_s = [], [0.0]
    for block in range(starts.shape[1]):
        prefix, end_s = f"block{block + 1}." * (starts.shape[1] > 1), block_starts_s[-1]
        for at in ((channel, block) for channel in np.flatnonzero(starts[:, block] > 0)):
            values = (data[int(starts[at]) - 1 : int(ends[at]), None].astype(float) + offsets[at]) * scales[at]
            name, unit = prefix + titles[at[0]].strip(), units[max(int(unit_numbers[at]), 0)].strip()
            streams.append(Stream(values, (name,), (unit,), float(rates[at]), start_s=block_starts_s[-1]))
            end_s = max(end_s, block_starts_s[-1] + len(values) / float(rates[at]))
        block_starts_s.append(end_s)
    texts, ticks = np.atleast_1d(variables.get("comtext", [])), np.ravel(variables.get("tickrate", []))
    events = [
        Event(block_starts_s[block - 1] + float(tick / ticks[block - 1]), texts[text - 1].strip())
        for _, block, tick, _, text in np.reshape(variables.get("com", []), (-1, 5)).astype(int)
    ]
    return Recording(tuple(streams), tuple(events))
