"""A folder of recordings with its dataset.yaml."""

import hashlib
import json
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emgkit import batch, io
from emgkit.datasets.corrections import corrections_path
from emgkit.datasets.design import Design
from emgkit.datasets.findings import Checked, copies_among, faint_channels, findings
from emgkit.datasets.listing import Listed, list_recordings
from emgkit.datasets.manifest import MANIFEST, read_manifest
from emgkit.datasets.scales import unlike_scales
from emgkit.datasets.segmenting import Segmented, cut_at_labels, labelled_parts, segment_trial
from emgkit.datasets.trial import Trial, read_trial
from emgkit.errors import EmgkitError, did_you_mean, list_names
from emgkit.recording import Recording, Segment, name_key
from emgkit.segments import Segments

SAME_RATE = 0.01
# Reading a file takes about this many times its size.
READING_COPIES = 3


def load(folder: str | Path, subjects: Sequence[str] = (), conditions: Sequence[str] = ()) -> "Dataset":
    """Open the dataset in `folder`, or only some subjects and conditions of it. Files are read on first use."""
    return Dataset(Path(folder), subjects, conditions)


def _read(path: Path, options_json: str) -> Recording:
    options = json.loads(options_json)
    if path.is_file():
        batch.memory.require(READING_COPIES * path.stat().st_size, f"Reading {path}")
    return io.read(path, fs=options.pop("fs_hz"), require_rate=False, **options)


class Dataset:
    """Recordings whose channels have roles. Studies ask for `segments`; `trials` keeps each stream's own clock.

    With `cut_at_labels`, a label channel gives one segment for each held label. A scored study has it off, since
    a method must not be told where the label changes.
    """

    def __init__(self, folder: Path, subjects: Sequence[str] = (), conditions: Sequence[str] = ()) -> None:
        self.folder = folder
        self.manifest = read_manifest(folder)
        self.name = self.manifest.name or folder.resolve().name
        self.simulated = self.manifest.simulated
        self.emg_kind = self.manifest.emg_kind
        self.cut_at_labels = True
        self.recorded = list_recordings(folder, self.manifest)
        self._listed = [listed for listed in self.recorded if not listed.is_excluded]
        if not self._listed:
            raise EmgkitError(f"{folder / MANIFEST}: `exclude` leaves no recording. Narrow it.")
        for key, wanted in (("subject", subjects), ("condition", conditions)):
            self._listed = self._select(key, wanted)
        self._read = lru_cache(maxsize=4)(_read)
        self._copies: dict[str, str] = {}
        self._sharing: dict[str, str] = {}
        self._segmented: dict[tuple[str, ...], list[Segment]] = {}
        self._remarks: dict[tuple[str, str, str, str], None] = {}
        self._findings: dict[tuple[Trial, str], Checked] = {}

    def _select(self, key: str, wanted: Sequence[str]) -> list[Listed]:
        present = dict.fromkeys(listed.keys[key] for listed in self.recorded)
        for name in wanted:
            if name not in present:
                raise EmgkitError(f"{self.folder} has no {key} '{name}'. {did_you_mean(name, filter(None, present))}")
        if not (kept := [listed for listed in self._listed if not wanted or listed.keys[key] in wanted]):
            raise EmgkitError(f"{self.folder}: no recording is left of the {key}s {list_names(wanted)}. Name others.")
        return kept

    @cached_property
    def design(self) -> Design:
        """The people and the cells of the recordings that are analysed."""
        used = {trial.name for trial in self.trials}
        recordings = {listed.name: listed.keys for listed in self._listed if listed.name in used}
        return Design(recordings, (listed.keys["subject"] for listed in self.recorded), self.manifest.exclude)

    @property
    def recording_names(self) -> list[str]:
        return [listed.name for listed in self._listed]

    @property
    def labels(self) -> list[str]:
        """The classes; from the files' names where those give them, which spares reading the files."""
        named = [self.manifest.labels.get(item.fields["label"], item.fields["label"]) for item in self._listed]
        if not all(named):
            named = [hold.label for segment in self.segments("emg", "label") for hold in segment.holds()]
        return list(dict.fromkeys(named))

    def read_trial(self, index: int) -> Trial:
        """One listed recording, without reading the others."""
        return read_trial(self._listed[index], self.manifest, self.folder, self._read)

    @cached_property
    def trials(self) -> list[Trial]:
        """Every recording but exact copies of an earlier one, which would put test data into training."""
        sizes = [sum(path.stat().st_size for path in listed.paths if path.is_file()) for listed in self._listed]
        # Each reader silences its library's warnings, and threads would undo that for each other.
        with warnings.catch_warnings(action="ignore"):
            trials = batch.kept(batch.each(self.read_trial, range(len(sizes)), "Reading", sizes, here=True))
        self._read.cache_clear()
        trials = [trial for trial in trials if "emg" in trial.roles or not trial.blanked]
        if not trials:
            raise EmgkitError(f"{self.folder / MANIFEST}: `exclude` leaves no muscle. Narrow it.")
        if nowhere := set.intersection(*(set(trial.blanked) for trial in trials)):
            trials = [trial.without(nowhere) for trial in trials]
        self._copies, self._sharing = copies_among(trials, {listed.name: listed.paths[0] for listed in self._listed})
        return [trial for trial in trials if trial.name not in self._copies]

    def remove_blanks(self, needed: Sequence[str]) -> Iterator[str]:
        """Give every recording the same muscles, as a model needs, and a sentence on each step.

        An excluded electrode takes its muscle out for everyone, or its recordings if that muscle is `needed`.
        """
        for muscle in dict.fromkeys(name for trial in self.trials for name in trial.blanked):
            having = [trial for trial in self.trials if muscle not in trial.blanked]
            lacking = list_names([trial.name for trial in self.trials if muscle in trial.blanked], most=3)
            start = f"'{muscle}' is excluded in {lacking}, and a model needs the same muscles everywhere"
            if name_key(muscle) in map(name_key, needed) or any(len(trial.measured("emg")) == 1 for trial in having):
                self.trials = having
                yield f"{start}, so those recordings are left out."
            else:
                self.trials = [trial.without({muscle}) for trial in self.trials]
                yield f"{start}, so it is left out for everyone. To keep it, exclude those recordings instead."

    @property
    def source_channels(self) -> dict[str, str]:
        """Each muscle's channel name in the first recording's file."""
        first = self.trials[0]
        return {m.names[0]: c.names[0] for m, c in zip(first.measured("emg"), first.raw["emg"], strict=True)}

    def require(self, trial: Trial, roles: Sequence[str]) -> None:
        """Raise unless `trial` has every one of `roles`."""
        for role in roles:
            if not trial.has(role) and not (role == "label" and trial.label):
                way_out = (
                    "`label:` or {label} in its path" if role == "label" else f"`{role}: <channel>` under `channels`"
                )
                way_out = way_out.replace("<channel>", "[<channel>, <channel>]") if role == "targets" else way_out
                raise EmgkitError(
                    f"{self.folder / MANIFEST} gives {trial.name} no '{role}', which this study needs. "
                    f"Its channels: {list_names(trial.available)}. Add {way_out}."
                )

    def segments(self, *roles: str, optional: Sequence[str] = ()) -> Segments:
        """Unbroken stretches of EMG, with `roles` (angle, force, moment, targets, contact, label) on its clock.

        The `optional` roles come too, in the recordings that have them, and never cut a segment.
        """
        loaded = (*roles, *(role for role in optional if any(trial.has(role) for trial in self.trials)))
        if loaded not in self._segmented:
            for trial in self.trials:
                self.require(trial, roles or ["emg"])
            cut = partial(_segmented, self.folder, loaded, self.manifest.max_gap_s, self.manifest.labels)
            done = batch.kept(batch.each(cut, self.trials, "Aligning", _sizes(self.trials)))
            for trial, own in zip(self.trials, done, strict=True):
                self._remarks |= {(trial.name, "", "unknown_emg", doubt): None for doubt in own.doubts}
                if trial.events and "events" in loaded:
                    self._remarks |= {(trial.name, "", "trigger", doubt): None for doubt in trial.events.doubts}
                self._remarks |= {(trial.name, "", "note", note): None for note in own.notes}
            self._segmented[loaded] = self._made_alike([segment for own in done for segment in own.segments], roles)
        unbroken = self._segmented[loaded]
        if "label" not in roles:
            return Segments(unbroken)
        return Segments(cut_at_labels(unbroken) if self.cut_at_labels else labelled_parts(unbroken))

    def _made_alike(self, segments: list[Segment], roles: Sequence[str]) -> list[Segment]:
        """Rates read from timestamps differ a little between files; anything more is an error."""
        first = segments[0]
        for segment in segments:
            if difference := _difference(segment, first, roles):
                raise EmgkitError(
                    f"{self.folder}: {segment.source} and {first.source} differ in their {difference}. "
                    "Make them agree in dataset.yaml (`channels`, `scale`, `unit`), or make two datasets."
                )
        return [replace(segment, fs=first.fs) for segment in segments]

    def quality(self) -> pd.DataFrame:
        """Faults in the channels that have a role, and all that was repaired or left out, one row each."""
        new = [trial for trial in self.trials if (trial, self.emg_kind) not in self._findings]
        found = batch.each(partial(findings, emg_kind=self.emg_kind), new, "Checking", _sizes(new))
        self._findings |= {(trial, self.emg_kind): own for trial, own in zip(new, found, strict=True)}
        checked = {trial: self._findings[trial, self.emg_kind] for trial in self.trials}
        rows = [row for own in checked.values() for row in own.rows]
        rows += faint_channels({trial: own.levels for trial, own in checked.items()})
        rows += [
            (copy, "", "duplicate_recording", f"An exact copy of {original}; left out.")
            for copy, original in self._copies.items()
        ]
        rows += [(name, "", "shared_emg", f"It has the EMG of {first}.") for name, first in self._sharing.items()]
        rows += unlike_scales(self.trials)
        rows += self._remarks
        return pd.DataFrame(rows, columns=["recording", "channel", "flag", "detail"])

    @cached_property
    def data_hash(self) -> str:
        """SHA-256 over the manifest, the selected recordings' files and their corrected onsets."""
        paths = [self.folder / MANIFEST, *(path for listed in self._listed for path in listed.paths)]
        paths += [self.folder / self.manifest.participants.file] if self.manifest.participants else []
        paths += [trial.events.table for trial in self.trials if trial.events and trial.events.table]
        paths += filter(Path.is_file, (corrections_path(self.folder, name) for name in self.recording_names))
        paths = list(dict.fromkeys(paths))
        digests = batch.each(_digest, paths, "Hashing", [path.stat().st_size for path in paths], here=True)
        return hashlib.sha256(b"".join(digests)).hexdigest()

    @property
    def truth(self) -> dict[str, Any]:
        """The true parameters of a simulated dataset."""
        if not self.simulated:
            raise EmgkitError(f"{self.folder} is not simulated, so its true parameters are unknown.")
        return dict(json.loads((self.folder / "truth.json").read_text(encoding="utf-8")))

    def to_table(self) -> pd.DataFrame:
        """One row for each subject and cell of the design."""
        rows = []
        for trial in self.trials:
            clock = next(iter(trial.roles.values()), None)
            times = np.clip(clock[0].time_s[[0, -1]], *trial.span_s) if clock else (0, 0)
            roles = ", ".join(f"{role} ({len(s)} at {s[0].rate:.4g} Hz)" for role, s in trial.roles.items())
            rows.append((trial.name, times[1] - times[0], roles))
        found = pd.DataFrame(rows, columns=["name", "duration_s", "channels"]).set_index("name")
        table = self.design.recordings.join(found)
        return table.groupby(self.design.keys, sort=False, as_index=False).agg(
            recordings=("duration_s", "size"),
            duration_s=("duration_s", "sum"),
            channels=("channels", "first"),
        )

    def _repr_html_(self) -> str:
        about = " ".join(
            filter(None, [self.manifest.credit, self.manifest.licence and f"Licence: {self.manifest.licence}."])
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.manifest.notes)
        table = self.to_table().to_html(index=False, float_format="{:.1f}".format, max_rows=24)
        kind = " (simulated data)" if self.simulated else ""
        return f"<p><b>{escape(self.name)}{kind}</b>. {escape(about)}</p><ul>{notes}</ul>{table}"


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _sizes(trials: Sequence[Trial]) -> list[int]:
    return [sum(stream.data.nbytes for streams in trial.roles.values() for stream in streams) for trial in trials]


def _segmented(folder: Path, roles: Sequence[str], max_gap_s: float, labels: dict[str, str], trial: Trial) -> Segmented:
    try:
        return segment_trial(trial, roles, max_gap_s, labels)
    except EmgkitError as error:
        raise EmgkitError(f"{folder / trial.name}: {error}") from None


def _difference(one: Segment, other: Segment, roles: Sequence[str]) -> str | None:
    if abs(one.fs / other.fs - 1) > SAME_RATE:
        return f"rate ({one.fs:.6g} and {other.fs:.6g} Hz)"
    if one.muscles != other.muscles:
        return f"muscles ({', '.join(one.muscles)} against {', '.join(other.muscles)})"
    if "targets" in roles and set(one.targets) != set(other.targets):
        return f"targets ({', '.join(one.targets)} against {', '.join(other.targets)})"
    for role in ("emg", *roles, *one.targets):
        units = [segment.units.get(role, "") for segment in (one, other)]
        if all(units) and len({name_key(unit).replace("μ", "u") for unit in units}) > 1:
            return f"{role} unit ({' and '.join(units)})"
    return None
