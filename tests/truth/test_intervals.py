"""Intervals and paired tests, against simulated populations whose score is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from emgkit.evaluation import View
from emgkit.evaluation.paired import paired_difference

FOLDS, ROWS, STUDIES = 5, 40, 400


def study(people, target, predicted):
    cell = np.arange(people * FOLDS * ROWS) // ROWS
    columns = {"subject": cell // FOLDS, "fold": cell % FOLDS, "target": target.ravel(), "predicted": predicted.ravel()}
    return View(pd.DataFrame(columns))


def regression(rng, people):
    """A person's unexplained share is log-normal about 0.2, and a tenth of it is an error shared by a whole fold."""
    unexplained = 0.2 * np.exp(rng.normal(0, 0.5 * (people > 1), (people, 1, 1)))
    target, own, shared = (rng.normal(size=(people, FOLDS, rows)) for rows in (ROWS, ROWS, 1))
    return study(people, target, target + np.sqrt(unexplained) * (0.9**0.5 * own + 0.1**0.5 * shared))


def skill(rng, people, size):
    return expit(1.8 + rng.normal(0, 0.7 * (people > 1), (size, 1, 1)) + rng.normal(0, 0.4, (size, FOLDS, 1)))


def classification(rng, people):
    target = np.broadcast_to(np.arange(ROWS) % 4 == 0, (people, FOLDS, ROWS))
    return study(people, target, target == (rng.random(target.shape) < skill(rng, people, people)))


@pytest.mark.parametrize("people", [1, 2, 4, 10])
@pytest.mark.parametrize("simulate", [regression, classification])
def test_95_percent_intervals_cover_the_true_score(simulate, people):
    rng = np.random.default_rng(0)
    truth = 0.8 if simulate is regression else skill(rng, people, 200_000).mean()
    low, high = np.array([simulate(rng, people).interval() for _ in range(STUDIES)]).T
    assert 0.93 <= np.mean((low <= truth) & (truth <= high)) <= 0.99
    assert high.max() <= 1 and (simulate is regression or low.min() >= 0)


def test_two_folds_of_one_person_give_no_interval():
    predictions = regression(np.random.default_rng(0), 1).predictions
    assert np.isnan(View(predictions.query("fold < 2")).interval()).all()


def test_a_faultless_score_is_only_as_sure_as_its_number_of_holds():
    target = np.arange(FOLDS * ROWS) % 2 == 0
    assert study(1, target, target).interval() == pytest.approx((0.025 ** (1 / 10), 1))


@pytest.mark.parametrize("people", [2, 3, 4, 10])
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
