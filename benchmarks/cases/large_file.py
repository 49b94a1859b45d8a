"""Features of a recording that is never held in memory. Needs 2 GB in the temporary folder."""

from pathlib import Path

import numpy as np

from cases import Arrays, Work
from cases._windows import FS, STEP, WINDOW

SHAPE = (3600 * FS, 64)
WORK = f"MAV, ZC, SSC, WL; 64 channels x 1 h x 2 kHz of noise in a 1.8 GB file; window {WINDOW}, step {STEP}"
PEAK_LIMIT_MB = 1000
CHECKED_ROWS = np.linspace(0, (SHAPE[0] - WINDOW) // STEP, 200).astype(int)


def inputs(scratch: Path) -> Arrays:
    rng = np.random.default_rng(0)
    path = scratch / "emg.f32"
    with path.open("wb") as file:
        for _ in range(SHAPE[0] // FS):
            (rng.random((FS, SHAPE[1]), dtype=np.float32) - 0.5).tofile(file)
    return {"path": str(path)}


def ours(data: Arrays) -> Work:
    from emgkit.features import extract

    def work() -> Arrays:
        table = extract(_mapped(data), FS, "hudgins", WINDOW / FS, STEP / FS)
        return {"rows": table.to_numpy()[CHECKED_ROWS]}

    return work


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    from emgkit.features import extract

    emg = _mapped(data)
    for row, values in zip(CHECKED_ROWS, ours["rows"], strict=True):
        alone = extract(np.array(emg[row * STEP : row * STEP + WINDOW]), FS, "hudgins", WINDOW / FS, STEP / FS)
        assert np.array_equal(values, alone.iloc[0]), f"Row {row} differs from its window taken alone."
    return {"rows_identical_to_their_window_alone": len(CHECKED_ROWS)}


def _mapped(data: Arrays) -> np.memmap:
    return np.memmap(str(data["path"]), np.float32, "r", shape=SHAPE)
