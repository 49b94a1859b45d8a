"""What a folder of recordings holds and which studies it allows, found without writing to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import Any

from emgkit import datasets
from emgkit.datasets.draft.account import ignored_lines
from emgkit.datasets.draft.channels import TARGETS_HINT
from emgkit.datasets.draft.cues import ORDER_HINT
from emgkit.datasets.draft.folder import draft
from emgkit.datasets.manifest import MANIFEST, UNDECIDED
from emgkit.datasets.schema import as_list, read_yaml
from emgkit.errors import EmgkitError, list_names
from emgkit.io.tables.encoding import decode
from emgkit.recording import name_key
from emgkit.workspace.scaffold.originals import Originals
from emgkit.workspace.settings import STUDIES
from emgkit.workspace.settings.base import RunSettings
from emgkit.workspace.settings.everyday import EmgOnlySettings
from emgkit.workspace.settings.fitting import fit_to_dataset

QUESTIONS = {
    "activation": "How hard and when does each muscle work, and what differs?",
    "fatigue": "Does the muscle tire?",
    "responses": "What follows a stimulus or another event, and how soon?",
    "synergies": "Which few patterns lie behind many muscles?",
    "gestures": "Which gesture is it, from several channels?",
    "fingers": "Which finger moves, by rules that I can read?",
    "grasp": "How strong is the grip?",
    "gait": "Is the foot on the ground?",
    "quasi_static": "At what angle is a joint held?",
    "ankle_regression": "At what angle is a moving joint, by regression?",
    "anfis": "At what angle is a moving joint, by fuzzy rules?",
    "joints": "How do several joints move at once?",
    "linkage": "What actuator does a powered ankle need?",
}


@dataclass(frozen=True)
class Verdict:
    """A `refusal` rules the study out, perhaps for `lacking` roles. A `fault` can be mended in dataset.yaml."""

    refusal: str = ""
    lacking: tuple[str, ...] = ()
    fault: str = ""
    has_only_mvc: bool = False


@dataclass(frozen=True)
class Survey:
    manifest: str
    design: list[str]
    verdicts: dict[str, Verdict]


def survey(originals: Originals, pattern: str | None, studies: Sequence[str]) -> Survey:
    """By the folder's own dataset.yaml, or else by a draft."""
    own = originals.folder / MANIFEST
    with originals.stand_in() as folder:

        def named_as_original(text: object) -> str:
            return str(text).replace(str(folder), str(originals.folder))

        def drafted() -> str:
            needs = set.intersection(*(set(STUDIES[study](notebook=study, dataset=".").needs) for study in studies))
            text = draft(folder, pattern, "label" in needs, "events" in needs, "targets" in needs)
            return text.replace(str(folder), folder.name)

        try:
            text = decode(own) if own.is_file() else drafted()
            if own.is_file() and pattern and text != drafted():
                raise EmgkitError(f"{own} exists, and stays as it is. Delete it to draft anew, or leave out --pattern.")
            (folder / MANIFEST).write_text(text, encoding="utf-8", newline="\n")
            stated = read_yaml(folder / MANIFEST)
        except EmgkitError as error:
            raise EmgkitError(named_as_original(error)) from None

        design = [line[1:].removeprefix(" ") for line in takewhile(lambda line: line[:1] == "#", text.splitlines())]
        data, fault = None, ""
        try:
            opened = datasets.load(folder)
            as_read, data = _as_read(opened), opened
            if own.is_file():
                design = [f"The design by {own}: {as_read[0]}", *as_read[1:], *ignored_lines(data.manifest.ignore)]
            elif len(data.trials) < len(data.recording_names):
                account = dropwhile(lambda line: not line.startswith("Of "), design)
                design = [f"The design as read: {as_read[0]}", *as_read[1:], *account]
        except EmgkitError as error:
            fault = str(error)
        verdicts = {study: _verdict(study, stated, data, fault, folder) for study in studies}
    if ORDER_HINT in text:
        asked = f"Does the pulse mark one gesture, or several in which `order`? Give `label` as {MANIFEST} shows."
        verdicts |= {study: Verdict(fault=asked) for study, found in verdicts.items() if found.lacking == ("label",)}
    if TARGETS_HINT in text and not own.is_file():
        # The draft for such a study has that line.
        verdicts |= {study: Verdict() for study, found in verdicts.items() if found.lacking == ("targets",)}
    return Survey(text, design, verdicts)


def _as_read(data: datasets.Dataset) -> list[str]:
    used = {trial.name for trial in data.trials}
    lost = [name for name in data.recording_names if name not in used]
    why = "exact copies of other recordings" + ", or without a muscle that is not excluded" * bool(
        data.manifest.exclude
    )
    table = data.design.table().to_string(index=False, max_rows=60, max_cols=16)
    return [data.design.summary(), table, *[f"Left out as {why}: {list_names(lost, most=8)}."] * bool(lost)]


def _verdict(study: str, stated: dict[str, Any], data: datasets.Dataset | None, fault: str, folder: Path) -> Verdict:
    def told(error: object) -> str:
        return str(error).replace(str(folder), folder.name)

    settings = STUDIES[study](notebook=study, dataset=".")
    if lacking := [role for role in settings.needs if role not in _possible_roles(stated)]:
        return Verdict(f"it needs {' and '.join(lacking)}, and no channel has that role.", tuple(lacking))
    if study == "fatigue" and stated.get("emg_kind") == "envelope":
        return Verdict("it needs raw EMG, and these are envelopes, which have lost the spectrum.")
    if data is None:
        return Verdict(fault=told(fault))
    try:
        data.segments(*settings.needs)
    except EmgkitError as error:
        return Verdict(fault=told(error))
    try:
        fit_to_dataset(settings, data, study)
    except EmgkitError as error:
        return Verdict(told(error).removeprefix(f"{study}: "))
    return Verdict(has_only_mvc=_has_only_mvc(settings, data))


def _possible_roles(stated: dict[str, Any]) -> set[str]:
    """From the YAML alone, since a manifest with open questions does not load."""
    entries = [entry for entry in as_list(stated.get("recordings")) if isinstance(entry, dict)]
    roles: set[str] = set()
    for block in (stated, *entries):
        if isinstance(channels := block.get("channels"), dict):
            roles |= channels.keys()
    # A part of the paths that is still open may turn out to be the label.
    if any("label" in entry or "{label}" in str(entry) or UNDECIDED in str(entry) for entry in entries):
        roles.add("label")
    return roles


def _has_only_mvc(settings: RunSettings, data: datasets.Dataset) -> bool:
    conditions = {name_key(trial.condition) for trial in data.trials}
    return isinstance(settings, EmgOnlySettings) and conditions == {name_key(settings.mvc_condition or "")}
