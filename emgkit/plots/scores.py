"""Predictions against measurements, and scores against a setting."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from emgkit.plots.style import COLOURS, DASHED, MEASURED
from emgkit.plots.tables import ANNOTATED_CELLS, heat_map
from emgkit.plots.traces import legend, trace

if TYPE_CHECKING:
    from emgkit.evaluation import View

DRAWN_POINTS = 4000
SHOWN_S = 90
MOST_NUMBERED_CLASSES = 20
# The side of a confusion matrix's cell that holds a number, and of one that only has its name beside it.
NUMBERED_CELL_IN, NAMED_CELL_IN = 0.2, 0.11


def predicted_against_measured(ax: Axes, view: View, quantity: str) -> None:
    """`quantity` is an axis label such as 'angle (deg)'."""
    import seaborn as sns

    points = view.predictions.iloc[:: len(view.predictions) // DRAWN_POINTS + 1]
    sns.scatterplot(points, x="target", y="predicted", s=3, alpha=0.35, linewidth=0, rasterized=True, ax=ax)
    limits = [points["target"].min(), points["target"].max()]
    ax.plot(limits, limits, **DASHED)
    ax.set(xlabel=f"measured {quantity}", ylabel=f"predicted {quantity}")


def over_time(ax: Axes, views: dict[str, View], quantity: str, segment: int | None = None) -> None:
    """One segment's measured values (by default the first segment's) with each view's predictions."""
    for number, (name, view) in enumerate(views.items()):
        rows = view.predictions
        rows = rows[rows["segment"] == (rows["segment"].iloc[0] if segment is None else segment)]
        rows = rows[rows["time_s"] < rows["time_s"].min() + SHOWN_S]
        time_s, values = rows["time_s"].to_numpy(), rows[["target", "predicted"]].to_numpy(dtype=float)
        # No line is drawn across instants that were not scored.
        steps_s = np.diff(time_s, prepend=time_s[0])
        breaks = np.flatnonzero(steps_s > 4 * np.quantile(steps_s, 0.9))
        time_s, values = np.insert(time_s, breaks, time_s[breaks]), np.insert(values, breaks, np.nan, axis=0)
        if number == 0:
            trace(ax, time_s, values[:, 0], "measured", quantity, color=MEASURED, linewidth=1.8)
        trace(ax, time_s, values[:, 1], name, color=COLOURS[number], linewidth=0.9)


def confusion(ax: Axes, view: View, title: str = "") -> None:
    """Shares for a few classes. For more, percentages and a colour bar, in a figure that grows to fit them."""
    table = view.confusion()
    ax.set_title(title)
    if table.size <= ANNOTATED_CELLS:
        heat_map(ax, table, limits=(0, 1))
        ax.tick_params(labelsize=8)
        return
    is_numbered, percent = len(table) <= MOST_NUMBERED_CLASSES, 100 * table.to_numpy()
    _make_room(ax, len(table) * (NUMBERED_CELL_IN if is_numbered else NAMED_CELL_IN))
    heat_map(ax, 100 * table, "% of the measured class", (0, 100))
    for row, column in np.argwhere(percent.round() > 0) if is_numbered else ():
        colour = "black" if percent[row, column] > 55 else "white"
        ax.text(column + 0.5, row + 0.5, f"{percent[row, column]:.0f}", size=6, color=colour, ha="center", va="center")
    ax.tick_params(labelsize=6)
    for name in ax.get_xticklabels():
        name.set(rotation=90, ha="right", va="center")


def _make_room(ax: Axes, side_in: float) -> None:
    if (fig := ax.get_figure(root=True)) and (place := ax.get_subplotspec()):
        share = place.get_position(fig)
        fig.set_size_inches(*np.maximum(fig.get_size_inches(), (side_in / share.width, side_in / share.height)))


def score_against_setting(ax: Axes, setting: pd.Series, scores: pd.DataFrame, label: str | None = None) -> None:
    """`scores` has the score, then its interval's low and high end, for each of the setting's values."""
    numeric = pd.to_numeric(setting.map(str), errors="coerce")
    x = numeric.to_numpy() if numeric.notna().all() else setting.map(str).tolist()
    score, low, high = scores.to_numpy().T
    # Several views share each value of the setting, so each is nudged sideways by a few points.
    nudge = offset_copy(ax.transData, ax.get_figure(root=True), x=4 * len(ax.collections), units="points")
    (points,) = ax.plot(x, score, "o", label=label)
    bars = ax.vlines(x, low, high, color=points.get_color())
    ax.autoscale_view()
    points.set_transform(nudge)
    bars.set_transform(nudge)
    ax.set(xlabel=setting.name, ylabel=scores.columns[0])
    legend(ax)
