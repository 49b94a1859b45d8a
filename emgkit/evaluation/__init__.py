"""Splits, scores, intervals and chance controls. docs/evaluation.md explains the four views."""

from emgkit.evaluation.crossval import chance, cross_predict
from emgkit.evaluation.folds import Fold, make_folds, shuffled_folds, subject_folds
from emgkit.evaluation.rows import make_rows, values_at
from emgkit.evaluation.splits import BlockSplit, SubjectSplit, TrialSplit
from emgkit.evaluation.view import View, scoreboard

__all__ = [
    "BlockSplit",
    "Fold",
    "SubjectSplit",
    "TrialSplit",
    "View",
    "chance",
    "cross_predict",
    "make_folds",
    "make_rows",
    "scoreboard",
    "shuffled_folds",
    "subject_folds",
    "values_at",
]
