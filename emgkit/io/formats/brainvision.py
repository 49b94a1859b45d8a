"""BrainVision: a header (.vhdr) that names a file of samples and one of markers."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import FileFormat
from emgkit.io.options import Options
from emgkit.io.tables import cells
from emgkit.io.tables.encoding import to_text
from emgkit.recording import Event, Recording, Stream

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_PARTS = (".eeg", ".dat", ".vmrk")
_TRIGGER = re.compile(r"status|trigger", re.IGNORECASE)
_AGAIN = "Export or copy it again."


@dataclass
class _Section:
    """Keys in lower case. A value that is missing or invalid is refused by the name of its key."""

    title: str
    entries: dict[str, str] = field(default_factory=dict)

    def text(self, key: str, default: str | None = None) -> str:
        value = self.entries.get(key.casefold()) or default
        if value is None:
            raise EmgkitError(f"Its header has no {key} under [{self.title}]. Add it, or export the recording again.")
        return value

    def count(self, key: str, least: int = 0) -> int:
        value = self.text(key, None if least else "0")
        if not value.isdecimal() or int(value) < least:
            raise self.invalid(key, f"a whole number from {least}")
        return int(value)

    def choice(self, key: str, choices: Collection[str]) -> str:
        """The first choice is the format's default."""
        value = self.text(key, next(iter(choices))).upper()
        if value not in choices:
            raise self.invalid(key, " or ".join(choices))
        return value

    def invalid(self, key: str, valid: str) -> EmgkitError:
        return EmgkitError(f"{key} under [{self.title}] is '{self.text(key)[:40]}', but must be {valid}. Correct it.")


def recognises(path: Path, head: bytes) -> object:
    is_part = path.suffix.casefold() in _PARTS and path.with_suffix(".vhdr").is_file()
    return is_part or path.suffix.casefold() == ".vhdr" or re.match(rb"\W*Brain ?Vision.*Header File", head)


def read(path: Path, options: Options) -> Recording:
    path = path.with_suffix(".vhdr") if path.suffix.casefold() in _PARTS else path
    titles = ("Common Infos", "Binary Infos", "ASCII Infos", "Channel Infos")
    common, binary, ascii_infos, channels = _sections(path, titles, options)
    notes: list[str] = []
    if (kind := common.text("DataType", "TIMEDOMAIN")).upper() != "TIMEDOMAIN":
        raise EmgkitError(f"Its DataType is {kind}, not samples over time (TIMEDOMAIN). Export the raw data.")
    interval_us = cells.any_number(common.text("SamplingInterval")) or 0
    if not 0 < interval_us < np.inf:
        raise common.invalid("SamplingInterval", "the microseconds between two samples")
    fs, count = float(f"{1e6 / interval_us:.9g}"), common.count("NumberOfChannels", least=1)
    limits.check(count, limits.MAX_CHANNELS, "channels")
    names, resolutions, units = zip(*_channels(channels, count, notes), strict=True)

    data_path = _beside(path, common.text("DataFile"), notes)
    if not data_path.is_file():
        raise EmgkitError(f"Its DataFile {data_path.name} is missing. Put it beside the header.")
    limits.check_values(data_path.stat().st_size / 2)
    is_by_channel = common.choice("DataOrientation", ("MULTIPLEXED", "VECTORIZED")) == "VECTORIZED"
    if common.choice("DataFormat", ("ASCII", "BINARY")) == "ASCII":
        data = _text_samples(data_path, ascii_infos, count, is_by_channel, common.count("DataPoints"))
    else:
        data = _binary_samples(data_path, common, binary, count, is_by_channel)
    points = common.count("DataPoints") or len(data)
    if len(data) < points or not len(data):
        raise _other_length(data_path, len(data), points)
    if len(data) > points:
        notes.append(f"{data_path.name} holds {len(data)} samples a channel; DataPoints keeps the first {points}.")
    stream = Stream(data[:points] * np.array(resolutions), names, units, fs)

    events = []
    if named := common.text("MarkerFile", ""):
        if (marker_path := _beside(path, named, notes)).is_file():
            events = _events(marker_path, fs, options, notes)
        else:
            notes.append(f"Its marker file {marker_path.name} is missing, so it has no events.")
    return Recording((stream,), tuple(events), notes=tuple(notes))


def _sections(path: Path, titles: tuple[str, ...], options: Options) -> list[_Section]:
    """The closing [Comment] is free text, on which configparser trips, and which must not overrule a key."""
    try:
        lines = to_text(path.read_bytes(), options.encoding)[0].split("\n")
    except EmgkitError as error:
        cause = "It is binary. Copy it again." if "dtype" in str(error) else error
        raise EmgkitError(f"{path.name} should be text with [{titles[0]}]. {cause}") from None
    found: dict[str, dict[str, str]] = defaultdict(dict)
    entries: dict[str, str] = {}
    for line in map(str.strip, lines):
        if line.startswith("["):
            entries = found[line.strip("[] ").casefold()]
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            entries.setdefault(key.strip().casefold(), value.strip())
    return [_Section(title, found[title.casefold()]) for title in titles]


def _fields(entry: str) -> list[str]:
    """At least four, since the last ones may be omitted."""
    return [part.strip().replace("\\1", ",") for part in entry.split(",")] + [""] * 3


def _channels(section: _Section, count: int, notes: list[str]) -> list[tuple[str, float, str]]:
    """Each channel's name, resolution and unit."""
    listed = sum(bool(re.fullmatch(r"ch\d+", key)) for key in section.entries)
    if not listed:
        notes.append("Its header has no [Channel Infos], so the values are as stored, without names or units.")
        return [("", 1.0, "")] * count
    if listed > count:
        raise EmgkitError(f"NumberOfChannels is {count}, but [Channel Infos] lists {listed}. Correct the header.")
    described = []
    for key in (f"Ch{number}" for number in range(1, count + 1)):
        if key.casefold() not in section.entries:
            raise EmgkitError(f"NumberOfChannels is {count}, but [Channel Infos] has no {key}. Correct the header.")
        name, _, stated, unit, further, *_ = _fields(section.text(key, ""))
        resolution = cells.number(stated or "1", ".")
        # A decimal comma puts the resolution's fraction in the unit's place. A unit of 1 is that of a ratio.
        has_comma = re.fullmatch(r"\d+([eE][+-]?\d+)?", unit) and (unit != "1" or further or not resolution)
        if resolution is None or not np.isfinite(resolution) or has_comma:
            raise section.invalid(key, "name, reference, resolution as a number with a decimal point, unit")
        if resolution:
            described.append((name, resolution, unit or ("" if _TRIGGER.fullmatch(name) else "µV")))
        else:
            notes.append(f"'{name}' has a resolution of 0 ({key}), so its values are raw counts.")
            described.append((name, 1.0, ""))
    return described


def _beside(header: Path, named: str, notes: list[str]) -> Path:
    """The file that the header names, or, where the set was renamed, the one with the header's own name."""
    path = header.parent / PureWindowsPath(named.replace("$b", header.stem)).name
    if not path.is_file():
        # Windows, where it was written, ignores letter case.
        path = next((file for file in header.parent.iterdir() if file.name.casefold() == path.name.casefold()), path)
    if not path.is_file() and (renamed := header.with_suffix(path.suffix)).is_file():
        notes.append(f"There is no {path.name}, so {renamed.name} was read in its place.")
        return renamed
    return path


def _text_samples(path: Path, section: _Section, count: int, is_by_channel: bool, points: int) -> np.ndarray:
    decimal = section.choice("DecimalSymbol", (".", ","))
    skipped_lines, skipped_columns = section.count("SkipLines"), section.count("SkipColumns")
    lines = path.read_bytes().removeprefix(b"\xef\xbb\xbf").splitlines()
    rows: list[np.ndarray] = []
    for number, line in enumerate(lines[skipped_lines:], start=skipped_lines + 1):
        if not line.strip():
            continue
        try:
            rows.append(np.array(line.replace(decimal.encode(), b".").split()[skipped_columns:], np.float64))
        except ValueError:
            raise EmgkitError(
                f"Line {number} of {path.name} holds more than numbers. "
                "Correct it, or DataFormat, SkipLines, SkipColumns or DecimalSymbol in the header."
            ) from None
        if number == len(lines) and not is_by_channel and len(rows[-1]) < count:
            raise _other_length(path, len(rows) - 1 + len(rows[-1]) / count, points)
        if len(rows[-1]) != (due := len(rows[0]) if is_by_channel else count):
            source = "as in the first channel" if is_by_channel else "as NumberOfChannels and SkipColumns say"
            raise EmgkitError(f"Line {number} of {path.name} has {len(rows[-1])} values, not {due} {source}. {_AGAIN}")
    if is_by_channel and len(rows) != count:
        raise EmgkitError(f"{path.name} is VECTORIZED in {len(rows)} lines, but NumberOfChannels is {count}. {_AGAIN}")
    return np.array(rows).T if is_by_channel else np.array(rows)


def _binary_samples(path: Path, common: _Section, binary: _Section, count: int, is_by_channel: bool) -> np.ndarray:
    """DataOffset, then blocks, then TrailerSize. A block is all the samples, or a segment behind its own header."""
    dtype = np.dtype("<" + _TYPES[binary.choice("BinaryFormat", _TYPES)])
    if binary.choice("UseBigEndianOrder", ("NO", "YES")) == "YES" and dtype.kind != "f":
        dtype = dtype.newbyteorder(">")
    raw = np.fromfile(path, np.uint8)
    start, trailer = binary.count("DataOffset"), binary.count("TrailerSize")
    if start + trailer > len(raw):
        raise EmgkitError(f"DataOffset and TrailerSize exceed the {len(raw)} bytes of {path.name}. {_AGAIN}")
    raw, stated = raw[start : len(raw) - trailer], common.count("DataPoints")
    lead, point_bytes = binary.count("ChannelOffset") * is_by_channel, count * dtype.itemsize
    if segment_header := binary.count("SegmentHeaderSize"):
        block_bytes = segment_header + count * lead + common.count("SegmentDataPoints", least=1) * point_bytes
        if len(raw) % block_bytes:
            raise EmgkitError(
                f"{path.name} holds {len(raw) / block_bytes:.6g} segments by SegmentHeaderSize and "
                f"SegmentDataPoints, which is no whole number. {_AGAIN}"
            )
        blocks = raw.reshape(-1, block_bytes)[:, segment_header:]
    else:
        held = max(len(raw) - count * lead, 0) / point_bytes
        # Where channels follow each other, spare bytes leave open at which of them the second starts.
        if (is_by_channel and stated and held != stated) or (held % 1 and not 0 < stated < held) or not held:
            raise _other_length(path, held, stated)
        blocks = raw[None, : count * lead + int(held) * point_bytes]
    if is_by_channel and blocks.size:
        by_channel = np.ascontiguousarray(blocks.reshape(len(blocks), count, -1)[:, :, lead:]).view(dtype)
        return by_channel.transpose(0, 2, 1).reshape(-1, count)
    return np.ascontiguousarray(blocks).ravel().view(dtype).reshape(-1, count)


def _other_length(path: Path, held: float, stated: int) -> EmgkitError:
    due = f"not {stated} as DataPoints says" if stated else "which is no whole number above 0"
    return EmgkitError(
        f"{path.name} holds {held:.10g} samples a channel, {due}. "
        "Copy it again, or correct NumberOfChannels, BinaryFormat, DataOffset or TrailerSize in the header."
    )


def _events(path: Path, fs: float, options: Options, notes: list[str]) -> list[Event]:
    """A marker is called by its description, with its type in front where several types share that."""
    (section,) = _sections(path, ("Marker Infos",), options)
    markers = []
    for key, entry in section.entries.items():
        kind, description, position, size, *_ = _fields(entry)
        if not re.fullmatch(r"-?\d+", position) or not re.fullmatch(r"-?\d*", size) or size == "-":
            raise EmgkitError(
                f"{key.capitalize()} in {path.name} is '{entry[:60]}', but a marker is type, description, "
                "position and size, the last two in data points. Correct it."
            )
        if kind == "New Segment" and int(position) <= 1:
            continue
        if kind == "New Segment":
            notes.append("It has several segments, which follow each other without their pauses: see the events.")
        markers.append((kind, " ".join(description.split()), int(position), int(size or 1)))
    types_of = Counter(description for _, description in {marker[:2] for marker in markers})
    events = []
    for kind, description, point, points in markers:
        label = description if description and types_of[description] == 1 else f"{kind} {description}".strip()
        events.append(Event((point - 1) / fs, label, points / fs if points > 1 else 0.0))
    if shared := sorted(description for description, types in types_of.items() if description and types > 1):
        notes.append(f"Markers of several types are described as '{shared[0]}', so such labels start with the type.")
    return events


FORMAT = FileFormat("BrainVision", (".vhdr",), recognises, read)
