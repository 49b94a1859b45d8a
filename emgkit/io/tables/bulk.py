"""A long file at pandas' speed: its ends settle the layout, and pandas alone reads the rows if all are clean.

Both functions raise ValueError for a file that needs a look at every line.
"""

import csv
import mmap
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.io import limits

END_LINES = 1000
LEAST_BYTES = 2**17


def ends_of(path: Path) -> bytes:
    """The first and the last lines."""
    import pandas as pd

    if not LEAST_BYTES < path.stat().st_size <= limits.MAX_TEXT_BYTES:
        raise ValueError("it is short")
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        head, tail = 0, len(content)
        for _ in range(END_LINES):
            head, tail = content.find(b"\n", head) + 1, content.rfind(b"\n", 0, tail)
            if not 0 < head < tail:
                raise ValueError("it has few lines")
        ends = content[:head] + content[tail + 1 :]
        # Older pandas takes a zero byte for the end of a number.
        if (ends if pd.__version__ >= "3.1.2" else content).find(b"\0") >= 0:
            raise ValueError("it is no plain text")
        return ends


def read_rows(path: Path, above: list[str], expected: np.ndarray, **dialect: Any) -> np.ndarray:
    """Every row below the lines `above`. `expected` holds the rows at the file's ends, read with care."""
    import pandas as pd

    frame = pd.read_csv(
        path, skiprows=len(above), dtype=np.float64, quoting=csv.QUOTE_NONE, compression=None, **dialect
    )
    rows = frame.to_numpy()
    rows.flags.writeable = True
    limits.check(len(rows), limits.MAX_LINES, "lines")
    first, last = END_LINES // 10, END_LINES // 2
    is_clean = np.array_equal(np.r_[rows[:first], rows[-last:]], np.r_[expected[:first], expected[-last:]], True)
    if is_clean and np.isnan(rows[:, -1]).any():
        # pandas pads a row that lacks cells, and keeps a row of bare separators.
        separators = path.read_bytes().count(dialect["sep"].encode()) - "".join(above).count(dialect["sep"])
        is_clean = separators == rows.size - len(rows) and not np.isnan(rows).all(axis=1).any()
    if not is_clean:
        raise ValueError("its rows differ")
    return rows
