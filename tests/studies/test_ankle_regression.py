import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks
from support import simulated

from emgkit.biomech.imu import accelerometer_tilt, complementary_tilt
from emgkit.datasets import matching
from emgkit.datasets.simulate.heel_raises import foot_tilt, imu_readings
from emgkit.models.angle_averaging import GaussianAngleDecoder, average_by_angle
from emgkit.models.classifiers import InputThenClassifier, Thinned
from emgkit.models.holds import DeadBandRegressor, HingeRegressor
from emgkit.signal.gaps import stretches


def test_accelerometer_tilt_on_known_directions():
    assert accelerometer_tilt(np.array([[0, 0, 1], [1, 0.6, 0.8], [-1, 0, 0]])) == pytest.approx([0, 45, -90])


def test_the_complementary_filter_equals_a_plain_loop_and_recovers_the_tilt():
    rng = np.random.default_rng(0)
    time_s, truth = foot_tilt(4, rng)
    acceleration, rate = imu_readings(truth, time_s, rng)
    tilt = accelerometer_tilt(acceleration)
    angle, reference = 0.0, []
    for i in range(len(time_s)):
        turned = (rate[i] - rate[:500].mean()) * (time_s[i] - time_s[max(i - 1, 0)])
        angle = 0.96 * (angle + turned) + 0.04 * (tilt[i] - tilt[:500].mean())
        reference.append(angle)
    np.testing.assert_allclose(complementary_tilt(acceleration, rate, time_s), reference, atol=1e-9)
    assert np.std(reference - truth) < 0.5 < np.std(tilt - truth)


def test_matching_recovers_the_raises_and_replaces_the_spikes(tmp_path):
    dataset = simulated(tmp_path, "heel_raises", subjects=1)
    (table,) = matching.match_nearest(dataset, 10, 10, 0.02)
    assert dataset.trials[0].roles["angle"][0].data.max() > 20
    assert table.signals["angle"].max() < 3
    assert len(stretches(table.signals["angle"] < -12)) == dataset.truth["raises"]
    assert 50 < table.fs < 80
    assert matching.match_nearest(dataset, 10, 10, 0.1)[0].fs == pytest.approx(table.fs / 6, rel=0.01)
    raised = table.signals["angle"] < -18
    growth = np.diff(table.emg, axis=0)[raised[1:]].std(axis=0) / np.diff(table.emg, axis=0)[~raised[1:]].std(axis=0)
    assert growth.argmin() == np.argmin(dataset.truth["activation_at_full_raise"])


@pytest.mark.parametrize(("statistic", "value"), [("mean", 4), ("median", 3), ("mode", 2), ("var", 6)])
def test_averaging_on_a_worked_example(statistic, value):
    emg, angle = np.array([[2.0], [-2], [4], [8], [9]]), np.array([1.001, -1, 0.998, 1, 1.02])
    expected = [value] * 4 + [0 if statistic == "var" else 9]
    assert average_by_angle(emg, angle, 0.01, statistic)[:, 0] == pytest.approx(expected)


def test_the_gaussian_decoder_approaches_the_closed_form_posterior():
    rng = np.random.default_rng(0)
    angle = rng.normal(0, 2, 40_000)
    decoder = GaussianAngleDecoder(80).fit((angle + rng.normal(0, 1, len(angle)))[:, None], angle)
    mean, sd = decoder.predict([[-2], [0], [3]], return_std=True)
    assert mean == pytest.approx([-1.6, 0, 2.4], abs=0.06)
    assert sd == pytest.approx(np.sqrt(0.8), abs=0.04)


@parametrize_with_checks(
    [
        GaussianAngleDecoder(),
        HingeRegressor(),
        DeadBandRegressor(LinearRegression()),
        Thinned(KNeighborsClassifier(1), 200),
        InputThenClassifier(("only",), {"k-NN": KNeighborsClassifier(1)}, "k-NN", cv=2),
    ]
)
def test_estimator_contract(estimator, check):
    check(estimator)
