"""Bursts behind a signal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emgkit.plots.recordings import overview
from emgkit.plots.style import SHADE, short
from emgkit.recording import Segment

if TYPE_CHECKING:
    from emgkit.analysis.bursts import Burst, BurstTimes

BY_HAND = "#F5D9A8"
MOST_MUSCLES = 4


def shade_bursts(ax: Axes, bursts: Iterable[Burst]) -> None:
    """Grey behind those found and amber behind those corrected or added, within the time on show."""
    start_s, stop_s = ax.get_xlim()
    shown = [burst for burst in bursts if burst.offset_s > start_s and burst.onset_s < stop_s]
    spans = [(burst.onset_s, burst.offset_s - burst.onset_s) for burst in shown]
    colours = [SHADE if burst.origin == "found" else BY_HAND for burst in shown]
    ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), facecolors=colours, linewidth=0, zorder=0)
    ax.set_xlim(start_s, stop_s)


def bursts(emg: Sequence[Segment], times: BurstTimes, span_s: float = 20.0, recording: str = "") -> Figure:
    """The first `span_s` of that recording's first four muscles, with their bursts. By default, the first with any."""
    with_bursts = [name for (name, _), own in times.by_channel.items() if own]
    shown = next((own for name in (recording, *with_bursts) for own in emg if own.source == name), emg[0])
    first = shown.pick(shown.muscles[:MOST_MUSCLES]).crop(0, round(span_s * shown.fs))
    fig = overview([Segment(first.emg, first.fs, first.muscles, units=first.units, start_s=first.start_s)])
    for ax, muscle in zip(fig.axes, first.muscles, strict=True):
        ax.lines[0].set_linewidth(0.4)
        shade_bursts(ax, times.by_channel.get((first.source, muscle), []))
    fig.axes[0].set_title(short(first.source, 60), loc="right")
    return fig
