"""The tables that hold a scored run's views."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from emgkit.workspace.run.outputs import save_table

if TYPE_CHECKING:
    from emgkit.evaluation import View

BOOKKEEPING = ["segment", "sample", "named_trial", "lead", "still"]
PLOTTED_ROWS = 1500


def save(views: Mapping[str, View], folder: Path) -> pd.DataFrame | None:
    """Gives some of held_out's predictions for `dvc plots`, where they are of a single target."""
    if "held_out" not in views:
        return None
    for name in ("by_subject", "by_fold"):
        table = pd.concat({view: getattr(views[view], name)() for view in views}, names=["view"])
        save_table(table, folder / f"{name}.csv")
    for view, suffix in {"improved": "_improved", "held_out": ""}.items():
        if view in views:
            predictions = views[view].predictions.rename(columns={"target": "measured"}).reset_index(drop=True)
            save_table(predictions.drop(columns=BOOKKEEPING, errors="ignore"), folder / f"predictions{suffix}.csv")
            if views[view].headline == "balanced_accuracy":
                save_table(views[view].confusion(), folder / f"confusion{suffix}.csv")
    if "measured" not in predictions:
        return None
    plotted = predictions.sample(min(len(predictions), PLOTTED_ROWS), random_state=0).sort_index()
    return plotted[["measured", "predicted"]].reset_index(drop=True)
