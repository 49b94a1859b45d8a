"""BIOPAC AcqKnowledge text: the interval, two lines a channel, a row of names and a row of counts."""

import re

from emgkit.errors import EmgkitError
from emgkit.io import cells, layout, names
from emgkit.io.delimited import Text
from emgkit.io.options import SECONDS_PER
from emgkit.io.table import Table, to_recording
from emgkit.recording import Recording

_INTERVAL = re.compile(r"^([\d.,]+) (\w+)/sample")
_NUMBERED = re.compile(r"\bCH\d+[\s,;]*$")


def read(text: Text) -> Recording | None:
    at = text.find(_INTERVAL, within=3)
    if at is None:
        return None
    # A channel without a unit leaves an empty line, so the header is counted in lines, not rows.
    first = text.lines.index(text.rows[at]) + 2
    stated = re.match(r"(\d+) channels?", "".join(text.lines[first - 1 : first]))
    ((value, unit),) = _INTERVAL.findall(text.rows[at])
    interval_s = (cells.any_number(value) or 0) * SECONDS_PER.get(names.time_unit_of(unit) or "", 0)
    end = first + 2 * int(stated[1]) if stated else 0
    if not stated or interval_s <= 0 or not _NUMBERED.search("".join(text.lines[end : end + 1])):
        raise EmgkitError("Its AcqKnowledge header is incomplete. Export it again, or read the .acq file.")
    described = [line.strip(" \t,;") for line in text.lines[first:end]]
    headings = list(zip(described[::2], described[1::2], strict=True))
    separator = layout.separator_in(text.lines[end])
    has_time = not text.lines[end].startswith("CH")
    body = [line for line in text.lines[end + 2 :] if line.strip()]
    columns = text.columns(body, separator, [("time", "")] * has_time + headings)
    return to_recording(Table(columns[has_time:], float(f"{1 / interval_s:.9g}")), text.options)
