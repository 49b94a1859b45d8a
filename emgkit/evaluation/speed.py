"""How a regression's error depends on how fast its target moves."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from emgkit.evaluation.view import View

EDGES = (0, 5, 10, 20, 40, 80, 160)


def error_by_speed(views: Mapping[str, View]) -> pd.DataFrame:
    """Each view's RMS error over all subjects, one row for each doubling of speed that occurs.

    The views must share their rows. Speed is the target's change a second since the segment's previous row.
    """
    rows = next(iter(views.values())).predictions
    change = rows.groupby("segment")[["target", "time_s"]].diff()
    names = [f"{low}-{high}" for low, high in pairwise(EDGES)] + [f"{EDGES[-1]}+"]
    speed = pd.cut((change["target"] / change["time_s"]).abs(), [*EDGES, np.inf], right=False, labels=names)
    squared = pd.DataFrame(
        {name: (view.predictions["predicted"] - rows["target"]) ** 2 for name, view in views.items()}
    )
    return squared.groupby(speed.rename("speed"), observed=True).mean() ** 0.5
