"""The finger study's Mamdani system: sets on a frame's energy and count, rules, and defuzzification."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import FloatArray


def _centre_of_average(strength: FloatArray, centres: FloatArray) -> tuple[FloatArray, FloatArray]:
    return centres @ strength, strength.sum(axis=0)


def _centroid(strength: FloatArray, centres: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Exact moment and area of the clipped output sets: triangles that end at their neighbours' centres."""
    if len(centres) == 1:
        return _centre_of_average(strength, centres)
    gaps = np.diff(centres)
    left, right = np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]
    slack = 1 - strength
    flank_area, flank_moment = (1 - slack * slack) / 2, (1 - slack * slack * slack) / 6
    # Between two centres both triangles cover a trapezoid, which must count once.
    height = np.minimum(np.minimum(strength[:-1], strength[1:]), 0.5)
    twice = height * (1 - height)
    moment = (centres * (left + right)) @ flank_area + (right**2 - left**2) @ flank_moment
    return moment - (gaps * (centres[:-1] + gaps / 2)) @ twice, (left + right) @ flank_area - gaps @ twice


def _plain(value: float) -> str:
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


DEFUZZIFIERS = {"centre_of_average": _centre_of_average, "centroid": _centroid}


@dataclass(frozen=True)
class RuleBase:
    """Sets and rules. The defaults are the published ones, tuned by hand for one user's signal in volts.

    `fingers` are in rising order of energy, each with an output centre and a set on the energy. The first
    set falls from 1 at its `alpha` to 0 at its `beta`, the last rises from 0 at its `alpha` to 1 at its
    `beta`, and those between are triangles (alpha, centre, beta). On the count, "few" is 1 up to
    `count_ramp[0]` and "many" from `count_ramp[1]`. `if_few` and `if_many` give, for each energy set, the
    index of the finger that the rule names. An energy under `gate` is `rest`; None means no gate.
    """

    fingers: tuple[Any, ...] = ("middle", "index", "thumb")
    alpha: tuple[float, ...] = (250.0, 350.0, 380.0)
    beta: tuple[float, ...] = (420.0, 530.0, 550.0)
    centres: tuple[float, ...] = (250.0, 400.0, 550.0)
    count_ramp: tuple[float, float] = (0.0, 1.0)
    if_few: tuple[int, ...] = (0, 0, 1)
    if_many: tuple[int, ...] = (1, 1, 2)
    gate: float | None = 170.0
    rest: Any = "rest"

    def __post_init__(self) -> None:
        n = len(self.fingers)
        for name in ("alpha", "beta", "centres", "if_few", "if_many"):
            if len(getattr(self, name)) != n:
                raise EmgkitError(f"{name} is {getattr(self, name)} for {n} fingers. Give one value a finger.")
        if not n or not set(self.if_few) | set(self.if_many) <= set(range(n)):
            raise EmgkitError(
                f"The rules name fingers {self.if_few} and {self.if_many} of {self.fingers}. "
                "Give each finger by its place in that list, counted from 0."
            )
        rising = {"The output centres": self.centres, "The ends of count_ramp": self.count_ramp}
        rising |= {f"The corners of set A{k + 1}": self._corners(k) for k in range(n)}
        for name, values in rising.items():
            if not all(low < high for low, high in pairwise(values)):
                raise EmgkitError(f"{name} are {tuple(values)}. Give values that rise from first to last.")

    def energy_sets(self, energy: ArrayLike) -> FloatArray:
        """Memberships, samples x sets."""
        n, values = len(self.fingers), np.atleast_1d(np.asarray(energy, dtype=float))
        heights = [(1, 1)] if n == 1 else [(1, 0), *[(0, 1, 0)] * (n - 2), (0, 1)]
        return np.array([np.interp(values, self._corners(k), heights[k]) for k in range(n)]).T

    def count_sets(self, count: ArrayLike) -> FloatArray:
        """Memberships in "few" and "many", samples x 2."""
        many = np.interp(np.atleast_1d(np.asarray(count, dtype=float)), self.count_ramp, (0, 1))
        return np.array([1 - many, many]).T

    def output(self, energy: ArrayLike, count: ArrayLike, defuzzify: str = "centre_of_average") -> FloatArray:
        """The crisp output y* of max-min inference. Where no rule fires, it is the energy itself."""
        if defuzzify not in DEFUZZIFIERS:
            raise EmgkitError(f"'{defuzzify}' is no defuzzifier. {did_you_mean(str(defuzzify), DEFUZZIFIERS)}")
        on_energy, on_count = self.energy_sets(energy).T, self.count_sets(count).T
        strength = np.zeros_like(on_energy)
        for of_count, named in zip(on_count, (self.if_few, self.if_many), strict=True):
            for of_energy, finger in zip(on_energy, named, strict=True):
                np.maximum(strength[finger], np.minimum(of_energy, of_count), out=strength[finger])
        moment, area = DEFUZZIFIERS[defuzzify](strength, np.array(self.centres, dtype=float))
        return np.divide(moment, area, out=np.array(energy, dtype=float, ndmin=1), where=area > 1e-12)

    def in_words(self) -> str:
        """The gate and every rule, one sentence a line."""
        few, many = map(_plain, self.count_ramp)
        counts = {f"low (up to {few})": self.if_few, f"high (from {many})": self.if_many}
        energies = [f"medium (about {_plain(centre)})" for centre in self.centres]
        energies[0] = f"low (up to {_plain(self.alpha[0])})"
        energies[-1] = f"high (from {_plain(self.beta[-1])})"
        gate = [] if self.gate is None else [f"If the energy is under {_plain(self.gate)}, then {self.rest}."]
        rules = [
            f"If the energy is {energy} and the count is {count}, then {self.fingers[named[k]]}."
            for k, energy in enumerate(energies)
            for count, named in counts.items()
        ]
        return "\n".join(gate + rules)

    def _corners(self, k: int) -> tuple[float, ...]:
        if k in (0, len(self.fingers) - 1):
            return self.alpha[k], self.beta[k]
        return self.alpha[k], self.centres[k], self.beta[k]
