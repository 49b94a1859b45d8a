"""Intervals and paired tests, against simulated populations whose score is known."""

import numpy as np
import pandas as pd
import pytest
from made_up import target
from scipy.special import expit
from support import read_json

from emgkit.errors import EmgkitError
from emgkit.evaluation import View, scoreboard
from emgkit.evaluation.paired import paired_difference

FOLDS, ROWS, STUDIES, CLASSES = 5, 40, 400, 4


def study(people, target, predicted):
    cell = np.arange(people * FOLDS * ROWS) // ROWS
    columns = {"subject": cell // FOLDS, "fold": cell % FOLDS, "target": target.ravel(), "predicted": predicted.ravel()}
    return View(pd.DataFrame(columns))


def regression(rng, effects):
    """A person's unexplained share is log-normal about 0.2, and a tenth of it is an error shared by a whole fold."""
    unexplained = 0.2 * np.exp(0.5 * effects[:, None, None])
    target, own, shared = (rng.normal(size=(len(effects), FOLDS, rows)) for rows in (ROWS, ROWS, 1))
    return study(len(effects), target, target + np.sqrt(unexplained) * (0.9**0.5 * own + 0.1**0.5 * shared))


def skill(rng, effects, failing=0.0):
    """Each person's chance of a right decision in each fold. The share `failing` of people only guess."""
    able = expit(1.8 + 0.7 * effects[:, None, None] + rng.normal(0, 0.4, (len(effects), FOLDS, 1)))
    return np.where(rng.random((len(effects), 1, 1)) < failing, 1 / CLASSES, able)


def classification(rng, effects, failing=0.0):
    target = np.broadcast_to(np.arange(ROWS) % CLASSES, (len(effects), FOLDS, ROWS))
    is_right = rng.random(target.shape) < skill(rng, effects, failing)
    return study(len(effects), target, np.where(is_right, target, (target + 1) % CLASSES))


def coverage(intervals, truth):
    low, high = np.array(intervals).T
    assert high.max() <= 1
    return np.mean((low <= truth) & (truth <= high))


@pytest.mark.parametrize("effects", [[0.0], [-1.5, 1.0], [-2.0, 0.0, 2.0]], ids=str)
@pytest.mark.parametrize("simulate", [regression, classification])
def test_with_under_four_people_intervals_cover_further_recordings_of_the_same(simulate, effects):
    rng, effects = np.random.default_rng(0), np.array(effects)
    truth = np.median(1 - 0.2 * np.exp(0.5 * effects))
    if simulate is classification:
        truth = skill(rng, np.tile(effects, 50_000)).mean()
    intervals = [simulate(rng, effects).interval() for _ in range(STUDIES)]
    assert coverage(intervals, truth) >= 0.93
    assert np.min(intervals) > -0.5 and np.median(np.diff(intervals)) < 0.25


@pytest.mark.parametrize(("people", "widest"), [(4, 0.4), (10, 0.25)])
@pytest.mark.parametrize("simulate", [regression, classification])
def test_from_four_people_on_intervals_cover_the_population(simulate, people, widest):
    rng = np.random.default_rng(0)
    truth = 0.8 if simulate is regression else skill(rng, rng.normal(size=200_000)).mean()
    intervals = [simulate(rng, rng.normal(size=people)).interval() for _ in range(STUDIES)]
    # An accuracy's low end allows for failures, of which there are none here.
    assert 0.93 <= coverage(intervals, truth) <= (0.99 if simulate is regression else 1)
    assert np.median(np.diff(intervals)) < widest


@pytest.mark.parametrize("people", [4, 6, 10])
def test_the_accuracy_is_covered_where_one_person_in_six_fails_outright(people):
    rng = np.random.default_rng(0)
    truth = skill(rng, rng.normal(size=200_000), 1 / 6).mean()
    intervals = [classification(rng, rng.normal(size=people), 1 / 6).interval() for _ in range(STUDIES)]
    assert coverage(intervals, truth) >= 0.93


def test_a_view_says_whom_its_interval_is_for_and_shows_each_person_or_the_worst():
    rng = np.random.default_rng(0)
    few, many = regression(rng, np.array([0.0, 2.0])), regression(rng, np.array([0.0, 0.0, 3.0, 0.0]))
    own = few.by_subject()["r2"]
    assert "these people" in few._repr_html_() and f"1: {own[1]:.3f}, 0: {own[0]:.3f}" in few._repr_html_()
    assert "people like these" in many._repr_html_() and "worst of 4 is 2: " in many._repr_html_()
    assert "intervals for these people" in scoreboard({"few": few}).to_html()


def test_a_run_of_two_people_labels_its_intervals_and_has_none_for_a_new_person(lab):
    angle = target("angle", 12)
    for name in [f"{person}_{take}.csv" for person in ("ann", "bo") for take in "123"]:
        lab.record(name, gain=1 + angle[:, None] / 10, angle=angle)
    lab.manifest("{subject}_{trial}.csv", angle="angle")
    scores, about = lab.run("quasi_static"), read_json(lab.folder / "out/run.json")
    assert lab.metrics["new_subject"]["r2_low"] is None and "interval" not in lab.warnings
    assert about["intervals"] == "these people" and "further recordings of these people" in about["methods"]
    assert about["question"].startswith("While an unloaded joint") and about["question"].endswith("never seen?")
    assert list(about["people"]) == ["held_out", "improved", "new_subject"]
    for view, own in about["people"].items():
        assert (own["ann"] + own["bo"]) / 2 == pytest.approx(scores[view], abs=2e-4)
    for name in ("scoreboard", "findings"):
        labels = pd.read_csv(lab.folder / f"out/tables/{name}.csv", index_col=0)["interval_for"]
        assert labels.dropna().to_dict() == dict.fromkeys(["held_out", "improved"], "these people")


@pytest.mark.parametrize(("people", "folds", "has_one"), [(1, 2, False), (3, 1, False), (1, 3, True), (2, 2, True)])
def test_an_interval_takes_two_degrees_of_freedom(people, folds, has_one):
    predictions = regression(np.random.default_rng(0), np.zeros(people)).predictions
    assert np.isfinite(View(predictions[predictions["fold"] < folds]).interval()).tolist() == [has_one, has_one]


def test_a_faultless_score_is_only_as_sure_as_its_number_of_holds():
    target = np.arange(FOLDS * ROWS) % 2 == 0
    assert study(1, target, target).interval() == pytest.approx((0.025 ** (1 / 10), 1))


@pytest.mark.parametrize("people", [4, 10])
def test_no_true_difference_is_called_one_in_twenty_times(people):
    rng, folds = np.random.default_rng(0), pd.MultiIndex.from_product([range(people), range(FOLDS)])

    def share_called(true_difference, studies):
        # Each method suits some people better than others.
        differences = (
            true_difference + rng.normal(0, 0.03, (studies, people, 1)) + rng.normal(0, 0.01, (studies, people, FOLDS))
        )
        reference = pd.Series(0.8, folds)
        return np.mean([paired_difference(reference + own.ravel(), reference).exceeds_noise for own in differences])

    assert 0.03 <= share_called(0, 600) <= 0.07
    assert share_called(1, 10) == 1


@pytest.mark.parametrize("people", [2, 3])
def test_a_difference_in_few_people_is_for_these_people(people):
    rng, folds = np.random.default_rng(0), pd.MultiIndex.from_product([range(people), range(FOLDS)])
    reference, own = pd.Series(0.8, folds), np.repeat(np.linspace(0.02, 0.1, people), FOLDS)
    found = [paired_difference(reference + rng.normal(own, 0.02), reference) for _ in range(STUDIES)]
    assert coverage([(each.low, each.high) for each in found], 0.06) >= 0.95
    assert all(each.exceeds_noise and each.interval_for == "these people" for each in found[:20])
    with pytest.raises(EmgkitError, match="4 people, or 2 folds of each"):
        paired_difference(reference[::FOLDS], reference[::FOLDS])
