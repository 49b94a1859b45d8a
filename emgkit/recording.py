"""The data model: named channels with units, streams at their own rates, events."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from emgkit.errors import EmgkitError, did_you_mean

if TYPE_CHECKING:
    import pandas as pd

FloatArray = NDArray[np.float64]
REST_NAMES = ("rest", "resting", "idle", "relax", "relaxed")


def name_key(name: str) -> str:
    """What two spellings of one channel name share: letter case and spacing do not count."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name)).casefold()


@dataclass(frozen=True, eq=False)
class Stream:
    """Channels that share one clock.

    `data` is samples x channels, with NaN where a value is missing. `fs` is the rate in Hz that the file
    states or its time column shows, and None when it has neither. `timestamps` holds each sample's time in
    seconds as the device stamped it (possibly bursty or repeated); without it, sample i lies at
    `start_s + i / fs`. `fs_origin` says where a reader found the rate.
    """

    data: FloatArray
    names: tuple[str, ...]
    units: tuple[str, ...]
    fs: float | None
    timestamps: FloatArray | None = None
    start_s: float = 0.0
    fs_origin: str = ""

    def __post_init__(self) -> None:
        if self.data.ndim != 2 or not self.data.shape[1] == len(self.names) == len(self.units):
            raise EmgkitError(
                f"A stream of shape {self.data.shape} has {len(self.names)} names and {len(self.units)} "
                "units. Pass samples x channels, with one name and one unit for each channel."
            )
        if self.timestamps is not None and len(self.timestamps) != len(self.data):
            raise EmgkitError(
                f"A stream has {len(self.data)} samples but {len(self.timestamps)} timestamps. "
                "Pass one timestamp for each sample."
            )
        if self.fs is not None and not 0 < self.fs < np.inf:
            raise EmgkitError(f"A sampling rate of {self.fs} Hz is impossible. Give a rate above 0.")

    @property
    def rate(self) -> float:
        """`fs`, or an error where it is unknown."""
        if self.fs is None:
            raise EmgkitError(
                f"Channel '{self.names[0]}' has no sampling rate and no time column. "
                "State the rate: --fs on the command line, fs_hz in dataset.yaml."
            )
        return self.fs

    @property
    def time_s(self) -> FloatArray:
        if self.timestamps is not None:
            return self.timestamps
        return self.start_s + np.arange(len(self.data), dtype=np.float64) / self.rate

    def column(self, index: int) -> Stream:
        """One channel as a stream of its own, sharing this one's memory."""
        pick = slice(index, index + 1)
        return replace(self, data=self.data[:, pick], names=self.names[pick], units=self.units[pick])

    def between(self, start_s: float, stop_s: float) -> Stream:
        """The samples from `start_s` up to `stop_s` on the stream's clock, without touching the others."""
        if self.timestamps is not None:
            part = slice(*np.searchsorted(self.timestamps, [start_s, stop_s]))
            return replace(self, data=self.data[part], timestamps=self.timestamps[part])
        positions = (np.array([start_s, stop_s]) - self.start_s) * self.rate
        start, stop = np.ceil(positions.clip(0, len(self.data))).astype(int)
        return replace(self, data=self.data[start:stop], start_s=self.start_s + start / self.rate)


@dataclass(frozen=True)
class Event:
    """A marker on the streams' clock.

    A sweep's event alone has `trigger_s`: the time from the sweep's start to its trigger, or 0 if the file omits it.
    """

    time_s: float
    label: str
    duration_s: float = 0.0
    intensity: float | None = field(default=None, repr=False)
    trigger_s: float | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, eq=False)
class Recording:
    """What one file holds. `notes` says what the reader left out or repaired."""

    streams: tuple[Stream, ...]
    events: tuple[Event, ...] = ()
    source: str = ""
    notes: tuple[str, ...] = ()

    @property
    def channels(self) -> list[Stream]:
        """Every channel as a one-column stream, in the file's order."""
        return [stream.column(i) for stream in self.streams for i in range(len(stream.names))]

    def find(self, name: str) -> list[Stream]:
        """The channels called `name`: exactly, else in any case and spacing, else as a path's last parts."""
        channels, key = self.channels, name_key(name)
        return (
            [c for c in channels if c.names[0] == name]
            or [c for c in channels if name_key(c.names[0]) == key]
            or [c for c in channels if name_key(c.names[0]).endswith((f".{key}", f"/{key}"))]
        )

    def to_table(self) -> pd.DataFrame:
        """One row a channel: name, unit, rate, length."""
        import pandas as pd

        rows = [
            (c.names[0], c.units[0], c.fs, len(c.data), len(c.data) / c.fs if c.fs else np.nan) for c in self.channels
        ]
        return pd.DataFrame(rows, columns=["channel", "unit", "fs_hz", "samples", "duration_s"])

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        table = self.to_table().to_html(index=False, float_format="{:.6g}".format, max_rows=80)
        return f"<p><b>{escape(self.source)}</b>, {len(self.events)} events</p>{table}<ul>{notes}</ul>"


@dataclass(frozen=True, eq=False)
class Segment:
    """An unbroken stretch of one trial, with everything on the EMG's even clock. Studies work on these.

    `emg` is samples x muscles and holds no NaN. `signals` maps each other role (angle, force, contact) to
    one value a sample, NaN where it is unknown. `label` is the class of the whole segment, if it has one; a
    label channel's codes are the signal 'label', and `classes` names them. `source` names the recording, and
    `clock_s` is each sample's time on that file's own clock. `named_trial` is False where `trial` is only the
    file's name. A piece that was cropped, or cut by label, keeps the unbroken segment as `whole`, in which it starts
    at the sample `offset`. `factors` holds its `group`, `side` and the user's own factors, where the dataset has them.
    `events` lie on `clock_s`, and include those that came in a dropout after it. `targets` names the signals of that
    role, each of which has its own entry in `signals` and `units`.
    """

    emg: FloatArray
    fs: float
    muscles: tuple[str, ...]
    signals: Mapping[str, FloatArray] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    subject: str = "1"
    trial: str = "1"
    condition: str = ""
    label: str = ""
    start_s: float = 0.0
    source: str = ""
    clock_s: FloatArray | None = None
    session: str = ""
    named_trial: bool = True
    classes: Mapping[float, str] = field(default_factory=dict)
    whole: Segment | None = field(default=None, repr=False)
    offset: int = 0
    factors: Mapping[str, str] = field(default_factory=dict)
    events: tuple[Event, ...] = field(default=(), repr=False)
    targets: tuple[str, ...] = ()

    @property
    def labels(self) -> NDArray[np.object_]:
        """Each sample's class; empty where it is unknown."""
        starts, names = self.label_changes()
        return np.repeat(np.array(names, dtype=object), np.diff([*starts, len(self.emg)]))

    def label_changes(self) -> tuple[list[int], list[str]]:
        """The first sample of each stretch of one class, and that class."""
        if self.label or "label" not in self.signals or not len(self.emg):
            return [0], [self.label]
        codes = np.nan_to_num(self.signals["label"], nan=np.inf)
        starts = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])
        names = ["" if code == np.inf else self.classes.get(code, f"{code:g}") for code in codes[starts].tolist()]
        # Two codes may share a name.
        kept = [i for i, name in enumerate(names) if i == 0 or name != names[i - 1]]
        return starts[kept].tolist(), [names[i] for i in kept]

    def holds(self) -> list[Segment]:
        """The stretches that have one label each."""
        if self.label:
            return [self]
        starts, names = self.label_changes()
        spans = zip(starts, [*starts[1:], len(self.emg)], names, strict=True)
        return [replace(self.crop(start, stop), label=name) for start, stop, name in spans if name]

    @property
    def time_s(self) -> FloatArray:
        """Seconds since the start of the trial."""
        return self.start_s + np.arange(len(self.emg), dtype=np.float64) / self.fs

    def crop(self, start: int, stop: int | None = None) -> Segment:
        """The samples from `start` up to `stop`."""
        return replace(
            self,
            emg=self.emg[start:stop],
            signals={role: values[start:stop] for role, values in self.signals.items()},
            start_s=self.start_s + start / self.fs,
            clock_s=None if self.clock_s is None else self.clock_s[start:stop],
            whole=self.whole or self,
            offset=self.offset + start,
        )

    def pick(self, muscles: Sequence[str]) -> Segment:
        """Only these muscles, in this order; all of them when none is named."""
        columns = {name_key(name): i for i, name in enumerate(self.muscles)}
        for name in muscles:
            if name_key(name) not in columns:
                raise EmgkitError(f"The dataset has no muscle '{name}'. {did_you_mean(name, self.muscles)}")
        picked = [columns[name_key(name)] for name in muscles]
        if not picked:
            return self
        return replace(self, emg=self.emg[:, picked], muscles=tuple(self.muscles[i] for i in picked))
