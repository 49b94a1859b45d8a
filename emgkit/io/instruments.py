"""Text files: offer the rows to each instrument's reader, and read the rest as a plain table."""

import re
from dataclasses import replace
from pathlib import Path

from emgkit.io import arrays, limits
from emgkit.io.delimited import Text
from emgkit.io.exports import acqknowledge, biometrics, delsys, labchart, noraxon, openbci, opensignals, opensim, vicon
from emgkit.io.options import Options
from emgkit.io.table import to_recording
from emgkit.io.text import decode_file
from emgkit.recording import Recording

# Each returns None for a file that is not its own.
_READERS = (
    opensignals.read,
    labchart.read,
    vicon.read,
    delsys.read_discover,
    delsys.read_emgworks,
    noraxon.read,
    opensim.read,
    biometrics.read,
    acqknowledge.read,
)


def read_text(path: Path, options: Options) -> Recording:
    content, notes = decode_file(path, options.encoding)
    if path.suffix.casefold() == ".json" or re.match(r'\s*(\{\s*"|\[\s*[\[{])', content):
        return arrays.read_json(content, options)
    limits.check(content.count("\n"), limits.MAX_LINES, "lines")
    lines = content.split("\n")
    del content
    return read_lines(lines, options, notes)


def read_lines(lines: list[str], options: Options, notes: list[str]) -> Recording:
    text = Text(lines, options, notes)
    recording = next(filter(None, (read(text) for read in _READERS)), None)
    if recording is None:
        table = text.table()
        recording = openbci.read(table, options) or to_recording(table, options)
    return replace(recording, notes=(*text.notes, *recording.notes))
