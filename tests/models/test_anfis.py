import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from emgkit.errors import EmgkitError
from emgkit.models import anfis
from emgkit.models.anfis import AnfisRegressor
from emgkit.models.membership import SHAPES


def surface(n, seed=0, noise=0.05):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-3, 3, (n, 2))
    return X, np.sin(X[:, 0]) * np.cos(X[:, 1]) + 0.3 * X[:, 0] + rng.normal(0, noise, n)


def numerical_gradient(function, parameters, h=1e-6):
    steps = h * np.eye(parameters.size).reshape(-1, *parameters.shape)
    return np.array([(function(parameters + s) - function(parameters - s)) / (2 * h) for s in steps])


@parametrize_with_checks([AnfisRegressor(epochs=2, max_rules=16)])
def test_scikit_learn_contract(estimator, check):
    check(estimator)


def logistic(z):
    return 1 / (1 + np.exp(-z))


@pytest.mark.parametrize(
    ("name", "parameters", "x", "expected"),
    [
        ("gaussmf", [2, 5], [5, 7], [1, np.exp(-0.5)]),
        ("gauss2mf", [1, 3, 2, 6], [2, 4, 10], [np.exp(-0.5), 1, np.exp(-2)]),
        ("gbellmf", [2, 4, 6], [6, 8, 2], [1, 0.5, 1 / 257]),
        ("trimf", [3, 6, 8], [2, 4, 6, 7.5, 9], [0, 1 / 3, 1, 0.25, 0]),
        ("trapmf", [1, 5, 7, 8], [0, 2, 6, 7.5, 9], [0, 0.25, 1, 0.5, 0]),
        ("pimf", [1, 5, 6, 10], [0, 2, 4, 5.5, 8, 9], [0, 0.125, 0.875, 1, 0.5, 0.125]),
        ("dsigmf", [5, 2, 3, 7], [2, 6], [0.5 - logistic(-15), logistic(20) - logistic(-3)]),
        ("psigmf", [2, 3, -5, 8], [3, 7], [0.5 * logistic(25), logistic(8) * logistic(5)]),
    ],
)
def test_shapes_match_their_formulas(name, parameters, x, expected):
    mu, _ = SHAPES[name].function(np.array(x, float), *np.array(parameters, float))
    assert mu == pytest.approx(expected)


@pytest.mark.parametrize("name", SHAPES)
def test_shape_gradients_match_finite_differences(name):
    shape, rng = SHAPES[name], np.random.default_rng(1)
    x, parameters = rng.uniform(-2, 2, 200), shape.start + rng.uniform(-0.04, 0.04, len(shape.start))
    numerical = numerical_gradient(lambda p: shape.function(x, *p)[0], parameters)
    np.testing.assert_allclose(shape.function(x, *parameters)[1], numerical, atol=1e-7)


@pytest.mark.parametrize("name", SHAPES)
def test_the_gradient_followed_is_that_of_the_penalised_error(name):
    X, y = surface(120)
    model = AnfisRegressor(n_sets=3, shape=name, epochs=0, alpha=0.3).fit(X, y)
    x, sets = model._in_grid_units(X), SHAPES[name].grid(2, 3)
    sets += np.random.default_rng(2).uniform(-0.04, 0.04, sets.shape)
    numerical = numerical_gradient(lambda s: model._solve(x, y, s)[1] / 2, sets)
    np.testing.assert_allclose(model._solve(x, y, sets)[2].ravel(), numerical, atol=1e-5)


def test_without_a_penalty_it_is_the_plain_sugeno_least_squares_fit():
    X, y = surface(300)
    centres = np.linspace(X.min(axis=0), X.max(axis=0), 3)
    mu = np.exp(-0.5 * ((X[:, None] - centres) / (0.425 * (centres[1] - centres[0]))) ** 2)
    firing = np.array([mu[:, i, 0] * mu[:, j, 1] for i in range(3) for j in range(3)])
    design = np.column_stack([w / firing.sum(axis=0) * v for w in firing for v in (1, *X.T)])
    plain = design @ np.linalg.lstsq(design, y)[0]
    model = AnfisRegressor(n_sets=3, epochs=0, alpha=0).fit(X, y)
    np.testing.assert_allclose(model.predict(X), plain, atol=1e-3)


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_learns(name):
    (X, y), (new_X, new_y) = surface(400), surface(300, seed=1)
    model = AnfisRegressor(n_sets=4, shape=name, epochs=12, alpha=0.01).fit(X, y)
    stages = [np.sqrt(np.mean((stage - y) ** 2)) for stage in model.staged_predict(X)]
    np.testing.assert_allclose(model.loss_curve_, stages, rtol=1e-6)
    assert len(stages) == 13 and stages[-1] < stages[0]
    assert model.score(new_X, new_y) > 0.97
    (values, before), (_, after) = model.membership_curves(0), model.membership_curves()
    np.testing.assert_allclose(values[[0, -1]], [X.min(axis=0), X.max(axis=0)])
    assert before.shape == (len(values), 2, 4) and np.abs(after - before).max() > 0.01


@pytest.mark.parametrize("name", SHAPES)
def test_where_no_rule_fires_the_output_is_the_linear_fit(name):
    X, y = surface(100)
    far = [[500.0, -300.0], [-1e6, 0.0]]
    predicted = AnfisRegressor(shape=name, epochs=2).fit(X, y).predict(far)
    np.testing.assert_allclose(predicted, LinearRegression().fit(X, y).predict(far))


def test_the_penalty_tames_more_consequents_than_samples():
    (X, y), (new_X, new_y) = surface(150, noise=0.3), surface(300, seed=1, noise=0)
    scores = [AnfisRegressor(alpha=a, epochs=0).fit(X, y).score(new_X, new_y) for a in (0, 1, 1e12)]
    assert scores[0] < scores[2] < scores[1]
    assert scores[2] == pytest.approx(LinearRegression().fit(X, y).score(new_X, new_y))


def test_units_and_batch_size_do_not_matter(monkeypatch):
    X, y = surface(700)
    whole = AnfisRegressor(epochs=3).fit(X, y).predict(X)
    monkeypatch.setattr(anfis, "BATCH_VALUES", 1)
    scaled = X * [1e-6, 1e4] + [1e-3, 7]
    np.testing.assert_allclose(AnfisRegressor(epochs=3).fit(scaled, 50 * y).predict(scaled), 50 * whole, atol=1e-6)


def test_a_large_grid_keeps_its_busiest_cells():
    X = np.repeat([[0, 0, 0], [7, 7, 7], [3, 0, 7]], [5, 4, 1], axis=0)
    model = AnfisRegressor(max_rules=2, epochs=0).fit(X, np.arange(10))
    assert model.rules_.tolist() == [[0, 0, 0], [7, 7, 7]]


def test_grid_search_in_a_pipeline_finds_the_richer_grid():
    pipeline = make_pipeline(StandardScaler(), AnfisRegressor(epochs=1))
    search = GridSearchCV(pipeline, {"anfisregressor__n_sets": [2, 5]}, cv=3).fit(*surface(300))
    assert search.best_params_ == {"anfisregressor__n_sets": 5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": "gausmf"}, "Did you mean 'gaussmf'"),
        ({"n_sets": 1}, "2 or more"),
        ({"alpha": -1}, "alpha=-1"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(EmgkitError, match=message):
        AnfisRegressor(**options).fit(*surface(20))
