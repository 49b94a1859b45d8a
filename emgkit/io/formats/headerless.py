"""Bare binary samples, as Myo and microcontroller loggers write them. The user states the type and the columns."""

from pathlib import Path

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import FileFormat
from emgkit.io.options import Options, setting
from emgkit.io.tables.columns import Column, Table
from emgkit.io.tables.table import to_recording
from emgkit.recording import Recording

_SUFFIXES = (".dat", ".bin", ".raw", "")
_PLAIN = bytes(range(32, 127)) + b"\t\r\n"


def may_hold_bare_samples(path: Path) -> bool:
    """By its name, and because it is not lines of text. Samples can pass for the start of any format or encoding."""
    if path.suffix.casefold() not in _SUFFIXES:
        return False
    with path.open("rb") as file:
        head = file.read(2**16).replace(b"\0", b"")
    has_lines = b"\n" in head or b"\r" in head
    return not has_lines or len(head.translate(None, _PLAIN)) > 0.1 * len(head)


def read(path: Path, options: Options) -> Recording:
    """One row a sample. Little-endian, unless the type starts with `>`."""
    stated = str(options.dtype)
    try:
        dtype = np.dtype(stated.lstrip("<>")).newbyteorder(">" if stated.startswith(">") else "<")
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "iuf" or not stated[-1].isdigit():
        raise EmgkitError(f"'{stated}' is no type of sample. Give one such as int16 or float32: {setting('dtype')}.")
    if not options.columns:
        raise EmgkitError(f"Bare samples do not show their channels. Name each, in order: {setting('columns')}.")
    size, width = path.stat().st_size, len(options.columns)
    limits.check_values(size / dtype.itemsize)
    if rest := size % (width * dtype.itemsize):
        raise EmgkitError(
            f"Its {size} bytes are no whole number of rows of {width} {stated} values. Correct the type "
            f"({setting('dtype')}) or the columns; if both are right, cut off the last {rest}."
        )
    rows = np.frombuffer(path.read_bytes(), dtype).reshape(-1, width)
    return to_recording(Table([Column(values.astype(np.float64)) for values in rows.T], has_header=False), options)


FORMAT = FileFormat("bare samples", (), lambda path, head: False, read)
