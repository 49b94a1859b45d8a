"""The plain answers say what the tests found, on tables whose effects are known."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from emgkit import analysis


def training(gain=0.0, load=0.0, people=8, seed=0):
    """Only the patients' biceps gains from pre to post. The load raises every muscle."""
    rng = np.random.default_rng(seed)
    cells = product(["controls", "patients"], range(people), ["pre", "post"], ["light", "heavy"], ["biceps", "triceps"])
    table = pd.DataFrame(cells, columns=["group", "subject", "session", "condition", "muscle"])
    gains = table.eval("group == 'patients' and session == 'post' and muscle == 'biceps'")
    level = gain * gains + load * (table["condition"] == "heavy") + rng.normal(0, 0.1, len(table))
    return table.assign(subject=table["group"] + table["subject"].astype(str), mean=level)


def answer(table, test="t"):
    return analysis.difference_answer(
        analysis.compare(table, "mean", test=test), analysis.effects(table, "mean"), "The level", "mV"
    )


def test_an_interaction_is_told_beside_a_plainer_effect():
    told = answer(training(gain=5, load=20))
    assert "by condition in " in told and "heavy minus light" in told and "is +20 mV" in told
    assert "by group and session combined in biceps: patients minus controls, in the change from pre to post" in told
    assert float(told.rpartition(" is ")[2].split()[0]) == pytest.approx(5, abs=0.2)
    assert "no clear" not in told


def test_the_factors_without_a_finding_are_named():
    assert "no clear difference by group or session, which does not prove" in answer(training(load=20))


def test_too_few_people_for_a_rank_test_are_not_told_as_no_difference():
    assert "cannot tell" in answer(training(gain=5, people=3), "rank")


def test_the_answer_finds_something_just_when_the_verdict_does():
    outcomes = set()
    for seed in range(12):
        table = training(gain=0.15, people=5, seed=seed)
        verdict = analysis.verdict(analysis.compare(table, "mean"), analysis.effects(table, "mean"))
        outcomes.add((" in 0 of " not in verdict, " differs " in answer(table)))
    assert outcomes == {(True, True), (False, False)}


def test_a_fall_and_a_rise_are_told_apart():
    rng = np.random.default_rng(1)
    slopes = {"biceps": -2.0, "triceps": 1.0, "deltoid": 0.0}
    rows = [(str(person), name, slope + rng.normal(0, 0.001)) for person in range(6) for name, slope in slopes.items()]
    table = pd.DataFrame(rows, columns=["subject", "muscle", "slope"])

    def told(own):
        return analysis.zero_answer(analysis.against_zero(own, "slope"), "It", "falls", "rises", "Hz/s")

    assert "falls in biceps: -2 Hz/s" in told(table) and "rises in triceps: +1 Hz/s" in told(table)
    assert "deltoid" not in told(table)
    assert "no clear change" in told(table[table["muscle"] == "deltoid"])
    assert told(table[table["subject"] == "0"]) == ""


def test_many_cells_are_told_by_their_lowest_and_highest():
    table = pd.DataFrame({"subject": "a", "muscle": list("xyz"), "mean": [2.0, 7.0, 1.0]})
    assert analysis.in_words(analysis.summary(table, "mean", "Level"), most=2) == "Level runs from 1 (z) to 7 (y)."
