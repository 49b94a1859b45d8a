"""Tidy tables, drawn by seaborn in the house style. It is imported on use, which spares the commands its start."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emgkit.plots.style import COLOURS, WIDTH_IN, short, use_style
from emgkit.plots.traces import legend

if TYPE_CHECKING:
    from seaborn import FacetGrid

ANNOTATED_CELLS = 64
LEGEND_CHARACTERS = 105


def heat_map(
    ax: Axes,
    table: pd.DataFrame,
    label: str | None = None,
    limits: tuple[float, float] | None = None,
    digits: int = 2,
) -> None:
    """A table as colours, with its numbers where they fit, and a colour bar where they do not or it has a `label`."""
    import seaborn as sns

    values, columns = table.astype(float), [short(name) for name in table.columns]
    low, high = limits or (None, None)
    colour_bar = {"label": label, "extend": "max" if high and np.nanmax(values) > high else "neither"}
    numbers = {"annot": values.size <= ANNOTATED_CELLS, "fmt": f".{digits}f", "annot_kws": {"size": 7}}
    names = {"xticklabels": columns, "yticklabels": [short(name) for name in table.index]}
    has_bar = bool(label) or not numbers["annot"]
    sns.heatmap(
        values, vmin=low, vmax=high, cmap="cividis", cbar=has_bar, cbar_kws=colour_bar, ax=ax, **numbers, **names
    )
    slanted = sum(map(len, columns)) > 24 and max(map(len, columns)) > 2
    ax.set_xticklabels(columns, rotation=40 * slanted, ha="right" if slanted else "center", rotation_mode="anchor")
    ax.tick_params(length=0)
    ax.tick_params("y", rotation=0)


def bars(ax: Axes, table: pd.DataFrame | pd.Series, label: str) -> None:
    """A group of horizontal bars for each row, one bar a column."""
    import seaborn as sns

    frame = pd.DataFrame(table)
    # Rows go by position, since seaborn would average two whose names shorten alike.
    tidy = frame.reset_index(drop=True).melt(var_name="bar", value_name="length", ignore_index=False).reset_index()
    colours = {"hue": "bar"} if frame.shape[1] > 1 else {"color": COLOURS[0]}
    sns.barplot(tidy, x="length", y="index", orient="y", errorbar=None, saturation=1, ax=ax, **colours)
    ax.set_yticks(range(len(frame)), [short(name) for name in frame.index])
    ax.set(xlabel=label, ylabel=None)
    legend(ax)


def facets(table: pd.DataFrame, by: str, columns: int = 4, **options: Any) -> "FacetGrid":
    """A `seaborn.FacetGrid` with one panel for each value of the column `by`, as wide as the other figures."""
    import seaborn as sns

    class Grid(sns.FacetGrid):
        def tight_layout(self) -> None:
            """The layout is solved once, on saving; seaborn would solve it at every call."""

        def set_titles(self) -> None:
            for name, ax in self.axes_dict.items():
                ax.set_title(short(name, 96 // columns))

        def set_ylabels(self, label: str | None = None, **options: Any) -> "Grid":
            """One for all rows, since a row is lower than most labels are long."""
            if label is None or len(self.axes) <= columns:
                return super().set_ylabels(label, **options)
            self.figure.supylabel(label, fontsize=self.axes[0].yaxis.label.get_fontsize())
            return super().set_ylabels("", **options)

    use_style()
    count = table[by].nunique()
    grid = Grid(table, col=by, col_wrap=min(columns, count), **options)
    grid.figure.set_size_inches(WIDTH_IN, 0.7 + (0.3 + 4 / columns) * -(-count // columns))
    grid.figure.set_layout_engine("constrained")
    return grid


def grid_legend(grid: "FacetGrid", least: int = 2, longest: int = 36) -> None:
    """One legend under all panels, if it has at least that many entries."""
    entries = {label: handle for ax in grid.axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    if len(entries) >= least:
        labels = [short(label, longest) for label in entries]
        columns = min(len(labels), 5, max(LEGEND_CHARACTERS // (max(map(len, labels)) + 6), 1))
        grid.figure.legend(entries.values(), labels, loc="outside lower center", ncols=columns)
        grid.figure.set_figheight(grid.figure.get_figheight() + 0.16 * ((len(labels) - 1) // columns))


def as_figure(drawn: Any) -> Figure:
    """The figure of a seaborn grid or of axes, taken from pyplot so that a notebook does not show it twice."""
    fig = drawn.figure
    if fig.canvas.manager:
        from matplotlib import pyplot

        pyplot.close(fig)
    return fig
