"""EDF, EDF+ and BDF, through edfio."""

from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import channels, limits
from emgkit.io.options import Options
from emgkit.recording import Event, FloatArray, Recording


def read_edf(path: Path, options: Options) -> Recording:
    limits.check(path.stat().st_size / 2, limits.MAX_VALUES, "values")
    raw = path.read_bytes()
    is_bdf = raw[0] == 0xFF
    onsets_s = _record_onsets_s(raw, sample_bytes=3 if is_bdf else 2)
    edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(raw, header_encoding="latin-1")
    streams, notes = [], []
    for signal in edf.signals:
        unit = _repaired(signal.physical_dimension)
        if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
            notes.append(f"'{signal.label}' has no calibration, so its values are raw counts.")
            unit = ""
        stream = channels.channel(signal.data, _repaired(signal.label), unit, signal.sampling_frequency)
        if onsets_s is not None:
            within_s = np.arange(signal.samples_per_data_record) / stream.rate
            stream = replace(stream, timestamps=np.add.outer(onsets_s - onsets_s[0], within_s).ravel())
        streams.append(stream)
    events = tuple(Event(float(a.onset), a.text, float(a.duration or 0)) for a in edf.annotations)
    return Recording(channels.merge(streams), events, notes=tuple(notes))


def _repaired(field: str) -> str:
    """Headers should be ASCII, but hold µ and ° in Latin-1 or in UTF-8."""
    try:
        return field.encode("latin-1").decode()
    except UnicodeError:
        return field


def _record_onsets_s(raw: bytes, sample_bytes: int) -> FloatArray | None:
    """When each data record starts, if the recording has pauses. Also refuses a file that is cut short."""
    count, stated = int(raw[252:256]), int(raw[236:244])
    header_bytes, lengths_at = 256 * (count + 1), 256 + 216 * count
    lengths = [sample_bytes * int(raw[at : at + 8]) for at in range(lengths_at, lengths_at + 8 * count, 8)]
    records = (len(raw) - header_bytes) // sum(lengths)
    if records < max(stated, 1):
        raise EmgkitError(
            f"It is cut short: it holds {max(records, 0)} of {stated} data records. Export or copy it again."
        )
    if raw[193:197] != b"DF+D":
        return None
    labels = [raw[256 + 16 * i : 272 + 16 * i].strip()[1:] for i in range(count)]
    first = header_bytes + sum(lengths[: labels.index(b"DF Annotations")])
    starts = range(first, first + records * sum(lengths), sum(lengths))
    return np.array([float(raw[start : raw.index(b"\x14", start)]) for start in starts])
