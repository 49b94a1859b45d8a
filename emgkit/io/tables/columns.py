"""A table's columns, and which of them are clocks, counters or keys instead of channels."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.io import names
from emgkit.io.clock import dates, units
from emgkit.io.clock.pace import pace
from emgkit.io.clock.rates import agree
from emgkit.io.options import Options, setting
from emgkit.recording import FloatArray, name_key

Mask = NDArray[np.bool_]


@dataclass(eq=False)
class Column:
    """Floats with NaN for a gap, or strings (dtype object) with '' for a gap."""

    values: NDArray[Any]
    name: str = ""
    unit: str = ""

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object

    @cached_property
    def given(self) -> Mask:
        return self.values != "" if self.is_text else np.isfinite(self.values)

    @property
    def is_empty(self) -> bool:
        return not self.given.any()

    def starts_like(self, pattern: Any) -> bool:
        """Whether this is text whose first or second cell matches."""
        return self.is_text and any(pattern.fullmatch(cell) for cell in self.values[self.given][:2])


@dataclass
class Table:
    """`fs` is the rate that the file states, unless that stands in `preamble`, the lines above the names."""

    columns: list[Column]
    fs: float | None = None
    preamble: list[str] = field(default_factory=list)
    has_header: bool = True


def is_scattered(mask: Mask) -> bool:
    return int(np.sum(mask[1:] & ~mask[:-1])) >= max(3, min(10, len(mask) // 10))


def with_dates_joined(columns: list[Column]) -> list[Column]:
    """A column of dates belongs to the times of day in the next column."""
    for days, times in pairwise(columns):
        is_pair = days.starts_like(dates.DATE) and times.starts_like(dates.CLOCK)
        if is_pair and not any(match and match[1] for match in map(dates.CLOCK.fullmatch, times.values[:2])):
            times.values = np.where(days.given & times.given, days.values + " " + times.values, "")
            return [column for column in columns if column is not days]
    return columns


def clocks_among(columns: list[Column], options: Options) -> list[Column]:
    """Every column that tells the time, the one asked for first."""
    found = [column for column in columns if _is_clock(column, columns, options)]
    if options.time is None or options.ignores_time:
        return found
    spellings = {c: (c.name or f"ch{i}") for i, c in enumerate(columns, start=1)}
    wanted = {name_key(options.time), name_key(names.split_unit(options.time)[0])}
    asked = next((column for column, name in spellings.items() if name_key(name) in wanted), None)
    if asked is None:
        raise EmgkitError(
            f"It has no time column '{options.time}' ({setting('time')}). "
            + did_you_mean(options.time, spellings.values())
        )
    return [asked, *(column for column in found if column is not asked)]


def _is_clock(column: Column, columns: list[Column], options: Options) -> bool:
    if column.is_text:
        return column.starts_like(dates.CLOCK)
    if names.is_time(column.name):
        return True
    if names.may_be_time(column.name, column.unit):
        # Some exports pad a slower channel's clock with zeros.
        known = np.trim_zeros(column.values[column.given], "b")
        is_count = names.words(column.name)[-1:] in (["epoch"], ["epochs"]) and not units.epoch_unit(known)
        return units.rises(known) and int(np.count_nonzero(np.diff(known))) >= min(2, len(known) - 1) and not is_count
    if column.name.casefold() not in ("", "x") or len(columns) == 1 or options.ignores_time:
        return False
    if len(column.values) < 5 or not units.rises(column.values):
        return False
    if units.epoch_unit(column.values):
        return True
    is_first = column is columns[0] and bool(np.all(np.diff(column.values) > 0))
    shown = pace(column.values) if is_first else None
    if shown is None or not shown.even:
        return False
    in_ms = options.fs is not None and shown.rate != 1 and agree(shown.rate * 1000, options.fs)
    return shown.rate >= units.SLOWEST_PLAIN_HZ or in_ms or options.time_unit is not None


def is_counter(column: Column, columns: list[Column], options: Options) -> bool:
    if column.is_text or column.is_empty or len(columns) == 1 or not names.may_be_counter(column.name):
        return False
    if not column.name and (column is not columns[0] or options.ignores_time):
        return False
    known = column.values[column.given]
    steps = np.diff(known)
    if np.any(known != known.round()):
        return False
    if not column.name:
        is_index = any(other.name for other in columns) and bool(np.all(steps > 0))
        return len(steps) > 1 and (is_index or bool(np.mean(steps == 1) > 0.9))
    if name_key(column.name).startswith("sub") or not len(steps):
        return True
    wraps = np.mean(steps > 0) >= 0.3 and np.mean(steps < 0) <= 0.15
    return bool(wraps or (np.all(steps >= 0) and np.count_nonzero(steps) >= min(5, len(steps))))


def by_clock(
    columns: list[Column], clocks: list[Column], rest: list[Column], options: Options, notes: list[str]
) -> list[tuple[Column | None, list[Column]]]:
    if not clocks or options.ignores_time:
        return [(None, rest)]
    if options.time is not None or len(clocks) == 1:
        return [(clocks[0], rest)]
    groups: list[tuple[Column | None, list[Column]]] = [(None, [])]
    for column in columns:
        if column in clocks:
            groups.append((column, []))
        elif column in rest:
            groups[-1][1].append(column)
    stems = [{word.rstrip("0123456789") for word in names.words(column.name)} for column in clocks]
    is_alike = all(stem & stems[0] for stem in stems) and not any(is_scattered(c.given) for c in clocks)
    if is_alike and not groups[0][1] and all(members for _, members in groups[1:]):
        return groups[1:]
    if len({name_key(column.name) for column in clocks}) == 1 and all(members for _, members in groups[:-1]):
        # Each clock follows its channels.
        return [*zip(clocks, (members for _, members in groups), strict=False), groups[-1]]
    if all(is_scattered(column.given) for column in clocks):
        # Each device stamps only its own rows.
        owner = {c: max(clocks, key=lambda time: np.sum(time.given == c.given)) for c in rest}
        return [(time, [c for c in rest if owner[c] is time]) for time in clocks]
    # A spreadsheet rounds epoch stamps to a few digits, which leaves few distinct ones.
    detail = [len(set(column.values[column.given][:5000].tolist())) for column in clocks]
    cover = [int(column.given.sum()) for column in clocks]
    usable = [
        c for c, d, n in zip(clocks, detail, cover, strict=True) if d >= max(detail) / 4 and n >= 0.98 * max(cover)
    ]
    usable = usable or clocks
    best = next((c for c in usable if not c.is_text and units.epoch_unit(c.values)), usable[0])
    if not usable[0].is_text and (usable[0].unit or names.time_unit_of(usable[0].name)):
        best = usable[0]
    notes.append(f"Of {len(clocks)} time columns, '{best.name}' is the clock. To change: {setting('time')}.")
    return [(best, rest)]


def channel_key(members: list[Column], seconds: FloatArray) -> Column | None:
    """In a long table the channels take turns, and one column says whose turn it is."""
    for column in members:
        is_named = re.fullmatch(
            r"(ch|chan|channel|sensor|muscle|electrode)( (id|no|name))?", " ".join(names.words(column.name))
        )
        if not (is_named or column.is_text) or len(members) < 2:
            continue
        values = column.values[column.given]
        takes_turns = np.mean(values[1:] != values[:-1]) > 0.9 or (is_named and np.any(np.diff(seconds) < 0))
        distinct = set(values.tolist())
        is_key = column.is_text or not np.any(values % 1)
        if takes_turns and is_key and len(values) == len(seconds) and len(distinct) <= min(64, len(values) / 5):
            counts = [np.sum(values == label) for label in distinct]
            if np.mean(np.diff(seconds) == 0) > 0.3 or (is_named and min(counts) > 0.9 * max(counts)):
                return column
    return None
