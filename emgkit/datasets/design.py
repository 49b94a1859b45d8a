"""The experiment: who the people are, and which cell of the design each recording fills."""

import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd

from emgkit.datasets.manifest import BUILT_IN_FACTORS, Exclusion
from emgkit.errors import list_names

NO_CONDITION = "all"
NO_LEVEL = "none"
EMPTY = "-"
# Differences are later minus earlier, and patients minus controls, whichever the alphabet has first.
USUAL_ORDER = (
    r"pre\w*|before|baseline|test|(un|non)-?(trained|affected|paretic|injured)|controls?|ctrl|ctl|healthy|sham|placebo",
    r"mid\w*",
    r"post\w*|after|retest",
    r"follow\W?_?up.*|retention",
)


class Design:
    """`recordings` has a row for each that is analysed: its name, its subject, and its level of each of `factors`."""

    def __init__(
        self,
        recordings: Mapping[str, Mapping[str, str]],
        recorded: Iterable[str] = (),
        excluded: Sequence[Exclusion] = (),
    ) -> None:
        table = pd.DataFrame.from_dict(dict(recordings), orient="index").fillna("")
        table["condition"] = table["condition"].replace("", NO_CONDITION) if "condition" in table else NO_CONDITION
        self.recordings = table.loc[:, (table != "").any()].replace("", NO_LEVEL)
        own = [name for name in self.recordings if name not in ("subject", *BUILT_IN_FACTORS)]
        self.factors = [name for name in (*BUILT_IN_FACTORS, *own) if name in self.recordings]
        self._recorded = set(recorded) | set(table["subject"])
        self._excluded = excluded

    @property
    def keys(self) -> list[str]:
        """The columns that say whose a value is, and of which cell."""
        return ["subject", *self.factors]

    def means(self, table: pd.DataFrame, values: str | list[str]) -> pd.DataFrame:
        """Each person's mean in each cell, for each muscle."""
        keys = [key for key in (*self.keys, "muscle", "reference") if key in table]
        return table.groupby(keys, sort=False, as_index=False)[[values] if isinstance(values, str) else values].mean()

    def cells(self, table: pd.DataFrame) -> pd.Series:
        """The name of each row's cell, such as 'trained, post, heavy'."""
        return cell_names(table, varying(table, self.factors))

    def table(self) -> pd.DataFrame:
        """People by cells, with the number of recordings in each."""
        shown = varying(self.recordings, self.factors)
        between = [name for name in shown if is_between(self.recordings, name)]
        within = [name for name in shown if name not in between]
        ordered = in_order(self.recordings, within)
        cells = cell_names(ordered, within) if within else pd.Series("recordings", ordered.index)
        people = in_order(self.recordings, between)[[*between, "subject"]].drop_duplicates()
        counts = ordered.groupby([*people.columns, cells], sort=False).size().unstack(sort=False)[cells.unique()]
        counts = counts.map(lambda count: f"{count:.0f}" if count > 0 else EMPTY).rename_axis(columns=None)
        return people.merge(counts, left_on=list(people), right_index=True).reset_index(drop=True)

    def summary(self) -> str:
        people = self.recordings.drop_duplicates("subject")
        parts = [_people(len(people))]
        for name in varying(self.recordings, self.factors):
            names = levels(self.recordings, name)
            if is_between(self.recordings, name):
                sizes = [f"{level} ({(people[name] == level).sum()})" for level in names]
                parts.append(f"{name} between people: {list_names(sizes, most=8)}")
            else:
                parts.append(f"{name} within a person: {list_names(names, most=8)}")
        empty = int((self.table() == EMPTY).sum(axis=None))
        return "; ".join(parts) + "." + f" {empty} cell(s) are empty, and marked {EMPTY}." * bool(empty)

    def methods(self, analysed: int | None = None) -> str:
        """Who was recorded, excluded and analysed. A study that lost further people gives the number `analysed`."""
        listed_people = self.recordings["subject"].nunique()
        gone = len(self._recorded) - listed_people
        analysed = listed_people if analysed is None else analysed
        text = f"Of {_people(len(self._recorded))} recorded, {gone} {'was' if gone == 1 else 'were'} excluded"
        text += f", {listed_people - analysed} gave no result" * (analysed < listed_people)
        text += f" and {analysed} analysed."
        return f"{text} {self.exclusions()}".strip()

    def exclusions(self) -> str:
        told = [f"{exclusion} ({exclusion.reason})" for exclusion in self._excluded]
        return f"Left out: {'; '.join(told)}." if told else ""

    def _repr_html_(self) -> str:
        told = escape(f"{self.summary()} {self.exclusions()}")
        return f"<p><b>Design.</b> {told}</p>{self.table().to_html(index=False, max_rows=80, max_cols=24)}"


def _people(count: int) -> str:
    return f"{count} {'person' if count == 1 else 'people'}"


def varying(table: pd.DataFrame, factors: Sequence[str] | None = None) -> list[str]:
    """Those of `factors` that have several levels in the table; without any given, of the built-in ones."""
    return [name for name in factors or BUILT_IN_FACTORS if name in table and table[name].nunique() > 1]


def is_between(table: pd.DataFrame, factor: str) -> bool:
    """Whether every person has one level of it."""
    return bool(table.groupby("subject")[factor].nunique().max() == 1)


def levels(table: pd.DataFrame, factor: str) -> list[str]:
    """In the order in which they come, unless their names say which is the first."""

    def place(level: object) -> int:
        fits = [bool(re.fullmatch(names, str(level), re.IGNORECASE)) for names in USUAL_ORDER]
        return fits.index(True) if any(fits) else len(fits)

    return sorted(table[factor].dropna().unique(), key=place)


def in_order(table: pd.DataFrame, factors: Sequence[str]) -> pd.DataFrame:
    """The rows sorted by the factors' levels."""

    def place(column: pd.Series) -> pd.Series:
        return column.map({level: number for number, level in enumerate(levels(table, str(column.name)))})

    return table.sort_values(list(factors), key=place, kind="stable")


def level_name(factor: str, level: object) -> str:
    """A bare number or letter says little without its factor."""
    is_bare = level == NO_LEVEL or re.fullmatch(r"[-+\d.]+|\w", str(level))
    return f"{factor} {level}" if is_bare and factor != "muscle" else str(level)


def cell_names(table: pd.DataFrame, factors: Sequence[str]) -> pd.Series:
    cells = table[list(factors)].drop_duplicates()
    names = [", ".join(map(level_name, factors, cell)) for cell in cells.to_numpy()]
    if not factors:
        return pd.Series(NO_CONDITION, table.index)
    return table[list(factors)].merge(cells.assign(cell=names), how="left")["cell"].set_axis(table.index)
