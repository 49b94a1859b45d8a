"""Spike2's MAT export: one struct a channel. Waveforms have `interval` and `values`; the others list `times`."""

from dataclasses import replace
from typing import Any

import numpy as np

from emgkit.io.adaptor import channel, merge
from emgkit.io.formats.matlab import MatFormat, text_of
from emgkit.io.options import Options
from emgkit.recording import Event, Recording, name_key


def _is_waveform(struct: Any) -> bool:
    return isinstance(struct, dict) and {"interval", "values"} <= struct.keys() and np.ndim(struct["values"]) == 1


def read(content: dict[str, Any], options: Options) -> Recording:
    streams, events, notes = [], [], []
    for key, struct in content.items():
        if not isinstance(struct, dict):
            continue
        title, times = text_of(struct.get("title")) or key, np.ravel(struct.get("times", []))
        if _is_waveform(struct) and "codes" not in struct:
            values = struct["values"]
            if values.dtype.kind == "i":
                values = values * float(struct.get("scale", 1)) + float(struct.get("offset", 0))
            # The name ends in the variable's path, as any nested variable's does.
            name = f"{title}." * (name_key(title) not in name_key(key)) + f"{key}.values"
            fs = float(f"{1 / struct['interval']:.9g}")
            stream = channel(values, name, text_of(struct.get("units")), fs, struct.get("start", 0))
            is_stamped = len(times) == len(values) and not options.ignores_time
            streams.append(replace(stream, timestamps=times, start_s=float(times[0])) if is_stamped else stream)
        elif len(times):
            events += [Event(float(time), label) for time, label in zip(times, _labels(struct, title), strict=False)]
        elif key != "file":
            notes.append(f"Left out '{title}', which holds neither a waveform nor events.")
    return Recording(merge(streams), tuple(events), notes=tuple(notes))


def _labels(struct: dict[str, Any], title: str) -> list[str]:
    if "text" in struct:
        return [text_of(text) or title for text in np.atleast_1d(struct["text"])]
    if "level" in struct:
        return [f"{title} {level:g}" for level in np.ravel(struct["level"])]
    if "codes" in struct:
        codes = np.reshape(struct["codes"], (np.size(struct["times"]), -1))[:, 0].astype(int)
        return [f"{title} {chr(code) if title == 'Keyboard' and 32 < code < 127 else code}" for code in codes]
    return [title] * np.size(struct["times"])


MAT = MatFormat(lambda content: any(map(_is_waveform, content.values())), read)
