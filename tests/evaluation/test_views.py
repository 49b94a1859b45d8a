import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import metrics
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from emgkit.errors import EmgkitError
from emgkit.evaluation import View, chance, cross_predict, make_folds, make_rows, values_at
from emgkit.evaluation.best_fold import best_fold_scores
from emgkit.evaluation.paired import paired_difference
from emgkit.models.angle_averaging import GaussianAngleDecoder, TrainingAveraged, average_by_angle
from emgkit.models.classifiers import InputThenClassifier, five_classifiers
from emgkit.models.holds import DeadBandRegressor, HingeRegressor
from emgkit.recording import Segment


def periodic(trials=1, n=1200):
    """Rows of a strictly periodic target, and inputs that tell its phase."""
    rng = np.random.default_rng(0)
    phase = np.arange(n) * 2 * np.pi / 50
    segments = [
        Segment(
            np.c_[np.sin(phase), np.cos(phase)] + rng.normal(0, 0.1, (n, 2)),
            50,
            ("a", "b"),
            {"angle": np.sin(phase)},
            trial=str(t),
        )
        for t in range(trials)
    ]
    rows = make_rows(segments, "angle")
    return rows, values_at(rows, (s.emg for s in segments))


def predictions(target, predicted, subjects=3, folds=4):
    n = len(target)
    return pd.DataFrame(
        {
            "subject": np.arange(n) * subjects // n,
            "fold": np.arange(n) % folds,
            "target": target,
            "predicted": predicted,
        }
    )


@pytest.mark.parametrize("trials", [1, 3])
@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(StandardScaler(), LinearRegression()),
        GridSearchCV(KNeighborsRegressor(), {"n_neighbors": [1, 50]}),
        GaussianAngleDecoder(),
        TrainingAveraged(KNeighborsRegressor(), 0.01, 2.0),
        DeadBandRegressor(HingeRegressor(), 0.1),
        InputThenClassifier(("a", "b"), five_classifiers(3, 2, 50, 0), "k-NN"),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_test_folds_targets_cannot_change_its_predictions(model, trials):
    rows, X = periodic(trials, 300)
    if isinstance(model, InputThenClassifier):
        rows["target"] = rows["target"] > 0
    folds = make_folds(rows, gap_s=0.2, n_blocks=3)
    before = cross_predict(model, X, rows, folds).predictions["predicted"]
    for fold in folds:
        changed = rows.copy()
        tested = rows["target"][fold.test]
        changed.loc[fold.test, "target"] = ~tested if tested.dtype == bool else 5 - 3 * tested
        after = cross_predict(model, X, changed, make_folds(changed, gap_s=0.2, n_blocks=3)).predictions["predicted"]
        assert after[fold.test].equals(before[fold.test])
        assert not after.equals(before)


def test_the_published_averaging_fails_that_test():
    rows, X = periodic()
    other = rows["target"].to_numpy().copy()
    other[:400] = np.roll(other[:400], 7)
    assert not np.allclose(
        average_by_angle(X, rows["target"].to_numpy(), 0.01)[:400], average_by_angle(X, other, 0.01)[:400]
    )


def test_regression_scores_are_pooled_then_the_median_over_subjects():
    rng = np.random.default_rng(0)
    table = predictions(y := 1e6 + rng.normal(size=300), y + rng.normal(size=300) * np.repeat([0.1, 0.5, 2], 100))
    middle = table[table["subject"] == 1][["target", "predicted"]].to_numpy().T
    assert View(table).scores == pytest.approx(
        {"r2": metrics.r2_score(*middle), "rmse": metrics.root_mean_squared_error(*middle)}
    )
    best = [
        max(metrics.r2_score(f["target"], f["predicted"]) for _, f in s.groupby("fold"))
        for _, s in table.groupby("subject")
    ]
    assert best_fold_scores({"v": View(table)}).loc["v", "r2"] == pytest.approx(np.median(best))


def test_balanced_accuracy_is_the_mean_over_subjects():
    rng = np.random.default_rng(0)
    table = predictions(rng.choice(list("aaabc"), 300), rng.choice(list("abc"), 300))
    each = [metrics.balanced_accuracy_score(s["target"], s["predicted"]) for _, s in table.groupby("subject")]
    assert View(table).score == pytest.approx(np.mean(each))
    np.testing.assert_allclose(
        View(table).confusion(), metrics.confusion_matrix(table["target"], table["predicted"], normalize="true")
    )


def test_chance_is_near_zero_even_for_a_periodic_task():
    rows, X = periodic()
    folds = make_folds(rows, gap_s=0.2)
    assert cross_predict(LinearRegression(), X, rows, folds).score > 0.95
    assert abs(chance(LinearRegression(), X, rows, folds, seed=0).score) < 0.1


def test_chance_permutes_whole_labels():
    rng = np.random.default_rng(0)
    segments = [
        Segment(rng.normal(k, 0.1, (5, 1)), 1, ("a",), trial=str(t), label=label)
        for t in range(12)
        for k, label in enumerate("xyz")
    ]
    rows = make_rows(segments, "label")
    X, folds = values_at(rows, (s.emg for s in segments)), make_folds(rows, gap_s=0, max_folds=4)
    assert cross_predict(LogisticRegression(), X, rows, folds).score == 1
    assert chance(LogisticRegression(), X, rows, folds, seed=0, repeats=10).score == pytest.approx(1 / 3, abs=0.1)


def test_paired_differences_match_the_textbook():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, 8))
    by_subject = pd.MultiIndex.from_product([range(8), ["f"]])
    found = paired_difference(pd.Series(a, by_subject), pd.Series(b, by_subject))
    assert (found.low, found.high) == pytest.approx(stats.ttest_rel(a, b).confidence_interval())

    by_fold = pd.MultiIndex.from_product([["s"], range(8)])
    found = paired_difference(pd.Series(a + 3, by_fold), pd.Series(b, by_fold))
    assert found.high - found.mean == pytest.approx(2.3646 * np.sqrt((1 / 8 + 1 / 7) * np.var(a - b, ddof=1)), rel=1e-4)
    assert (found.paired_by, found.exceeds_noise) == ("fold", True)
    with pytest.raises(EmgkitError, match="different folds"):
        paired_difference(pd.Series(a, by_fold), pd.Series(b, by_subject))
