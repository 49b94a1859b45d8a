"""The committed figures on real recordings reach their floors. CI checks that the code still gives them."""

import json

import pytest
from support import committed

from emgkit.workspace.report.results import flatten

R2, ACCURACY = "r2", "balanced_accuracy"
# run: score, least held_out, least improved, the score of guessing
FLOORS = {
    "quasi_static_wrist": (R2, 0.80, 0.96, 0),
    "grasp_rijeka": (R2, 0.80, 0.88, 0),
    "gait_ceinms": (ACCURACY, 0.95, 0.97, 1 / 2),
    "gait_epfl": (ACCURACY, 0.75, 0.89, 1 / 2),
    "ankle_regression_kerbala": (R2, 0.50, 0.93, 0),
    "fingers_khushaba": (ACCURACY, 0.70, 0.90, 1 / 3),
    "fingers_flexytech": (ACCURACY, 0.72, 0.92, 1 / 4),
    "gestures_myo": (ACCURACY, 0.83, 0.89, 1 / 8),
    "gestures_kanoga": (ACCURACY, 0.96, 0.985, 1 / 8),
    "anfis_uci": (R2, 0.72, 0.94, 0),
}


def metrics(run):
    return flatten(json.loads(committed(f"replication/results/{run}/metrics.json")))


@pytest.mark.parametrize("run", FLOORS)
def test_scores_reach_their_floors_and_chance_does_not(run):
    score, held_out, improved, guessing = FLOORS[run]
    found = metrics(run)
    assert found[f"held_out.{score}"] >= held_out
    assert found[f"improved.{score}"] >= improved
    assert found[f"chance.{score}"] < guessing + 0.05
    assert found[f"improved_chance.{score}"] < guessing + 0.06


def test_a_gloves_sensors_are_decoded_together():
    found = metrics("joints_ninapro")
    assert found["mean_over_people.improved"] >= 0.72 and found["worst_target.improved"] >= 0.58
    assert found["decoder.look_back_s"] <= 2 and found["look_back.300_ms"] > found["held_out.r2"]
    assert max(found["chance.r2"], found["improved_chance.r2"]) < 0.05


def test_the_studies_own_figures():
    ankle = metrics("ankle_regression_kerbala")
    assert ankle["as_published.r2"] >= 0.87
    correlations = [value for key, value in ankle.items() if key.startswith("correlation.")]
    assert correlations == pytest.approx([0.38, 0.69, 0.73, 0.65], abs=0.02)
    assert metrics("grasp_rijeka")["grasps.min"] == metrics("grasp_rijeka")["grasps.max"] == 4
    assert metrics("gait_epfl")[f"new_subject.{ACCURACY}"] >= 0.72
    assert metrics("anfis_uci")["held_out.r2"] >= metrics("anfis_uci")["linear.r2"]


@pytest.mark.parametrize(
    ("run", "floors"),
    [
        ("gestures_myo", {"new_session": 0.83, "recalibrated": 0.87}),
        ("gestures_kanoga", {"new_session": 0.95, "new_subject": 0.88}),
    ],
)
def test_gestures_hold_when_the_band_is_put_on_again(run, floors):
    found = metrics(run)
    assert all(found[f"{view}.{ACCURACY}"] >= floor for view, floor in floors.items())
    assert found["decoder.look_back_s"] <= 0.25 and found["confidence.error"] < 0.05


def test_the_figures_that_the_first_release_flattered():
    assert metrics("gait_epfl")[f"as_published.{ACCURACY}"] == pytest.approx(0.97, abs=0.015)
    fingers = metrics("fingers_khushaba")
    assert (fingers["inputs.held_out.channels"], fingers["inputs.improved.channels"]) == (1, 2)
    assert fingers[f"improved_same_input.{ACCURACY}"] == pytest.approx(0.82, abs=0.03)
    assert "improved_above_20_hz.r2" in metrics("ankle_regression_kerbala")


def test_the_everyday_analyses():
    scheme, liu, ceinms = metrics("activation_scheme"), metrics("fatigue_liu"), metrics("synergies_ceinms")
    assert [scheme[f"level_percent.{effort}P"] for effort in (20, 50, 80)] == pytest.approx([17.9, 33.5, 52.7], abs=3)
    assert scheme["comparisons.significant"] >= 16
    assert metrics("activation_epfl")["clusters"] == 0
    assert ceinms["held_out.r2"] > ceinms["chance.r2"] + 0.05
    assert liu["falling_share"] > 0.9 and liu["median_frequency_slope_hz_s"] == pytest.approx(-0.06, abs=0.02)
