"""One function that reads a recording in any supported format."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from emgkit.errors import EmgkitError
from emgkit.io.options import Options

if TYPE_CHECKING:
    from emgkit.recording import Recording

__all__ = ["read"]


def read(
    path: str | PathLike[str],
    *,
    fs: float | None = None,
    columns: Sequence[str] | None = None,
    time: str | None = None,
    time_unit: str | None = None,
    utc_offset_h: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    dtype: str | None = None,
    require_rate: bool = True,
) -> Recording:
    """Read a recording. The format is told from the file's content and name.

    `fs` is the rate in Hz of streams with no rate or uneven stamps; contradicting an exact one is an error.
    `columns` names the columns of a file without a header, in order; a binary one needs `dtype` too, such as int8.
    `time` names the time column or variable, or is "none"; `time_unit` is s, ms, us or ns.
    `utc_offset_h` is the zone of dated clock text that states none (otherwise UTC).
    `encoding`, `decimal` ("." or ",") and `sheet` (a name, or a number from 1) settle what is left open.
    With `require_rate=False`, a stream without a rate has `fs=None` instead of being refused.
    """
    from emgkit.io.dispatch import read_file

    try:
        options = Options(fs, columns, time, time_unit, utc_offset_h, encoding, decimal, sheet, dtype, require_rate)
        return read_file(Path(path), options)
    except EmgkitError as error:
        raise EmgkitError(f"{path}: {error}") from error.__cause__
