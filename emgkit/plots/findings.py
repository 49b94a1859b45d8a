"""Figures of an experiment, with every person in them and the cells of the design apart."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from emgkit.datasets.design import cell_names, in_order, is_between, varying
from emgkit.plots.style import COLOURS, DASHED, short
from emgkit.plots.tables import facets, grid_legend

if TYPE_CHECKING:
    from seaborn import FacetGrid

MOST_COLOURED = 6


def by_condition(
    table: pd.DataFrame,
    value: str,
    label: str,
    by: str = "muscle",
    factors: Sequence[str] | None = None,
    **options: Any,
) -> "FacetGrid":
    """One panel a muscle: each person's mean as a dot, joined across cells, and each group's mean as a diamond."""
    table = _with_cells(table, factors)
    cells, groups = (list(table[name].unique()) for name in ("cell", "among"))
    # Without cells within a person, the groups stand side by side.
    ticks, step = (cells, 0.3 / len(groups)) if len(cells) > 1 else (groups, 1)
    grid = facets(
        table,
        by,
        columns=4 if len(ticks) <= 2 or (len(ticks) == 3 and table[by].nunique() > 4) else 2,
        xlim=(-0.5, len(ticks) - 0.5),
        **options,
    )
    names = [short(tick, 30).replace(", ", "\n") for tick in ticks]
    slanted = sum(max(map(len, name.split("\n"))) for name in names) > 10 * max(len(ticks), 2) or len(ticks) > 8
    for name, ax in grid.axes_dict.items():
        for place, (group, colour) in enumerate(zip(groups, cycle(COLOURS))):
            own = table[(table[by] == name) & (table["among"] == group)]
            people = own.groupby(["cell", "subject"])[value].mean().unstack().reindex(cells)
            x = np.arange(len(cells)) + step * (place - (len(groups) - 1) / 2 * (len(cells) > 1))
            # Side by side, so that equal values do not hide each other.
            beside = np.linspace(-0.15, 0.15, people.shape[1]) * (len(cells) == 1 < people.shape[1])
            ax.plot(
                x[:, None] + beside,
                people,
                "o-",
                color=colour,
                alpha=0.35,
                linewidth=0.6,
                markersize=2.5,
                clip_on=False,
            )
            ax.plot(x, people.mean(axis="columns"), "D-", color=colour, label=group)
        ax.set_xticks(range(len(ticks)), names, rotation=40 * slanted, ha="right" if slanted else "center")
    for ax, top in [(ax, ax.get_ylim()[1]) for ax in grid.axes] if table[value].min() >= 0 else []:
        ax.set_ylim(0, 1.05 * top)
    if len(cells) > 1:
        grid_legend(grid)
    grid.set_titles()
    return grid.set_axis_labels("", label)


def profiles(
    table: pd.DataFrame,
    axis: str,
    label: str,
    factors: Sequence[str] | None = None,
    along: str = "percent",
    columns: int = 4,
) -> "FacetGrid":
    """From each person's `mean` and `std` `along` an axis: a panel for each muscle and group, and a colour a cell.

    Thin lines are people, and thick ones their mean. One person alone has the SD over repetitions as a band.
    """
    table = _with_cells(table, factors)
    has_groups = table["among"].nunique() > 1
    table = table.assign(panel=table["muscle"] + (", " + table["among"] if has_groups else ""))
    grid = facets(in_order(table, ["muscle"]), "panel", columns, xlim=_extent(table[along]))
    colours = dict(zip(table["cell"].unique(), cycle(COLOURS)))
    for (panel, cell), own in table.groupby(["panel", "cell"], sort=False):
        ax, people = grid.axes_dict[panel], own.pivot(index=along, columns="subject", values="mean")
        # People may have had unlike intensities, say. Their mean is then drawn over the range that all share.
        people = people.interpolate("index", limit_area="inside").dropna(axis="columns", how="all")
        if people.shape[1] > 1:
            ax.plot(people, color=colours[cell], alpha=0.3, linewidth=0.4)
        else:
            low, high = own["mean"] - own["std"], own["mean"] + own["std"]
            ax.fill_between(own[along], low, high, color=colours[cell], alpha=0.2, linewidth=0)
        ax.plot(people.dropna().mean(axis="columns"), color=colours[cell], linewidth=1.4, label=cell, zorder=3)
    grid_legend(grid)
    grid.set_titles()
    return grid.set_axis_labels(axis, label)


def trends(table: pd.DataFrame, dots: str, line: str) -> "FacetGrid":
    """A panel a muscle and a colour a `cell`: the column `dots` over `time_s`, and each recording's straight `line`."""
    grid, colours = facets(table, "muscle"), dict(zip(table["cell"].unique(), cycle(COLOURS)))
    for (muscle, cell), own in table.groupby(["muscle", "cell"], sort=False):
        ax, colour, ends = grid.axes_dict[muscle], colours[cell], own.groupby("recording")[["time_s", line]]
        ax.plot(own["time_s"], own[dots], ".", color=colour, markersize=4, mew=0, alpha=0.3, rasterized=True)
        # One broken line, since hundreds of lines are slow to draw.
        x, y = np.stack([ends.first(), ends.last(), ends.last() * np.nan], axis=1).reshape(-1, 2).T
        ax.plot(x, y, color=colour, label=cell, zorder=3, linewidth=1.2 if len(ends) <= MOST_COLOURED else 0.4)
    grid_legend(grid)
    grid.set_titles()
    return grid


def curve_tests(curves: pd.DataFrame, axis: str, along: str = "percent") -> "FacetGrid":
    """Each contrast's t, and the threshold. Of many contrasts, the strongest that cross it are named."""
    ratio = curves["t"] / curves["threshold"]
    # The threshold depends on the number of people, and one line must serve all.
    line, heights, label = (
        (1, ratio, "t / threshold")
        if curves["threshold"].nunique() > 1
        else (curves["threshold"].iloc[0], curves["t"], "t")
    )
    strength = ratio.abs().groupby(curves["contrast"], sort=False).max()
    named = strength if len(strength) <= MOST_COLOURED else strength[strength > 1].nlargest(MOST_COLOURED)
    colours = dict(zip(named.index, COLOURS, strict=False))
    grid = facets(curves, "muscle", xlim=_extent(curves[along]))
    for (muscle, contrast), own in curves.groupby(["muscle", "contrast"], sort=False):
        style = (
            {"color": colours[contrast], "label": contrast}
            if contrast in colours
            else {"color": "0.75", "linewidth": 0.5, "zorder": 1}
        )
        grid.axes_dict[muscle].plot(own[along], heights[own.index], **style)
    for ax in grid.axes:
        ax.hlines([-line, line], *_extent(curves[along]), **DASHED)
    grid_legend(grid, least=1, longest=64)
    grid.set_titles()
    return grid.set_axis_labels(axis, label)


def _extent(points: pd.Series) -> tuple[float, float]:
    return (0, 100) if points.name == "percent" else (points.min(), points.max())


def _with_cells(table: pd.DataFrame, factors: Sequence[str] | None) -> pd.DataFrame:
    """In the design's order, with each row's group as `among`, and its cell within a person as `cell`."""
    shown = varying(table, factors)
    between = [name for name in shown if is_between(table, name)]
    within = [name for name in shown if name not in between]
    table = in_order(table, between + within)
    return table.assign(among=cell_names(table, between), cell=cell_names(table, within))
