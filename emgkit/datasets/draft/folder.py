"""Drafting a dataset.yaml from what a folder's files say about themselves."""

from difflib import get_close_matches
from pathlib import Path

from emgkit.datasets.draft import bids
from emgkit.datasets.draft.account import Account
from emgkit.datasets.draft.channels import channel_lines, channel_remarks, kind_lines, reading_lines
from emgkit.datasets.draft.cues import gesture_lines, take_cues
from emgkit.datasets.draft.entries import Drafted, Place, as_spelt, entry_lines
from emgkit.datasets.draft.events import event_columns, event_lines, table_of_events
from emgkit.datasets.draft.names import ORDER, keys_in
from emgkit.datasets.draft.overview import design_lines
from emgkit.datasets.draft.pairing import Together, paired, roles_of
from emgkit.datasets.draft.people import Table, participants_lines, tables_naming
from emgkit.datasets.draft.roles import UNSURE
from emgkit.datasets.draft.survey import File, survey
from emgkit.datasets.manifest import FORMAT, NO_FACTOR_NAMES, UNDECIDED
from emgkit.datasets.patterns import PLACEHOLDER, as_path, fit, with_seams
from emgkit.datasets.schema import yaml_comment, yaml_value
from emgkit.errors import EmgkitError, did_you_mean

Keys = dict[str, list[str]]


def draft(
    folder: Path,
    pattern: str | None = None,
    needs_labels: bool = False,
    needs_events: bool = False,
    needs_targets: bool = False,
) -> str:
    """The text of a manifest. Its leading comment gives the design, and accounts for every file.

    What the files leave open is marked TODO, which loading refuses, on a line that asks for it.
    A `pattern` says what the parts of the paths mean, in place of any guess.
    For a study that `needs_labels`, an on/off channel is a question. One that `needs_events` or
    `needs_targets` asks for them.
    """
    if not folder.is_dir():
        raise EmgkitError(f"{folder} is no folder. Name the folder that holds the recordings.")
    is_bids = bids.recording_files(folder) and not pattern
    pattern = pattern and with_seams(as_path(pattern))
    remarks, lines = (
        bids.draft_lines(folder)
        if is_bids
        else _draft_lines(folder, pattern, needs_labels, needs_events, needs_targets)
    )
    if is_bids and needs_events and "channels:" in lines:
        lines.insert(
            lines.index("channels:") + 1, "  events: true  # all of events.tsv; choose some with {kinds: [...]}"
        )
    return "\n".join([*map(yaml_comment, remarks), f"format: {FORMAT}", *lines]) + "\n"


def _draft_lines(
    folder: Path, pattern: str | None, needs_labels: bool, needs_events: bool, needs_targets: bool
) -> tuple[list[str], list[str]]:
    files, tables, account = survey(folder)
    if not files:
        reasons = [*account.reasons(), *(f"{table.path} is a table of participants." for table in tables)]
        told = "".join(f"\n  {yaml_comment(reason)[2:]}" for reason in reasons)
        raise EmgkitError(f"{folder} holds no recording that emgkit can read. See docs/formats.md.{told}")
    recordings = _with_a_role(paired(_without_lists(folder, files, account, needs_events)), account)
    if pattern:
        recordings, keys = _by_pattern(recordings, pattern, account)
        remarks: list[str] = []
    else:
        recordings = _without_strays(recordings, account)
        keys, remarks = _by_names(recordings, tables)
    design = dict(keys)
    tables += tables_naming(keys.get("subject", ()), folder, account)
    participants = participants_lines(folder, tables, design, account)
    files = [file for own in recordings for file in own]
    factors = [key for key in keys if key not in ORDER and not key.startswith(UNDECIDED)]
    channels, drafted = _with_channels(recordings, keys, needs_labels, needs_targets)
    table = table_of_events(folder, [dict(own.keys) for own in drafted], account, needs_events)
    channels += _event_lines(recordings, table, needs_events)
    entries = entry_lines(folder, drafted, account, _as_place(pattern, recordings[0]) if pattern else None)
    return [
        *design_lines(design, len(recordings)),
        *account.lines((file.path for file in files), len(recordings)),
        *remarks,
        *channel_remarks(recordings, needs_targets),
    ], [
        f"name: {yaml_value(folder.resolve().name)}",
        'credit: ""  # who recorded it; shown in the report',
        *[f"factors: {yaml_value(factors)}"] * bool(factors),
        *participants,
        *kind_lines(files),
        *reading_lines(files),
        *channels,
        *entries,
    ]


def _without_lists(folder: Path, files: list[File], account: Account, needs_events: bool) -> list[File]:
    """A table of events has a time column too, but is no partner of a recording."""
    slow = [file for file in files if file.events.get("") == "list" and (needs_events or not roles_of([file]))]
    lists = [file for file in slow if len(slow) < len(files) and event_columns(folder / file.path)]
    reason = "It looks like a table of events. To use it, name it as `table` under `events`."
    account.left_out |= {(file.path, file.sheet): reason for file in lists}
    return [file for file in files if file not in lists]


def _event_lines(recordings: list[Together], table: str, is_needed: bool) -> list[str]:
    found = [{name: kind for file in own for name, kind in file.events.items()} for own in recordings]
    return [
        f"  {line}"
        for line in event_lines(found, set.intersection(*map(_spare_channels, recordings)), table, is_needed)
    ]


def _spare_channels(files: Together) -> set[str]:
    """Those that are no EMG, however large their artefacts, and that their name and the EMG's rate suffice to read."""
    names = [name for file in files for name in file.roles]
    untimed = {name for file in files for name in file.untimed if not files[0].untimed >= files[0].roles.keys()}
    spare = {name for file in files for name in (*file.named(None), *file.named("label"))}
    return {name for name in spare - untimed if names.count(name) == 1}


def _with_a_role(recordings: list[Together], account: Account) -> list[Together]:
    """Beside recordings of EMG, a file that nothing speaks for is none."""
    if not any("emg" in roles_of(own) for own in recordings):
        return recordings
    is_timed = any(not own[0].untimed for own in recordings if "emg" in roles_of(own))
    kept = []
    for own in recordings:
        if roles_of(own) or (own[0].named(UNSURE) and not (is_timed and own[0].untimed)):
            kept.append(own)
        else:
            account.left_out |= {(file.path, file.sheet): "No channel of it looks like EMG." for file in own}
    return kept


def _without_strays(recordings: list[Together], account: Account) -> list[Together]:
    """A file without EMG lacks its partner if it is named like the others, and else is no recording."""
    whole = [own for own in recordings if own[0].named("emg") or own[0].named(UNSURE)]
    if len(whole) in (0, 1, len(recordings)) or _questions(recordings) <= _questions(whole):
        return recordings
    reason = "It holds no EMG, and is named like no file that does. If it was recorded with one, add it to its `files`."
    account.left_out |= {(file.path, file.sheet): reason for own in recordings if own not in whole for file in own}
    return whole


def _questions(recordings: list[Together]) -> int:
    keys, _ = _by_names(recordings, [])
    return sum(key.startswith(UNDECIDED) or UNDECIDED in values for key, values in keys.items())


def _by_names(recordings: list[Together], tables: list[Table]) -> tuple[Keys, list[str]]:
    has_sheets = len({own[0].path for own in recordings}) < len(recordings)
    stems = [own[0].stem if has_sheets else own[0].stem.removesuffix(f"/{own[0].sheet}") for own in recordings]
    keys, remarks = keys_in(stems, any("label" in roles_of(own) for own in recordings))
    listed = [key for key in keys if key.startswith(UNDECIDED) and any(table.lists(keys[key]) for table in tables)]
    if "subject" not in keys and len(listed) == 1:
        keys = {"subject": keys.pop(listed[0])} | keys
        remarks.append("The people are those that the table of participants lists.")
    return as_spelt(keys, stems), remarks


def _as_place(pattern: str, first: Together) -> Place:
    """A pattern names a sheet as if its workbook were a folder."""
    if fit(pattern, first[0].path) is None:
        return pattern.rpartition("/")[::2]
    return pattern, "*" * bool(first[0].sheet)


def _by_pattern(recordings: list[Together], pattern: str, account: Account) -> tuple[list[Together], Keys]:
    """The recordings that fit, and each placeholder's value in them."""
    names = PLACEHOLDER.findall(pattern)
    for name in names:
        if name not in ORDER and (NO_FACTOR_NAMES.fullmatch(name) or get_close_matches(name, ORDER, cutoff=0.8)):
            raise EmgkitError(f"The pattern's {{{name}}} cannot be a factor of your own. {did_you_mean(name, ORDER)}")
    fitting, found = [], []
    for own in recordings:
        by_path = fit(pattern, own[0].path)
        if (values := fit(pattern, f"{own[0].path}/{own[0].sheet}") if by_path is None else by_path) is None:
            account.left_out |= {(file.path, file.sheet): "It does not fit the pattern." for file in own}
        else:
            fitting.append(own)
            found.append(values)
    if not fitting:
        raise EmgkitError(f"No EMG file that emgkit can read fits '{pattern}'. One is {recordings[0][0].path}.")
    keys = {name: [values[name] for values in found] for name in names}
    paths = [own[0].path for own in fitting]
    if len(set(paths)) < len(paths) and fit(pattern, paths[0]) is not None:
        keys[f"{UNDECIDED}1"] = [own[0].sheet for own in fitting]
    return fitting, keys


def _with_channels(
    recordings: list[Together], keys: Keys, needs_labels: bool, needs_targets: bool
) -> tuple[list[str], list[Drafted]]:
    fullest = max(recordings, key=lambda own: (len(own), "emg" in roles_of(own)))
    whole = [own for own in recordings if not _lacks_partner(own, fullest)]
    cues = take_cues([file for own in recordings for file in own], needs_labels or "label" in keys)
    lines, further = channel_lines(whole, needs_labels and "label" not in keys, needs_targets)
    own_lines = {own[0]: each for own, each in zip(whole, further, strict=True)}
    drafted = []
    for at, own in enumerate(recordings):
        places = [(file.path, file.sheet) for file in own] + [(UNDECIDED, "")] * (own[0] not in own_lines)
        stated = {key: values[at] for key, values in keys.items() if values[at]}
        roles = (*own_lines.get(own[0], ()), *gesture_lines(own, cues, stated.get("label", "")))
        drafted.append(Drafted(tuple(places), stated, ("channels:", *roles) if roles else ()))
    return lines, drafted


def _lacks_partner(own: Together, fullest: Together) -> bool:
    lacks_emg = "emg" in roles_of(fullest) - roles_of(own) and not own[0].named(UNSURE)
    return lacks_emg or (len(own) < len(fullest) and roles_of(own) < roles_of(fullest))
