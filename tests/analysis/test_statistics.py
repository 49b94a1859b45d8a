import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, signal, stats

from emgkit.analysis import compare, compare_curves
from emgkit.analysis.permutation import CurveTest, _regrouped_t, curve_test, least_p
from emgkit.analysis.statistics import contrast, holm, trend

# Student's (1908) hours of extra sleep, for which R's t.test gives the figures below.
SLEEP = np.array(
    [[0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2], [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]]
)


def smooth(rng, *shape):
    return ndimage.gaussian_filter1d(rng.standard_normal((*shape, 101)), 6, mode="wrap")


def tidy(values, names, name="mean"):
    return pd.Series(
        values.ravel(), pd.MultiIndex.from_product(map(range, values.shape), names=names), name=name
    ).reset_index()


def test_contrasts_match_the_textbook():
    assert contrast(*SLEEP, paired=True) == pytest.approx((1.58, 0.7001, 2.4599, 1.2846, 0.002833), rel=1e-3)
    assert contrast(*SLEEP, paired=False) == pytest.approx((1.58, -0.2055, 3.3655, 0.8322, 0.07939), rel=1e-3)
    assert np.isnan(contrast(SLEEP[0], SLEEP[0], paired=True).p)


def test_holm_steps_down_and_skips_what_was_not_tested():
    np.testing.assert_allclose(holm([0.01, 0.04, np.nan, 0.03, 0.005]), [0.03, 0.06, np.nan, 0.06, 0.02])


def test_curves_give_spm1ds_threshold_and_cluster(shared):
    curves = np.load(shared / "references/spm1d/ex_kinematics.npy")
    table = tidy(curves[10:].reshape(1, 2, 10, 101), ["muscle", "condition", "subject", "percent"], "emg")
    tested, clusters = compare_curves(table)
    assert tested["threshold"].iloc[0] == pytest.approx(3.597, abs=0.02)
    assert (clusters[["from_percent", "to_percent"]] // 1).to_numpy().tolist() == [[95, 100]]


@pytest.mark.parametrize("paired", [True, False])
def test_t_and_p_are_scipys(paired):
    a, b = smooth(np.random.default_rng(0), 2, 6)
    t = (
        (lambda x, y, axis: stats.ttest_rel(y, x, axis=axis)[0])
        if paired
        else (lambda x, y, axis: stats.ttest_ind(y, x, axis=axis, equal_var=False)[0])
    )
    exact = stats.permutation_test(
        (np.arange(6), np.arange(6, 12)),
        lambda i, j, axis: np.abs(t(np.vstack([a, b])[i], np.vstack([a, b])[j], -2)).max(axis=-1),
        permutation_type="samples" if paired else "independent",
        alternative="greater",
    )
    test = curve_test(a, b, paired)
    np.testing.assert_allclose(test.t, t(a, b, 0))
    # Groups are dealt anew only if they are very small, and otherwise have their residuals flipped.
    permuted = test if paired else CurveTest(test.t, np.abs(_regrouped_t(a, b, 0)).max(axis=1))
    assert permuted.p() == pytest.approx(exact.pvalue)


@pytest.mark.parametrize(("first", "second", "paired"), [(8, 8, True), (10, 10, True), (5, 6, False)])
def test_one_in_twenty_curves_without_a_difference_has_a_cluster(first, second, paired):
    rng = np.random.default_rng(1)
    found = [len(curve_test(smooth(rng, first), smooth(rng, second), paired).clusters) > 0 for _ in range(1000)]
    assert np.mean(found) == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize(("people", "clusters"), [(5, 0), (6, 1), (20, 1)])
def test_five_people_cannot_show_even_a_huge_difference(people, clusters):
    a, b = smooth(np.random.default_rng(2), 2, people)
    b[:, 40:60] += 50
    test = curve_test(a, b, paired=True)
    assert test.clusters.tolist().count([40, 60]) == clusters
    assert test.p() == pytest.approx(least_p(people, people, True), abs=5e-4)


def test_many_cycles_and_muscles_do_not_raise_the_false_findings():
    """People differ in how they respond, and not on average. Tests over cycles would find that nearly always."""
    rng, wrong, covered = np.random.default_rng(3), [], []
    for _ in range(200):
        values = rng.normal(size=(3, 2, 6, 1)) + 0.1 * rng.normal(size=(3, 2, 6, 20))
        found = compare(tidy(values, ["muscle", "condition", "subject", "repetition"]), "mean")
        wrong.append((found["p_holm"] < 0.05).any())
        covered += list(found["low"] * found["high"] < 0)
    assert np.mean(wrong) == pytest.approx(0.05, abs=0.03) and np.mean(covered) == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("abcde", "bcdef", [["paired", 4, 4]]),
        ("abc", "def", [["independent", 3, 3]]),
        ("abcx", "defx", [["independent", 3, 3]]),
        ("a", "a", []),
        ("abc", "", []),
    ],
)
def test_people_are_paired_where_they_did_both_and_never_count_twice(first, second, expected):
    table = pd.DataFrame({"subject": [*first, *second], "condition": ["x"] * len(first) + ["y"] * len(second)})
    table = table.assign(muscle="m", mean=np.random.default_rng(0).random(len(table)))
    assert compare(table, "mean")[["design", "n_first", "n_second"]].to_numpy().tolist() == expected


@pytest.mark.parametrize(
    ("windows", "correlation", "white"),
    [(20, 0, 0), (20, 0.6, 0), (60, 0.3, 0), (60, 0.8, 0), (60, 0.8, 1), (240, 0, 0), (240, 0.9, 1)],
)
def test_a_slopes_interval_covers_under_autocorrelation(windows, correlation, white):
    rng = np.random.default_rng(4)
    red = signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], rng.normal(size=(500, windows + 100)))
    time_s = 5 + np.cumsum(rng.choice([0.5, 0.5, 1.5], windows))
    series = 90 - 0.2 * time_s + red[:, 100:] + white * rng.normal(size=(500, windows))
    start, slope, low, high = np.array([trend(time_s, values) for values in series]).T
    assert np.mean((low < -0.2) & (high > -0.2)) >= 0.93
    assert np.median(high - slope) < 2.2 * 1.96 * slope.std()
    assert (slope[0], start[0]) == pytest.approx(np.polyfit(time_s - time_s[0], series[0], 1))
