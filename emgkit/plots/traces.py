"""Signals over time, frequency or a cycle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from emgkit.plots.style import DASHED, SHADE, plain_log_labels, short
from emgkit.recording import FloatArray
from emgkit.signal.gaps import stretches

DRAWN_BINS = 1200
LEGEND_CHARACTERS = 110


def legend(ax: Axes, columns: int = 4) -> None:
    """Above the axes, where it covers no data, in as many columns as its labels leave room for."""
    handles, labels = ax.get_legend_handles_labels()
    if handles:
        labels = [short(label) for label in labels]
        columns = max(min(columns, LEGEND_CHARACTERS * len(labels) // sum(len(label) + 6 for label in labels)), 1)
        options = {"borderaxespad": 0, "columnspacing": 1.2, "handlelength": 1.5}
        ax.legend(handles, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, **options)


def trace(
    ax: Axes,
    time_s: ArrayLike,
    values: ArrayLike,
    labels: str | Sequence[str] | None = None,
    ylabel: str | None = None,
    **style: Any,
) -> None:
    """One line a column. A long signal is drawn as each bin's lowest and highest value, which looks the same."""
    if not np.size(time_s):
        return
    x, y = np.asarray(time_s), np.asarray(values, dtype=float).reshape(np.size(time_s), -1)
    if len(x) > 2 * DRAWN_BINS:
        starts = np.linspace(0, len(x), DRAWN_BINS, endpoint=False).astype(int)
        extremes = np.stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)], axis=1)
        x, y = np.repeat(x[starts], 2), extremes.reshape(-1, y.shape[1])
    names = [labels] if isinstance(labels, str) else labels or [""] * y.shape[1]
    for column, name in zip(y.T, names, strict=True):
        ax.plot(x, column, label=name, **style)
    ax.margins(x=0)
    if ylabel:
        ax.set_ylabel(ylabel)
    if ax.get_subplotspec().is_last_row():  # type: ignore[union-attr]
        ax.set_xlabel("time (s)")
    legend(ax)


def shade(ax: Axes, time_s: ArrayLike, mask: NDArray[np.bool_], label: str | None = None) -> None:
    """Grey behind every stretch where `mask` holds."""
    x = np.asarray(time_s)
    spans = [(x[start], x[stop - 1] - x[start]) for start, stop in stretches(np.asarray(mask))]
    ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), color=SHADE, linewidth=0, zorder=0, label=label)
    legend(ax)


def band(
    ax: Axes, x: ArrayLike, centre: FloatArray, spread: FloatArray, label: str | None = None, **style: Any
) -> None:
    """A line with `spread` shaded either side."""
    (line,) = ax.plot(x, centre, label=label, **style)
    ax.fill_between(x, centre - spread, centre + spread, color=line.get_color(), alpha=0.25, linewidth=0)
    ax.margins(x=0)


def between(x: ArrayLike, low: ArrayLike, high: ArrayLike, color: Any = None, **_: Any) -> None:
    """For a seaborn grid's `map`: shading from `low` to `high`."""
    from matplotlib import pyplot

    pyplot.gca().fill_between(x, low, high, color=color, alpha=0.2, linewidth=0)


def quadrants(ax: Axes, *names: str) -> None:
    """Axes centred on zero, with a name in each corner, clockwise from the upper right."""
    x, y = (1.15 * max(map(abs, limits)) for limits in (ax.get_xlim(), ax.get_ylim()))
    ax.set(xlim=(-x, x), ylim=(-y, y))
    ax.axhline(0, **DASHED)
    ax.axvline(0, **DASHED)
    for name, (right, top) in zip(names, [(1, 1), (1, 0), (0, 0), (0, 1)], strict=True):
        corner = {"ha": "right" if right else "left", "va": "top" if top else "bottom"}
        ax.text(0.02 + 0.96 * right, 0.02 + 0.96 * top, name, corner, transform=ax.transAxes, style="italic")


def curve(ax: Axes, values: pd.Series, label: str | None = None, spread: pd.Series | None = None) -> None:
    """A series against its index, whose names label the axes. With nothing left to group, seaborn is only slower."""
    if spread is None:
        ax.plot(values.index, values, label=label)
    else:
        band(ax, values.index, values.to_numpy(), spread.to_numpy(), label)
    ax.set(xlabel=values.index.name, ylabel=values.name)
    legend(ax)


def spectra(ax: Axes, frequency_hz: FloatArray, density: FloatArray, labels: Sequence[str], unit: str) -> None:
    ax.plot(frequency_hz, density, label=list(labels) if len(labels) > 1 else labels[0])
    spectrum_axes(ax, unit)


def spectrum_axes(ax: Axes, unit: str, legend_columns: int = 4) -> None:
    """The scale, labels and legend for power density over frequency."""
    ax.set(yscale="log", xlabel="frequency (Hz)", ylabel=f"power density ({unit or 'unit'}²/Hz)", xmargin=0)
    plain_log_labels(ax.yaxis)
    legend(ax, legend_columns)
