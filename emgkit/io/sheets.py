"""Tables with typed cells: xlsx workbooks and Parquet."""

import json
from contextlib import closing
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.io import limits, names, table
from emgkit.io.columns import Column
from emgkit.io.options import SECONDS_PER, Options, setting
from emgkit.recording import Recording, name_key


def read_xlsx(path: Path, options: Options) -> Recording:
    """A sheet is read as the text it would be saved as, so instruments' headers are understood in it too."""
    from openpyxl import load_workbook

    from emgkit.io.instruments import read_lines

    with path.open("rb") as file, closing(load_workbook(file, read_only=True, data_only=True)) as book:
        sheet = _choose_sheet(book.worksheets, options.sheet)
        notes = [f"Read the sheet '{sheet.title}'."] if len(book.worksheets) > 1 else []
        lines, count = [], 0
        for row in _rows(sheet):
            count += len(row) + 1
            limits.check(count, limits.MAX_SHEET_CELLS, "cells")
            lines.append("\t".join(map(_cell_text, row)))
    # Rows are stored without their empty last cells, which in text would mean a row cut short.
    width = max((line.count("\t") for line in lines), default=0)
    limits.check(width * len(lines), limits.MAX_SHEET_CELLS, "cells")
    lines = [line + "\t" * (width - line.count("\t")) for line in lines]
    return read_lines([*lines, ""], options, notes)


def _rows(sheet: Any, count: int | None = None) -> Any:
    # Some programs store a wrong size.
    sheet.reset_dimensions()
    return sheet.iter_rows(max_row=count, values_only=True)


def _choose_sheet(sheets: list[Any], wanted: str | int | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for keys in ([name_key(title) for title in titles], [str(i + 1) for i in range(len(titles))]):
            if name_key(str(wanted)) in keys:
                return sheets[keys.index(name_key(str(wanted)))]
        raise EmgkitError(f"It has no sheet '{wanted}' ({setting('sheet')}). {did_you_mean(str(wanted), titles)}")
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(sheets) == 1:
        return sheets[0]
    filled = [
        sum(any(_cell_text(cell)[-1:].isdigit() for cell in row) for row in _rows(sheet, 500)) for sheet in sheets
    ]
    candidates = [sheet for sheet, rows in zip(sheets, filled, strict=True) if rows >= max(filled) / 5]
    if len(candidates) > 1 and max(filled):
        listed = ", ".join(f"'{sheet.title}'" for sheet in candidates)
        raise EmgkitError(f"Several sheets hold numbers: {listed}. Choose one: {setting('sheet')}.")
    return candidates[0]


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime | time):
        return value.isoformat()
    text = " ".join(str(value).split())
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text


def read_parquet(path: Path, options: Options) -> Recording:
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        stored = pq.ParquetFile(file, page_checksum_verification=True)
        limits.check(stored.metadata.num_rows * stored.metadata.num_columns, limits.MAX_VALUES, "values")
        content = stored.read(use_threads=False)
    columns, notes = [], []
    for heading, values in zip(content.column_names, content.columns, strict=True):
        column = _arrow_column(values, options)
        if column is None:
            notes.append(f"Left out '{heading}', which holds {values.type}.")
            continue
        name, unit = names.split_unit(heading) if not heading.startswith("__index_level_") else ("", "")
        columns.append(replace(column, name=name, unit=column.unit or unit))
    # pandas keeps a frame's index, usually its clock, after the other columns.
    columns.sort(key=lambda column: bool(column.name))
    metadata = {key.decode(): value.decode() for key, value in (content.schema.metadata or {}).items()}
    metadata |= json.loads(metadata.get("PANDAS_ATTRS", "{}"))
    rates = {float(value) for key, value in metadata.items() if names.rate_subject(key) == ""}
    recording = table.to_recording(table.Table(columns, rates.pop() if len(rates) == 1 else None), options)
    return replace(recording, notes=(*notes, *recording.notes))


def _arrow_column(values: Any, options: Options) -> Column | None:
    import pyarrow as pa

    kind, types = values.type, pa.types
    if types.is_dictionary(kind):
        return _arrow_column(values.cast(kind.value_type), options)
    if types.is_timestamp(kind) or types.is_duration(kind) or types.is_time64(kind):
        ticks = values.cast(pa.int64()).cast(pa.float64(), safe=False).to_numpy()
        is_local = types.is_timestamp(kind) and kind.tz is None
        seconds = ticks / round(1 / SECONDS_PER[kind.unit]) - 3600 * (options.utc_offset_h or 0) * is_local
        return Column(seconds, unit="s")
    if types.is_string(kind) or types.is_large_string(kind):
        return Column(np.array([text or "" for text in values.to_pylist()], object))
    if types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind) or types.is_decimal(kind):
        return Column(values.cast(pa.float64(), safe=False).to_numpy())
    return None
