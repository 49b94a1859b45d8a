"""EDF, EDF+ and BDF, through edfio."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import FileFormat, channel, failing_as, merge
from emgkit.io.options import Options
from emgkit.io.tables import cells
from emgkit.io.tables.encoding import repaired
from emgkit.recording import Event, FloatArray, Recording

_TRIGGER_BITS = 0xFFFF
# Where each signal's field of 8 bytes starts, in bytes a signal after the fixed header.
_RANGE_FIELDS = {"physical minimum": 104, "physical maximum": 112, "digital minimum": 120, "digital maximum": 128}


def recognises(path: Path, head: bytes) -> object:
    """By the version and the start's date and time. The header is text, so only the name tells a shaky one."""
    is_edf = head.startswith(b"0       ") and re.fullmatch(rb"(\d\d\D\d\d\D..){2}", head[168:184])
    return (
        is_edf
        or head.startswith(b"\xffBIOSEMI")
        or (path.suffix.casefold() in FORMAT.suffixes and b"git-lfs" not in head)
    )


def read(path: Path, options: Options) -> Recording:
    import edfio

    limits.check_values(path.stat().st_size / 2)
    raw = path.read_bytes()
    is_bdf = raw[0] == 0xFF
    lengths = _record_lengths(raw, sample_bytes=3 if is_bdf else 2)
    with failing_as("Its header record does not fit its data records"):
        edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(raw, header_encoding="latin-1")
    streams, notes = [], []
    with failing_as("Its 'EDF Annotations' signal is missing or damaged"):
        onsets_s = _record_onsets_s(raw, lengths)
        events = [Event(float(a.onset), a.text, float(a.duration or 0)) for a in edf.annotations]
    for signal in edf.signals:
        unit = repaired(signal.physical_dimension)
        if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
            notes.append(f"'{signal.label}' has no calibration, so its values are raw counts.")
            unit = ""
        stream = channel(signal.data, repaired(signal.label), unit, signal.sampling_frequency)
        if onsets_s is not None:
            within_s = np.arange(signal.samples_per_data_record) / stream.rate
            stream = replace(stream, timestamps=np.add.outer(onsets_s - onsets_s[0], within_s).ravel())
        streams.append(stream)
        if is_bdf and signal.label.strip().casefold() == "status":
            events += _triggers(signal.digital & _TRIGGER_BITS, stream.time_s, stream.rate)
    return Recording(merge(streams), tuple(events), notes=tuple(notes))


def _triggers(codes: np.ndarray, time_s: FloatArray, fs: float) -> list[Event]:
    """Each change to a code other than 0. The higher bits of BioSemi's Status report on the amplifier."""
    starts = np.flatnonzero(np.diff(codes)) + 1
    lengths = np.diff(starts, append=len(codes))
    return [
        Event(float(time_s[at]), str(codes[at]), n / fs)
        for at, n in zip(starts, lengths.tolist(), strict=True)
        if codes[at]
    ]


def _field(raw: bytes, at: int, name: str, least: float = -np.inf, width: int = 8) -> float:
    if len(raw) < at + width:
        raise EmgkitError(f"It is cut short in its header record, before the {name}. Export or copy it again.")
    text = raw[at : at + width].decode("latin-1").strip()
    if (value := cells.number(text, ".")) is None or not least <= value < np.inf:
        raise EmgkitError(f"The {name} in its header is {text!r}, which is not valid. Export or copy it again.")
    return value


def _record_lengths(raw: bytes, sample_bytes: int) -> list[int]:
    """Each signal's bytes in a data record. Refuses a header with a damaged number, and a file that is cut short."""
    count = int(_field(raw, 252, "number of signals", least=1, width=4))
    stated = int(_field(raw, 236, "number of data records", least=-1))
    _field(raw, 244, "duration of a data record", least=0)
    lengths = []
    for signal in range(count):
        at, whose = 256 + 8 * signal, f"of signal {signal + 1}"
        for name, offset in _RANGE_FIELDS.items():
            _field(raw, at + offset * count, f"{name} {whose}")
        lengths.append(sample_bytes * int(_field(raw, at + 216 * count, f"number of samples {whose}", least=0)))
    records = (len(raw) - 256 * (count + 1)) // max(sum(lengths), 1)
    if records < max(stated, 1):
        raise EmgkitError(
            f"It is cut short: it holds {max(records, 0)} of {stated} data records. Export or copy it again."
        )
    return lengths


def _record_onsets_s(raw: bytes, lengths: list[int]) -> FloatArray | None:
    """When each data record starts, if the recording has pauses."""
    if raw[193:197] != b"DF+D":
        return None
    count, header_bytes = len(lengths), 256 * (len(lengths) + 1)
    records = (len(raw) - header_bytes) // sum(lengths)
    labels = [raw[256 + 16 * i : 272 + 16 * i].strip()[1:] for i in range(count)]
    first = header_bytes + sum(lengths[: labels.index(b"DF Annotations")])
    starts = range(first, first + records * sum(lengths), sum(lengths))
    return np.array([float(raw[start : raw.index(b"\x14", start)]) for start in starts])


FORMAT: FileFormat = FileFormat("EDF or BDF", (".edf", ".bdf"), recognises, read)
