"""Noraxon MR: a row of keys and a row of values, then a table of one signal or of the whole record."""

from emgkit.io import names
from emgkit.io.adaptor import TextFormat
from emgkit.io.tables import cells, layout
from emgkit.io.tables.table import to_recording
from emgkit.io.tables.text import Text
from emgkit.recording import Recording

_KEYS = r"\bbegin.?time\b.*\bfrequency\b|\bfrequency\b.*\bbegin.?time\b"


def read(text: Text) -> Recording:
    at = text.find(_KEYS, within=5)[0]
    separator = layout.separator_in(text.rows[at])
    keys, values = (layout.split(row, separator) for row in text.rows[at : at + 2])
    stated = dict(zip(("_".join(names.words(key)) for key in keys), values, strict=False))
    table = text.table(text.rows[at + 2 :], separator)
    table.fs = cells.any_number(stated.get("frequency", "")) or None
    for column in table.columns:
        if names.is_time(column.name):
            column.unit = column.unit or stated.get("time_units", "s")
            continue
        column.unit = column.unit or stated.get("units", "")
        if name := stated.get("name") if "units" in stated else "":
            column.name = name if column.name.casefold() == "value" else f"{name}.{column.name}"
    table.columns = [
        c for c in table.columns if not (c.is_empty and c.name.casefold() in ("activity", "marker", "markers"))
    ]
    text.note_count(stated.get("count", ""), len(table.columns[0].values))
    return to_recording(table, text.options)


FORMAT = TextFormat((), lambda text: text.find(_KEYS, within=min(5, max(len(text.rows) - 2, 0))), read)
