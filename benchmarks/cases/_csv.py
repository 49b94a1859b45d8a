"""What the reading cases share: a clean CSV file, and the two ways to read it."""

from pathlib import Path

import numpy as np

from cases import Arrays, Work
from cases._windows import FS

SIZE = "a clean 104 MB CSV of time and 8 channels x 10 min x 2 kHz of noise"
# Comparing every row would make the outputs part of the memory that is measured.
CHECKED_ROWS = slice(None, None, 997)


def written(scratch: Path, separator: str = ",", decimal: str = ".") -> Arrays:
    import pandas as pd

    table = pd.DataFrame(np.random.default_rng(0).normal(size=(600 * FS, 8))).add_prefix("emg")
    table.insert(0, "time", np.arange(len(table)) / FS)
    table.to_csv(scratch / "emg.csv", sep=separator, decimal=decimal, float_format="%.6f", index=False)
    return {"path": str(scratch / "emg.csv"), "separator": separator, "decimal": decimal}


def with_emgkit(data: Arrays) -> Work:
    import pandas  # noqa: F401 (emgkit loads it on first use, and neither side's imports are timed)

    from emgkit.io import read

    def work() -> Arrays:
        (stream,) = read(str(data["path"])).streams
        return {"rows": np.c_[stream.time_s[CHECKED_ROWS], stream.data[CHECKED_ROWS]], "count": len(stream.data)}

    return work


def with_pandas(data: Arrays) -> Work:
    import pandas as pd

    def work() -> Arrays:
        table = pd.read_csv(str(data["path"]), sep=str(data["separator"]), decimal=str(data["decimal"]))
        return {"rows": table.iloc[CHECKED_ROWS].to_numpy(copy=True), "count": len(table)}

    return work


def same_rows(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    assert ours["count"] == peer["count"], f"{ours['count']} rows were read, not {peer['count']}."
    assert np.array_equal(ours["rows"], peer["rows"]), "The values differ."
    return {"rows": int(ours["count"]), "rows_compared_and_identical": len(ours["rows"])}
