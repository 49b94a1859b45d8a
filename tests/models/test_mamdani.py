from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from emgkit.errors import EmgkitError
from emgkit.models.mamdani import EnergyAndCount, MamdaniClassifier
from emgkit.models.mamdani_rules import RuleBase

FIRST = RuleBase()
# The source's second example leaves alpha2, alpha3 and beta3 unstated; they do not touch its two cases.
SECOND = RuleBase(alpha=(170, 200, 280), beta=(230, 290, 400), centres=(170, 252.5, 400))


def hand_set(rules, X, **options):
    return MamdaniClassifier(rules, **options).fit(X, ["rest"] * len(X)).predict(X).tolist()


def frames(levels, n=30, seed=0):
    rng, labels = np.random.default_rng(seed), np.repeat(list(levels), n)
    gain = np.repeat(list(levels.values()), n) * rng.lognormal(0, 0.08, len(labels))
    return gain[:, None] * rng.normal(size=(len(labels), 128)), labels


@parametrize_with_checks([MamdaniClassifier(), EnergyAndCount()])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


@pytest.mark.parametrize("defuzzify", ["centre_of_average", "centroid"])
def test_worked_examples(defuzzify):
    assert FIRST.energy_sets(300)[0] == pytest.approx([0.706, 0, 0], abs=5e-4)
    assert FIRST.output(300, 0, defuzzify) == pytest.approx(250)
    cases = [[300, 0], [400, 1], [490, 1], [169.9, 5]]
    assert hand_set(FIRST, cases, defuzzify=defuzzify) == ["middle", "index", "thumb", "rest"]
    assert SECOND.energy_sets(194.8)[0, 0] == pytest.approx(0.59, abs=5e-3)
    assert SECOND.energy_sets(271.2)[0, 1] == pytest.approx(0.501, abs=5e-4)
    assert hand_set(SECOND, [[194.8, 0], [271.2, 1]], defuzzify=defuzzify) == ["middle", "index"]


def test_each_of_the_six_rules():
    cases = [[250, 0], [400, 9], [560, 9], [250, 9], [400, 0], [560, 0]]
    assert hand_set(FIRST, cases) == ["middle", "index", "thumb", "index", "middle", "index"]


@given(st.floats(170, 600), st.floats(0, 1.2), st.sampled_from([FIRST, SECOND]))
def test_defuzzifiers_match_a_plain_reference(energy, count, rules):
    (a1, a2, a3), a5 = rules.energy_sets(energy)[0], min(count, 1)
    a4 = 1 - a5
    strength = [max(min(a1, a4), min(a2, a4)), max(min(a2, a5), min(a1, a5), min(a3, a4)), min(a3, a5)]
    assert rules.output(energy, count) == pytest.approx(np.average(rules.centres, weights=strength))
    y1, y2, y3 = rules.centres
    knots, y = [2 * y1 - y2, y1, y2, y3, 2 * y3 - y2], np.linspace(0, 800, 16001)
    clipped = [np.minimum(s, np.interp(y, knots[k : k + 3], [0, 1, 0])) for k, s in enumerate(strength)]
    centroid = np.average(y, weights=np.max(clipped, axis=0))
    assert rules.output(energy, count, "centroid") == pytest.approx(centroid, abs=0.02)


def test_where_no_rule_fires_the_nearest_centre_to_the_energy_wins():
    gaps = replace(FIRST, alpha=(250, 390, 540), beta=(260, 410, 550))
    assert hand_set(gaps, [[300, 1], [350, 1], [500, 0]]) == ["middle", "index", "thumb"]


@pytest.mark.parametrize("length", [1024, 1001])
def test_features_match_their_definition(length):
    X = np.random.default_rng(0).normal(0, 0.3, (4, length))
    expected = [[np.abs(np.fft.fft(abs(x))).sum(), (abs(x) > 0.3).sum()] for x in X]
    np.testing.assert_allclose(EnergyAndCount(threshold=0.3).fit_transform(X), expected)


@pytest.mark.parametrize(
    "levels",
    [
        {"rest": 0.2, "middle": 1, "index": 2, "thumb": 4},
        {"thumb": 1e-5, "little": 2e-5, "middle": 4e-5, "ring": 8e-5, "index": 16e-5},
        {"rest": 1, "index": 3},
    ],
)
def test_calibration_finds_gate_and_order(levels):
    rest = "rest" if "rest" in levels else None
    model = make_pipeline(EnergyAndCount(rest=rest), MamdaniClassifier(rest=rest)).fit(*frames(levels))
    rules = model[-1].rules_
    assert list(rules.fingers) == [name for name in levels if name != rest]
    assert (rules.gate is None) == (rest is None)
    assert model.score(*frames(levels, seed=1)) > 0.95
    assert all(f"then {name}" in rules.in_words() for name in levels)


def test_the_threshold_is_learned_where_only_it_tells_fingers_apart():
    X, y = frames({"smooth": 1, "spiky": 1}, n=60)
    X[y == "spiky"] = np.sign(X[y == "spiky"]) * X[y == "spiky"] ** 4
    X /= EnergyAndCount(threshold=0).fit_transform(X)[:, :1]
    X *= np.random.default_rng(3).uniform(1, 1.5, (len(X), 1))
    grid = {"energyandcount__threshold": [1e9, None]}
    search = GridSearchCV(make_pipeline(EnergyAndCount(), MamdaniClassifier()), grid, cv=3).fit(X, y)
    useless, learned = search.cv_results_["mean_test_score"]
    assert useless < 0.7 and learned > 0.95


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(0, 4)), min_size=1, max_size=30))
def test_ties_and_tiny_classes_still_calibrate(rows):
    table = np.array(rows)
    predicted = MamdaniClassifier().fit(table[:, :2], table[:, 2]).predict([[-5, 0], [1, 1], [99, 9]])
    assert set(predicted) <= set(table[:, 2])


def test_bad_input_is_named():
    X, y = [[1, 0], [2, 0]], ["idle", "thumb"]
    with pytest.raises(EmgkitError, match="Did you mean 'idle'"):
        MamdaniClassifier(rest="Idle").fit(X, y)
    with pytest.raises(EmgkitError, match="Did you mean 'centroid'"):
        MamdaniClassifier(defuzzify="centriod").fit(X, y).predict(X)
    with pytest.raises(EmgkitError, match="take 2 columns"):
        MamdaniClassifier(FIRST).fit([[1], [2]], y)
    with pytest.raises(EmgkitError, match="set A2"):
        RuleBase(alpha=(250, 450, 380))
    with pytest.raises(EmgkitError, match="one value a finger"):
        RuleBase(beta=(420, 530))


@pytest.mark.parametrize("scale", [1.0, 1.0073, 0.31])
def test_an_output_midway_between_two_centres_names_the_lower_finger(scale):
    sets = {"alpha": (250, 399, 500), "beta": FIRST.beta, "centres": FIRST.centres}
    # Only A1 is above zero, and under both "few" and "many", so middle and index fire equally.
    rules = replace(FIRST, **{name: tuple(scale * np.array(corners)) for name, corners in sets.items()}, gate=None)
    cases = [[energy, 0.5] for energy in scale * np.linspace(340, 398, 300)]
    assert set(hand_set(rules, cases)) == {"middle"}


def test_calibration_does_not_depend_on_the_order_of_its_sums():
    rng = np.random.default_rng(0)
    y = np.repeat([0, 1, 2], 70)
    # The count tells one finger from the two that are alike, so the cuts on the energy have nothing to do.
    X = np.column_stack([rng.normal(10, 1, 70)[np.arange(210) % 70], 100 * (y == 2)])
    orders = [rng.permutation(len(y)) for _ in range(6)]
    assert len({MamdaniClassifier().fit(X[order], y[order]).rules_ for order in orders}) == 1
