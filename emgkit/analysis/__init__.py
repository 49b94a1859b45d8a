"""The analyses that predict nothing: how hard and when muscles work, what differs, synergies, fatigue, responses.

Steps take `Segments` and give tidy tables. `synergies`, `fatigue` and `responses` are modules of their own.
"""

from emgkit.analysis.answers import difference_answer, zero_answer
from emgkit.analysis.bursts import burst_times
from emgkit.analysis.cocontraction import cocontraction
from emgkit.analysis.conditions import against_zero, compare, compare_curves
from emgkit.analysis.counting import counts
from emgkit.analysis.design_doubts import rank_doubts
from emgkit.analysis.loading import load, split_mvc
from emgkit.analysis.measures import cycles, measure, profiles
from emgkit.analysis.quotients import ratios, symmetry
from emgkit.analysis.reference import normalise
from emgkit.analysis.repetitions import repetitions
from emgkit.analysis.retest import reliability
from emgkit.analysis.variance import anova, effects
from emgkit.analysis.verdicts import comparison_methods, in_words, level_sentence, summary, verdict, zero_verdict
from emgkit.analysis.wording import burst_doubts, doubts, recording_methods

__all__ = [
    "against_zero",
    "anova",
    "burst_doubts",
    "burst_times",
    "cocontraction",
    "compare",
    "compare_curves",
    "comparison_methods",
    "counts",
    "cycles",
    "difference_answer",
    "doubts",
    "effects",
    "in_words",
    "level_sentence",
    "load",
    "measure",
    "normalise",
    "profiles",
    "rank_doubts",
    "ratios",
    "recording_methods",
    "reliability",
    "repetitions",
    "split_mvc",
    "summary",
    "symmetry",
    "verdict",
    "zero_answer",
    "zero_verdict",
]
