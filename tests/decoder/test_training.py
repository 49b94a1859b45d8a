import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from emgkit.models.decoder import training
from emgkit.models.decoder.readouts import standardise


@pytest.mark.parametrize("n_inputs", [2, 30])
@pytest.mark.parametrize("task", ["regression", "phase"])
def test_the_readout_equals_scikit_learns_forest_and_kernel_ridge(task, n_inputs):
    rng = np.random.default_rng(0)
    X = np.repeat(rng.normal(size=(400, n_inputs)), 2, axis=0)
    target = np.sin(X[:, 0]) + rng.normal(0, 0.1, len(X))
    Y, weight = target, np.ones(len(X))
    if task == "phase":
        target = (target > 0.4).astype(int)
        Y, weight = np.eye(2)[target], (len(X) / 2 / np.bincount(target))[target]
    readout = training.fit_readout(X, target, task, 2, seed=3)

    new = rng.normal(size=(50, n_inputs))
    scores, new_scores = (standardise(values, readout.centre, readout.scale) for values in (X, new))
    limits = {"max_features": min(training.INPUTS_A_SPLIT, n_inputs), "min_samples_leaf": 3}
    forest = ExtraTreesRegressor(training.N_TREES, **limits, random_state=3).fit(scores, Y, weight)
    basis = Nystroem(gamma=1.0, n_components=training.N_LANDMARKS, random_state=3)
    ridge = make_pipeline(basis, Ridge(training.RIDGE_A_ROW * len(X)))
    ridge.fit(scores * readout.relevance, Y, ridge__sample_weight=weight)
    expected = (forest.predict(new_scores) + ridge.predict(new_scores * readout.relevance)) / 2
    np.testing.assert_allclose(readout.predict(new)[0], expected.reshape(len(new), -1), atol=1e-4)
