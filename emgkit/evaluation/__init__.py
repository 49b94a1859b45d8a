"""Splits, scores, intervals and chance controls. docs/evaluation.md explains the views."""

from emgkit.evaluation.best_fold import best_fold_scores
from emgkit.evaluation.crossval import chance, cross_predict
from emgkit.evaluation.fitted import learning_curves
from emgkit.evaluation.folds import Fold, folds_across, make_folds, shuffled_folds, subject_folds
from emgkit.evaluation.graded import accuracies
from emgkit.evaluation.rows import make_rows, values_at
from emgkit.evaluation.speed import error_by_speed
from emgkit.evaluation.splits import BlockSplit, SubjectSplit, TrialSplit
from emgkit.evaluation.transfer import self_folds
from emgkit.evaluation.view import View, scoreboard

__all__ = [
    "BlockSplit",
    "Fold",
    "SubjectSplit",
    "TrialSplit",
    "View",
    "accuracies",
    "best_fold_scores",
    "chance",
    "cross_predict",
    "error_by_speed",
    "folds_across",
    "learning_curves",
    "make_folds",
    "make_rows",
    "scoreboard",
    "self_folds",
    "shuffled_folds",
    "subject_folds",
    "values_at",
]
