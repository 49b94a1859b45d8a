"""Bare binary samples, as Myo and microcontroller loggers write them. The user states the type and the columns."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import FileFormat
from emgkit.io.options import Options, setting
from emgkit.io.tables.columns import Column, Table
from emgkit.io.tables.table import to_recording
from emgkit.recording import Recording

MIXED_UP = "Its channels look mixed up"
_SUFFIXES = (".dat", ".bin", ".raw", "")
_PLAIN = bytes(range(32, 127)) + b"\t\r\n"
_JUDGED_VALUES, _LONGEST_CYCLE, _FEWEST_CYCLES, _UNLIKE_SPREAD = 2**16, 16, 400, 1.5
# At the usual rates, mains hum is in the same phase again after this many rows.
_WHOLE_HUM_ROWS = 200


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
    recording = to_recording(Table([Column(values.astype(np.float64)) for values in rows.T], has_header=False), options)
    if not (cycle := _cycle_of(rows)):
        return recording
    note = (
        f"{MIXED_UP}: the size of their values changes in a cycle of {cycle} rows, so it may not "
        f"hold {width}. Name every one: {setting('columns')}."
    )
    return replace(recording, notes=(note, *recording.notes))


def _cycle_of(rows: np.ndarray) -> int | None:
    """Under a wrong count of columns, channels take turns in each."""
    count = _JUDGED_VALUES // rows.shape[1]
    middle = rows[max(len(rows) - count, 0) // 2 :][:count].astype(np.float64)
    # A few spikes must not count.
    middle = middle.clip(*np.quantile(middle, [0.01, 0.99], axis=0))
    for cycle in range(2, min(_LONGEST_CYCLE, len(middle) // _FEWEST_CYCLES) + 1):
        turns = middle[: len(middle) // cycle * cycle].reshape(-1, cycle, rows.shape[1])
        lag = np.lcm(cycle, _WHOLE_HUM_ROWS) // cycle
        spread = np.abs(turns[lag:] - turns[:-lag]).mean(axis=0)
        if np.mean(spread.max(axis=0) > _UNLIKE_SPREAD * spread.min(axis=0)) > 0.5:
            return cycle
    return None


FORMAT = FileFormat("bare samples", (), lambda path, head: False, read)
