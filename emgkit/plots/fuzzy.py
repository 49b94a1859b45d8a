"""Fuzzy sets, the regions that rules assign, and the outputs they switch."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from numpy.typing import ArrayLike

from emgkit.plots.style import COLOURS, MEASURED, SHADE, with_unit
from emgkit.plots.traces import legend
from emgkit.recording import FloatArray

MARKERS = "os^Dv"
DRAWN_POINTS = 2000


def class_colours(classes: Sequence[str]) -> dict[str, str]:
    """One colour a class, to be shared by all of a study's figures."""
    return dict(zip(classes, cycle(COLOURS), strict=False))


def fuzzy_sets(
    ax: Axes,
    values: FloatArray,
    memberships: FloatArray,
    quantity: str,
    names: Sequence[str] = (),
    before: FloatArray | None = None,
) -> None:
    """`memberships` is values x sets. `before` holds the same sets before training, and is drawn dotted."""
    for k, colour in zip(range(memberships.shape[1]), cycle(COLOURS), strict=False):
        if before is not None:
            ax.plot(values, before[:, k], ":", color=colour, linewidth=0.9)
        ax.plot(values, memberships[:, k], color=colour, label=names[k] if names else None)
    ax.set(xlabel=quantity, ylabel="membership", xmargin=0)
    legend(ax)


def learned_sets(axes: Sequence[Axes], model: Any, quantities: Sequence[str]) -> None:
    """An `AnfisRegressor`'s sets on its first inputs, one to each of the axes: dotted before training, and after."""
    (values, before), (_, after) = model.membership_curves(epoch=0), model.membership_curves()
    for column, (ax, quantity) in enumerate(zip(axes, quantities, strict=True)):
        fuzzy_sets(ax, values[:, column], after[:, column], quantity, before=before[:, column])


def rule_base(
    axes: Sequence[Axes], classifier: Any, frames: pd.DataFrame, colours: Mapping[str, str], unit: str
) -> None:
    """On three axes, a `MamdaniClassifier`'s sets of energy, its sets of count, and its regions.

    `frames` has the columns energy, count and target.
    """
    points, rules = frames[["energy", "count"]].to_numpy(), classifier.rules_
    lowest, highest = points.min(axis=0), np.quantile(points, 0.98, axis=0)
    margin = 0.1 * (highest - lowest) + [0, 1]
    energy, count = np.linspace(np.maximum(lowest - margin, -0.5), highest + margin, 250).T
    named = classifier.predict(np.dstack(np.meshgrid(energy, count)).reshape(-1, 2)).reshape(len(count), -1)
    regions = pd.DataFrame(named, count, energy).rename_axis(index="count (samples)", columns=with_unit("energy", unit))
    names = [f"A{k + 1}" for k in range(len(rules.fingers))]
    fuzzy_sets(axes[0], energy, rules.energy_sets(energy), "", names if len(names) <= len(COLOURS) else ())
    fuzzy_sets(axes[1], count, rules.count_sets(count), "count (samples)", ["low", "high"])
    decision_map(axes[2], regions, points, frames["target"], colours)


def decision_map(
    ax: Axes, named: pd.DataFrame, points: FloatArray, labels: ArrayLike, colours: Mapping[str, str]
) -> None:
    """`named` holds the class given to each point of an even grid, with x as its columns and y as its index."""
    codes = pd.Index(list(colours)).get_indexer(named.to_numpy().ravel()).reshape(named.shape)
    extent = (named.columns[0], named.columns[-1], named.index[0], named.index[-1])
    tints = to_rgba_array(list(colours.values()), alpha=0.18)
    ax.imshow(tints[codes], extent=extent, origin="lower", aspect="auto", interpolation="nearest")
    for (name, colour), marker in zip(colours.items(), cycle(MARKERS), strict=False):
        own = points[np.asarray(labels) == name][:: len(points) // DRAWN_POINTS + 1]
        ax.plot(*own.T, marker, color=colour, markersize=3, markeredgewidth=0, label=name)
    ax.set(xlim=extent[:2], ylim=extent[2:], xlabel=named.columns.name, ylabel=named.index.name)
    legend(ax, columns=9)


def set_points(ax: Axes, table: pd.DataFrame, intended: ArrayLike, colours: Mapping[str, str]) -> None:
    """One lane a finger: its set point from each time in the index on, over grey where it was `intended`.

    `intended` is the true class of the frame that ends at each time; the first frame starts at 0.
    """
    time_s = table.index.to_numpy()
    lanes, full = np.arange(table.shape[1])[::-1], table.to_numpy().max() or 1
    edges = np.r_[0, time_s]
    for lane, finger in zip(lanes, table, strict=True):
        moving = 0.8 * (np.asarray(intended) == finger)
        label = None if lane else "finger really flexed"
        ax.stairs(lane + moving, edges, baseline=lane, fill=True, color=SHADE, label=label)
        held = np.r_[0, table[finger]] * 0.8 / full
        ax.stairs(lane + held, [*edges, time_s[-1] + time_s[0]], baseline=None, color=colours.get(finger, MEASURED))
    ax.set_yticks(lanes + 0.4, list(table.columns))
    ax.set(xlabel="time (s)", ylabel=f"set point (0 or {full:g} deg)", xmargin=0, ylim=(-0.1, len(lanes) - 0.1))
    legend(ax)
