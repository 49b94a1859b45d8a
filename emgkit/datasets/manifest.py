"""The schema of dataset.yaml. docs/your-data.md explains every key."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from emgkit.datasets.schema import Name, Names, Section, as_list, read_yaml, refuse_newer_format, validate
from emgkit.errors import EmgkitError, did_you_mean, list_names

MANIFEST = "dataset.yaml"
CORRECTIONS = ".onsets.csv"
FORMAT = 1
MAX_GAP_S = 0.1
UNDECIDED = "TODO"
MOST_PULSES = 1000
MEASURED_ROLES = ("angle", "force", "moment")
BUILT_IN_FACTORS = ("group", "session", "side", "condition")
# A factor becomes a column of the tables, and a key of the manifest.
NO_FACTOR_NAMES = re.compile(
    "subject|trial|label|recording|repetition|files?|muscle|reason|reference|measure|effect|percent|emg|mean|peak|"
    "integral|unit|pair|rank|synergy|weight|first|second|design|cell|contrast|activity|angle|force|contact|test|ratio"
)


def _block(key: str) -> BeforeValidator:
    """Lets a bare value stand for a block that has only `key`."""
    return BeforeValidator(lambda value: value if isinstance(value, dict) else {key: value})


def _by_muscle(value: Any) -> Any:
    return value if isinstance(value, dict) else {str(name): name for name in as_list(value)}


class Reading(Section):
    """What a file does not say about itself."""

    fs_hz: float | None = Field(default=None, gt=0)
    columns: list[Name] | None = None
    time: Name | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    utc_offset_h: float | None = Field(default=None, ge=-14, le=14)
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: Name | None = None
    dtype: str | None = None


class File(Reading):
    path: Name
    shift_s: float = 0.0


class Source(Section):
    """Where a role's values come from, and the corrections they need, in the order they are applied."""

    channel: Names = Field(default_factory=list)
    file: int | None = Field(default=None, ge=1)
    fs_hz: float | None = Field(default=None, gt=0)
    minus: Name | None = None
    frozen_s: float | None = Field(default=None, gt=0)
    median_s: float | None = Field(default=None, gt=0)
    scale: float = 1.0
    offset: float = 0.0
    sign: Literal["positive", "negative"] | None = None
    above: float | None = None
    on_events: Name | None = None
    off_events: Name | None = None
    events: bool = False
    unit: str | None = None

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if bool(self.channel) + bool(self.on_events) + self.events != 1 or bool(self.on_events) != bool(
            self.off_events
        ):
            raise ValueError("give either 'channel', or both 'on_events' and 'off_events', or 'events: true'.")
        return self


def _counted(value: Any) -> Any:
    """`order: 12` stands for 1 to 12."""
    return list(range(1, value + 1)) if type(value) is int and 0 < value <= MOST_PULSES else value


class Label(Source):
    """With `order`, the channel is an on/off pulse: each gesture `each` times in a row, and all that `rounds` times."""

    order: Annotated[list[Name], Field(min_length=1), BeforeValidator(_counted)] | None = None
    each: int = Field(default=1, ge=1, le=MOST_PULSES)
    rounds: int = Field(default=1, ge=1, le=MOST_PULSES)

    @model_validator(mode="after")
    def _orders_a_channel(self) -> Self:
        if (self.order or self.each * self.rounds > 1) and not (self.order and self.channel):
            raise ValueError("give the pulse as 'channel', and the gestures as 'order', such as [fist, pinch].")
        return self

    def codes(self, labels: dict[str, str]) -> list[int]:
        """One for each pulse."""
        by_name = {name: code for code, name in labels.items() if code.isdecimal()}
        return [int(by_name.get(name, name)) for name in self.order or () for _ in range(self.each)] * self.rounds


class EventSource(Section):
    """Where events come from: `triggers`, `codes` or `times`, and with none of these the file's own, or its sweeps."""

    triggers: Annotated[dict[Name, Name], BeforeValidator(_by_muscle)] | None = None
    codes: Name | None = None
    times: Name | None = None
    sweeps: Literal["columns"] | None = None
    edge: Literal["rising", "falling"] | None = None
    above: float | None = None
    bounce_s: float = Field(default=0.02, ge=0)
    table: Name | None = None
    rows: dict[Name, Name] = Field(default_factory=dict)
    time_unit: Literal["s", "ms", "us", "ns"] = "s"
    kind: Name | None = None
    kinds: Annotated[dict[Name, Name], BeforeValidator(_by_muscle)] = Field(default_factory=dict)
    intensity: Name | dict[Name, float] | None = None
    trigger_s: float | None = Field(default=None, gt=0)
    delay_s: float = 0.0

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if sum(map(bool, (self.triggers, self.codes, self.times, self.sweeps))) > 1:
            raise ValueError("give only one of 'triggers', 'codes', 'times' and 'sweeps'.")
        needs = {
            "edge": (self.triggers or self.codes, "'triggers' or 'codes'"),
            "above": (self.triggers, "'triggers'"),
            "kind": (self.table, "the 'table' that has this column"),
            "rows": (self.table, "a 'table'"),
            "table": (self.times or self.kind or self.intensity, "its columns: 'times', 'kind' or 'intensity'"),
            "trigger_s": (not (self.triggers or self.codes or self.times), "sweeps; to move other events, use delay_s"),
        }
        for key, (is_met, what) in needs.items():
            if getattr(self, key) not in (None, {}) and not is_met:
                raise ValueError(f"'{key}' goes with {what}.")
        return self


def _as_events(value: Any) -> Any:
    """`true` stands for the file's own events, and bare names for trigger channels."""
    return {} if value is True else value if isinstance(value, dict) else {"triggers": value}


One = Annotated[Source, _block("channel")]
Several = Annotated[dict[Name, One], BeforeValidator(_by_muscle)]


class Roles(Section):
    emg: Several | None = None
    angle: One | None = None
    force: One | None = None
    moment: One | None = None
    targets: Several | None = None
    marker: One | None = None
    ecg: One | None = None
    contact: One | None = None
    label: Annotated[Label, _block("channel")] | None = None
    repetition: One | None = None
    events: Annotated[EventSource, BeforeValidator(_as_events)] | None = None
    matched_emg: Several | None = None
    matched_angle: One | None = None


class Entry(Section):
    """One recording, or with {placeholders} in its first path, every recording that fits.

    Any further key is one of the `factors`.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Name]

    files: Annotated[list[Annotated[File, _block("path")]], BeforeValidator(as_list)] = Field(min_length=1)
    subject: Name | None = None
    group: Name | None = None
    session: Name | None = None
    side: Names = Field(default_factory=list)
    trial: Names = Field(default_factory=list)
    condition: Name | None = None
    label: Name | None = None
    span_s: list[float | None] = Field(default=[None, None], min_length=2, max_length=2)
    channels: Roles = Field(default_factory=Roles)


class Participants(Section):
    """A table with a row for each person. Any further key is one of the `factors`, with the name of its column."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Name]

    file: Name
    sheet: Name | None = None
    subject: Name | None = None
    group: Name | None = None


class Exclusion(Section):
    """Any further key, such as `subject` or `session`, says which recordings. With `muscle`, only that is left out."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Names]

    reason: Name = Field(min_length=1)
    muscle: Names = Field(default_factory=list)

    @property
    def where(self) -> dict[str, list[str]]:
        return self.__pydantic_extra__

    def __str__(self) -> str:
        named = ({"muscle": self.muscle} if self.muscle else {}) | self.where
        return ", ".join(f"{key} {' and '.join(names)}" for key, names in named.items())


class Manifest(Section):
    format: int = FORMAT
    name: Name = ""
    credit: str = ""
    licence: str = ""
    notes: Names = Field(default_factory=list)
    simulated: bool = False
    emg_kind: Literal["raw", "envelope"] = "raw"
    emg_unit: str | None = None
    max_gap_s: float = Field(default=MAX_GAP_S, ge=0, le=2)
    labels: dict[Name, Name] = Field(default_factory=dict)
    read: Reading = Field(default_factory=Reading)
    channels: Roles = Field(default_factory=Roles)
    factors: Names = Field(default_factory=list)
    participants: Annotated[Participants, _block("file")] | None = None
    recordings: list[Entry] = Field(min_length=1)
    ignore: Names = Field(default_factory=list)
    exclude: list[Exclusion] = Field(default_factory=list)

    @model_validator(mode="after")
    def _numbers_ordered_gestures(self) -> Self:
        """Those that `labels` lacks get the next free codes, and what lies between the pulses is rest."""
        sources = [roles.label for roles in (self.channels, *(entry.channels for entry in self.recordings))]
        names = [name for source in sources if source for name in source.order or ()]
        for name in names:
            self.labels.setdefault("0", "rest")
            if not name.isdecimal() and name not in [own for code, own in self.labels.items() if code.isdecimal()]:
                self.labels[str(1 + max(int(code) for code in (*self.labels, *names) if code.isdecimal()))] = name
        return self

    @model_validator(mode="after")
    def _knows_its_factors(self) -> Self:
        for name in self.factors:
            if name in BUILT_IN_FACTORS or NO_FACTOR_NAMES.fullmatch(name) or not name.isidentifier():
                raise ValueError(f"'factors' has '{name}'. Give a factor one word that emgkit does not use, as 'load'.")
        for block in filter(None, [*self.recordings, self.participants]):
            if unknown := [name for name in block.model_extra or {} if name not in self.factors]:
                hint = did_you_mean(unknown[0], [*type(block).model_fields, *self.factors])
                raise ValueError(f"'{unknown[0]}' is unknown. {hint} A factor of your own must be listed in `factors`.")
        keys = ["subject", *BUILT_IN_FACTORS, *self.factors, "trial", "label", "recording", "muscle"]
        for exclusion in self.exclude:
            if unknown := [key for key in exclusion.where if key not in keys]:
                raise ValueError(f"'{unknown[0]}' under `exclude` is unknown. {did_you_mean(unknown[0], keys)}")
            if not str(exclusion):
                raise ValueError(f"`exclude` has a reason and nothing to leave out. Add one of: {', '.join(keys)}.")
        return self


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if folder.is_file():
        raise EmgkitError(f"{folder} is a file, and a dataset is a folder. Name the folder that holds {MANIFEST}.")
    if not folder.is_dir():
        raise EmgkitError(
            f"The dataset folder {folder} does not exist. `emgkit simulate` writes the simulated datasets "
            "and `emgkit fetch` the published ones; for your own, correct `dataset` in params.yaml."
        )
    if not path.is_file():
        raise EmgkitError(f"{folder} has no {MANIFEST}. Draft one with `emgkit draft`, or finish `emgkit fetch`.")
    content = read_yaml(path)
    refuse_newer_format(content, FORMAT, path)
    if undecided := _undecided(content):
        raise EmgkitError(f"{path} still says {UNDECIDED} at {list_names(undecided, most=6)}. Fill in or delete each.")
    return validate(Manifest, content, path)


def _undecided(node: Any, place: str = "") -> list[str]:
    if isinstance(node, dict | list):
        items = node.items() if isinstance(node, dict) else enumerate(node)
        return [found for key, value in items for found in _undecided(value, f"{place}.{key}")]
    is_open = node == UNDECIDED or f".{UNDECIDED}" in place or f"{{{UNDECIDED}" in str(node)
    return [place.lstrip(".")] * is_open
