"""Figures. Each function takes data and an `ax`, and computes nothing."""

from emgkit.plots.scores import bars, confusion, heat_map, over_time, predicted_against_measured, score_against_setting
from emgkit.plots.style import COLOURS, MEASURED, as_image, figure, panels, short, with_unit
from emgkit.plots.traces import band, legend, shade, spectra, trace

__all__ = [
    "COLOURS",
    "MEASURED",
    "as_image",
    "band",
    "bars",
    "confusion",
    "figure",
    "heat_map",
    "legend",
    "over_time",
    "panels",
    "predicted_against_measured",
    "score_against_setting",
    "shade",
    "short",
    "spectra",
    "trace",
    "with_unit",
]
