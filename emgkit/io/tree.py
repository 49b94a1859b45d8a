"""From nested variables (MAT, NPZ, JSON) to streams named by their dotted paths."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.io import clock, limits, names, table
from emgkit.io.columns import Column, has_clock
from emgkit.io.options import Options, setting
from emgkit.recording import FloatArray, Recording, Stream, name_key


@dataclass(frozen=True, eq=False)
class Leaf:
    """Numbers or a list of texts, at a path."""

    path: tuple[str, ...]
    numbers: FloatArray | None = None
    texts: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def key(self) -> str:
        return self.path[-1] if self.path else ""


def to_recording(tree: Any, options: Options) -> Recording:
    notes: list[str] = []
    leaves: list[Leaf] = []
    for leaf in _walk(tree, (), notes):
        leaves.append(leaf)
        limits.check(len(leaves), 5 * limits.MAX_CHANNELS, "variables")
    arrays = [(leaf, leaf.numbers) for leaf in leaves if leaf.numbers is not None]
    rates = _by_parent([leaf for leaf, values in arrays if _is_rate(leaf, values)])
    labels = {name_key(text) for leaf in leaves for text in leaf.texts}
    is_column = name_key(options.time or "") in labels or any(not leaf.path for leaf in leaves)
    clocks = _clocks(arrays, replace(options, time=None) if is_column else options)
    texts, timers = _by_parent([leaf for leaf in leaves if leaf.texts]), _by_parent(clocks)
    streams: list[Stream] = []
    for leaf, values in arrays:
        if leaf in clocks or _is_rate(leaf, values) or (values.size == 1 and options.require_rate):
            continue
        near = [time for parent in _ancestors(leaf) for time in timers.get(parent, [])]
        near += [time for time in clocks if options.time and time not in near]
        time = None if options.ignores_time else _clock_for(leaf, values, near, options)
        siblings = texts.get(leaf.path[:-1], [])
        stream = _stream(leaf, values, time, siblings, _rate_for(leaf, rates))
        if time is None and (values.ndim == 2 or not leaf.path):
            streams += _as_table(stream, leaf, options, notes)
        else:
            streams.append(_timed(stream, time, options, notes))
    longest = max((len(stream.data) for stream in streams), default=0)
    if options.require_rate:
        streams = _without_side_values(streams, longest, options, notes)
    return Recording(tuple(streams), notes=tuple(dict.fromkeys(notes)))


def _walk(node: Any, path: tuple[str, ...], notes: list[str]) -> Iterator[Leaf]:
    limits.check(len(path), limits.MAX_DEPTH, "levels of nesting")
    if isinstance(node, Mapping):
        for key, child in node.items():
            if not str(key).startswith("__"):
                yield from _walk(child, (*path, str(key)), notes)
        return
    if isinstance(node, list | tuple):
        if not all(item is None or isinstance(item, int | float) for item in node):
            yield from _walk_items(list(node), path, notes)
            return
        node = np.array(node, np.float64)
    if isinstance(node, bytes):
        node = node.decode(errors="replace")
    array = np.asarray(node).squeeze()
    if array.size == 0 or node is None:
        return
    if array.dtype.names:
        yield from _walk({name: array[name] for name in array.dtype.names}, path, notes)
    elif array.dtype.kind in "US":
        yield Leaf(path, texts=tuple(names.tidy(text) for text in array.astype(str).ravel().tolist()))
    elif array.dtype.kind == "O" and array.ndim:
        yield from _walk(array.ravel().tolist(), path, notes)
    elif array.dtype.kind in "biuf" and array.ndim <= 2:
        if array.ndim == 2 and path and names.is_time(path[-1]):
            # One clock, written once for each channel.
            clocks = array if array.shape[0] < array.shape[1] else array.T
            array = clocks[0] if np.all(clocks == clocks[0]) else array
        yield Leaf(path, np.atleast_1d(array).astype(np.float64))
    else:
        what = f"has {array.ndim} dimensions" if array.ndim > 2 else "is not an array of real numbers"
        notes.append(f"Left out '{'.'.join(path) or 'the array'}', which {what}.")


def _walk_items(items: list[Any], path: tuple[str, ...], notes: list[str]) -> Iterator[Leaf]:
    """A list of labels, the rows of a matrix, or a cell array."""
    if all(isinstance(item, str) for item in items):
        yield Leaf(path, texts=tuple(names.tidy(item) for item in items))
        return
    if all(isinstance(row, list) and len(row) == len(items[0]) for row in items) and all(
        cell is None or isinstance(cell, int | float) for row in items for cell in row
    ):
        yield from _walk(np.array(items, np.float64), path, notes)
        return
    for index, item in enumerate(items, start=1):
        yield from _walk(item, (*path, str(index)), notes)


def _by_parent(leaves: list[Leaf]) -> dict[tuple[str, ...], list[Leaf]]:
    groups: dict[tuple[str, ...], list[Leaf]] = {}
    for leaf in leaves:
        groups.setdefault(leaf.path[:-1], []).append(leaf)
    return groups


def _ancestors(leaf: Leaf) -> list[tuple[str, ...]]:
    return [leaf.path[:depth] for depth in reversed(range(len(leaf.path)))]


def _is_rate(leaf: Leaf, values: FloatArray) -> bool:
    """One rate, or the same one for each channel or sample."""
    if values.ndim > 1 or not 0 < values[0] < np.inf or names.rate_subject(leaf.key) is None:
        return False
    return bool(np.all(values == values[0]))


def _rate_for(leaf: Leaf, rates: dict[tuple[str, ...], list[Leaf]]) -> float | None:
    """The nearest rate that names this variable (`fsEMG`), else the nearest plain one, if it is alone."""
    parts = {name_key(part) for part in leaf.path} | {w for part in leaf.path for w in names.words(part)}
    for parent in _ancestors(leaf):
        offered = [(names.rate_subject(rate.key), rate.numbers) for rate in rates.get(parent, [])]
        for wanted in (parts, {""}):
            if found := {float(v[0]) for subject, v in offered if subject in wanted and v is not None}:
                return found.pop() if len(found) == 1 else None
    return None


def _clocks(arrays: list[tuple[Leaf, FloatArray]], options: Options) -> list[Leaf]:
    vectors = [(leaf, values) for leaf, values in arrays if values.ndim == 1]
    lengths = {n for leaf, values in arrays if not names.may_be_time(leaf.key) for n in values.shape}
    found = [
        leaf
        for leaf, values in vectors
        if names.may_be_time(leaf.key) and len(values) in lengths and clock.rises(values)
        # A short rising vector such as `strike_times` lists events.
        if names.is_time(leaf.key) or names.words(leaf.key) == ["t"] or len(values) > 100
    ]
    if options.time is None or options.ignores_time:
        return found
    asked = [leaf for leaf, _ in vectors if _is_called(leaf, options.time)]
    if not asked:
        raise EmgkitError(
            f"It has no time vector '{options.time}' ({setting('time')}). "
            + did_you_mean(options.time, [leaf.name for leaf, _ in vectors][:200])
        )
    return asked + [leaf for leaf in found if leaf not in asked]


def _is_called(leaf: Leaf, name: str) -> bool:
    return f".{name_key(leaf.name)}".endswith(f".{name_key(name)}")


def _clock_for(leaf: Leaf, values: FloatArray, near: list[Leaf], options: Options) -> Leaf | None:
    fitting = [time for time in near if time.numbers is not None and len(time.numbers) in values.shape]
    own = set(names.words(leaf.key))

    def preference(time: Leaf) -> tuple[bool, bool]:
        return bool(options.time and _is_called(time, options.time)), bool(own & set(names.words(time.key)))

    return max(fitting, key=preference, default=None)


def _stream(
    leaf: Leaf,
    values: FloatArray,
    time: Leaf | None,
    siblings: list[Leaf],
    fs: float | None,
) -> Stream:
    unit_lists = [s for s in siblings if {"unit", "units"} & set(names.words(s.key))]
    label_lists = [s for s in siblings if s not in unit_lists]
    if values.ndim == 1:
        values, labels = values[:, None], [leaf.name or "ch1"]
    else:
        samples = len(time.numbers) if time and time.numbers is not None else max(values.shape)
        values = values if len(values) == samples else values.T
        limits.check(values.shape[1], limits.MAX_CHANNELS, f"channels in '{leaf.name}'")
        listed = _texts_for(leaf, label_lists, values.shape[1], ("label", "name", "chan", "muscle", "col"))
        numbered = [str(i) if leaf.path else f"ch{i}" for i in range(1, values.shape[1] + 1)]
        labels = [".".join((*leaf.path, label)) for label in listed or numbered]
    count = values.shape[1]
    own = [s for s in unit_lists if set(names.words(s.key)) - {"unit", "units"} <= set(names.words(leaf.key))]
    units = _texts_for(leaf, own, count, ("unit",)) or _texts_for(leaf, own, 1, ("unit",)) * count
    return Stream(np.ascontiguousarray(values), tuple(labels), units or ("",) * count, fs)


def _as_table(stream: Stream, leaf: Leaf, options: Options, notes: list[str]) -> Sequence[Stream]:
    """A matrix may carry its clock as a column. A bare one is a table without a header."""
    prefix = f"{leaf.name}." if leaf.path else ""
    labels = [name.removeprefix(prefix) for name in stream.names]
    columns = [
        Column(values, "" if label in (str(i), f"ch{i}") else label, unit)
        for i, (values, label, unit) in enumerate(zip(stream.data.T, labels, stream.units, strict=True), start=1)
    ]
    if leaf.path:
        is_named = name_key(options.time or "") in map(name_key, labels)
        options = replace(options, time=options.time if is_named or options.ignores_time else None)
        if not is_named and (len(stream.data) < 20 or not has_clock(columns, options)):
            return [stream]
    found = table.to_recording(table.Table(columns, stream.fs, has_header=bool(leaf.path)), options)
    notes += found.notes
    if not leaf.path:
        return found.streams
    full_name = {column.name: name for column, name in zip(columns, stream.names, strict=True)}
    return [replace(s, names=tuple(full_name[name] for name in s.names)) for s in found.streams]


def _texts_for(leaf: Leaf, lists: list[Leaf], count: int, hints: tuple[str, ...]) -> tuple[str, ...]:
    """The list of matching length whose name fits best, unless two fit equally."""
    own = set(names.words(leaf.key))
    ranked = sorted(
        ((bool(own & set(names.words(s.key))), any(hint in s.key.casefold() for hint in hints)), s.texts)
        for s in lists
        if len(s.texts) == count
    )
    return ranked[-1][1] if ranked and (len(ranked) == 1 or ranked[-1][0] > ranked[-2][0]) else ()


def _timed(stream: Stream, time: Leaf | None, options: Options, notes: list[str]) -> Stream:
    if time is None or time.numbers is None:
        return stream
    if not np.isfinite(time.numbers).all():
        raise EmgkitError(
            f"'{time.name}' has gaps. Fill them, or state the rate and ignore it: {setting('time', 'none')}."
        )
    seconds = clock.to_seconds(time.numbers, time.name, names.time_unit_of(time.key), stream.fs, options)
    if seconds is None:
        notes.append(f"'{time.name}' has no unit and was not used. To state one: {setting('time_unit')}.")
        return stream
    fs = clock.rate_of(seconds, time.name, stream.fs, options)
    return replace(stream, fs=fs, timestamps=seconds, start_s=float(seconds[0]))


def _without_side_values(streams: list[Stream], longest: int, options: Options, notes: list[str]) -> list[Stream]:
    """Short vectors without a rate (colours, calibrations, event times) are no signals."""
    side = [s for s in streams if s.fs is None and len(s.data) < min(100, longest / 10)]
    if side:
        listed = ", ".join(s.names[0] for s in side[:3])
        notes.append(f"Left out {len(side)} short variables that have no rate, such as {listed}.")
    return [stream for stream in streams if stream not in side]
