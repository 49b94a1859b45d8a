"""A scored run's plain answer, where the right answer is known."""

import numpy as np
import pandas as pd
import pytest
from made_up import cue, target
from support import read_json

from emgkit import open_run
from emgkit.errors import EmgkitError
from emgkit.evaluation import View


@pytest.fixture
def run(lab):
    lab.record("a.csv", angle=target("angle", 12))
    lab.manifest("a.csv", angle="angle")
    return open_run("study", str(lab.params("quasi_static")), out=str(lab.folder / "out"))


def view(r2, people=2, folds=5, rows=400, seed=0):
    """Predictions that truly explain `r2` of a target that all views share."""
    cell = np.arange(people * folds * rows) // rows
    measured, noise = (np.random.default_rng(own).normal(size=len(cell)) for own in (0, seed + 1))
    predicted = measured + np.sqrt(1 - r2) * noise
    return View(
        pd.DataFrame({"subject": cell // folds, "fold": cell % folds, "target": measured, "predicted": predicted})
    )


def answered(run, held_out, by_chance=-0.1, baseline=None):
    run.record(held_out=held_out, chance={"r2": by_chance})
    run.finish("More.", answer=run.answer("EMG", "tell the angle", baseline=baseline and ("a line", baseline)))
    return read_json(run.out / "run.json")["answer"]


@pytest.mark.parametrize(
    ("held_out", "by_chance", "opening", "detail"),
    [
        (view(0.8), -0.1, "Yes, EMG can tell the angle better than chance", "for these people; worst person"),
        (view(0.8, people=4), -0.1, "Yes", "for people like these"),
        (view(-0.2), -0.5, "No, EMG cannot", "explains 0% of the variation"),
        (view(0.8), 0.85, "No", "against 85% by chance"),
        (view(0.1, rows=10), -0.1, "Cannot tell", "likely 0% to"),
        (view(0.8, folds=1), -0.1, "Cannot tell", "too few recordings"),
    ],
)
def test_the_interval_decides_against_chance(run, held_out, by_chance, opening, detail):
    answer = answered(run, held_out, by_chance)
    assert answer.startswith(opening) and detail in answer


@pytest.mark.parametrize(("r2", "folds", "opening"), [(0.9, 5, "Yes"), (0.7, 5, "No"), (0.9, 1, "Cannot tell")])
def test_a_baseline_must_be_beaten_on_the_same_folds(run, r2, folds, opening):
    answer = answered(run, view(r2, folds=folds), baseline=view(0.8, folds=folds, seed=1))
    assert answer.startswith(opening) and "better than a line" in answer


def test_beating_a_baseline_is_no_yes_while_chance_is_not_beaten(run):
    assert not answered(run, view(0.1, rows=10), baseline=view(-5, rows=10, seed=1)).startswith("Yes")


def test_a_view_that_was_not_recorded_is_refused(run):
    with pytest.raises(EmgkitError, match="Record that first"):
        run.answer("EMG", "tell the angle")


@pytest.mark.parametrize(("days", "told"), [("a", "told apart even at rest"), ("abc", "gesture in a new session")])
def test_where_the_file_gives_the_gesture_away_only_a_new_session_answers(lab, days, told):
    for day in days:
        for gesture, gain in enumerate(lab.rng.permutation([1, 1.5, 2.2]), 1):
            labels = cue(*[(0, 2), (gesture, 1)] * 6)
            lab.record(f"{day}_{gesture}.csv", gain=gain * (1 + 9 * (labels[:, None] > 0)), cue=labels)
    lab.manifest("{session}_*.csv", {0: "rest"}, label="cue")
    lab.run("gestures", window_sweep_s=[0.1], chance_repeats=1)
    answer = read_json(lab.folder / "out/run.json")["answer"]
    assert told in answer and (days == "abc" or answer.startswith("Cannot tell"))
