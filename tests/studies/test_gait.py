import numpy as np
import pandas as pd
import pytest
from support import simulated

from emgkit.biomech import gait
from emgkit.models.classifiers import InputThenClassifier, five_classifiers
from emgkit.signal.envelopes import moving_rms


@pytest.mark.parametrize("share", [0.55, 0.68])
def test_strides_stance_share_and_burst_timing_are_recovered(tmp_path, share):
    dataset = simulated(tmp_path, "walking", {"delay_s": 0.0}, subjects=1, stance_share=share)
    (segment,) = dataset.segments("emg", "contact")
    strides = gait.find_strides(segment.signals["contact"], segment.fs)
    assert (len(segment.muscles), strides["usual"].sum()) == (7, 60)
    assert strides["stance_share"].mean() == pytest.approx(share, abs=0.005)
    touch_down_s = dataset.truth["trials"][segment.source]["touch_down_s"]
    assert strides["start"].to_numpy() / segment.fs == pytest.approx(touch_down_s[:-1], abs=0.002)
    profile = gait.over_cycle(moving_rms(segment.pick(["lateral gastrocnemius"]).emg, segment.fs, 0.05), strides)
    assert profile.mean(axis=0).argmax() == pytest.approx(100 * 0.44 * share / 0.6, abs=5)


def test_a_missed_swing_makes_an_unusual_stride():
    contact = np.tile([0.0] * 4 + [1.0] * 6, 8)
    contact[30:34] = 1
    assert gait.find_strides(contact, 10)["usual"].tolist() == [True, True, False, True, True, True]


def test_timing_errors_measure_a_known_lag_despite_flicker():
    contact = np.tile([0.0] * 400 + [1.0] * 600, 6)[:-300]
    samples = np.arange(5, len(contact), 10)
    stance = contact[np.maximum(samples - 30, 0)] == 1
    stance[[20, 170]] ^= True
    predictions = pd.DataFrame({"segment": 0, "sample": samples, "predicted": np.where(stance, "stance", "swing")})
    summary = gait.timing_summary(gait.timing_errors(predictions, [contact], 1000, 0.1))
    assert summary.loc[["touch-down", "lift-off"]].to_numpy().tolist() == [[6, 1, 30, 30, 0, 0], [5, 1, 30, 30, 0, 0]]


def timing(stance, contact):
    samples = np.arange(5, len(contact), 10)
    phases = np.where(stance[samples], "stance", "swing")
    predictions = pd.DataFrame({"segment": 0, "sample": samples, "predicted": phases})
    return gait.timing_summary(gait.timing_errors(predictions, [contact], 1000, 0.1))


def test_toggling_without_any_emg_earns_no_timing():
    contact = np.tile([0.0] * 400 + [1.0] * 600, 30)
    summary = timing(np.arange(len(contact)) // 100 % 2 == 1, contact)
    assert summary["false_a_stride"].to_numpy() == pytest.approx(4, abs=0.2)
    assert summary["error_ms"].isna().all()


def test_one_predicted_event_serves_one_measured_event():
    contact = np.tile([0.0] * 400 + [1.0] * 600, 10)
    stance = contact == 1
    stance[3000:3400], stance[6600:6800] = True, False
    touch_down = timing(stance, contact).loc["touch-down"]
    assert touch_down[["error_ms", "missed_a_stride", "false_a_stride"]].tolist() == [0, 0.1, 0.1]


def test_k_nn_favours_the_longer_phase_no_more_than_the_others_do():
    rng = np.random.default_rng(0)
    y = rng.random(8000) < 0.8
    X = rng.normal(size=(8000, 1)) + y[:, None]
    predicted = five_classifiers(25, 5, 200, 0)["k-NN"].fit(X[:4000], y[:4000]).predict(X[4000:])
    # With equal priors, the best rule finds 69% of each class.
    assert [np.mean(predicted[y[4000:] == side] == side) for side in (False, True)] == pytest.approx(
        [0.69] * 2, abs=0.08
    )


def test_the_search_finds_the_informative_input_and_a_classifier_that_fits_it():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(600, 4))
    y = np.where(X[:, 2] * X[:, 3] > 0, "stance", "swing")
    search = InputThenClassifier(("noise", "signal"), five_classifiers(5, 5, 200, 0), "k-NN").fit(X[:400], y[:400])
    assert search.input_ == "signal"
    assert search.classifier_ != "logistic regression"
    assert np.mean(search.predict(X[400:]) == y[400:]) > 0.85
