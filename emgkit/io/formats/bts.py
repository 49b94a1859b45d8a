"""BTS' ASCII tracks (.emt): lines of keys and values, of which one gives every track's unit, then a table."""

from emgkit.io import names
from emgkit.io.adaptor import TextFormat
from emgkit.io.tables import cells
from emgkit.io.tables.table import to_recording
from emgkit.io.tables.text import Text
from emgkit.recording import Recording


def read(text: Text) -> Recording:
    pairs = (row.partition(":") for row in text.rows[:12])
    stated = {" ".join(names.words(key)): cells.clean(value.strip('\t ,;|"')) for key, _, value in pairs}
    heading = text.find(r"^\W*Frame\W+Time\b", within=20)
    table = text.table(text.rows[heading[0] :] if heading else None)
    table.fs = cells.any_number(stated.get("frequency", "").casefold().removesuffix("hz")) or None
    for column in table.columns:
        if names.is_time(column.name):
            column.unit = column.unit or "s"
        elif column.name.casefold() != "frame":
            column.unit = column.unit or stated.get("measure unit", "")
    text.note_count(stated.get("frames", ""), len(table.columns[0].values))
    return to_recording(table, text.options)


FORMAT = TextFormat((".emt",), lambda text: text.find(r"^\W*BTS ASCII format", within=3), read)
