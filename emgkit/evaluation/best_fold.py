"""Reporting the best fold, as some sources do. It flatters, so the pooled score always stands beside it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from emgkit.evaluation.view import View


def best_fold_scores(views: Mapping[Any, View]) -> pd.DataFrame:
    """R2, MSE, RMSE and RSE of each subject's best fold, and the pooled R2 and RMSE; medians over subjects."""
    rows = []
    for view in views.values():
        best = view.by_fold().sort_values("r2", ascending=False).groupby("subject").head(1).median()
        r2, rmse = best["r2"], best["rmse"]
        rows.append((r2, rmse**2, rmse, 1 - r2, view.scores["r2"], view.scores["rmse"]))
    return pd.DataFrame(rows, pd.Index(list(views)), ["r2", "mse", "rmse", "rse", "r2_pooled", "rmse_pooled"])
