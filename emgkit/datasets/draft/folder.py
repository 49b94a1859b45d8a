"""Drafting a dataset.yaml from what a folder's files say about themselves."""

import os
import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from emgkit import io
from emgkit.datasets.draft import bids
from emgkit.datasets.draft.names import ORDER, keys_in
from emgkit.datasets.draft.overview import design_lines
from emgkit.datasets.draft.roles import NAMES, suggest_role
from emgkit.datasets.listing import PLACEHOLDER, matches, recording_files
from emgkit.datasets.manifest import FORMAT, NO_FACTOR_NAMES, UNDECIDED
from emgkit.datasets.schema import yaml_comment, yaml_value
from emgkit.errors import EmgkitError, did_you_mean, list_names
from emgkit.recording import Stream, name_key

MOST_FILES = 5000
MOST_CLASSES = 64
GAIT_EVENTS = ("(foot|heel)strike", "(foot|toe)off")


@dataclass(frozen=True)
class _File:
    path: str
    roles: dict[str, str | None]
    has_rate: bool
    #: For each channel that holds whole codes for long stretches, how many it has.
    codes: dict[str, int]
    #: The manifest's line for contact, if the file marks gait events.
    contact: str = ""

    @property
    def stem(self) -> str:
        return os.path.splitext(self.path)[0]  # noqa: PTH122 (keeps the folders and their slashes)


def draft(folder: Path, pattern: str | None = None) -> str:
    """The text of a manifest. What the files leave open is marked TODO, which loading refuses.

    A `pattern` says what the parts of the paths mean, in place of any guess.
    """
    if not folder.is_dir():
        raise EmgkitError(f"{folder} is no folder. Name the folder that holds the recordings.")
    if bids.recording_files(folder) and not pattern:
        return "\n".join(bids.draft_lines(folder)) + "\n"
    files, skipped = _survey(folder)
    if not files:
        reasons = "".join(f"\n  {reason}" for reason in skipped[:5])
        raise EmgkitError(f"{folder} holds no recording that emgkit can read. See docs/formats.md.{reasons}")
    recordings = _paired(files)
    remarks: list[str] = []
    if pattern:
        recordings, keys, unfit = _by_pattern(recordings, folder, pattern)
        skipped += [f"{path} does not fit the pattern." for path in unfit]
    else:
        keys, remarks = keys_in(
            [recording[0].stem for recording in recordings], any("label" in _roles(own) for own in recordings)
        )
    factors = [key for key in keys if key not in ORDER and not key.startswith(UNDECIDED)]
    files = [file for recording in recordings for file in recording]
    lines = [
        *design_lines(keys, len(recordings)),
        f"format: {FORMAT}",
        f"name: {yaml_value(folder.resolve().name)}",
        'credit: ""  # who recorded it; shown in the report',
        *(yaml_comment(f"Left out: {reason}") for reason in skipped),
        *[f"factors: {yaml_value(factors)}"] * bool(factors),
    ]
    if not all(file.has_rate for file in files):
        lines += [
            "read:",
            f"  fs_hz: {UNDECIDED}  # the sampling rate of the files that have no rate and no time column",
        ]
    fullest = max(recordings, key=lambda recording: (len(recording), "emg" in _roles(recording)))
    contacts = [next((file.contact for file in recording if file.contact), "") for recording in recordings]
    shared_contact = contacts[0] if len(set(contacts)) == 1 else ""
    lines += [*_channel_lines(fullest), *[f"  {shared_contact}"] * bool(shared_contact), "recordings:"]
    is_uniform = (
        all(len(own) == 1 and _layout(*own) == _layout(*fullest) for own in recordings) and len(set(contacts)) == 1
    )
    if pattern and is_uniform and len(matches(folder, pattern)) == len(recordings):
        return "\n".join([*lines, f"  - files: {yaml_value(pattern)}"]) + "\n"
    if len(set(contacts) - {""}) > 1:
        remarks.append("The gait events differ between the files. Name one foot's in all, or cycles of both are mixed.")
    lines += [f"  {yaml_comment(remark)}" for remark in remarks]
    for index, recording in enumerate(recordings):
        paths = [file.path for file in recording]
        lacks_partner = len(recording) < len(fullest) and _roles(recording) < _roles(fullest)
        lacks_partner |= "emg" in _roles(fullest) - _roles(recording)
        if lacks_partner:
            lines.append(
                f"  - files: {yaml_value([*paths, UNDECIDED])}  # name its partner file, or delete this recording"
            )
        else:
            lines.append(f"  - files: {yaml_value(paths)}")
        lines += [f"    {key}: {yaml_value(values[index])}" for key, values in keys.items() if values[index]]
        own = _channel_lines(recording) if not lacks_partner and _layout(*recording) != _layout(*fullest) else []
        if contacts[index] and not shared_contact:
            own = [*(own or ["channels:"]), f"  {contacts[index]}"]
        lines += [f"    {line}" for line in own]
    return "\n".join(lines) + "\n"


def _by_pattern(
    recordings: list[list[_File]], folder: Path, pattern: str
) -> tuple[list[list[_File]], dict[str, list[str]], list[str]]:
    """The recordings that fit, each placeholder's value in them, and the paths of the others."""
    found = {path.relative_to(folder).as_posix(): keys for path, keys in matches(folder, pattern)}
    for name in PLACEHOLDER.findall(pattern):
        if name not in ORDER and (NO_FACTOR_NAMES.fullmatch(name) or get_close_matches(name, ORDER, cutoff=0.8)):
            raise EmgkitError(f"The pattern's {{{name}}} cannot be a factor of your own. {did_you_mean(name, ORDER)}")
    fitting = [recording for recording in recordings if recording[0].path in found]
    if not fitting:
        raise EmgkitError(f"No EMG file that emgkit can read fits '{pattern}'. One is {recordings[0][0].path}.")
    keys = {name: [found[own[0].path][name] for own in fitting] for name in PLACEHOLDER.findall(pattern)}
    return fitting, keys, [recording[0].path for recording in recordings if recording[0].path not in found]


def _survey(folder: Path) -> tuple[list[_File], list[str]]:
    paths = recording_files(folder)
    if len(paths) > MOST_FILES:
        raise EmgkitError(
            f"{folder} holds {len(paths)} files, and a draft lists at most {MOST_FILES}. Draft a few of them, and "
            "describe the rest with a pattern such as s{subject}_{trial}.csv."
        )
    files, skipped = [], []
    for path in paths:
        try:
            recording = io.read(path, require_rate=False)
        except EmgkitError as error:
            skipped.append(str(error).replace(str(path), path.name))
            continue
        channels = recording.channels
        roles = {channel.names[0]: suggest_role(channel.names[0], channel.units[0]) for channel in channels}
        if len(roles) == 1:
            # A lone channel called Voltage holds whatever its file's name says.
            roles = {
                name: suggest_role(name, "") or suggest_role(path.stem, "") or role for name, role in roles.items()
            }
        for name in roles:
            # Ninapro's restimulus and rerepetition are the cues, moved to where the hand followed them.
            roles[name] = None if f"re{name}" in roles else roles[name]
        codes = {channel.names[0]: count for channel in channels if (count := _held_codes(channel))}
        contact = "" if "contact" in roles.values() else _contact_from([event.label for event in recording.events])
        files.append(_File(path.relative_to(folder).as_posix(), roles, all(c.fs for c in channels), codes, contact))
    _mark_unnamed_label(files)
    return files, skipped


def _contact_from(events: list[str]) -> str:
    """One foot's events, the right's if it has any."""
    for side in ("right", "left", "general", ""):
        strikes, offs = ([name for name in events if re.fullmatch(side + kind, name_key(name))] for kind in GAIT_EVENTS)
        if strikes and offs:
            return f"contact: {{on_events: {yaml_value(strikes[0])}, off_events: {yaml_value(offs[0])}}}"
    return ""


def _held_codes(channel: Stream) -> int:
    values = channel.data[:, 0]
    is_held = len(values) >= 100 and np.mean(values[1:] != values[:-1]) < 0.01 and not np.any(values % 1)
    return count if is_held and (count := len(np.unique(values))) <= MOST_CLASSES else 0


def _mark_unnamed_label(files: list[_File]) -> None:
    """In files without a header, the one column that holds codes in every file, and changes in some."""
    unnamed = [name for file in files[:1] for name in file.codes if re.fullmatch(r"ch\d+", name)]
    counts = {name: [file.codes.get(name, 0) for file in files] for name in unnamed}
    if len(found := [name for name in unnamed if min(counts[name]) > 0 and max(counts[name]) > 1]) == 1:
        for file in files:
            file.roles[found[0]] = "label"


def _layout(*files: _File) -> frozenset[tuple[str, str | None]]:
    return frozenset((name_key(name), role) for file in files for name, role in file.roles.items())


def _roles(recording: list[_File]) -> set[str]:
    return {role for file in recording for role in file.roles.values() if role}


def _paired(files: list[_File]) -> list[list[_File]]:
    """Files of different layouts belong together when their names differ only in the word for their kind."""
    by_layout: dict[object, list[_File]] = {}
    for file in files:
        by_layout.setdefault(_layout(file), []).append(file)
    words = {file.path: re.findall(r"[^\W\d_]+\d*|\d+", file.stem.casefold()) for file in files}
    in_every_name = set.intersection(*map(set, words.values()))
    recordings: dict[object, list[_File]] = {}
    for alike in by_layout.values():
        constant = set.intersection(*(set(words[file.path]) for file in alike)) - in_every_name
        kind = {word for word in constant if word.isalpha()}
        if len(kind) > 1:
            # One of them could be a person's name.
            kind = {word for word in kind if suggest_role(word, "")}
        for file in alike:
            own = [word for word in words[file.path] if word not in kind]
            # s1 and trial2 say what they count wherever they stand; bare numbers only by their order.
            key: object = (frozenset(own), tuple(word for word in own if word.isdigit()))
            partners = recordings.get(key, [])
            if "emg" in _roles(partners) & _roles([file]) or _layout(file) in map(_layout, partners):
                key = file.path
            recordings.setdefault(key, []).append(file)
    # The EMG file comes first, since it names the recording.
    return [sorted(group, key=lambda file: "emg" not in file.roles.values()) for group in recordings.values()]


def _channel_lines(recording: list[_File]) -> list[str]:
    channels = [(name, role, file) for file in recording for name, role in file.roles.items()]
    names = [name for name, _, _ in channels]
    unused = [name for name, role, _ in channels if role is None]
    lines = ["channels:  # suggested from names, units and values: check them"]
    for role in NAMES:
        found = [(name, file) for name, suggested, file in channels if suggested == role]
        sources = [
            yaml_value(name)
            if names.count(name) == 1
            else f"{{channel: {yaml_value(name)}, file: {recording.index(file) + 1}}}"
            for name, file in found
        ]
        if role == "emg" and not found:
            lines.append(f"  emg: {UNDECIDED}  " + yaml_comment(f"a list out of: {list_names(unused or names)}"))
        elif role == "emg" and all(names.count(name) == 1 for name, _ in found):
            lines.append(f"  emg: [{', '.join(sources)}]")
        elif role == "emg":
            lines += ["  emg:", *(f"    {yaml_value(n)}: {s}" for (n, _), s in zip(found, sources, strict=True))]
        elif len(found) == 1:
            lines.append(f"  {role}: {sources[0]}")
        elif found:
            lines.append(
                f"  {role}: {UNDECIDED}  " + yaml_comment(f"one of these, or delete the line: {list_names(sources)}")
            )
    if any(role == "force" and re.search(r"^f_?z|grf|ground", name, re.IGNORECASE) for name, role, _ in channels):
        lines.append("  # For gait, a vertical ground force gives `contact: {channel: <its name>, above: 20}`.")
    if unused:
        lines.append("  " + yaml_comment(f"No role was evident for: {list_names(unused)}. Roles: {', '.join(NAMES)}."))
    return lines
