"""MegaWin's MAT export (Mega Electronics, Bittium): blocks of samples, with the muscles and units one level up."""

from typing import Any

import numpy as np

from emgkit.io.adaptor import channel, merge
from emgkit.io.formats.matlab import MatFormat
from emgkit.io.options import Options
from emgkit.recording import Recording


def read(content: dict[str, Any], options: Options) -> Recording:
    muscles = np.atleast_1d(content["sources"])
    sides, units = ([*np.atleast_1d(content.get(key, [])), *[""] * len(muscles)] for key in ("sideinfo", "units"))
    blocks = {key: block for key, block in content.items() if key.startswith("datablock")}
    streams = []
    for key, block in blocks.items():
        prefix = f"{key}." * (len(blocks) > 1)
        columns = np.reshape(block["data"], (-1, len(muscles))).T
        for values, muscle, side, unit in zip(columns, muscles, sides, units, strict=False):
            name = prefix + muscle.strip() + f" ({side.strip()})" * (side.strip().upper() in ("L", "R"))
            streams.append(channel(values, name, unit, content["sampfreq"], block.get("firstsampletime", 0)))
    return Recording(merge(streams))


MAT = MatFormat(lambda content: {"datablock1", "sources", "sampfreq"} <= content.keys(), read)
