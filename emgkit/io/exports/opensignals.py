"""OpenSignals (PLUX, BITalino): a JSON header for each device, whose columns stand side by side."""

import json
import re
from typing import Any

from emgkit.errors import EmgkitError
from emgkit.io import layout
from emgkit.io.delimited import Text
from emgkit.io.table import Table, to_recording
from emgkit.recording import Recording

_DIGITAL = ("DI", "DO", "I1", "I2", "I3", "I4", "O1", "O2")


def read(text: Text) -> Recording | None:
    at = text.find(re.compile(r'^\W*# *\{.*"sampling rate"', re.IGNORECASE), within=5)
    if at is None:
        return None
    line = text.rows[at]
    line = line.replace('""', '"') if line.startswith('"') else line
    try:
        headings, roles, rates = _header(json.loads(line[line.index("{") : line.rindex("}") + 1]))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise EmgkitError(f"{text.where(line)} is a damaged OpenSignals header. Export it again.") from None
    if len(rates) > 1:
        raise EmgkitError("Its devices have different rates but share their rows. Export one device a file.")
    end = text.find(re.compile("EndOfHeader", re.IGNORECASE), within=20) or at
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
