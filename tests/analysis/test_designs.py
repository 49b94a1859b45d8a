"""Statistics that follow a design. The results in designs/ are R's: afex 1.2.1 and psych 2.2.9, on made-up tables."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

from emgkit import analysis
from emgkit.analysis.permutation import rank_contrast
from emgkit.errors import EmgkitError

DESIGNS = Path(__file__).with_name("designs")
# People in each group, each group's SD, and the factors within a person.
STUDIES = {
    "one_within": ([8], [1], {"condition": 3}),
    "two_groups": ([10, 10], [1, 1], {}),
    "group_by_session": ([8, 8], [1, 1], {"session": 2}),
    "unequal_groups": ([8, 16], [3, 1], {"session": 3}),
    "three_within": ([6, 6], [1, 1], {"session": 2, "side": 2, "condition": 2}),
}


def read(name):
    return pd.read_csv(DESIGNS / f"{name}.csv")


def null_study(rng, sizes, spreads, within, muscles=2, points=1):
    """People differ from each other and between their cells, and no factor matters."""
    shape = {"subject": sum(sizes), **within, "muscle": muscles, "percent": points}
    table = pd.MultiIndex.from_product(map(range, shape.values()), names=shape).to_frame(index=False)
    own_level = rng.normal(size=(sum(sizes), *[1] * len(within), muscles, points))
    values = ndimage.gaussian_filter1d(own_level + rng.normal(size=list(shape.values())), 2, mode="wrap")
    group = np.repeat(range(len(sizes)), sizes)[table["subject"]]
    return table.assign(group=group, mean=values.ravel() * np.array(spreads)[group])


@pytest.mark.parametrize(
    ("name", "within", "between"),
    [
        ("one_within", ["load"], []),
        ("group_by_time", ["time"], ["group"]),
        ("group_by_load_by_speed", ["load", "speed"], ["group"]),
    ],
)
def test_anova_agrees_with_r(name, within, between):
    expected = read("anova").query("table == @name").set_index("effect").drop(columns=["table", "p_uncorrected"])
    found = analysis.anova(read(name).sample(frac=1, random_state=0), "value", within, between).set_index("effect")
    assert set(found.index) == set(expected.index)
    np.testing.assert_allclose(found.loc[expected.index, expected.columns], expected, rtol=1e-4)


def test_reliability_agrees_with_r():
    found = analysis.reliability(read("retest"), "value", over="session").iloc[0]
    expected = read("icc").set_index("type").loc["ICC2"]
    assert list(found[["icc", "low", "high"]]) == pytest.approx(list(expected), abs=1e-5)
    assert (found["sem"], found["mdc"]) == pytest.approx((3.300, 1.96 * 2**0.5 * 3.300), abs=2e-3)


def test_anova_names_who_lacks_a_cell_and_keeps_namesakes_apart():
    table = read("group_by_time")
    whole = analysis.anova(table[table["subject"] != "s01"], "value", "time", "group")
    lacking = analysis.anova(table.iloc[1:], "value", "time", "group")
    assert set(lacking["left_out"]) == {"s01"} and list(lacking["F"]) == pytest.approx(list(whole["F"]))
    renumbered = table.assign(subject=table.groupby("group")["subject"].rank("dense")).rename(columns={"group": "arm"})
    assert list(analysis.anova(renumbered, "value", "time", "arm")["n"]) == [22] * 3
    with pytest.raises(EmgkitError, match="under `between`"):
        analysis.anova(table, "value", ["time", "group"])


def test_the_interaction_contrast_is_the_difference_of_the_groups_changes():
    table = read("group_by_time").rename(columns={"time": "session"})
    wide = table.pivot(index=["group", "subject"], columns="session", values="value")
    control, other = ((wide["after"] - wide["before"]).loc[group] for group in table["group"].unique())
    expected = stats.ttest_ind(other, control, equal_var=False)
    found = analysis.compare(table, "value", None).query("effect == 'group:session'").iloc[0]
    assert "minus control, in the change from before to after" in found["contrast"]
    assert list(found[["low", "high", "p"]]) == pytest.approx([*expected.confidence_interval(), expected.pvalue])


def test_six_pairs_are_not_dropped_for_seven_single_people_on_each_side():
    table = pd.DataFrame({"subject": [*range(13), *range(7, 20)], "condition": np.repeat(["a", "b"], 13)})
    (found,) = analysis.compare(table.assign(mean=np.random.default_rng(0).random(26)), "mean", None).itertuples()
    assert (found.design, found.n_first) == ("paired", 6)
    assert found.left_out.split(", ") == [str(person) for person in (*range(7), *range(13, 20))]


def test_a_crossover_is_paired_unless_each_day_has_its_own_peak():
    table = null_study(np.random.default_rng(0), [10], [1], {"session": 2}, muscles=1)
    table["condition"] = np.where((table["subject"] + table["session"]) % 2, "caffeine", "water")
    wide = table.pivot(index="subject", columns="condition", values="mean")
    found = analysis.compare(table, "mean").query("effect == 'condition' and design == 'paired'")
    assert found["p"].item() == pytest.approx(stats.ttest_rel(wide["water"], wide["caffeine"]).pvalue)
    assert "also differ in session" in found["contrast"].item()
    assert analysis.compare(table.assign(reference="% of peak"), "mean").empty


def test_a_cell_that_few_have_hides_neither_a_finding_nor_the_reliability():
    table = null_study(np.random.default_rng(0), [12], [1], {"session": 2, "condition": 2}, muscles=1)
    table = table.assign(mean=table["mean"] + 2 * table["session"]).query("subject < 3 or session + condition < 2")
    said = analysis.verdict(analysis.compare(table, "mean"), analysis.effects(table, "mean"))
    assert "session 1 minus session 0 (condition 0)" in said
    retest = null_study(np.random.default_rng(0), [12], [1], {"session": 3}, muscles=1).query(
        "subject < 2 or session < 2"
    )
    assert analysis.reliability(retest, "mean")[["sessions", "n"]].to_numpy().tolist() == [["0, 1", 12]]


def test_rank_tests_are_scipys_and_their_intervals_cover():
    rng = np.random.default_rng(0)
    a, b = rng.lognormal(size=(2, 7))
    assert rank_contrast(a, b, True).p == pytest.approx(stats.wilcoxon(b, a).pvalue)
    with np.errstate(divide="ignore"):
        statistic = partial(stats.brunnermunzel, distribution="normal")
        exact = stats.permutation_test((a[:5], b), lambda x, y: abs(statistic(x, y)[0]), alternative="greater")
    assert rank_contrast(a[:5], b, False).p == pytest.approx(exact.pvalue)
    assert rank_contrast(np.full(4, 4.0), np.full(4, 2.0), False) == pytest.approx((-2, -2, -2, -1, 2 / 70))
    for paired, people in ((True, 10), (False, 6)):
        found = [rank_contrast(rng.lognormal(size=people), 1 + rng.lognormal(size=people), paired) for _ in range(500)]
        assert 0.93 <= np.mean([each.low < 1 < each.high for each in found]) <= 0.98


def test_symmetry_and_ratios_are_each_persons_own():
    table = pd.DataFrame({"subject": "1", "side": ["left"] * 2 + ["right"] * 2, "muscle": ["a", "b"] * 2})
    table = table.assign(mean=[30.0, 20, 10, 20])
    assert list(analysis.symmetry(table, "mean")["symmetry_percent"]) == [-100, 0]
    assert list(analysis.ratios(table, "mean", [["A", "b"]])["ratio"]) == [1.5, 0.5]
    assert analysis.symmetry(table.assign(reference="% of peak"), "mean").empty


def test_one_threshold_lets_eight_people_show_an_effect_in_eight_muscles():
    table = null_study(np.random.default_rng(0), [8], [1], {"condition": 2}, muscles=8, points=30)
    curves, clusters = analysis.compare_curves(table.assign(mean=table["mean"] + 5 * table["condition"]), "mean")
    assert curves["threshold"].nunique() == 1 and clusters["muscle"].nunique() == 8
    assert (clusters["p_holm"] < 0.05).all()


@pytest.mark.long
@pytest.mark.parametrize("test", ["t", "rank"])
@pytest.mark.parametrize("study", STUDIES)
def test_about_one_null_study_in_twenty_has_a_finding(study, test):
    rng, found, warned = np.random.default_rng(1), [], []
    for _ in range(300):
        table = null_study(rng, *STUDIES[study])
        differences = analysis.compare(table, "mean", test=test)
        said = analysis.verdict(differences, analysis.effects(table, "mean") if test == "t" else None)
        found.append("p < 0.05 in 0 of" not in said)
        warned.append("spreads much more" in "".join(analysis.rank_doubts(differences)))
    print(study, test, np.mean(found))
    # A few people's ranks cannot reach every p, so that test errs less often.
    assert (0.02 if test == "t" else 0) <= np.mean(found) - np.mean(warned) <= 0.085 and np.mean(found) < 0.11


@pytest.mark.long
@pytest.mark.parametrize(
    "study",
    [
        ([10, 20], [2, 1], {}),
        ([8, 16], [3, 1], {}),
        ([16, 8], [3, 1], {}),
        ([8, 10], [3, 1], {}),
        ([6, 6], [3, 1], {}),
        ([8], [1], {"condition": 2}, 8),
        STUDIES["group_by_session"],
    ],
)
def test_about_one_null_study_in_twenty_has_a_cluster(study, monkeypatch):
    monkeypatch.setattr("emgkit.analysis.permutation.MOST_PERMUTATIONS", 400)
    rng, found = np.random.default_rng(2), []
    for _ in range(400):
        curves, clusters = analysis.compare_curves(null_study(rng, *study, points=30), "mean")
        assert (curves["t"].abs() > curves["threshold"] * (1 + 1e-9)).any() == (len(clusters) > 0)
        found.append(len(clusters) > 0)
    print(study, np.mean(found))
    assert 0.03 <= np.mean(found) <= 0.08


@pytest.mark.long
def test_slopes_against_zero_and_the_iccs_interval_hold_their_level():
    rng = np.random.default_rng(3)
    studies = [null_study(rng, [12], [1], {"session": 2}) for _ in range(400)]
    found = np.mean([(analysis.against_zero(table, "mean")["p_holm"] < 0.05).any() for table in studies])
    retests = pd.concat(analysis.reliability(table, "mean") for table in studies)
    print(found, ((retests["low"] < 0.5) & (retests["high"] > 0.5)).mean())
    assert 0.025 <= found <= 0.075
    assert ((retests["low"] < 0.5) & (retests["high"] > 0.5)).mean() == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize(("people", "can_tell"), [(5, False), (6, True)])
def test_a_rank_test_against_zero_says_when_it_cannot_find_anything(people, can_tell):
    table = pd.DataFrame({"subject": list("abcdef")[:people], "muscle": "soleus", "mean": 10.0 + np.arange(people)})
    told = analysis.zero_verdict(analysis.against_zero(table, "mean", test="rank"), "The slope")
    assert ("differs from zero in 1 of 1" in told) == can_tell
    assert ("cannot go below p = 0.062" in told) != can_tell
