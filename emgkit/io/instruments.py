"""Text exports: each instrument's header, and plain tables."""

import re
from dataclasses import replace
from pathlib import Path

from emgkit.io import arrays, layout, table
from emgkit.io.delimited import Text
from emgkit.io.options import Options
from emgkit.io.text import decode_file
from emgkit.recording import Recording


def read_text(path: Path, options: Options) -> Recording:
    content, notes = decode_file(path, options.encoding)
    if path.suffix.casefold() == ".json":
        return arrays.read_json(content, options)
    text = Text(content.split("\n"), options, notes)
    found = None
    described = [m for row in text.rows[:40] if (m := re.match(r"Channel \d+: '(.*)',.*units: ([^,]*)", row))]
    if described:
        start = next(i for i, row in enumerate(text.rows) if not re.match("File|Chan|Digi", row))
        headings = [(m[1], m[2]) for m in described] + [("Digitals", "")] * text.rows[start - 1].startswith(
            "Dig"
        )
        rate = re.search(r"to (\d+) samples per second", "\n".join(text.rows[:start]))
        found = table.Table(text.columns(text.rows[start:], "\t", headings), float(rate[1]) if rate else None)
    recording = table.to_recording(found or text.table(), options)
    return replace(recording, notes=(*text.notes, *recording.notes))
