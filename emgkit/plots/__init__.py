"""Figures. Each function takes data and an `ax`, and computes nothing."""

from emgkit.plots.scores import bars, confusion, heat_map, over_time, predicted_against_measured
from emgkit.plots.style import COLOURS, MEASURED, figure, with_unit
from emgkit.plots.traces import band, legend, shade, spectra, trace

__all__ = [
    "COLOURS",
    "MEASURED",
    "band",
    "bars",
    "confusion",
    "figure",
    "heat_map",
    "legend",
    "over_time",
    "predicted_against_measured",
    "shade",
    "spectra",
    "trace",
    "with_unit",
]
