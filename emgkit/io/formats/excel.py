"""Excel workbooks. A sheet is read as the text it would be saved as, so instruments' headers are understood in it."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime, time
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.io import limits, worker
from emgkit.io.adaptor import FileFormat
from emgkit.io.options import Options, setting
from emgkit.io.tables.text import Text
from emgkit.recording import name_key

MAX_CELLS = 50_000_000
#: A sheet with fewer rows of numbers holds notes or a summary.
LEAST_ROWS = 50
#: A sheet's title, whether it is visible, and what yields its rows.
Sheet = tuple[str, bool, Callable[[], Iterable[Sequence[Any]]]]


def _is_xlsx(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.startswith("xl/") for name in archive.namelist()) and path.suffix.casefold() != ".xlsb"
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return path.suffix.casefold() in XLSX.suffixes


def read_xlsx(path: Path, options: Options) -> Text:
    with _xlsx_sheets(path) as sheets:
        return _as_text(sheets, options)


def read_xls(path: Path, options: Options) -> Text:
    return _as_text(_xls_sheets(path), options)


def sheets_with_samples(path: Path) -> dict[str, bool]:
    """Each sheet's title, and whether it is visible and long enough for a recording. Empty if it is no workbook."""
    try:
        with path.open("rb") as file:
            head = file.read(8)
        if XLS.recognises(path, head):
            return dict(worker.call(_xls_with_samples, (path.absolute(),), *limits.for_worker(path.stat().st_size)))
        if not XLSX.recognises(path, head):
            return {}
        with warnings.catch_warnings(action="ignore"), _xlsx_sheets(path) as sheets:
            return _with_samples(sheets)
    except Exception as error:  # Each kind of workbook has errors of its own.
        raise EmgkitError(f"{path}: Its sheets cannot be listed ({error}). Save it again as .xlsx.") from None


def _xls_with_samples(path: Path) -> dict[str, bool]:
    return _with_samples(_xls_sheets(path))


def _with_samples(sheets: list[Sheet]) -> dict[str, bool]:
    return {title: is_visible and _rows_of_numbers(rows()) >= LEAST_ROWS for title, is_visible, rows in sheets}


def _rows_of_numbers(rows: Iterable[Sequence[Any]]) -> int:
    return sum(any(_cell_text(cell)[-1:].isdigit() for cell in row) for row in islice(rows, 500))


@contextmanager
def _xlsx_sheets(path: Path) -> Iterator[list[Sheet]]:
    from openpyxl import load_workbook

    def rows(sheet: Any) -> Any:
        # Some programs store a wrong size.
        sheet.reset_dimensions()
        return sheet.iter_rows(values_only=True)

    with zipfile.ZipFile(path) as archive:
        limits.check(sum(part.file_size for part in archive.infolist()), limits.MAX_FILE_BYTES, "bytes when unpacked")
    with path.open("rb") as file, closing(load_workbook(file, read_only=True, data_only=True)) as book:
        yield [(s.title, s.sheet_state == "visible", partial(rows, s)) for s in book.worksheets]


def _xls_sheets(path: Path) -> list[Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Iterator[list[Any]]:
        return ([value(cell) for cell in row] for row in sheet.get_rows())

    try:
        book = xlrd.open_workbook(file_contents=path.read_bytes(), logfile=io.StringIO(), ragged_rows=True)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as error:
        raise EmgkitError(
            f"It is no plain .xls workbook ({error}). Save it as .xlsx or CSV, without a password."
        ) from None
    return [(s.name, not s.visibility, partial(rows, s)) for s in book.sheets()]


def _as_text(sheets: list[Sheet], options: Options) -> Text:
    title, _, rows = _choose(sheets, options.sheet)
    lines, count = [], 0
    for row in rows():
        # Cells that are only formatted may reach to the sheet's far corner.
        lines.append("\t".join(map(_cell_text, row)).rstrip("\t"))
        count += lines[-1].count("\t")
        limits.check(count, MAX_CELLS, "cells")
    # Rows are stored without their empty last cells, which in text would mean a row cut short.
    width = max((line.count("\t") for line in lines), default=0)
    limits.check(width * sum(map(bool, lines)), MAX_CELLS, "cells")
    lines = [line and line + "\t" * (width - line.count("\t")) for line in lines]
    return Text([*lines, ""], options, [f"Read the sheet '{title}'."] * (len(sheets) > 1))


def _choose(sheets: list[Sheet], wanted: str | int | None) -> Sheet:
    titles = [title for title, _, _ in sheets]
    if wanted in titles:
        return sheets[titles.index(str(wanted))]
    if wanted is not None:
        for keys in ([name_key(title) for title in titles], [str(i + 1) for i in range(len(titles))]):
            if name_key(str(wanted)) in keys:
                return sheets[keys.index(name_key(str(wanted)))]
        raise EmgkitError(f"It has no sheet '{wanted}' ({setting('sheet')}). {did_you_mean(str(wanted), titles)}")
    sheets = [sheet for sheet in sheets if sheet[1]] or sheets
    if len(sheets) == 1:
        return sheets[0]
    filled = [_rows_of_numbers(rows()) for *_, rows in sheets]
    candidates = [sheet for sheet, count in zip(sheets, filled, strict=True) if count >= max(filled) / 5]
    if len(candidates) > 1 and max(filled):
        listed = ", ".join(f"'{title}'" for title, _, _ in candidates)
        raise EmgkitError(f"Several sheets hold numbers: {listed}. Choose one: {setting('sheet')}.")
    return candidates[0]


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime | time):
        return value.isoformat()
    text = " ".join(str(value).split())
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text


XLSX: FileFormat = FileFormat("xlsx", (".xlsx", ".xlsm"), _is_xlsx, read_xlsx)
XLS = FileFormat("xls", (".xls",), lambda path, head: head[:4] == b"\xd0\xcf\x11\xe0", read_xls, isolated=True)
