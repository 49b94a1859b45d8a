"""Fitting ANFIS to a noisy surface and predicting new samples, against anfis-toolbox.

Both use Gaussian sets, hybrid learning and otherwise their own defaults. They start from different grids and
only ours is regularised, so the outputs are compared by their error on the new samples.
"""

from pathlib import Path

import numpy as np

from cases import Arrays, Work

WORK = "2 inputs x 8 sets, 2,000 samples, 20 epochs, simulated"
PEER = "anfis-toolbox"
TARGET_RATIO = 15


def inputs(scratch: Path) -> Arrays:
    rng = np.random.default_rng(0)
    X = rng.uniform(-3, 3, (4000, 2))
    y = np.sin(X[:, 0]) * np.cos(X[:, 1]) + 0.3 * X[:, 0] + rng.normal(0, 0.1, len(X))
    return {"X": X[:2000], "y": y[:2000], "new_X": X[2000:], "new_y": y[2000:]}


def ours(data: Arrays) -> Work:
    from emgkit.models.anfis import AnfisRegressor

    model = AnfisRegressor(n_sets=8, shape="gaussmf", epochs=20)
    return lambda: {"predicted": model.fit(data["X"], data["y"]).predict(data["new_X"])}


def peer(data: Arrays) -> Work:
    from anfis_toolbox import ANFISRegressor

    model = ANFISRegressor(n_mfs=8, mf_type="gaussian", optimizer="hybrid", epochs=20)
    return lambda: {"predicted": np.ravel(model.fit(data["X"], data["y"]).predict(data["new_X"]))}


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    figures = {
        "our_test_rmse": np.sqrt(np.mean((ours["predicted"] - data["new_y"]) ** 2)),
        "peer_test_rmse": np.sqrt(np.mean((peer["predicted"] - data["new_y"]) ** 2)),
        "correlation": np.corrcoef(ours["predicted"], peer["predicted"])[0, 1],
    }
    assert figures["our_test_rmse"] <= figures["peer_test_rmse"], figures
    assert figures["correlation"] > 0.99, figures
    return figures
