from typing import get_args

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

from emgkit import datasets
from emgkit.biomech.activation import feature_activation, settling_s
from emgkit.datasets.simulate import SimulatorSettings, simulate
from emgkit.evaluation import View, cross_predict, make_folds, make_rows, values_at
from emgkit.evaluation.speed import error_by_speed
from emgkit.features import extract
from emgkit.models.anfis import AnfisRegressor
from emgkit.models.membership import SHAPES
from emgkit.workspace.settings.anfis import Settings, ShapeName

P = Settings(notebook="anfis", dataset="knee")
FS = 2048


def activation(emg, poles=(P.c1, P.c2), delay_s=0.0):
    return feature_activation(emg, FS, "rms", P.window_s, P.step_s, poles, delay_s)


@pytest.fixture(scope="module")
def knee(tmp_path_factory):
    out = tmp_path_factory.mktemp("simulated")
    simulate(SimulatorSettings(), out, ["knee"])
    return datasets.load(out / "knee")


def test_default_windows_give_the_published_counts():
    lengths = (2000, 2500, 3001, 4001, 9500, 13500, 19968)
    counts = [len(extract(np.ones((n, 1)), FS, ["rms"], P.window_s, P.step_s)) for n in lengths]
    assert counts == [73, 93, 113, 153, 373, 533, 791]


def test_settings_offer_every_shape():
    assert set(get_args(ShapeName)) == set(SHAPES)


def test_activation_matches_a_plain_loop():
    x = np.random.default_rng(0).normal(size=700)
    e = [np.sqrt(np.mean(x[t // 25 * 25 :][:200] ** 2)) for t in range(501)]
    (c1, c2), u = (-0.9, -0.5), [e[0], e[0]]
    for t in range(501):
        u.append((1 + c1 + c2 + c1 * c2) * e[max(t - 8, 0)] - (c1 + c2) * u[-1] - c1 * c2 * u[-2])
    ours = activation(x[:, None], (c1, c2), delay_s=8 / FS)[:, 0]
    np.testing.assert_allclose(ours, [np.nan] * 199 + u[2:])
    assert np.isnan(activation(x[:150, None])).all()


def test_the_printed_sign_rings_and_the_corrected_one_settles():
    step = np.repeat([1.0, 2.0], 2000)[:, None]
    assert np.nanmin(activation(step, (0.9847, 0.9847))) < 0
    smooth = activation(step)[199:, 0]
    assert np.diff(smooth).min() > -1e-12
    assert smooth[2000 + round(FS * settling_s((P.c1, P.c2), FS))] == pytest.approx(2, abs=0.01)


def test_the_simulator_gives_eight_speeds_and_its_holding_activation(knee):
    segments, truth = knee.segments("emg", "angle"), knee.truth
    moving_s = sorted(np.sum((s.signals["angle"] > 0) & (s.signals["angle"] < 90)) / s.fs for s in segments)
    assert moving_s == pytest.approx(truth["durations_s"], abs=0.005) and len(moving_s) == 8
    held = [s.emg[-FS // 3 :].std(axis=0) / truth["trials"][s.source]["gains"] for s in segments]
    assert np.mean(held, axis=0) == pytest.approx(truth["holding"], rel=0.15)


def test_anfis_beats_a_line_on_speeds_it_never_saw(knee):
    segments = knee.segments("emg", "angle")
    rows = make_rows(segments, "angle", samples=[np.arange(199, len(s.emg), 100) for s in segments])
    X, folds = values_at(rows, (activation(s.emg) for s in segments)), make_folds(rows, gap_s=1)
    anfis, line = (cross_predict(m, X, rows, folds).score for m in (AnfisRegressor(epochs=3), LinearRegression()))
    assert 0.8 < line < anfis < 0.999


def test_error_by_speed_keeps_segments_apart():
    time_s = np.tile(np.arange(5.0), 2)
    rows = pd.DataFrame({"segment": np.repeat([0, 1], 5), "time_s": time_s, "target": time_s * np.repeat([3, -50], 5)})
    view = View(rows.assign(predicted=rows["target"] + np.repeat([1, -4], 5)))
    assert error_by_speed({"model": view})["model"].to_dict() == {"0-5": 1, "40-80": 4}
