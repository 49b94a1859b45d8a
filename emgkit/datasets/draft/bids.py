"""Drafting a dataset.yaml from an EMG-BIDS folder, whose names and sidecars leave nothing open."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from emgkit import io
from emgkit.datasets.draft.account import Account
from emgkit.datasets.draft.channels import kind_lines
from emgkit.datasets.draft.entries import Drafted, entry_lines
from emgkit.datasets.draft.looks import look_at
from emgkit.datasets.draft.overview import design_lines
from emgkit.datasets.draft.people import as_table, participants_lines
from emgkit.datasets.draft.roles import suggest_role
from emgkit.datasets.draft.survey import File
from emgkit.datasets.listing import visible_files
from emgkit.datasets.manifest import CORRECTIONS, UNDECIDED
from emgkit.datasets.schema import yaml_comment, yaml_value
from emgkit.errors import EmgkitError, list_names
from emgkit.io.formats import bids
from emgkit.io.names import natural_order
from emgkit.recording import Event

PARTICIPANTS = "participants.tsv"
_OPEN = f"{UNDECIDED}1"
_ENTITIES = {"subject": "sub", "session": "ses", "condition": "task", "trial": "run", _OPEN: "acq"}
_SIDECARS = ("_emg.json", "_channels.tsv", "_events.tsv", "dataset_description.json")
_FOOT_DOWN = re.compile(r"(heel|foot).?(strike|contact)|touch.?down|initial.?contact", re.IGNORECASE)
_FOOT_UP = re.compile(r"(toe|foot|lift).?off", re.IGNORECASE)


@dataclass(frozen=True)
class _Recording:
    """The files of all devices that recorded together. `muscles` and `others` give each channel's source as YAML."""

    paths: list[Path]
    files: list[File]
    muscles: dict[str, str]
    others: dict[str, str]
    events: list[Event]


def recording_files(folder: Path) -> list[Path]:
    paths = [*folder.glob("sub-*/emg/*"), *folder.glob("sub-*/ses-*/emg/*")]
    return sorted(filter(bids.is_recording, paths), key=lambda path: natural_order(str(path)))


def draft_lines(folder: Path) -> tuple[list[str], list[str]]:
    """The remarks that lead the draft, and its lines."""
    together: dict[str, list[Path]] = {}
    for path in recording_files(folder):
        together.setdefault(re.sub(r"_recording-[^_]+", "", path.stem), []).append(path)
    recordings = [_survey(folder, paths) for paths in together.values()]
    # A study needs the same muscles in every recording.
    muscles = [name for name in recordings[0].muscles if all(name in other.muscles for other in recordings)]
    if not muscles:
        raise EmgkitError(
            f"The recordings in {folder} share no good EMG channel. Copy each set that does into a dataset of its own."
        )
    roles = [role for role in recordings[0].others if all(role in other.others for other in recordings)]
    keys = _keys(recordings, list(together))
    files = [file for own in recordings for file in own.files]
    account, design, table = _account(folder, files), dict(keys), as_table(folder, PARTICIPANTS)
    if table:
        del account.left_out[PARTICIPANTS, ""]
    lines = [
        *_about(folder),
        *participants_lines(folder, [table] if table else [], design, account),
        *kind_lines(files),
    ]
    remarks = [*design_lines(design, len(recordings)), *account.lines((file.path for file in files), len(recordings))]
    if left_out := list(dict.fromkeys(name for r in recordings for name in r.muscles if name not in muscles)):
        remarks.append(f"Left out, as some recordings lack them or mark them bad: {list_names(left_out)}")
    held = list(dict.fromkeys(event.label for r in recordings for event in r.events if event.duration_s))
    is_labelled = len(held) > 1 and all(any(event.duration_s for event in r.events) for r in recordings)
    if is_labelled:
        lines.append("labels:  # add `0: rest` if that is what lies between the events")
        lines += [f"  {code}: {yaml_value(name)}" for code, name in enumerate(held, start=1)]
    usual = _channel_lines(recordings[0], muscles, roles)
    labelled = ["  label: {events: true}"] * is_labelled
    drafted = [
        Drafted(
            tuple((file.path, "") for file in recording.files),
            {key: values[at] for key, values in keys.items() if values[at]},
            tuple(own) if (own := _channel_lines(recording, muscles, roles)) != usual else (),
        )
        for at, recording in enumerate(recordings)
    ]
    return remarks, [
        *lines,
        *usual,
        *labelled,
        *_contact_lines(recordings),
        *entry_lines(folder, drafted, account),
    ]


def _account(folder: Path, files: list[File]) -> Account:
    account = Account([path.relative_to(folder).as_posix() for path in visible_files(folder)])
    recorded = {file.path for file in files}
    for name in account.paths:
        if name.endswith((*_SIDECARS, CORRECTIONS)):
            account.serving[name, ""] = "It describes the recordings."
        elif name not in recorded:
            account.left_out[name, ""] = "It is neither an EMG-BIDS recording nor a sidecar that emgkit reads."
    return account


def _keys(recordings: list[_Recording], names: list[str]) -> dict[str, list[str]]:
    """What `acq` tells apart is the lab's own affair, and so a question."""
    found = [bids.entities(recording.paths[0]) for recording in recordings]
    keys = {key: [own.get(entity, "") for own in found] for key, entity in _ENTITIES.items()}
    without_run = [re.sub(r"_run-[^_]+", "", name) for name in names]
    keys["trial"] = [run * (without_run.count(name) > 1) for run, name in zip(keys["trial"], without_run, strict=True)]
    return {key: values for key, values in keys.items() if len(set(values)) > 1 or key != _OPEN}


def _about(folder: Path) -> list[str]:
    path = folder / "dataset_description.json"
    stated = bids.fields(path if path.is_file() else None)
    authors = stated.get("Authors", [])
    about = {
        "name": stated.get("Name") or folder.resolve().name,
        "credit": ", ".join(map(str, authors)) if isinstance(authors, list) else authors,
        "licence": stated.get("License", ""),
    }
    return [f"{key}: {yaml_value(str(value))}" for key, value in about.items()]


def _survey(folder: Path, paths: list[Path]) -> _Recording:
    files: list[File] = []
    emg, others, events = [], dict[str, list[str]](), list[Event]()
    for place, path in enumerate(paths, start=1):
        recording = io.read(path)
        events += recording.events
        files.append(file := File(path.relative_to(folder).as_posix()))
        listed = {row.get("name"): row for row in bids.rows(bids.sidecar(path, "channels.tsv"))}
        for channel in recording.channels:
            (name,), (unit,) = channel.names, channel.units
            row = listed.get(name, {})
            source = f"{{channel: {yaml_value(name)}, file: {place}}}" if paths[1:] else yaml_value(name)
            by_type = {"EMG": "emg", "JNTANG": "angle", "ECG": "ecg"}.get(row.get("type", "").upper())
            role = by_type or suggest_role(name, unit)
            if role == "emg" and (by_type or not row):
                file.roles[name], file.looks[name] = role, look_at(channel)
                tag = f"{bids.entities(path).get('recording', place)} {name}" if paths[1:] else name
                emg.append((row.get("target_muscle", tag), tag, source, row.get("status") == "bad"))
            elif role and role != "emg" and row.get("status") != "bad":
                others.setdefault(role, []).append(source)
    counts = Counter(muscle for muscle, *_ in emg)
    muscles = {m if counts[m] == 1 else f"{m} ({tag})": source for m, tag, source, is_bad in emg if not is_bad}
    # A contact channel needs a level, which no sidecar gives.
    alone = {role: sources[0] for role, sources in others.items() if len(sources) == 1 and role != "contact"}
    return _Recording(paths, files, muscles, alone, events)


def _channel_lines(recording: _Recording, muscles: list[str], roles: list[str]) -> list[str]:
    return [
        "channels:",
        "  emg:",
        *(f"    {yaml_value(name)}: {recording.muscles[name]}" for name in muscles),
        *(f"  {role}: {recording.others[role]}" for role in roles if role != "label" or not recording.events),
    ]


def _contact_lines(recordings: list[_Recording]) -> list[str]:
    """Foot strikes and lift-offs of one side, if every recording has them."""
    shared = set.intersection(*({event.label for event in recording.events} for recording in recordings))
    down, up = (sorted(filter(pattern.search, shared)) for pattern in (_FOOT_DOWN, _FOOT_UP))
    pairs = [(on, off) for on in down for off in up if _FOOT_DOWN.sub("", on) == _FOOT_UP.sub("", off)]
    if not pairs:
        return []
    on, off = pairs[-1]
    remark = yaml_comment(f"or the other side: {', '.join(pairs[0])}") * (len(pairs) > 1)
    return [f"  contact: {{on_events: {yaml_value(on)}, off_events: {yaml_value(off)}}}  {remark}".rstrip()]
