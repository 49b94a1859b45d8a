"""EMG-BIDS: an EDF or BDF file with its sidecars, which name its channels and list its events."""

import csv
import json
import re
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from emgkit.errors import EmgkitError
from emgkit.io.adaptor import FileFormat
from emgkit.io.clock.rates import agree
from emgkit.io.formats import edf
from emgkit.io.options import Options
from emgkit.io.tables import cells
from emgkit.io.tables.encoding import decode
from emgkit.recording import Event, Recording, name_key

_EVENT_NAMES = ("trial_type", "value", "name")


def is_recording(path: Path) -> bool:
    return path.name.startswith("sub-") and path.name.endswith(("_emg.edf", "_emg.bdf"))


def entities(path: Path) -> dict[str, str]:
    """`sub-01_task-walk_emg.edf` gives sub and task."""
    return {key: value for key, _, value in (part.partition("-") for part in path.name.split("_")) if value}


def sidecar(path: Path, ending: str) -> Path | None:
    """A table is inherited whole, from the nearest file."""
    return next(_applicable(path, ending), None)


def _applicable(path: Path, ending: str) -> Iterator[Path]:
    """The files with this ending whose entities, if any, are all the recording's; the nearest first."""
    own = entities(path)
    for folder in path.absolute().parents[: 3 + ("ses" in own)]:
        files = [file for file in folder.glob(f"*{ending}") if re.fullmatch(rf"([a-zA-Z]+-[^_]+_)*{ending}", file.name)]
        fitting = [file for file in sorted(files) if entities(file).items() <= own.items()]
        yield from sorted(fitting, key=lambda file: -len(entities(file)))
        if (folder / "dataset_description.json").is_file():
            break


def rows(table: Path | None) -> list[dict[str, str]]:
    """Each row without its cells that say n/a."""
    found = csv.DictReader(decode(table).split("\n"), delimiter="\t") if table else []
    return [{k.strip(): v.strip() for k, v in row.items() if k and v and v.strip() not in ("", "n/a")} for row in found]


def fields(path: Path | None) -> dict[str, object]:
    try:
        return dict(json.loads(decode(path))) if path else {}
    except (ValueError, TypeError) as error:
        raise EmgkitError(f"{path} is no JSON object ({error}). Correct it.") from None


def read(path: Path, options: Options) -> Recording:
    recording = edf.read(path, options)
    notes, streams = list(recording.notes), []
    listed = rows(sidecar(path, "channels.tsv"))
    by_name = {name_key(row.get("name", "")): row for row in listed}
    # EDF cuts names to 16 letters, so the list's order counts where a name is not in it.
    in_order = iter(listed if len(listed) == len(recording.channels) else [])
    for stream in recording.streams:
        names, units = [], []
        for name, unit in zip(stream.names, stream.units, strict=True):
            row = by_name.get(name_key(name), next(in_order, {}))
            names.append(row.get("name", name))
            units.append(unit or row.get("units", ""))
            if len({name_key(u).replace("μ", "u") for u in (units[-1], row.get("units", unit))}) > 1:
                notes.append(f"channels.tsv says {row['units']} where the file says {unit}, the unit of its values.")
        streams.append(replace(stream, names=tuple(names), units=tuple(units)))
    # JSON sidecars are inherited key by key.
    stated = ChainMap(*map(fields, _applicable(path, "emg.json"))).get("SamplingFrequency")
    if isinstance(stated, int | float) and not any(agree(stated, stream.rate) for stream in streams):
        notes.append(f"Its JSON sidecar says {stated:g} Hz; the rate in the file itself was used.")
    table = sidecar(path, "events.tsv")
    return Recording(tuple(streams), _events(table) if table else recording.events, notes=tuple(notes))


def _events(table: Path) -> tuple[Event, ...]:
    events = []
    listed = rows(table)
    if listed and "onset" not in map(str.strip, decode(table).partition("\n")[0].split("\t")):
        raise EmgkitError(f"{table.name} has no column 'onset'. Give it one, with tabs between the columns.")
    for line, row in enumerate(listed, start=2):
        onset_s, duration_s = (cells.number(row.get(key, "0"), ".") for key in ("onset", "duration"))
        if onset_s is None or duration_s is None:
            raise EmgkitError(f"Line {line} of {table.name} has an onset or duration that is no number. Correct it.")
        if "onset" in row:
            events.append(Event(onset_s, next((row[key] for key in _EVENT_NAMES if key in row), "event"), duration_s))
    return tuple(events)


FORMAT = FileFormat("EMG-BIDS", (), lambda path, head: is_recording(path) and edf.recognises(path, head), read)
