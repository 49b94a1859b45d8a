"""Each stage against a closed form, a plain loop or scikit-learn's own prediction."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import scale

from emgkit.models.decoder import training
from emgkit.models.decoder.frames import Framer, design_bands
from emgkit.models.decoder.history import design_windows, summarise


def band_amplitudes(frequency_hz):
    tone = 7 + 3 * np.sin(2 * np.pi * frequency_hz * np.arange(8000) / 2000)
    return Framer(*design_bands("regression", 2000, False), 2000, 1).push(tone[:, None])[-1] ** 4


def test_a_tone_shows_its_rectified_mean_in_its_own_band():
    low, high, wide = band_amplitudes(223)
    assert (high, wide) == pytest.approx((6 / np.pi, 6 / np.pi), rel=0.01)
    assert low < 0.15 * high


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_is_removed_from_all_bands_but_the_wide_one(mains_hz):
    low, high, wide = band_amplitudes(mains_hz)
    assert max(low, high) < 1e-4 * wide


def test_windows_are_means_of_the_past():
    frames, edges = np.random.default_rng(0).uniform(1, 2, (100, 1)), design_windows("regression", 64)
    assert edges.tolist() == [0, 1, 4, 9, 16, 25, 36, 49, 64]
    past = frames[80::-1, 0]
    expected = [past[k**2 : (k + 1) ** 2].mean() for k in range(8)] + [past[: k**2].mean() for k in range(2, 9)]
    np.testing.assert_allclose(summarise(frames, np.array([80]), edges, "regression")[0], expected)


def test_a_short_past_is_summarised_as_far_as_it_goes():
    frames = np.array([[1.0], [2.0], [6.0], [99.0]])
    inputs = summarise(frames, np.array([2]), design_windows("class", 6), "class")[0]
    np.testing.assert_allclose(inputs, [4, 3, np.std([1, 2, 6]), 6, 1, (6 + 1 - 2 * 3) / 5])


def test_the_arrays_predict_as_the_forest_and_the_kernel_ridge_do():
    X = scale(np.random.default_rng(0).normal(size=(400, 30)))
    y = np.sin(X[:, 0]) + X[:, 1]
    readout = training.fit_readout(X, y, "regression", 0, seed=3)
    forest = ExtraTreesRegressor(
        training.N_TREES, max_features=training.INPUTS_A_SPLIT, min_samples_leaf=3, random_state=3
    ).fit(X, y)
    basis = Nystroem(gamma=1, n_components=training.N_LANDMARKS, random_state=3)
    kernel = make_pipeline(basis, Ridge(training.RIDGE_A_ROW * 400)).fit(X * readout.relevance, y)
    new = X[:50] * 0.9
    expected = (forest.predict(new) + kernel.predict(new * readout.relevance)) / 2
    np.testing.assert_allclose(readout.predict(new)[0][:, 0], expected, atol=1e-4)


@pytest.mark.parametrize("present", [(0, 1, 2), (0, 2)])
def test_the_arrays_give_the_discriminants_probabilities(present):
    y = np.repeat(present, 40)
    X = scale(np.random.default_rng(0).normal(size=(len(y), 5)) + y[:, None])
    expected = LinearDiscriminantAnalysis("lsqr", "auto").fit(X, y).predict_proba(X)
    probabilities, _ = training.fit_readout(X, y, "class", 3, seed=0).predict(X)
    np.testing.assert_allclose(probabilities[:, present], expected, atol=1e-9)
