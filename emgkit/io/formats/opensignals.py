"""OpenSignals (PLUX, BITalino): text with a JSON header, or HDF5. Either may hold several devices."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import FileFormat, TextFormat, channel, merge
from emgkit.io.options import Options
from emgkit.io.tables import layout
from emgkit.io.tables.columns import Table
from emgkit.io.tables.table import to_recording
from emgkit.io.tables.text import Text
from emgkit.recording import Recording

_HEADER = r'^\W*# *\{.*"sampling rate"'
_DIGITAL = ("DI", "DO", "I1", "I2", "I3", "I4", "O1", "O2")


def read_text(text: Text) -> Recording:
    at = text.find(_HEADER, within=5)[0]
    line = text.rows[at]
    line = line.replace('""', '"') if line.startswith('"') else line
    try:
        headings, roles, rates = _header(json.loads(line[line.index("{") : line.rindex("}") + 1]))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise EmgkitError(f"{text.where(line)} is an incomplete OpenSignals header. Export it again.") from None
    if len(rates) > 1:
        raise EmgkitError("Its devices have different rates but share their rows. Export one device a file.")
    end = max(text.find("EndOfHeader", within=20), default=at)
    body = text.rows[end + 1 :]
    columns = text.columns(body, layout.find_separator(body or [line], text.options), headings)
    if len(columns) != len(headings):
        raise EmgkitError(f"Its header lists {len(headings)} columns, but it has {len(columns)}. Export it again.")
    # A digital line that never changes is unused; one that does is a trigger or a foot switch.
    used = [
        column
        for column, role in zip(columns, roles, strict=True)
        if role != "nSeq" and (role not in _DIGITAL or len(set(column.values[column.given])) > 1)
    ]
    return to_recording(Table(used, rates.pop()), text.options)


def _header(devices: dict[str, Any]) -> tuple[list[tuple[str, str]], list[str], set[float]]:
    """Each column's heading and its role on the device, and the devices' rates."""
    headings, roles = [], []
    for address, device in sorted(devices.items(), key=lambda item: item[1].get("position", 0)):
        stated, labels = device["column"], device.get("label", [])
        roles += stated
        # The analog columns come last, and the user may have relabelled them.
        labelled = stated[: len(stated) - len(labels)] + labels
        prefix = f"{device.get('device name', address)}." if len(devices) > 1 else ""
        headings += [(prefix + label, "") for label in labelled]
    return headings, roles, {float(device["sampling rate"]) for device in devices.values()}


def read_hdf5(path: Path, options: Options) -> Recording:
    """One group a device, with its samples under `raw` and its digital lines under `digital`."""
    import h5py

    streams = []
    with path.open("rb") as raw, h5py.File(raw, "r") as file:
        groups = [item for item in file.values() if isinstance(item, h5py.Group)]
        devices = [group for group in groups if "sampling rate" in group.attrs and "raw" in group]
        if not devices:
            raise EmgkitError("It is plain HDF5, which has no fixed layout. Save the signals as MAT, NPZ or CSV.")
        for device in devices:
            prefix = f"{_attribute(device, 'device name') or device.name[1:]}." * (len(devices) > 1)
            lines = {**device["raw"], **device.get("digital", {})}
            # HDF5 lists channel_10 before channel_2.
            for key in sorted(lines.keys() - {"nSeq"}, key=lambda key: (key[0], len(key), key)):
                limits.check_values(lines[key].size * len(lines))
                values = lines[key][()]
                if key in device["raw"] or np.any(values != values[:1]):
                    name = prefix + (_attribute(lines[key], "label") or key)
                    streams.append(channel(values, name, "", np.ravel(device.attrs["sampling rate"])[0]))
    return Recording(merge(streams))


def _attribute(item: Any, key: str) -> str:
    value = item.attrs.get(key, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


TEXT = TextFormat((), lambda text: text.find(_HEADER, within=5), read_text)
HDF5 = FileFormat("HDF5", (".h5",), lambda path, head: head.startswith(b"\x89HDF"), read_hdf5, isolated=True)
