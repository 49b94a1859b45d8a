"""`Segments` over time. Each function draws their first recording; `select` gives another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emgkit.plots.style import COLOURS, MEASURED, figure, short, with_unit
from emgkit.plots.traces import DRAWN_BINS, band, legend, shade, spectra, trace
from emgkit.recording import FloatArray, Segment
from emgkit.signal.spectrum import power_spectrum

MOST_MUSCLES = 16


def signal(
    ax: Axes,
    segments: Sequence[Segment],
    role: str = "emg",
    label: str | None = None,
    quantity: str | None = None,
    spread: Sequence[Segment] = (),
    **style: Any,
) -> None:
    """One line a muscle, or another role's line. `quantity` names the axis; `spread` is shaded either side."""
    time_s, values = _first_recording(segments, role)
    muscles = segments[0].muscles if role == "emg" else ()
    style = style if muscles else {"color": MEASURED} | style
    if quantity or not ax.get_ylabel():
        name = quantity or (muscles[0] if len(muscles) == 1 else "EMG" if muscles else role)
        ax.set_ylabel(with_unit(name, segments[0].units.get(role, "")))
    if spread:
        band(ax, time_s, values.ravel(), _first_recording(spread, role)[1].ravel(), label, **style)
        legend(ax)
    elif len(muscles) > 1:
        trace(ax, time_s, values, [f"{muscle}, {label}" if label else muscle for muscle in muscles], **style)
    else:
        trace(ax, time_s, values, label, **style)


def phase(ax: Axes, segments: Sequence[Segment], role: str, label: str | None = None) -> None:
    """Grey wherever a role such as contact is 1."""
    time_s, values = _first_recording(segments, role)
    shade(ax, time_s, values == 1, label)


def spectrum(ax: Axes, segments: Sequence[Segment]) -> None:
    """Each muscle's power spectrum."""
    first = segments[0]
    frequency_hz, density = power_spectrum(_first_recording(segments, "emg")[1], first.fs)
    spectra(ax, frequency_hz, density, first.muscles, first.units.get("emg", ""))


def overview(*versions: Sequence[Segment]) -> Figure:
    """One panel for each muscle and other signal. Of several versions, such as raw and envelope, the last is on top."""
    from emgkit.segments.tables import CODED_ROLES

    first = versions[-1][0]
    muscles, roles = first.muscles[:MOST_MUSCLES], list(first.signals)
    count = len(muscles) + len(roles)
    fig, axes = figure(count, height_in=0.7 + 1.05 * count, sharex=True, squeeze=False)
    colours = [*["0.75", *COLOURS[1:]][: len(versions) - 1], COLOURS[0]]
    for ax, muscle in zip(axes.flat, muscles, strict=False):
        for version, colour in zip(versions, colours, strict=True):
            own = [segment.pick([muscle]) for segment in version if segment.source == first.source]
            signal(ax, own, color=colour, linewidth=0.5 if colour == "0.75" else 1.1)
        ax.set(title=short(muscle, 60), ylabel=first.units.get("emg") or "unit not stated")
    for ax, role in zip(axes[len(muscles) :, 0], roles, strict=True):
        signal(ax, versions[-1], role)
        ax.set(title=role, ylabel=first.units.get(role) or ("" if role in CODED_ROLES else "unit not stated"))
    if hidden := len(first.muscles) - len(muscles):
        fig.supxlabel(f"{hidden} more muscles are not shown; `pick` them.", fontsize=8)
    fig.align_ylabels()
    return fig


def _first_recording(segments: Sequence[Segment], role: str) -> tuple[FloatArray, FloatArray]:
    """Times and values, with enough NaN in each dropout that no line crosses it when `trace` bins them."""
    # Here, because Segments brings SciPy's filters, which `emgkit inspect --plot` starts faster without.
    from emgkit.segments.processing import values_of

    own = [segment for segment in segments if segment.source == segments[0].source]
    blanks = 2 * sum(len(segment.emg) for segment in own) // DRAWN_BINS + 2
    times, values = [own[0].time_s], [values_of(own[0], role)]
    for segment in own[1:]:
        if segment.start_s - times[-1][-1] > 1.5 / segment.fs:
            times.append(np.linspace(times[-1][-1], segment.start_s, blanks))
            values.append(np.full((blanks, *values[0].shape[1:]), np.nan))
        times.append(segment.time_s)
        values.append(values_of(segment, role))
    return (times[0], values[0]) if len(own) == 1 else (np.concatenate(times), np.concatenate(values))
