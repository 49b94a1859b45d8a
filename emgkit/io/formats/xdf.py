"""XDF, as the Lab Streaming Layer records it, through pyxdf, which brings the streams' clocks together."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io.adaptor import FileFormat, failing_as
from emgkit.io.clock.rates import with_rates
from emgkit.io.options import Options
from emgkit.recording import Event, Recording, Stream


def read(path: Path, options: Options) -> Recording:
    from pyxdf import load_xdf

    with path.open("rb") as file, failing_as("Its XDF file header or a stream header is damaged"):
        stored = [s for s in load_xdf(file, dejitter_timestamps=False)[0] if len(s["time_stamps"])]
    signals = [s for s in stored if not _is_markers(s["info"])]
    main = [s for s in signals if _is_emg(s["info"])] or sorted(signals, key=lambda s: len(s["time_stamps"]))[-1:]
    streams, events, notes = [], [], []
    for source in stored:
        info, values, stamps = source["info"], source["time_series"], source["time_stamps"]
        # pyxdf skips what it cannot read and carries on, so the footer's count is the check.
        stated = _field(source.get("footer", {}).get("info"), "sample_count")
        if stated != str(len(stamps)):
            why = f"its footer counts {stated}" if stated else "no footer, as when a recording is interrupted"
            notes.append(f"'{_field(info, 'name')}' has {len(stamps)} samples, and {why}.")
        if _is_markers(info):
            labels = (" ".join(v if isinstance(v, str) else f"{v:g}" for v in row) for row in values)
            events += [Event(float(stamp), label) for stamp, label in zip(stamps, labels, strict=True)]
            continue
        described = _field(_field(info, "desc"), "channels") or {}
        channels = [*described.get("channel", []), *[None] * values.shape[1]][: values.shape[1]]
        prefix = f"{_field(info, 'name')}." * (len(signals) > 1)
        names = tuple(prefix + (_field(c, "label") or _field(c, "name") or f"ch{i}") for i, c in enumerate(channels, 1))
        units = tuple(_field(c, "unit") for c in channels)
        fs = float(_field(info, "nominal_srate")) or None
        timestamps = None if options.ignores_time else stamps
        stream = Stream(np.asarray(values, np.float64), names, units, fs, timestamps, float(stamps[0]))
        is_main = any(source is other for other in main)
        streams += [stream] if is_main else _as_side_stream(stream, _field(info, "name"), notes)
    return Recording(tuple(streams), tuple(events), notes=tuple(notes))


def _as_side_stream(stream: Stream, name: str, notes: list[str]) -> list[Stream]:
    """A camera that misses its nominal rate, or whose clock jumps, must not cost the recording its EMG."""
    for attempt in (stream, replace(stream, fs=None)):
        try:
            (timed,) = with_rates([attempt], Options(require_rate=False), [])
        except EmgkitError:
            continue
        if attempt is not stream:
            notes.append(f"'{name}' has a nominal_srate of {stream.fs:g} Hz; its stamps' {timed.fs:g} Hz was used.")
        return [attempt]
    notes.append(f"Left out the stream '{name}', whose time stamps jump back.")
    return []


def _is_emg(info: dict[str, Any]) -> bool:
    return "emg" in f"{_field(info, 'type')} {_field(info, 'name')}".casefold()


def _is_markers(info: dict[str, Any]) -> bool:
    is_listed = not float(_field(info, "nominal_srate")) and _field(info, "type").casefold().startswith(
        ("marker", "event")
    )
    return is_listed or _field(info, "channel_format") == "string"


def _field(node: Any, key: str) -> Any:
    """pyxdf gives each XML element as a list, and an empty one as None."""
    return (node.get(key) or [""])[0] or "" if isinstance(node, dict) else ""


FORMAT = FileFormat("XDF", (".xdf",), lambda path, head: head.startswith(b"XDF:"), read, isolated=True)
