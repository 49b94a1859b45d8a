"""The analyses that predict nothing: how hard and when muscles work, whether conditions differ, synergies, fatigue.

Steps take `Segments` and give tidy tables. `synergies` and `fatigue` are modules of their own.
"""

from emgkit.analysis.bursts import burst_times
from emgkit.analysis.cocontraction import cocontraction
from emgkit.analysis.conditions import compare, compare_curves
from emgkit.analysis.loading import load, split_mvc
from emgkit.analysis.reference import normalise
from emgkit.analysis.repetitions import cycles, measure, repetitions
from emgkit.analysis.wording import burst_doubts, comparison_methods, doubts, recording_methods, verdict

__all__ = [
    "burst_doubts",
    "burst_times",
    "cocontraction",
    "compare",
    "compare_curves",
    "comparison_methods",
    "cycles",
    "doubts",
    "load",
    "measure",
    "normalise",
    "recording_methods",
    "repetitions",
    "split_mvc",
    "verdict",
]
