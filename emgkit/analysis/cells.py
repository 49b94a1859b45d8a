"""A tidy table as each person's mean in each cell of the design, and the contrasts that the design allows."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from emgkit.datasets.design import is_between, level_name, levels
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.recording import FloatArray

# With fewer pairs than this, and more people who have one side of the contrast alone, those are compared instead.
ENOUGH_PAIRS = 5
ABOUT = ["effect", "contrast", "first", "second", "design", "n_first", "n_second"]
REMARKS = ["averaged_over", "left_out"]


class Sample(NamedTuple):
    """Two sets of people x points to compare. `people` numbers the rows: once if paired, else first then second."""

    about: dict[str, Any]
    first: FloatArray
    second: FloatArray
    people: NDArray[np.intp]
    #: The factors in which the two sets differ.
    factors: list[str]

    @property
    def paired(self) -> bool:
        return bool(self.about["design"] == "paired")


class _Contrast(NamedTuple):
    """Two levels of `factor` at the levels `held`. With `change`, in how they differ between two levels of another."""

    factor: str
    first: Any
    second: Any
    held: dict[str, Any]
    change: tuple[str, Any, Any] | None = None

    @property
    def factors(self) -> list[str]:
        return [self.factor, *(self.change or ())[:1]]

    def __str__(self) -> str:
        text = f"{level_name(self.factor, self.second)} minus {level_name(self.factor, self.first)}"
        if self.change:
            inner, start, end = self.change
            text += f", in the change from {level_name(inner, start)} to {level_name(inner, end)}"
        where = ", ".join(level_name(*level) for level in self.held.items())
        return f"{text} ({where})" if where else text


class Cells:
    """`values` is names x people x one axis a factor x points, and NaN where a person has no value.

    The names are those in the column `by`, such as muscles, and the points those in the column `along`.
    """

    def __init__(
        self, table: pd.DataFrame, value: str, factors: Sequence[str], by: str | None, along: str | None = None
    ) -> None:
        for column in filter(None, ["subject", value, *factors, by, along]):
            if column not in table:
                raise EmgkitError(f"The table has no column '{column}'. {did_you_mean(column, map(str, table))}")
        if "group" in table and not is_between(table, "group"):
            table = with_distinct_people(table, ["group"])
        self.by = by
        self.between = [factor for factor in factors if is_between(table, factor)]
        self.within = [factor for factor in factors if factor not in self.between]
        self.levels = {factor: levels(table, factor) for factor in (*self.between, *self.within)}
        self.names = list(table[by].unique()) if by else [None]
        self.people = table["subject"].unique()
        self.points = np.sort(table[along].unique()) if along else np.zeros(1)
        axes = [(by, self.names), ("subject", self.people), *self.levels.items(), (along, self.points)]
        places = [pd.Index(names).get_indexer(table[key]) if key else np.zeros(len(table), int) for key, names in axes]
        known = table[value].notna().to_numpy() & (np.min(places, axis=0) >= 0)
        at, shape = tuple(place[known] for place in places), [len(names) for _, names in axes]
        total, count = np.zeros(shape), np.zeros(shape)
        np.add.at(total, at, table[value].to_numpy(float)[known])
        np.add.at(count, at, 1)
        self.values = total / np.where(count > 0, count, np.nan)

    def at(self, held: Mapping[str, Any]) -> FloatArray:
        """Names x people x the cells that have those levels x points."""
        index = [own.index(held[factor]) if factor in held else slice(None) for factor, own in self.levels.items()]
        return self.values[:, :, *index].reshape(len(self.names), len(self.people), -1, len(self.points))

    def samples(self) -> Iterator[Sample]:
        """Every contrast for every name, where at least two people give it. Nobody counts twice in one."""
        contrasts = [(contrast, *self._sides(contrast), self._concerned(contrast)) for contrast in self._contrasts()]
        for (place, name), (contrast, first, second, alongside, expected) in product(enumerate(self.names), contrasts):
            has_first, has_second = (np.isfinite(side[place]).all(axis=1) for side in (first, second))
            both = has_first & has_second
            singles = min(has_first.sum(), has_second.sum()) - both.sum()
            is_paired = both.sum() >= max(min(singles, ENOUGH_PAIRS), 2)
            a, b = (both, both) if is_paired else (has_first & ~both, has_second & ~both)
            if min(a.sum(), b.sum()) < 2:
                continue
            design = "paired" if is_paired else "independent"
            told = [
                ":".join(contrast.factors),
                str(contrast) + f", which also differ in {' and '.join(alongside)}" * bool(alongside),
                contrast.first,
                contrast.second,
                design,
                a.sum(),
                b.sum(),
            ]
            averaged = [factor for factor in self._further(contrast) if factor not in alongside]
            remarks = [", ".join(averaged), ", ".join(map(str, self.people[expected & ~a & ~b]))]
            about = {str(self.by): name} | contrast.held | dict(zip(ABOUT + REMARKS, told + remarks, strict=True))
            people = np.flatnonzero(a) if is_paired else np.r_[np.flatnonzero(a), np.flatnonzero(b)]
            yield Sample(about, first[place, a], second[place, b], people, contrast.factors + alongside)

    def columns(self) -> list[str]:
        """Those that say what a sample compares. A factor's column holds the level at which that is done."""
        return [*filter(None, [self.by]), *(self.levels if len(self.levels) > 1 else ()), *ABOUT]

    def _contrasts(self) -> Iterator[_Contrast]:
        """Each factor overall and at each level of one other, and each two-way interaction. Groups are never pooled."""
        for factor, own in self.levels.items():
            groups = [name for name in self.between if name != factor]
            for further in ([], *([name] for name in self.within if name != factor)):
                for held, pair in product(self._crossed(groups + further), combinations(own, 2)):
                    yield _Contrast(factor, pair[0], pair[1], held)
        for outer, inner in combinations(self.levels, 2):
            among = self._crossed([name for name in self.between if name != outer]) if inner in self.within else []
            pairs, changes = (combinations(self.levels[name], 2) for name in (outer, inner))
            for held, pair, change in product(among, pairs, changes):
                yield _Contrast(outer, pair[0], pair[1], held, (inner, change[0], change[1]))

    def _crossed(self, factors: list[str]) -> list[dict[str, Any]]:
        return [dict(zip(factors, cell, strict=True)) for cell in product(*(self.levels[name] for name in factors))]

    def _further(self, contrast: _Contrast) -> list[str]:
        return [factor for factor in self.within if factor not in (*contrast.factors, *contrast.held)]

    def _sides(self, contrast: _Contrast) -> tuple[FloatArray, FloatArray, list[str]]:
        """Both sides as names x people x points, averaged over the further cells that both have.

        If nobody has the same ones on both sides, as in a crossover, each gives what they have. Then the sides also
        differ in the further factors, which come third.
        """
        first, second = (self._side(contrast, level) for level in (contrast.first, contrast.second))
        has_first, has_second = (np.asarray(np.isfinite(side).any(axis=(0, 3))) for side in (first, second))
        if contrast.factor in self.between:
            shared = has_first.any(axis=0) & has_second.any(axis=0)
        else:
            shared = (has_first & has_second).any(axis=0)
        if shared.any() and (has_first[:, shared].all(axis=1).any() or contrast.factor in self.within):
            return first[:, :, shared].mean(axis=2), second[:, :, shared].mean(axis=2), []
        first, second = (np.ma.masked_invalid(side).mean(axis=2).filled(np.nan) for side in (first, second))
        return first, second, self._further(contrast)

    def _side(self, contrast: _Contrast, level: Any) -> FloatArray:
        held = contrast.held | {contrast.factor: level}
        if not contrast.change:
            return self.at(held)
        inner, start, end = contrast.change
        return self.at(held | {inner: end}) - self.at(held | {inner: start})

    def _concerned(self, contrast: _Contrast) -> NDArray[np.bool_]:
        """Who belongs to the groups that the contrast is about."""
        sides = [contrast.held | {contrast.factor: level} for level in (contrast.first, contrast.second)]
        groups = [self.at({factor: held[factor] for factor in self.between}) for held in sides]
        return np.asarray(np.isfinite(groups).any(axis=(0, 1, 3, 4)))


def with_distinct_people(table: pd.DataFrame, between: Sequence[str]) -> pd.DataFrame:
    """Two groups may each have a person 1."""
    if table.empty or all(is_between(table, factor) for factor in between):
        return table
    return table.assign(subject=table[[*between, "subject"]].astype(str).agg("/".join, axis="columns"))
