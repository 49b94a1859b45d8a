"""Muscle synergies of each person and cell of the design, from the table that `cycles` gives."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from emgkit import batch
from emgkit.analysis.factorisation import RULES, Factors, Method, choose_rank, factorise, highest_rank, most_by_rule
from emgkit.analysis.held_out import held_out_and_chance
from emgkit.analysis.loading import cell_columns
from emgkit.errors import EmgkitError, list_names
from emgkit.evaluation.intervals import FEWEST_PEOPLE, median_r2_interval
from emgkit.recording import FloatArray

SCALED = "share of range"
FEWEST_MUSCLES = 6
# A curve that gains this much with each further synergy has not levelled off.
STEEP_R2 = 0.06
# Factorising takes about this many times the memory of the cycles.
FITS_WEIGH = 10
RULE_WORDS = {
    "linear_fit": "the first from which a line fitted the R² curve to a mean squared error of 1e-4 or less",
    "r2": "the lowest with an R² of at least 0.9",
    "vaf": "the lowest with an uncentred variance accounted for of at least 0.9",
}


@dataclass(frozen=True)
class _Unit:
    """One person's cycles of one cell, end to end. Of `fits`, only the chosen one has activations."""

    keys: dict[str, str]
    emg: FloatArray
    repetitions: np.ndarray
    percent: FloatArray
    fits: list[Factors]

    @property
    def has_muscle(self) -> np.ndarray:
        return np.asarray(self.emg.any(axis=0))


def scaled(cycles: pd.DataFrame) -> pd.DataFrame:
    """Each muscle from 0 to 1, within each person and cell."""
    emg = cycles["emg"].clip(lower=0)
    groups = emg.groupby([cycles[key] for key in (*cell_columns(cycles), "muscle")], dropna=False)
    low, high = groups.transform("min"), groups.transform("max")
    return cycles.assign(emg=((emg - low) / (high - low)).fillna(0), reference=SCALED)


class Synergies:
    """Factorisations at every rank. `rank` is a rule (linear_fit, r2 or vaf) or a number for everyone.

    `cycles` is one table, or one for each person, which then need not be in memory together. As text, it is the
    sentences for a methods paragraph.
    """

    def __init__(
        self,
        cycles: pd.DataFrame | Iterable[pd.DataFrame],
        rank: str | int = "linear_fit",
        starts: int = 5,
        seed: int = 0,
    ) -> None:
        self._rank = rank
        tables = [cycles] if isinstance(cycles, pd.DataFrame) else cycles
        units = batch.kept(unit for table in tables for unit in self._units_of(table))
        highest = max(highest_rank(len(self.muscles)), rank if isinstance(rank, int) else 1)
        self._method = Method(rank, highest, starts, seed)
        self._units = batch.kept(self._each_unit(partial(_fitted, self._method), units, "Factorising"))
        self._numbers = self._matched()

    def _units_of(self, cycles: pd.DataFrame) -> Iterator[_Unit]:
        self.muscles, self._keys = list(cycles["muscle"].unique()), cell_columns(cycles)
        self._is_scaled = "reference" in cycles and cycles["reference"].iloc[0] == SCALED
        if len(self.muscles) < 2:
            raise EmgkitError(f"Synergies take several muscles, and there is only '{self.muscles[0]}'. Add more.")
        if self._rank not in (*RULES, *range(1, len(self.muscles) + 1)):
            raise EmgkitError(
                f"rank is {self._rank!r}. Give {', '.join(RULES)}, or a number up to {len(self.muscles)}."
            )
        for names, own in cycles.groupby(self._keys, sort=False, dropna=False):
            emg = own.pivot(index=["repetition", "percent"], columns="muscle", values="emg")[self.muscles].clip(lower=0)
            if not np.ptp(emg.to_numpy(), axis=0).any():
                raise EmgkitError(f"Every muscle is flat in {own['recording'].iloc[0]}. Leave that recording out.")
            keys = dict(zip(self._keys, map(str, names), strict=True))
            repetitions, percent = (emg.index.unique(name).to_numpy() for name in ("repetition", "percent"))
            yield _Unit(keys, np.ascontiguousarray(emg), repetitions, percent, [])

    @staticmethod
    def _each_unit(function: Callable[[_Unit], Any], units: list[_Unit], doing: str) -> Iterator[Any]:
        return batch.each(function, units, doing, [FITS_WEIGH * unit.emg.nbytes for unit in units], "factorisations")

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
            | {"cycles": len(unit.repetitions), "rank": len(fit.weights), "r2": fit.r2}
            | {f"by_{rule}": choose_rank(unit.fits, rule) for rule in RULES}
            | {"vaf_1": unit.fits[0].vaf, "muscles": unit.has_muscle.sum()}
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
                cosine = _cosines([weights], [others]).item() if others.max() > 1e-9 else np.nan
                measured = np.where(unit.has_muscle, weights, np.nan)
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

        `chance` is what 95% of the shifts stay under, when each muscle is shifted in time on its own.
        """
        units = [unit for unit in self._units if len(unit.repetitions) > 1]
        found = self._each_unit(partial(_held_out, self._method), units, "Holding out")
        rows = [[*unit.keys.values(), *own] for unit, own in zip(units, found, strict=True)]
        return pd.DataFrame(rows, columns=[*self._keys, "held_out", "chance"])

    @property
    def most(self) -> int | None:
        """The highest rank that the rule can give; None where the rank was set."""
        return None if isinstance(self._rank, int) else most_by_rule(self._method.highest, self._rank)

    def __str__(self) -> str:
        rank = RULE_WORDS.get(str(self._rank), f"set to {self._rank}") + f", which is at most {self.most}" * bool(
            self.most
        )
        return (
            f"For each person and cell, {'each muscle was scaled from 0 to 1, and ' * self._is_scaled}"
            "the cycles were factorised by "
            f"non-negative matrix factorisation (coordinate descent, best of {self._method.starts} random "
            f"starts) at ranks 1 to {self._method.highest}. R² was taken about the grand mean, and the rank was {rank} "
            "(after Santuz et al., 2017). Synergies were matched across people by the cosine of their weights."
        )

    def _each(self) -> Iterator[tuple[_Unit, Factors, list[int]]]:
        return (
            (unit, self._method.chosen(unit.fits), own) for unit, own in zip(self._units, self._numbers, strict=True)
        )

    def _curves(self) -> Iterator[tuple[dict[str, object], pd.DataFrame]]:
        """Each synergy's activation as repetitions x percent."""
        for unit, fit, numbers in self._each():
            for number, values in zip(numbers, fit.activations.T, strict=True):
                yield (
                    {**unit.keys, "synergy": number},
                    pd.DataFrame(values.reshape(len(unit.repetitions), -1), unit.repetitions, unit.percent),
                )

    def _matched(self) -> list[list[int]]:
        """Each unit's synergies, numbered from 1 by when in the cycle their group is active."""
        fits = [self._method.chosen(unit.fits) for unit in self._units]
        groups = match([fit.weights for fit in fits])
        mean_curves = np.zeros((max(map(max, groups)) + 1, len(self._units[0].percent)))
        for fit, own in zip(fits, groups, strict=True):
            mean_curves[own] += fit.activations.T.reshape(len(own), -1, mean_curves.shape[1]).mean(axis=1)
        numbers = np.argsort(np.argsort(_centre(mean_curves))) + 1
        return [numbers[own].tolist() for own in groups]


def _fitted(method: Method, unit: _Unit) -> _Unit:
    fits = method.at_every_rank(unit.emg)
    rank = len(method.chosen(fits).weights)
    fits[rank - 1] = factorise(unit.emg, rank, method.starts, method.seed)
    return replace(unit, fits=fits)


def _held_out(method: Method, unit: _Unit) -> tuple[float, float]:
    return held_out_and_chance(unit.emg, len(unit.repetitions), method)


def match(weights: list[FloatArray]) -> list[np.ndarray]:
    """For each set of synergies x muscles, the group that each synergy falls in. No set has two in one group."""
    templates = max(weights, key=len)
    for _ in range(5):
        groups = [linear_sum_assignment(_cosines(own, templates), maximize=True)[1] for own in weights]
        templates = np.zeros_like(templates)
        for own, group in zip(weights, groups, strict=True):
            templates[group] += own
    return groups


def scores(held_out: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The metrics `held_out` and `chance`: the median person's R². Few people's two halves give no interval."""
    people = held_out.groupby("subject")[["held_out", "chance"]].mean()
    found: dict[str, dict[str, Any]] = {view: {"r2": float(people[view].median())} for view in people if len(people)}
    if len(own := people["held_out"]):
        low, high = median_r2_interval(own.to_numpy()) if len(own) >= FEWEST_PEOPLE else (np.nan, np.nan)
        found["held_out"] |= {"r2_low": low, "r2_high": high, "people": own.to_dict()}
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
    yield from _rule_doubts(found, ranks)
    if len(weak := held_out[held_out["held_out"] <= held_out["chance"]]):
        yield (
            f"In {len(weak)} of {len(held_out)} factorisations, held_out does not beat chance, which independent "
            "muscles beat once in twenty. Those synergies show little but that the envelopes are smooth."
        )


def _rule_doubts(found: Synergies, ranks: pd.DataFrame) -> Iterator[str]:
    """With few muscles the R² curve ends before it levels off, and a steep one is straight too."""
    if found.most is None:
        return
    highest = found.explained().query("rank == rank.max()").reset_index(drop=True)
    is_rising = highest["r2"] - ranks["r2"] > STEEP_R2 * (highest["rank"] - ranks["rank"])
    if len(capped := ranks[is_rising | ((ranks["rank"] == found.most) & ~(ranks["by_r2"] <= found.most))]):
        by_r2 = " or ".join(f"{rank:g}" for rank in sorted(capped["by_r2"].dropna().unique())) or "more"
        yield (
            f"With {len(found.muscles)} muscles the rule cannot give more than {found.most} synergies. {len(capped)} "
            f"of {len(ranks)} factorisations reach that limit, or their R² still rises steeply, so their true number "
            f"may be higher: an R² of 0.9 takes {by_r2}. Look at the R² curve, and set `rank` or `rule`."
        )


def _cosines(some: Any, others: Any) -> FloatArray:
    return np.nan_to_num(1 - cdist(some, others, "cosine"))


def _centre(curves: FloatArray) -> FloatArray:
    """The mean on a circle, since a cycle's end is its start."""
    turns = np.linspace(0, 1, curves.shape[1], endpoint=False)
    return 100 * (np.angle(curves @ np.exp(2j * np.pi * turns)) / (2 * np.pi) % 1)
