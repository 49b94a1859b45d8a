"""Predictions against measurements, and tables of scores."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from emgkit.evaluation import View
from emgkit.plots.style import COLOURS, MEASURED, short
from emgkit.plots.traces import legend, trace

DRAWN_POINTS = 4000
ANNOTATED_CELLS = 64
SHOWN_S = 90


def predicted_against_measured(ax: Axes, view: View, quantity: str) -> None:
    """`quantity` is an axis label such as 'angle (deg)'."""
    points = view.predictions.iloc[:: len(view.predictions) // DRAWN_POINTS + 1]
    ax.plot(
        points["target"],
        points["predicted"],
        ".",
        markersize=2.5,
        alpha=0.35,
        markeredgewidth=0,
        rasterized=True,
    )
    limits = [points["target"].min(), points["target"].max()]
    ax.plot(limits, limits, color=MEASURED, linestyle="--", linewidth=0.8)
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


def heat_map(
    ax: Axes,
    table: pd.DataFrame,
    label: str | None = None,
    limits: tuple[float, float] | None = None,
    digits: int = 2,
) -> None:
    """A table as colours, with its numbers where they fit. `label` adds a colour bar."""
    values = table.to_numpy(dtype=float)
    low, high = limits or (np.nanmin(values), np.nanmax(values))
    image = ax.imshow(values, vmin=low, vmax=high, aspect="auto")
    if values.size <= ANNOTATED_CELLS:
        for (row, column), value in np.ndenumerate(values):
            colour = "white" if value < (low + high) / 2 else "black"
            ax.text(
                column,
                row,
                f"{value:.{digits}f}",
                ha="center",
                va="center",
                color=colour,
                fontsize=7,
                in_layout=False,
            )
    columns = [short(name) for name in table.columns]
    slanted = sum(map(len, columns)) > 24
    ax.set_xticks(
        range(len(columns)),
        columns,
        rotation=40 * slanted,
        ha="right" if slanted else "center",
        rotation_mode="anchor",
    )
    ax.set_yticks(range(len(table)), [short(name) for name in table.index])
    ax.set(xlabel=table.columns.name, ylabel=table.index.name)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    if label:
        ax.figure.colorbar(image, ax=ax, label=label, extend="max" if np.nanmax(values) > high else "neither")


def confusion(ax: Axes, view: View, title: str = "") -> None:
    heat_map(ax, view.confusion(), limits=(0, 1))
    ax.set_title(title)


def bars(ax: Axes, table: pd.DataFrame | pd.Series, label: str) -> None:
    """A group of horizontal bars for each row, one bar a column."""
    frame = pd.DataFrame(table)
    height = 0.8 / frame.shape[1]
    for number, (name, values) in enumerate(frame.items()):
        named = str(name) if frame.shape[1] > 1 else None
        ax.barh(np.arange(len(frame)) - 0.4 + (number + 0.5) * height, values, height, label=named)
    ax.set_yticks(range(len(frame)), [short(name) for name in frame.index])
    ax.set(xlabel=label, ylim=(len(frame) - 0.5, -0.5))
    legend(ax)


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
