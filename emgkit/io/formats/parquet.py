"""Parquet, through pyarrow."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.io import limits, names
from emgkit.io.adaptor import FileFormat, failing_as
from emgkit.io.options import SECONDS_PER, Options
from emgkit.io.tables.columns import Column, Table
from emgkit.io.tables.table import to_recording
from emgkit.recording import Recording


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"PAR1") and head[4:5] not in b",;\t"


def read(path: Path, options: Options) -> Recording:
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        with failing_as("Its footer, which describes the columns, is damaged or was cut off"):
            stored = pq.ParquetFile(file, page_checksum_verification=True)
        limits.check_values(stored.metadata.num_rows * stored.metadata.num_columns)
        with failing_as("A page of one of its column chunks is damaged"):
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
    recording = to_recording(Table(columns, rates.pop() if len(rates) == 1 else None), options)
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


FORMAT = FileFormat("Parquet", (".parquet",), recognises, read, isolated=True)
