"""OpenSim .sto and .mot tables."""

import re

from emgkit.io.adaptor import TextFormat
from emgkit.io.tables.table import to_recording
from emgkit.io.tables.text import Text
from emgkit.recording import Recording

# `inDegrees` covers rotations only, and files of forces carry it too. Only names tell which is which.
_ROTATION = re.compile(
    r"(angle|tilt|list|rotation|rot|flexion|flex|adduction|add|bending|extension|deviation|pro_sup)"
    r"(_[rl])?(/value)?$",
    re.IGNORECASE,
)


def _end_of_header(text: Text) -> list[int]:
    return text.find(r"^\W*endheader\W*$", within=min(200, len(text.rows) - 1))


def read(text: Text) -> Recording:
    end = _end_of_header(text)[0]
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


FORMAT = TextFormat((".sto", ".mot"), _end_of_header, read)
