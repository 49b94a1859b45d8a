"""Muscle synergies of each person and cell of the design, from the table that `cycles` gives."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.metrics.pairwise import cosine_similarity

from emgkit.analysis.factorisation import RULES, Factors, choose_rank, factorise, highest_rank, reconstruct
from emgkit.analysis.loading import cell_columns
from emgkit.errors import EmgkitError, list_names
from emgkit.evaluation.intervals import median_r2_interval
from emgkit.recording import FloatArray

SCALED = "share of range"
FEWEST_MUSCLES = 6
CHANCE_MARGIN = 0.02
RULE_WORDS = {
    "linear_fit": "the first from which a line fitted the R² curve to a mean squared error of 1e-4 or less",
    "r2": "the lowest with an R² of at least 0.9",
    "vaf": "the lowest with an uncentred variance accounted for of at least 0.9",
}


@dataclass(frozen=True)
class _Unit:
    """One person's cycles of one cell, with a row for each repetition and percent."""

    keys: dict[str, str]
    emg: pd.DataFrame
    fits: list[Factors]


def scaled(cycles: pd.DataFrame) -> pd.DataFrame:
    """Each muscle from 0 to 1, within each person and cell."""
    emg = cycles["emg"].clip(lower=0)
    groups = emg.groupby([cycles[key] for key in (*cell_columns(cycles), "muscle")], dropna=False)
    low, high = groups.transform("min"), groups.transform("max")
    return cycles.assign(emg=((emg - low) / (high - low)).fillna(0), reference=SCALED)


class Synergies:
    """Factorisations at every rank. `rank` is a rule (linear_fit, r2 or vaf) or a number for everyone.

    As text, it is the sentences for a methods paragraph.
    """

    def __init__(self, cycles: pd.DataFrame, rank: str | int = "linear_fit", starts: int = 5, seed: int = 0) -> None:
        self.muscles = list(cycles["muscle"].unique())
        if len(self.muscles) < 2:
            raise EmgkitError(f"Synergies take several muscles, and there is only '{self.muscles[0]}'. Add more.")
        if rank not in (*RULES, *range(1, len(self.muscles) + 1)):
            raise EmgkitError(f"rank is {rank!r}. Give {', '.join(RULES)}, or a number up to {len(self.muscles)}.")
        self._rank, self._starts, self._seed = rank, starts, seed
        self._highest = max(highest_rank(len(self.muscles)), rank if isinstance(rank, int) else 1)
        self._keys = cell_columns(cycles)
        self._is_scaled = "reference" in cycles and cycles["reference"].iloc[0] == SCALED
        self._units = []
        for names, own in cycles.groupby(self._keys, sort=False, dropna=False):
            emg = own.pivot(index=["repetition", "percent"], columns="muscle", values="emg")[self.muscles].clip(lower=0)
            if not np.ptp(emg.to_numpy(), axis=0).any():
                raise EmgkitError(f"Every muscle is flat in {own['recording'].iloc[0]}. Leave that recording out.")
            fits = self._at_every_rank(np.ascontiguousarray(emg), starts)
            self._units.append(_Unit(dict(zip(self._keys, map(str, names), strict=True)), emg, fits))
        self._numbers = self._matched()

    def explained(self) -> pd.DataFrame:
        """R² and VAF at each rank."""
        return pd.DataFrame(
            unit.keys | {"rank": rank, "r2": fit.r2, "vaf": fit.vaf}
            for unit in self._units
            for rank, fit in enumerate(unit.fits, start=1)
        )

    def ranks(self) -> pd.DataFrame:
        """The rank taken with its R², what each rule would choose, and the VAF of a single synergy."""
        return pd.DataFrame(
            unit.keys
            | {"cycles": len(unit.emg.index.unique("repetition")), "rank": len(fit.weights), "r2": fit.r2}
            | {f"by_{rule}": choose_rank(unit.fits, rule) for rule in RULES}
            | {"vaf_1": unit.fits[0].vaf, "muscles": unit.emg.any().sum()}
            for unit, fit, _ in self._each()
        )

    def comparable(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table's rows from factorisations that have every muscle. Fewer muscles are easier to fit."""
        ranks = self.ranks()
        return table.merge(ranks.loc[ranks["muscles"] == ranks["muscles"].max(), self._keys])

    def weights(self) -> pd.DataFrame:
        """Each synergy peaks at 1. `cosine` is its likeness to the mean of the others that have its number.

        A muscle that is flat or blanked has no weight.
        """
        totals = np.zeros((max(map(max, self._numbers)) + 1, len(self.muscles)))
        for _, fit, numbers in self._each():
            totals[numbers] += fit.weights
        rows = []
        for unit, fit, numbers in self._each():
            for number, weights in zip(numbers, fit.weights, strict=True):
                others = totals[number] - weights
                cosine = cosine_similarity([weights], [others]).item() if others.max() > 1e-9 else np.nan
                measured = np.where(unit.emg.any(), weights, np.nan)
                rows += [
                    unit.keys | {"synergy": number, "muscle": muscle, "weight": weight, "cosine": cosine}
                    for muscle, weight in zip(self.muscles, measured, strict=True)
                ]
        return pd.DataFrame(rows)

    def activations(self) -> pd.DataFrame:
        """Each synergy's mean and SD over the cycles, at each `percent`."""
        return pd.concat(
            [
                pd.DataFrame(about | {"percent": curves.columns, "activation": curves.mean(), "sd": curves.std()})
                for about, curves in self._curves()
            ],
            ignore_index=True,
        )

    def timing(self) -> pd.DataFrame:
        """For each cycle and synergy: the centre of activity, and the width at half maximum, as % of the cycle."""
        tables = []
        for about, curves in self._curves():
            above_floor = curves.sub(curves.min(axis=1), axis=0)
            width = 100 * above_floor.gt(above_floor.max(axis=1) / 2, axis=0).mean(axis=1)
            timing = {"repetition": curves.index, "centre_percent": _centre(curves.to_numpy()), "width_percent": width}
            tables.append(pd.DataFrame(about | timing))
        return pd.concat(tables, ignore_index=True)

    def held_out(self) -> pd.DataFrame:
        """R² of each half of the cycles from the other half's scaling, rank and weights. One cycle gives no row.

        `chance` is the same at that rank, with each muscle shifted in time on its own.
        """
        rng, rows = np.random.default_rng(self._seed), []
        for unit in self._units:
            emg, count = unit.emg.to_numpy(), len(unit.emg.index.unique("repetition"))
            is_early = np.arange(len(emg)) < count // 2 * (len(emg) // count)
            scores = []
            for trains in (is_early, ~is_early) if count > 1 else ():
                rank = self._rank
                if not isinstance(rank, int):
                    rank = len(self._chosen(self._at_every_rank(_from_0_to_1(emg[trains]), starts=1)).weights)
                scores.append([self._transferred(own[trains], own[~trains], rank) for own in (emg, _shifted(emg, rng))])
            if scores:
                rows.append([*unit.keys.values(), *np.mean(scores, axis=0)])
        return pd.DataFrame(rows, columns=[*self._keys, "held_out", "chance"])

    def __str__(self) -> str:
        rank = RULE_WORDS.get(str(self._rank), f"set to {self._rank}")
        return (
            f"For each person and cell, {'each muscle was scaled from 0 to 1, and ' * self._is_scaled}"
            "the cycles were factorised by "
            f"non-negative matrix factorisation (scikit-learn's coordinate descent, best of {self._starts} random "
            f"starts) at ranks 1 to {self._highest}. R² was taken about the grand mean, and the rank was {rank} (after "
            "Santuz et al., 2017). Synergies were matched across people by the cosine of their weights."
        )

    def _at_every_rank(self, data: FloatArray, starts: int) -> list[Factors]:
        return [factorise(data, rank, starts, self._seed) for rank in range(1, self._highest + 1)]

    def _chosen(self, fits: list[Factors]) -> Factors:
        rank = self._rank if isinstance(self._rank, int) else choose_rank(fits, self._rank)
        return fits[-1 if np.isnan(rank) else int(rank) - 1]

    def _transferred(self, train: FloatArray, test: FloatArray, rank: int) -> float:
        weights = factorise(_from_0_to_1(train), rank, self._starts, self._seed).weights
        return reconstruct(_from_0_to_1(test, like=train), weights).r2

    def _each(self) -> Iterator[tuple[_Unit, Factors, list[int]]]:
        return ((unit, self._chosen(unit.fits), own) for unit, own in zip(self._units, self._numbers, strict=True))

    def _curves(self) -> Iterator[tuple[dict[str, object], pd.DataFrame]]:
        """Each synergy's activation as repetitions x percent."""
        for unit, fit, numbers in self._each():
            for number, values in zip(numbers, fit.activations.T, strict=True):
                yield {**unit.keys, "synergy": number}, pd.Series(values, unit.emg.index).unstack("percent")

    def _matched(self) -> list[list[int]]:
        """Each unit's synergies, numbered from 1 by when in the cycle their group is active."""
        fits = [self._chosen(unit.fits) for unit in self._units]
        groups = match([fit.weights for fit in fits])
        mean_curves = np.zeros((max(map(max, groups)) + 1, len(self._units[0].emg.index.unique("percent"))))
        for fit, own in zip(fits, groups, strict=True):
            mean_curves[own] += fit.activations.T.reshape(len(own), -1, mean_curves.shape[1]).mean(axis=1)
        numbers = np.argsort(np.argsort(_centre(mean_curves))) + 1
        return [numbers[own].tolist() for own in groups]


def match(weights: list[FloatArray]) -> list[np.ndarray]:
    """For each set of synergies x muscles, the group that each synergy falls in. No set has two in one group."""
    templates = max(weights, key=len)
    for _ in range(5):
        groups = [linear_sum_assignment(cosine_similarity(own, templates), maximize=True)[1] for own in weights]
        templates = np.zeros_like(templates)
        for own, group in zip(weights, groups, strict=True):
            templates[group] += own
    return groups


def scores(held_out: pd.DataFrame) -> dict[str, dict[str, float]]:
    """The metrics `held_out` and `chance`: the median person's R², with a 95% interval where there are several."""
    people = held_out.groupby("subject")[["held_out", "chance"]].mean()
    found = {view: {"r2": float(people[view].median())} for view in people if len(people)}
    if len(people) > 1:
        low, high = median_r2_interval(people["held_out"].to_numpy())
        found["held_out"] |= {"r2_low": low, "r2_high": high}
    return found


def doubts(found: Synergies, held_out: pd.DataFrame) -> Iterator[str]:
    """A sentence for each reason to read the synergies with care."""
    if len(found.muscles) < FEWEST_MUSCLES:
        yield f"With {len(found.muscles)} muscles there are hardly fewer synergies, and their number says little."
    ranks = found.ranks()
    if fewer := list(ranks.loc[ranks["muscles"] < ranks["muscles"].max(), "subject"].unique()):
        yield f"Subject {list_names(fewer, most=6)} lacks a muscle. Such factorisations stay out of the tests."
    if untested := len(ranks) - len(held_out):
        yield f"{untested} factorisation(s) rest on a single cycle, so nothing could be held out from them."
    if len(weak := held_out[held_out["held_out"] < held_out["chance"] + CHANCE_MARGIN]):
        yield (
            f"In {len(weak)} of {len(held_out)} factorisations, held_out is less than {CHANCE_MARGIN} above chance. "
            "Those synergies show little but that the envelopes are smooth."
        )


def _from_0_to_1(emg: FloatArray, like: FloatArray | None = None) -> FloatArray:
    scale = emg if like is None else like
    span = np.ptp(scale, axis=0)
    return np.ascontiguousarray(np.maximum(emg - scale.min(axis=0), 0) / np.where(span > 0, span, 1))


def _shifted(emg: FloatArray, rng: np.random.Generator) -> FloatArray:
    return np.column_stack([np.roll(values, rng.integers(len(emg))) for values in emg.T])


def _centre(curves: FloatArray) -> FloatArray:
    """The mean on a circle, since a cycle's end is its start."""
    turns = np.linspace(0, 1, curves.shape[1], endpoint=False)
    return 100 * (np.angle(curves @ np.exp(2j * np.pi * turns)) / (2 * np.pi) % 1)
