"""LabChart's text and MAT exports. Both hold blocks, with pauses between them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import names
from emgkit.io.adaptor import TextFormat, channel, failing_as
from emgkit.io.clock.pace import pace
from emgkit.io.clock.rates import ROUGHLY, agree
from emgkit.io.clock.units import DAY_S
from emgkit.io.formats.matlab import MatFormat, text_of
from emgkit.io.options import SECONDS_PER, Options
from emgkit.io.tables import cells, layout
from emgkit.io.tables.columns import Column, Table
from emgkit.io.tables.table import to_recording
from emgkit.io.tables.text import Text
from emgkit.recording import Event, FloatArray, Recording, Stream

_INTERVAL = re.compile(r'^"?Interval=[\s",;]*([\d.,]+(?:e[+-]?\d+)?) *(\w*)', re.IGNORECASE)
_KEY = re.compile(r'"?([A-Za-z]+)=')
_COMMENT = re.compile(r'(?<=[\s,;"])#(?:\*|\d+) ?')


def _is_text(text: Text) -> object:
    return text.find(_INTERVAL.pattern, within=5) and text.find('^"?ChannelTitle=', within=15)


def read_text(text: Text) -> Recording:
    """Blocks with the same channels are joined, and keep the pauses between them in their timestamps."""
    starts = [i for i, row in enumerate(text.rows) if "=" in row and _INTERVAL.match(row)]
    pieces: dict[tuple[object, ...], list[Stream]] = {}
    events: list[Event] = []
    first_day, end_s = None, -np.inf
    for number, (start, end) in enumerate(zip(starts, [*starts[1:], len(text.rows)], strict=True), start=1):
        header, body = _header(text.rows[start:end])
        if not body:
            continue
        table, seconds, comments = _block(text, text.rows[start], header, body)
        day = cells.any_number((header.get("exceldatetime") or [""])[0]) or 0
        first_day = day if first_day is None else first_day
        if seconds[0] <= end_s:
            shift_s = round((day - first_day) * DAY_S, 6)
            seconds += shift_s if seconds[0] + shift_s > end_s else end_s + 1 - seconds[0]
        end_s = seconds[-1]
        events += [Event(float(seconds[0]), f"block {number}")] * (len(starts) > 1)
        events += [Event(float(seconds[min(row, len(seconds) - 1)]), label) for row, label in comments]
        table.columns.insert(0, Column(seconds, "time", "s"))
        for stream in to_recording(table, replace(text.options, time=None, time_unit=None)).streams:
            pieces.setdefault((stream.names, stream.units, stream.fs), []).append(stream)
    if len(starts) > 1:
        text.notes.append(f"It has {len(starts)} blocks; the pauses between them are gaps in time.")
    streams = (
        replace(run[0], data=np.vstack([s.data for s in run]), timestamps=np.hstack([s.time_s for s in run]))
        for run in pieces.values()
    )
    return Recording(tuple(streams), tuple(events))


def _header(rows: list[str]) -> tuple[dict[str, list[str]], list[str]]:
    header: dict[str, list[str]] = {}
    for index, row in enumerate(rows):
        if not (key := _KEY.match(row)):
            return header, rows[index:]
        separator = re.search(r"[\t,;]", row)
        header[key[1].casefold()] = layout.filled(layout.split(row, separator[0]))[1:] if separator else []
    return header, []


def _block(
    text: Text, first_line: str, header: dict[str, list[str]], body: list[str]
) -> tuple[Table, FloatArray, list[tuple[int, str]]]:
    ((value, unit),) = _INTERVAL.findall(first_line)
    interval_s = (cells.any_number(value.rstrip(",")) or 0) * SECONDS_PER[names.time_unit_of(unit) or "s"]
    titles = header.get("channeltitle", [])
    if interval_s <= 0 or not titles:
        raise EmgkitError("A block has no Interval or no ChannelTitle. Export it again with the header.")
    fs, comments = float(f"{1 / interval_s:.9g}"), []
    for row, line in enumerate(body):
        if "#" in line:
            numbers, *labels = _COMMENT.split(line)
            body[row] = re.sub(r'[\t,;]?[ "]*$', "", numbers, count=1) if labels else line
            comments += [(row, label.strip('\t ",;')) for label in labels]
    columns = text.columns(body, layout.find_separator(body, text.options), [])
    if len(columns) < len(titles):
        raise EmgkitError(f"It names {len(titles)} channels but has {len(columns)} columns. Export it again.")
    stamps, signals = columns[: -len(titles)], columns[-len(titles) :]
    described = (header.get(key, []) + [""] * len(titles) for key in ("unitname", "topvalue", "range"))
    for column, title, unit, top, scale in zip(signals, titles, *described, strict=False):
        # A channel with a top value has been converted, and is no longer in its range's unit.
        column.name, column.unit = title, unit.strip("*") or ("" if top.strip("*") else scale.partition(" ")[2])
    seconds = np.arange(len(columns[0].values)) / fs
    if stamps and not stamps[0].is_text and stamps[0].given.all():
        # The time column has the interval's unit, and may be written with too few digits.
        written = stamps[0].values
        shown = pace(written)
        if shown and agree(shown.rate, fs, ROUGHLY):
            seconds = written.copy()
        elif shown and shown.even and not agree(shown.rate * 1000, fs):
            seconds, fs = written.copy(), shown.rate
            text.notes.append(f"The rows were thinned out on export, to {fs:g} Hz.")
    return Table(signals, fs), seconds, comments


def read_mat(content: dict[str, Any], options: Options) -> Recording:
    """Every channel of every block lies in one vector, with tables of where each is and how it is scaled."""
    titles = np.atleast_1d(content["titles"])

    def table(key: str, default: float = 0) -> FloatArray:
        with failing_as(f"Its '{key}' does not have a row for each of its titles and a column for each block"):
            values = content.get(key, np.full(np.shape(content["datastart"]), default))
            return np.reshape(values, (len(titles), np.size(content["datastart"]) // len(titles)))

    starts, ends, rates, unit_numbers = map(table, ("datastart", "dataend", "samplerate", "unittextmap"))
    scales, offsets, leads = table("scaleunits", 1), table("scaleoffset"), table("firstsampleoffset")
    units, data = ["", *np.atleast_1d(content.get("unittext", []))], np.ravel(content["data"])
    if ends.max() > len(data):
        raise EmgkitError("Its channels reach beyond its data, so it is cut short. Export it again.")
    days = np.ravel(content.get("blocktimes", np.zeros(starts.shape[1])))
    streams, block_starts_s, end_s = [], [], 0.0
    for block in range(starts.shape[1]):
        # A serial date resolves 10 microseconds. Blocks whose dates overlap, or are not given, follow each other.
        block_starts_s.append(start_s := max(round(float(days[block] - days[0]) * DAY_S, 4), end_s))
        prefix = f"block{block + 1}." * (starts.shape[1] > 1)
        for at in ((row, block) for row in np.flatnonzero(starts[:, block] > 0)):
            values = (data[int(starts[at]) - 1 : int(ends[at])].astype(float) + offsets[at]) * scales[at]
            name, unit = prefix + titles[at[0]].strip(), units[max(int(unit_numbers[at]), 0)]
            # In an exported selection, a slower channel's first sample lies a part of a sample before the start.
            streams.append(channel(values, name, unit, rates[at], start_s - leads[at] / rates[at]))
            end_s = max(end_s, streams[-1].start_s + len(values) / float(rates[at]))
    texts, ticks = np.atleast_1d(content.get("comtext", [])), np.ravel(content.get("tickrate", []))
    with failing_as("Its comments ('com') point beyond its blocks, 'tickrate' or 'comtext'"):
        events = [
            Event(block_starts_s[block - 1] + float(tick / ticks[block - 1]), texts[text - 1].strip())
            for _, block, tick, _, text in np.reshape(content.get("com", []), (-1, 5)).astype(int)
        ]
    return Recording(tuple(streams), tuple(events))


def _matrix_endings(content: dict[str, Any]) -> list[str]:
    """`_block1`, `_block2` and so on, or the empty ending of the one matrix that holds all blocks."""
    found = (match[1] for key in content if (match := re.fullmatch(r"data(_block\d+|)", key)))
    own = [end for end in found if f"ticktimes{end}" in content or (end and f"titles{end}" in content)]
    return sorted(own, key=names.natural_order)


def read_matrices(content: dict[str, Any], options: Options) -> Recording:
    """The simple format: a matrix of channels x samples for each block, with its times, titles and comments."""
    streams, events, end_s = [], list[Event](), -np.inf
    for ending in _matrix_endings(content):
        stream = _matrix(content, ending)
        if f"ticktimes{ending}" in content and not options.ignores_time:
            seconds = np.ravel(content[f"ticktimes{ending}"]).astype(float)
            if len(seconds) != len(stream.data):
                raise EmgkitError(
                    f"ticktimes{ending} does not have a time for each sample of data{ending}. Export it again."
                )
            # A block that counts from its own start follows the one before, a second later.
            seconds += end_s + 1 - seconds[0] if seconds[0] <= end_s else 0
            stream, end_s = replace(stream, timestamps=seconds, start_s=float(seconds[0])), seconds[-1]
        streams.append(stream)
        if stream.timestamps is not None or options.fs:
            time_s = replace(stream, fs=options.fs).time_s
            ticks, texts = (np.ravel(content.get(key + ending, [])) for key in ("comtick", "comtext"))
            with failing_as(f"comtick{ending} and comtext{ending} do not list the same comments"):
                # A comment's tick is the number of its sample, from 1.
                samples = np.clip(ticks.astype(int), 1, len(time_s)) - 1
                events += [Event(float(time_s[i]), str(text).strip()) for i, text in zip(samples, texts, strict=True)]
    return Recording(tuple(streams), tuple(events))


def _matrix(content: dict[str, Any], ending: str) -> Stream:
    data = np.atleast_2d(content[f"data{ending}"]).astype(float).T
    count = data.shape[1]
    if f"scale{ending}" in content:
        with failing_as(f"scale{ending} does not have a factor and an offset for each channel"):
            factors, offsets = np.reshape(content[f"scale{ending}"], (count, 2)).T
        data = (data + offsets) * factors
    titles, units = ([text_of(t) for t in np.ravel(content.get(key + ending, []))] for key in ("titles", "units"))
    if {len(titles), len(units)} - {0, count}:
        raise EmgkitError(f"titles{ending} or units{ending} does not list its {count} channels. Export it again.")
    # The name is the variable's path, as any nested variable's is.
    paths = tuple(f"data{ending}.{title or i}" for i, title in enumerate(titles or [""] * count, start=1))
    return Stream(data, paths, tuple(units or [""] * count), None)


MAT_MATRICES = MatFormat(_matrix_endings, read_matrices)
TEXT = TextFormat((), _is_text, read_text)
MAT = MatFormat(lambda content: {"data", "datastart", "dataend", "titles", "samplerate"} <= content.keys(), read_mat)
