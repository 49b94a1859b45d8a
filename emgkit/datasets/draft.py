"""Drafting a dataset.yaml from what a folder's files say about themselves."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from emgkit import io
from emgkit.datasets.listing import recording_files
from emgkit.datasets.manifest import FORMAT, UNDECIDED
from emgkit.datasets.roles import NAMES, suggest_role
from emgkit.datasets.schema import yaml_value
from emgkit.datasets.trial import list_names
from emgkit.errors import EmgkitError
from emgkit.recording import name_key

MOST_FILES = 5000
SUBJECT = re.compile(r"(?<![a-z])(?:subject|subj|sub|participant|person|proband|patient|s|p)[ _-]?(\d+)", re.I)
TRIAL = re.compile(r"(?<![a-z])(?:trial|repetition|rep|run|take|t)[ _-]?(\d+)", re.I)


@dataclass(frozen=True)
class _File:
    path: str
    roles: dict[str, str | None]
    has_rate: bool

    @property
    def stem(self) -> str:
        return os.path.splitext(self.path)[0]  # noqa: PTH122 (keeps the folders and their slashes)


def draft(folder: Path) -> str:
    """The text of a manifest. What the files leave open is marked TODO, which loading refuses."""
    if not folder.is_dir():
        raise EmgkitError(f"{folder} is no folder. Name the folder that holds the recordings.")
    files, skipped = _survey(folder)
    if not files:
        reasons = "".join(f"\n  {reason}" for reason in skipped[:5])
        raise EmgkitError(f"{folder} holds no recording that emgkit can read. See docs/formats.md.{reasons}")
    recordings = _paired(files)
    lines = [
        f"format: {FORMAT}",
        f"name: {yaml_value(folder.resolve().name)}",
        'credit: ""  # who recorded it; shown in the report',
        *(f"# Left out: {_one_line(reason)}" for reason in skipped),
    ]
    if not all(file.has_rate for file in files):
        lines += [
            "read:",
            f"  fs_hz: {UNDECIDED}  # the sampling rate of the files that have no rate and no time column",
        ]
    common = _channel_lines(recordings[0])
    lines += [*common, "recordings:"]

    subjects = [SUBJECT.search(recording[0].stem) for recording in recordings]
    if not any(subjects) and len(recordings) > 1:
        lines.append("  # The names show no subject, so these count as one person's trials. Change `subject` if not.")
    trials = [TRIAL.search(recording[0].stem) for recording in recordings]
    keys = {(subject and subject[1], trial and trial[1]) for subject, trial in zip(subjects, trials, strict=True)}
    numbered = all(trials) and len(keys) == len(recordings)
    for recording, subject, trial in zip(recordings, subjects, trials, strict=True):
        lines += [
            f"  - files: {yaml_value([file.path for file in recording])}",
            f"    subject: {yaml_value(subject[1]) if subject else UNDECIDED if any(subjects) else 1}",
            f"    trial: {yaml_value(trial[1] if trial and numbered else recording[0].stem)}",
        ]
        if _layout(*recording) != _layout(*recordings[0]):
            lines += [f"    {line}" for line in _channel_lines(recording)]
    return "\n".join(lines) + "\n"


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
            channels = io.read(path, require_rate=False).channels
        except EmgkitError as error:
            skipped.append(str(error).replace(str(path), path.name))
            continue
        roles = {channel.names[0]: suggest_role(channel.names[0], channel.units[0]) for channel in channels}
        if len(roles) == 1 and not any(roles.values()):
            roles = dict.fromkeys(roles, suggest_role(path.stem, ""))
        files.append(_File(path.relative_to(folder).as_posix(), roles, all(c.fs for c in channels)))
    return files, skipped


def _layout(*files: _File) -> frozenset[tuple[str, str | None]]:
    return frozenset((name_key(name), role) for file in files for name, role in file.roles.items())


def _paired(files: list[_File]) -> list[list[_File]]:
    """Files of different layouts belong together when their names differ only in their layout's own words."""
    by_layout: dict[object, list[_File]] = {}
    for file in files:
        by_layout.setdefault(_layout(file), []).append(file)
    recordings: dict[object, list[_File]] = {}
    for alike in by_layout.values():
        words = [re.findall(r"[^\W\d_]+|\d+", file.stem.casefold()) for file in alike]
        constant = {word for word in set(words[0]).intersection(*words) if not word.isdigit()}
        for file, own in zip(alike, words, strict=True):
            key: object = tuple(word for word in own if word not in constant)
            taken = {role for other in recordings.get(key, []) for role in other.roles.values()}
            if "emg" in taken & set(file.roles.values()) or _layout(file) in map(_layout, recordings.get(key, [])):
                key = file.path
            recordings.setdefault(key, []).append(file)
    # The EMG file comes first, since it names the recording.
    return [sorted(group, key=lambda file: "emg" not in file.roles.values()) for group in recordings.values()]


def _channel_lines(recording: list[_File]) -> list[str]:
    channels = [(name, role, file) for file in recording for name, role in file.roles.items()]
    names = [name for name, _, _ in channels]
    lines = ["channels:  # suggested from names and units: check them"]
    for role in NAMES:
        found = [(name, file) for name, suggested, file in channels if suggested == role]
        sources = [
            yaml_value(name)
            if names.count(name) == 1
            else f"{{channel: {yaml_value(name)}, file: {recording.index(file) + 1}}}"
            for name, file in found
        ]
        if role == "emg" and not found:
            lines.append(f"  emg: {UNDECIDED}  # a list out of: {_one_line(list_names(names))}")
        elif role == "emg" and all(names.count(name) == 1 for name, _ in found):
            lines.append(f"  emg: [{', '.join(sources)}]")
        elif role == "emg":
            lines += ["  emg:", *(f"    {yaml_value(n)}: {s}" for (n, _), s in zip(found, sources, strict=True))]
        elif len(found) == 1:
            lines.append(f"  {role}: {sources[0]}")
        elif found:
            lines.append(f"  {role}: {UNDECIDED}  # one of these, or delete the line: {_one_line(list_names(sources))}")
    if unused := [name for name, role, _ in channels if role is None]:
        lines.append(f"  # No role was evident for: {_one_line(list_names(unused))}. Roles: {', '.join(NAMES)}.")
    return lines


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
