"""OpenSim .sto and .mot tables."""

import re

from emgkit.io.delimited import Text
from emgkit.io.table import to_recording
from emgkit.recording import Recording

# `inDegrees` covers rotations only, and files of forces carry it too. Only names tell which is which.
_ROTATION = re.compile(
    r"(angle|tilt|list|rotation|rot|flexion|flex|adduction|add|bending|extension|deviation|pro_sup)"
    r"(_[rl])?(/value)?$",
    re.IGNORECASE,
)


def read(text: Text) -> Recording | None:
    end = text.find(re.compile(r"^\W*endheader\W*$", re.IGNORECASE), within=200)
    if end is None or end + 1 == len(text.rows):
        return None
    stated = dict(re.findall(r"(\w+) *[= ] *(\w+)", "\n".join(text.rows[:end]).casefold()))
    table = text.table(text.rows[end + 1 :])
    angle_unit = {"yes": "deg", "no": "rad"}.get(stated.get("indegrees", ""), "")
    for column in table.columns:
        if column.name.casefold() == "time":
            column.unit = column.unit or "s"
        elif _ROTATION.search(column.name):
            column.unit = column.unit or angle_unit
    text.note_count(stated.get("nrows", stated.get("datarows", "")), len(table.columns[0].values))
    return to_recording(table, text.options)
