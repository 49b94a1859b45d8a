import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from support import STEADY_ELECTRODES, simulated

from emgkit.biomech.holds import flat_chunks, hold_samples, index_sample
from emgkit.errors import EmgkitError
from emgkit.evaluation import make_folds, make_rows, values_at
from emgkit.evaluation.transfer import transfer
from emgkit.models.holds import DeadBandRegressor, HingeRegressor
from emgkit.signal.envelopes import moving_average


def test_indexing_and_flat_chunks_on_a_worked_example():
    angle = np.array([30, 30, 5, 5, 2, 2.1, 2.2, 2.6, 2.6])
    assert (index_sample(angle, 1), index_sample(angle, None), index_sample(angle, 50)) == (4, 0, 0)
    assert flat_chunks(angle, 10, 0.2, 0.3).tolist() == [True] * 6 + [False] * 3
    with pytest.raises(EmgkitError, match="index_jump_deg to null"):
        index_sample(angle[:5], 1)


def test_the_fit_recovers_the_simulators_index_rest_angle_and_slopes(tmp_path):
    dataset = simulated(tmp_path, "holds", STEADY_ELECTRODES, subjects=1, fs_hz=2000.0, hold_s=8.0)
    segments = [s.crop(index_sample(s.signals["angle"], 1)) for s in dataset.segments("emg", "angle")]
    truths = [dataset.truth["trials"][s.source] for s in segments]
    assert [s.start_s for s in segments] == pytest.approx([truth["index_s"] for truth in truths], abs=1e-3)

    rows = make_rows(
        segments, "angle", samples=[hold_samples(s.signals["angle"], s.fs, 2, 0.6, 0.05) for s in segments]
    )
    X = values_at(rows, (moving_average(np.abs(s.emg), s.fs, 1.5) for s in segments))
    line = LinearRegression().fit(X, rows["target"])
    # A rectified Gaussian's mean is sqrt(2 / pi) of its RMS.
    per_activation = line.coef_ * truths[0]["gains"] * np.sqrt(2 / np.pi)
    assert per_activation == pytest.approx(dataset.truth["deg_per_activation"], rel=0.1)
    assert line.intercept_ == pytest.approx(truths[0]["rest_deg"], abs=0.7)

    kinds = transfer(LinearRegression(), X, rows, make_folds(rows, gap_s=0))["kind"].value_counts()
    assert kinds.to_dict() == {"other condition": 8, "self-verified": 4, "naive": 4}


def test_the_hinge_recovers_thresholds_and_slopes():
    X = np.random.default_rng(0).uniform(0, 1, (500, 2))
    hinge = HingeRegressor().fit(X, -4 + np.maximum(X - [0.2, 0.4], 0) @ [30, -50])
    assert [*hinge.thresholds_, *hinge.coef_, hinge.intercept_] == pytest.approx([0.2, 0.4, 30, -50, -4], rel=0.01)


def test_the_dead_band_holds_only_what_is_near_rest():
    X = np.r_[np.zeros(20), 1:21][:, None]
    assert DeadBandRegressor(band=3).fit(X, 2 * X[:, 0] + 5).predict([[1], [2]]) == pytest.approx([5, 9])
