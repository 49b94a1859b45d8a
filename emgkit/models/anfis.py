"""First-order Sugeno ANFIS with hybrid learning (Jang, 1993), as a scikit-learn regressor."""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import gen_batches
from sklearn.utils.validation import check_is_fitted, validate_data

from emgkit.errors import EmgkitError
from emgkit.models.membership import Shape, shape_named
from emgkit.recording import FloatArray

# The strength of a default rule that always fires and outputs the global linear fit.
DEFAULT_STRENGTH = 1e-4
# Memberships under this count as 0: their products would be subnormal numbers, which are slow.
NEGLIGIBLE = 1e-12
# Design-matrix entries built at once; bounds memory on long recordings.
BATCH_VALUES = 1 << 20


class _Stage(NamedTuple):
    sets: FloatArray
    consequents: FloatArray


class _Batch:
    """One forward pass. `x` is inputs x samples in grid units, where set k of an input is centred on k."""

    def __init__(self, x: FloatArray, rules: NDArray[np.intp], shape: Shape, sets: FloatArray) -> None:
        self.x, self.rules = x, rules
        self.mu, self.gradients = shape.evaluate(x, sets)
        self.mu[self.mu < NEGLIGIBLE] = 0
        self.share = self.mu[0, rules[:, 0]]
        for i in range(1, len(x)):
            self.share *= self.mu[i, rules[:, i]]
        self.share *= 1 / (self.share.sum(axis=0) + DEFAULT_STRENGTH)

    def normal_equations(self, target: FloatArray) -> tuple[FloatArray, FloatArray]:
        # A rule's line is written about its own cell, so one penalty means the same for every rule.
        design = np.empty((len(self.x) + 1, *self.share.shape))
        design[0] = self.share
        np.subtract(self.x[:, None, :], self.rules.T[:, :, None], out=design[1:])
        design[1:] *= self.share
        design = design.reshape(-1, len(target))
        return design @ design.T, design @ target

    def rule_outputs(self, consequents: FloatArray) -> FloatArray:
        slopes = consequents[1:].T
        outputs = slopes @ self.x
        outputs += (consequents[0] - (slopes * self.rules).sum(axis=1))[:, None]
        return outputs

    def output(self, consequents: FloatArray) -> FloatArray:
        return np.einsum("rn,rn->n", self.share, self.rule_outputs(consequents))

    def gradient(self, consequents: FloatArray, target: FloatArray) -> FloatArray:
        """Of half the squared error, by each parameter of each set."""
        pull = self.rule_outputs(consequents)
        output = np.einsum("rn,rn->n", self.share, pull)
        pull -= output
        pull *= self.share
        uses = self.rules.T[:, None, :] == np.arange(self.mu.shape[1])[:, None]
        by_mu = uses.astype(float) @ pull
        by_mu *= (output - target) / np.maximum(self.mu, NEGLIGIBLE)
        return np.array([np.einsum("ikn,ikn->ik", by_mu, gradient) for gradient in self.gradients])


class AnfisRegressor(RegressorMixin, BaseEstimator):
    """A grid of fuzzy rules, each with a linear output, learned as corrections to the global linear fit.

    Every epoch solves the rules' lines by ridge regression and moves the sets one step down the gradient.
    A rule that few samples reach stays close to the linear fit, and where no rule fires the output is that
    fit. Nothing is random.

    Parameters
    ----------
    n_sets : sets on each input, spread evenly over its training range at the start.
    shape : gaussmf, gauss2mf, gbellmf, trimf, trapmf, pimf, dsigmf or psigmf.
    epochs : gradient steps on the sets; 0 keeps the starting grid.
    alpha : penalty on the rules' departure from the linear fit, added to the summed squared error as in
        `Ridge`. 0 is plain least squares.
    step : length of the first step, in spacings between sets. It grows by a tenth after a step that lowers
        the penalised error; any other step is taken back and the length halved.
    max_rules : where the grid has more cells than this, only those with the most training samples get a rule.

    Attributes
    ----------
    rules_ : rules x inputs, the index of the set that each rule uses on each input.
    loss_curve_ : training RMSE on the starting grid and after each epoch.
    """

    def __init__(
        self,
        n_sets: int = 8,
        shape: str = "gaussmf",
        epochs: int = 20,
        alpha: float = 1.0,
        step: float = 0.1,
        max_rules: int = 64,
    ) -> None:
        self.n_sets = n_sets
        self.shape = shape
        self.epochs = epochs
        self.alpha = alpha
        self.step = step
        self.max_rules = max_rules

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self._check_parameters()
        shape = shape_named(self.shape)
        inputs, target = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        self._low = inputs.min(axis=0)
        span = np.ptp(inputs, axis=0)
        self._spacing = np.where(span > 0, span, 1.0) / (self.n_sets - 1)
        x = self._in_grid_units(inputs)
        self.rules_ = self._choose_rules(x)

        centre = x.mean(axis=1)
        self._slopes = np.linalg.lstsq(x.T - centre, target - target.mean())[0]
        self._intercept = target.mean() - self._slopes @ centre
        residual = target - self._linear(x)

        # Steps are relative for slopes and exponents, which are larger numbers than positions.
        scale = np.maximum(np.abs(shape.start), 1.0)[:, None, None]
        stage, loss, gradient = self._solve(x, residual, shape.grid(len(x), self.n_sets))
        self._stages, losses, step = [stage], [loss], self.step
        for _ in range(self.epochs):
            length = np.linalg.norm(gradient * scale)
            if length > 0:
                moved = shape.repair(stage.sets - step / length * gradient * scale**2)
                tried = self._solve(x, residual, moved)
                if tried[1] < loss:
                    (stage, loss, gradient), step = tried, step * 1.1
                else:
                    step /= 2
            self._stages.append(stage)
            losses.append(loss)
        penalties = [self.alpha * np.sum(stage.consequents**2) for stage in self._stages]
        self.loss_curve_ = np.sqrt(np.maximum(np.subtract(losses, penalties), 0) / len(target))
        return self

    def predict(self, X: ArrayLike) -> FloatArray:
        return self._output(self._checked(X), self._stages[-1])

    def staged_predict(self, X: ArrayLike) -> Iterator[FloatArray]:
        """Predictions on the starting grid and after each epoch, for a learning curve on other data."""
        x = self._checked(X)
        for stage in self._stages:
            yield self._output(x, stage)

    def membership_curves(self, epoch: int = -1) -> tuple[FloatArray, FloatArray]:
        """The sets after `epoch` (0 is the starting grid), sampled over each input's training range.

        Returns the inputs' values, points x inputs, and the memberships, points x inputs x sets.
        """
        check_is_fitted(self)
        x = np.tile(np.linspace(0, self.n_sets - 1, 281), (self.n_features_in_, 1))
        mu, _ = shape_named(self.shape).evaluate(x, self._stages[epoch].sets)
        return self._low + x.T * self._spacing, mu.transpose(2, 0, 1)

    def _check_parameters(self) -> None:
        limits: dict[str, tuple[Any, float]] = {
            "n_sets": (Integral, 2),
            "epochs": (Integral, 0),
            "max_rules": (Integral, 1),
            "alpha": (Real, 0),
            "step": (Real, 0),
        }
        for name, (kind, least) in limits.items():
            value = getattr(self, name)
            if not isinstance(value, kind) or not least <= value < np.inf:
                number = "whole number" if kind is Integral else "number"
                raise EmgkitError(f"ANFIS cannot use {name}={value!r}. Give a {number} of {least} or more.")

    def _choose_rules(self, x: FloatArray) -> NDArray[np.intp]:
        if int(self.n_sets) ** len(x) <= self.max_rules:
            return np.indices((self.n_sets,) * len(x)).reshape(len(x), -1).T
        cells, counts = np.unique(np.rint(x.T).astype(np.intp), axis=0, return_counts=True)
        return cells[np.sort(np.argsort(-counts, kind="stable")[: self.max_rules])]

    def _solve(self, x: FloatArray, target: FloatArray, sets: FloatArray) -> tuple[_Stage, float, FloatArray]:
        """The best consequents for these sets, their penalised error, and half its gradient by the sets."""
        shape, parts = shape_named(self.shape), self._parts(x)
        size = (len(x) + 1) * len(self.rules_)
        gram, moment = np.zeros((size, size)), np.zeros(size)
        for part in parts:
            batch = _Batch(x[:, part], self.rules_, shape, sets)
            part_gram, part_moment = batch.normal_equations(target[part])
            gram += part_gram
            moment += part_moment
        # The floor keeps plain least squares solvable when a rule has no samples.
        gram.flat[:: size + 1] += max(self.alpha, 1e-12 * len(target))
        try:
            solution = cho_solve(cho_factor(gram.T, check_finite=False), moment, check_finite=False)
        except LinAlgError:
            solution = np.linalg.lstsq(gram, moment)[0]
        consequents = solution.reshape(len(x) + 1, -1)
        gradient = batch.gradient(consequents, target[parts[-1]])
        for part in parts[:-1]:
            gradient += _Batch(x[:, part], self.rules_, shape, sets).gradient(consequents, target[part])
        return _Stage(sets, consequents), float(target @ target - solution @ moment), gradient

    def _output(self, x: FloatArray, stage: _Stage) -> FloatArray:
        shape, output = shape_named(self.shape), self._linear(x)
        for part in self._parts(x):
            output[part] += _Batch(x[:, part], self.rules_, shape, stage.sets).output(stage.consequents)
        return output

    def _parts(self, x: FloatArray) -> list[slice]:
        return list(gen_batches(x.shape[1], max(BATCH_VALUES // ((len(x) + 1) * len(self.rules_)), 256)))

    def _linear(self, x: FloatArray) -> FloatArray:
        return self._intercept + self._slopes @ x

    def _in_grid_units(self, inputs: FloatArray) -> FloatArray:
        return np.ascontiguousarray(((inputs - self._low) / self._spacing).T)

    def _checked(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        return self._in_grid_units(validate_data(self, X, dtype=np.float64, reset=False))
