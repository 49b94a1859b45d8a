"""Each channel over time and its spectrum, with what the quality checks found."""

from collections.abc import Sequence
from textwrap import fill

from matplotlib.figure import Figure

from emgkit.plots.style import COLOURS, MEASURED, figure, plain_log_labels
from emgkit.plots.traces import trace
from emgkit.recording import FloatArray, Stream
from emgkit.signal.quality import Finding


def plot_quality(
    channels: Sequence[Stream], spectra: Sequence[tuple[FloatArray, FloatArray]], findings: Sequence[Finding]
) -> Figure:
    """One row a channel. `spectra` holds each one's result from `power_spectrum`; faults are shaded."""
    fig, axes = figure(len(channels), 2, 0.6 + 1.15 * len(channels), squeeze=False, width_ratios=(3, 1))
    for (over_time, over_frequency), channel, (frequency_hz, density) in zip(axes, channels, spectra, strict=True):
        name, unit = channel.names[0], channel.units[0]
        own = [finding for finding in findings if finding.channel == name]
        if len(channel.data):
            trace(over_time, channel.time_s - channel.time_s[0], channel.data[:, 0], color=MEASURED, linewidth=0.4)
        spans = [(start, stop - start) for finding in own for start, stop in finding.spans_s]
        over_time.broken_barh(
            spans, (0, 1), transform=over_time.get_xaxis_transform(), color=COLOURS[1], alpha=0.3, lw=0.6
        )
        title = f"{name}: {', '.join(finding.flag for finding in own)}" if own else name
        over_time.set_title(fill(title, 80), color=COLOURS[1] if own else "black", fontsize=8)
        over_time.set_ylabel(unit or "unit not stated")
        if (density > 0).any():
            over_frequency.semilogy(frequency_hz[1:], density[1:], color=COLOURS[0], lw=0.7)
            plain_log_labels(over_frequency.yaxis)
            over_frequency.set_ylabel(f"({unit})²/Hz" if unit else "power/Hz")
        else:
            over_frequency.set(xticks=[], yticks=[])
    axes[-1, 0].set_xlabel("time (s)")
    axes[-1, 1].set_xlabel("frequency (Hz)")
    fig.align_ylabels()
    return fig
