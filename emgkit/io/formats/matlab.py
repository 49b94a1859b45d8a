"""MAT files, v4 to v7.3."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.io import limits, variables
from emgkit.io.adaptor import FileFormat, failing_as
from emgkit.io.names import natural_order
from emgkit.io.options import Options
from emgkit.recording import Recording


@dataclass(frozen=True)
class MatFormat:
    """An instrument's MAT export, known by its variables."""

    recognises: Callable[[dict[str, Any]], object]
    read: Callable[[dict[str, Any], Options], Recording]


def text_of(value: Any) -> str:
    """MATLAB's empty text arrives as an empty array."""
    return value.strip("\0 ") if isinstance(value, str) else ""


def recognises(path: Path, head: bytes) -> bool:
    return head[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def read(path: Path, options: Options) -> Recording:
    from scipy.io import matlab

    from emgkit.io.formats import MAT_FORMATS

    objects: list[object] = []
    with path.open("rb") as file, failing_as("Its MAT header or one of its variables is cut short or damaged"):
        is_hdf5 = matlab.matfile_version(file)[0] == 2
        content = _plain(_load_hdf5(path) if is_hdf5 else matlab.loadmat(file, simplify_cells=True), objects)
    readers = (known.read for known in MAT_FORMATS if known.recognises(content))
    recording = next(readers, variables.to_recording)(content, options)
    if not objects:
        return recording
    note = (
        f"Left out {len(objects)} MATLAB objects (table, timetable, string), which only MATLAB can open: "
        "save them with table2struct(t, 'ToScalar', true) or writetable."
    )
    return replace(recording, notes=(*recording.notes, note))


def _load_hdf5(path: Path) -> dict[str, Any]:
    import h5py
    from pymatreader import read_mat as load

    sizes: list[int] = []
    with path.open("rb") as raw, h5py.File(raw, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    limits.check_values(sum(sizes))
    return dict(_by_name(load(path, ignore_fields=["#subsystem#"])))


def _by_name(node: Any) -> Any:
    """pymatreader gives a struct's fields in an order that differs from one process to the next."""
    if isinstance(node, dict):
        return {key: _by_name(node[key]) for key in sorted(node, key=natural_order)}
    return [_by_name(child) for child in node] if isinstance(node, list) else node


def _plain(node: Any, objects: list[object]) -> Any:
    """Dicts, lists and arrays only. SciPy leaves the structs inside cell matrices as objects."""
    from scipy.io import matlab

    if isinstance(node, matlab.MatlabOpaque | matlab.MatlabFunction | matlab.MatlabObject):
        objects.append(node)
        return None
    if isinstance(node, matlab.mat_struct):
        node = {key: getattr(node, key) for key in node._fieldnames}
    if isinstance(node, dict):
        return {key.rstrip("\0"): _plain(child, objects) for key, child in node.items()}
    if isinstance(node, np.ndarray) and node.dtype == object:
        node = node.ravel(order="F").tolist()
    return [_plain(child, objects) for child in node] if isinstance(node, list) else node


FORMAT = FileFormat("MAT", (".mat",), recognises, read, isolated=True)
