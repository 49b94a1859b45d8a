"""The eight shapes of fuzzy set that ANFIS can use, each with its analytic gradient.

Names and parameter order are those of MATLAB's Fuzzy Logic Toolbox. Every function takes the values and
the parameters as arrays that broadcast, and returns the membership and its derivative by each parameter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import FloatArray

Graded = tuple[FloatArray, list[FloatArray]]
Kind = Literal["position", "width", "slope", "exponent"]

# In units of the spacing between sets: keeps every width and flank from collapsing to a division by zero.
NARROWEST = 0.02


def _gauss(x: FloatArray, sigma: FloatArray, centre: FloatArray) -> Graded:
    z = (x - centre) / sigma
    mu = np.exp(-0.5 * z * z)
    by_centre = mu * z / sigma
    return mu, [by_centre * z, by_centre]


def _gauss2(x: FloatArray, s1: FloatArray, c1: FloatArray, s2: FloatArray, c2: FloatArray) -> Graded:
    left, right = np.minimum(x - c1, 0) / s1, np.maximum(x - c2, 0) / s2
    mu = np.exp(-0.5 * (left * left + right * right))
    by_c1, by_c2 = mu * left / s1, mu * right / s2
    return mu, [by_c1 * left, by_c1, by_c2 * right, by_c2]


def _bell(x: FloatArray, width: FloatArray, exponent: FloatArray, centre: FloatArray) -> Graded:
    z = (x - centre) / width
    z = np.where(z == 0, 1e-30, z)
    log_z = np.log(np.abs(z))
    mu = expit(-2 * exponent * log_z)
    spread = 2 * mu * (1 - mu)
    by_width = spread * (exponent / width)
    return mu, [by_width, -spread * log_z, by_width / z]


def _ramp(x: FloatArray, foot: FloatArray, shoulder: FloatArray) -> Graded:
    """0 at the foot and 1 at the shoulder, whichever comes first."""
    t = np.clip((x - foot) / (shoulder - foot), 0, 1)
    slope = ((t > 0) & (t < 1)) / (shoulder - foot)
    by_shoulder = -slope * t
    return t, [-slope - by_shoulder, by_shoulder]


def _trapezoid(x: FloatArray, a: FloatArray, b: FloatArray, c: FloatArray, d: FloatArray) -> Graded:
    rise, (by_a, by_b) = _ramp(x, a, b)
    fall, (by_d, by_c) = _ramp(x, d, c)
    return np.minimum(rise, fall), [by_a, by_b, by_c, by_d]


def _triangle(x: FloatArray, a: FloatArray, b: FloatArray, c: FloatArray) -> Graded:
    mu, (by_a, by_rise, by_fall, by_c) = _trapezoid(x, a, b, b, c)
    return mu, [by_a, by_rise + by_fall, by_c]


def _pi(x: FloatArray, a: FloatArray, b: FloatArray, c: FloatArray, d: FloatArray) -> Graded:
    t, gradients = _trapezoid(x, a, b, c, d)
    nearer = np.minimum(t, 1 - t)
    bend = 2 * nearer * nearer
    return np.where(t < 0.5, bend, 1 - bend), [4 * nearer * gradient for gradient in gradients]


def _sigmoid(x: FloatArray, slope: FloatArray, centre: FloatArray) -> Graded:
    offset = x - centre
    mu = expit(slope * offset)
    spread = mu * (1 - mu)
    return mu, [spread * offset, -spread * slope]


def _sigmoid_gap(x: FloatArray, a1: FloatArray, c1: FloatArray, a2: FloatArray, c2: FloatArray) -> Graded:
    (first, by_first), (second, by_second) = _sigmoid(x, a1, c1), _sigmoid(x, a2, c2)
    sign = np.sign(first - second)
    return np.abs(first - second), [sign * g for g in by_first] + [-sign * g for g in by_second]


def _sigmoid_product(x: FloatArray, a1: FloatArray, c1: FloatArray, a2: FloatArray, c2: FloatArray) -> Graded:
    (first, by_first), (second, by_second) = _sigmoid(x, a1, c1), _sigmoid(x, a2, c2)
    return first * second, [second * g for g in by_first] + [first * g for g in by_second]


@dataclass(frozen=True)
class Shape:
    """A family of sets. `start` is its member centred on 0 that falls to about 0.5 at -0.5 and 0.5."""

    function: Callable[..., Graded]
    kinds: tuple[Kind, ...]
    start: tuple[float, ...]

    def grid(self, n_inputs: int, n_sets: int) -> FloatArray:
        """Parameters x inputs x sets, for sets centred on 0, 1, ..., n_sets - 1."""
        shift = np.outer([kind == "position" for kind in self.kinds], np.arange(n_sets))
        return np.repeat((np.array(self.start)[:, None] + shift)[:, None], n_inputs, axis=1)

    def evaluate(self, x: FloatArray, parameters: FloatArray) -> Graded:
        """Memberships and gradients, each inputs x sets x samples, for `x` of inputs x samples."""
        return self.function(x[:, None, :], *parameters[..., None])

    def repair(self, parameters: FloatArray) -> FloatArray:
        """The parameters after a gradient step, with widths above 0 and corners in their order."""
        repaired = parameters.copy()
        corners = set(self.kinds) == {"position"}
        for i, kind in enumerate(self.kinds):
            if kind in ("width", "exponent"):
                repaired[i] = np.maximum(repaired[i], NARROWEST)
            elif corners and i:
                repaired[i] = np.maximum(repaired[i], repaired[i - 1] + NARROWEST)
        return repaired


SHAPES = {
    "gaussmf": Shape(_gauss, ("width", "position"), (0.425, 0.0)),
    "gauss2mf": Shape(_gauss2, ("width", "position") * 2, (0.3, -0.15, 0.3, 0.15)),
    "gbellmf": Shape(_bell, ("width", "exponent", "position"), (0.5, 2.0, 0.0)),
    "trimf": Shape(_triangle, ("position",) * 3, (-1.0, 0.0, 1.0)),
    "trapmf": Shape(_trapezoid, ("position",) * 4, (-0.85, -0.15, 0.15, 0.85)),
    "pimf": Shape(_pi, ("position",) * 4, (-0.95, -0.05, 0.05, 0.95)),
    "dsigmf": Shape(_sigmoid_gap, ("slope", "position") * 2, (6.0, -0.5, 6.0, 0.5)),
    "psigmf": Shape(_sigmoid_product, ("slope", "position") * 2, (6.0, -0.5, -6.0, 0.5)),
}


def shape_named(name: str) -> Shape:
    if name not in SHAPES:
        raise EmgkitError(f"'{name}' is no shape of fuzzy set. {did_you_mean(str(name), SHAPES)}")
    return SHAPES[name]
