"""The lines of a draft that say how to read the files, and which channel plays which role."""

import re
from collections import Counter
from collections.abc import Iterator
from statistics import median_high

from emgkit.datasets.draft.cues import pulse_lines, pulses_of
from emgkit.datasets.draft.looks import Shape
from emgkit.datasets.draft.pairing import Together
from emgkit.datasets.draft.roles import NAMES, UNSURE, is_glove, names_something_else
from emgkit.datasets.draft.survey import File
from emgkit.datasets.manifest import MEASURED_ROLES, UNDECIDED
from emgkit.datasets.schema import yaml_comment, yaml_value
from emgkit.errors import list_names
from emgkit.recording import name_key

TARGETS_HINT = "# To predict several channels at once, as the study joints does, add"


def question(key: str, text: str) -> str:
    return f"{key}: {UNDECIDED}  {yaml_comment(text)}"


def reading_lines(files: list[File]) -> list[str]:
    rate = question("  fs_hz", "At what rate were the files sampled that state none? Write it in Hz, as 1000.")
    if not files[0].roles:
        return [
            "read:",
            question(
                "  dtype",
                "The files have no header. Of what type is a sample? Write int8, uint8, int16, float32 or such.",
            ),
            question("  columns", "Which channels does a row of samples hold? Name each in order, as [ch1, ch2, cue]."),
            rate,
        ]
    needed = [(file, {name for name, role in file.roles.items() if role} or set(file.roles)) for file in files]
    return ["read:", rate] * any(names & file.untimed for file, names in needed)


def kind_lines(files: list[File]) -> list[str]:
    paths: dict[bool, list[str]] = {True: [], False: []}
    for file in files:
        if judged := [file.looks[name] for name in file.named("emg") if file.looks[name].level]:
            has_raw = any(look.shape == Shape.EMG and not look.is_envelope for look in judged)
            paths[sum(look.is_envelope for look in judged) > len(judged) / 2 and not has_raw].append(file.path)
    if paths[True] and paths[False]:
        envelopes, raw = (list_names(list(dict.fromkeys(paths[kind])), most=3) for kind in (True, False))
        told = f"Is the EMG raw, or rectified or smoothed? It looks raw in {raw}, and not in {envelopes}."
        return [question("emg_kind", f"{told} Write raw or envelope; if both are here, make a dataset of each.")]
    return ["emg_kind: envelope  # the EMG looks rectified or smoothed already; write raw if not"] * bool(paths[True])


def channel_lines(
    recordings: list[Together], needs_labels: bool, needs_targets: bool
) -> tuple[list[str], list[list[str]]]:
    """The roles that all the recordings share, and each one's further roles."""
    own = [dict(_other_roles(files, needs_targets)) for files in recordings]
    shared = {role: line for role, line in own[0].items() if all(_is_same(line, each.get(role, "")) for each in own)}
    for role in own[0].keys() - shared.keys():
        names = [_named(files, role) for files in recordings]
        if role != "contact" and all(
            len(files) == len(each) == 1 for files, each in zip(recordings, names, strict=True)
        ):
            spellings = list(dict.fromkeys(name for (name,) in names))
            # A file that has two of them would be warned of.
            if all(len(files[0].roles.keys() & spellings) == 1 for files in recordings):
                shared[role] = f"{role}: {{channel: {yaml_value(spellings)}}}  # as the files spell it"
    fullest = max(recordings, key=lambda files: (len(files), needs_labels and any(map(pulses_of, files))))
    needs_labels &= not any("label" in each for each in own)
    lines = [
        *_emg_lines(recordings),
        *(shared[role] for role in NAMES if role in shared),
        *_target_lines(fullest, needs_targets),
        *_hints(fullest, needs_labels),
    ]
    further = [[f"  {line}" for role, line in each.items() if role not in shared] for each in own]
    return (
        ["channels:  # suggested from names, units and values: check them", *(f"  {line}" for line in lines)],
        further,
    )


def channel_remarks(recordings: list[Together], needs_targets: bool) -> Iterator[str]:
    files = [file for own in recordings for file in own]
    if any(file.named("emg") for file in files):
        for role, told in ((UNSURE, "May be EMG too; if so, add it to `emg`"), (None, "No role was evident for")):
            spare = dict.fromkeys(name for file in files for name in file.named(role) if name not in file.events)
            if names := [name for name in spare if not (needs_targets and is_glove(name))]:
                yield f"{told}: {list_names(names, most=12)}."
    if len({file.gait_events for file in files} - {()}) > 1:
        yield "The gait events differ between the files. Name one foot's in all, or cycles of both are mixed."


def _is_same(one: str, other: str) -> bool:
    return name_key(one) == name_key(other)


def _named(files: Together, role: str | None) -> list[str]:
    return [name for file in files for name in file.named(role)]


def _sources(files: Together, role: str) -> list[str]:
    counts = Counter(name for file in files for name in file.roles)
    return [
        yaml_value(name) if counts[name] == 1 else f"{{channel: {yaml_value(name)}, file: {place}}}"
        for place, file in enumerate(files, start=1)
        for name in file.named(role)
    ]


def _other_roles(files: Together, needs_targets: bool) -> Iterator[tuple[str, str]]:
    for role in NAMES:
        if role == "emg" or not (sources := _sources(files, role)):
            continue
        if len(sources) == 1 or role == "ecg":
            yield role, f"{role}: {sources[0]}"
        elif not (needs_targets and role in MEASURED_ROLES):
            told = f"Which is the {role} to study: {list_names(sources)}? Write one, or delete this line."
            yield role, question(role, told)
    if events := next((file.gait_events for file in files if file.gait_events), ()):
        yield "contact", f"contact: {{on_events: {yaml_value(events[0])}, off_events: {yaml_value(events[1])}}}"


def _target_lines(files: Together, is_needed: bool) -> Iterator[str]:
    """Only for a study that needs them, since every study would have to read and check them."""
    roles = {name: role for file in files for name, role in file.roles.items()}
    names = [name for name, role in roles.items() if role in MEASURED_ROLES or (not role and is_glove(name))]
    if len(names) > 1:
        line = f"targets: {yaml_value(names)}"
        yield f"{line}  # the angles or forces to predict" if is_needed else f"{TARGETS_HINT} `{line}`."
    elif is_needed:
        spare = names + [name for name, role in roles.items() if role in (None, UNSURE)]
        told = f"These are no EMG: {list_names(spare, most=24)}. List them in [ ]." if spare else "None is evident."
        yield question("targets", f"Which channels hold the angles or forces to predict? {told}")


def _emg_lines(recordings: list[Together]) -> list[str]:
    first = max(recordings, key=lambda files: len(_named(files, "emg")))
    names, sources = _named(first, "emg"), _sources(first, "emg")
    if doubt := _emg_doubt(recordings, first):
        return [question("emg", doubt)]
    if sources == [yaml_value(name) for name in names]:
        return [f"emg: {yaml_value(names)}"]
    return ["emg:", *(f"  {yaml_value(name)}: {source}" for name, source in zip(names, sources, strict=True))]


def _emg_doubt(recordings: list[Together], first: Together) -> str:
    names, unsure = _named(first, "emg"), _named(first, UNSURE)
    if not first[0].roles:
        return "Which of the `columns` are EMG? List them, as [ch1, ch2]."
    if not names:
        unused = unsure or _named(first, None) or [name for file in first for name in file.roles]
        told = "These may be" if unsure else "None looks like raw EMG. There are"
        envelopes = " If they are envelopes, add the line `emg_kind: envelope` at the top." * (not unsure)
        return f"Which channels are EMG? {told}: {list_names(unused)}. List them in [ ].{envelopes}"
    if len(own_files := [file.path for file in first if file.named("emg")]) > 1:
        told = f"Were {list_names(own_files, most=4)} recorded at the same time? If so, write {yaml_value(names)}."
        return f"{told} If not, make a dataset of each muscle."
    ends = Counter(name.rpartition(".")[2] for name in names if "." in name and not name[-1].isdigit())
    if twice := [name for name in names if ends[name.rpartition(".")[2]] > 1 and not _ends_in_its_kind(name)]:
        alike = [name for name in twice if name.endswith(twice[0].rpartition(".")[2])]
        return (
            f"Are {list_names(alike, most=3)} one muscle? List the channels to use in [ ]. If a file holds several "
            'trials, write {soleus: "T{trial}.soleus"} or such, and give the recording `trial: [1, 2]`.'
        )
    for files in recordings:
        if {*map(name_key, _named(files, "emg"))} != {*map(name_key, names)} and (
            own := _named(files, "emg") or _named(files, UNSURE)
        ):
            return (
                f"Which are the same muscles? {first[0].path} has {list_names(names, most=8)}, and {files[0].path} "
                f"has {list_names(own, most=8)}. List those that all files have in [ ], or give each muscle its "
                f"spellings, as {{{yaml_value(names[0])}: {yaml_value(_spellings(recordings))}, ...}}."
            )
    if unlike := _unlike_the_others(recordings, names):
        told = f"{list_names(unlike)} may be something else, or derived from the others."
        return (
            f"Which channels are EMG? {told} List them, as {yaml_value([own for own in names if own not in unlike])}."
        )
    if unsure and not first[0].says_emg:
        told = f"{list_names(names)} look like it, and {list_names(unsure)} may be."
        return f"Which channels are EMG? {told} List them in [ ]."
    return ""


def _unlike_the_others(recordings: list[Together], names: list[str]) -> list[str]:
    """Those named like EMG whose values are slow beside raw EMG, or whose names say more. A flat one may be dead."""
    looks = [(name_key(name), look) for files in recordings for file in files for name, look in file.looks.items()]
    shapes = {
        name: median_high(own)
        for name in names
        if (own := [look.shape for key, look in looks if key == name_key(name) and (look.level or look.pulses)])
    }
    has_raw = any(shape >= Shape.NOISE for shape in shapes.values())
    slow = [name for name, shape in shapes.items() if has_raw and shape <= Shape.SLOW]
    unlike = [name for name in names if name in slow or names_something_else(name)]
    return unlike if len(unlike) < len(names) else slow


def _ends_in_its_kind(name: str) -> bool:
    """As soleus.values and Sensor 1.EMG do, where T1.EMG.soleus ends in its muscle."""
    return bool(re.search(r"\.(emg|values?|data|signal|raw|samples)$", name, re.IGNORECASE))


def _spellings(recordings: list[Together]) -> list[str]:
    return list(dict.fromkeys(name for files in recordings for name in _named(files, "emg")[:1]))[:4]


def _hints(files: Together, needs_labels: bool) -> Iterator[str]:
    names = [name for file in files for name in file.roles]
    if any(re.search(r"^f_?z|grf|ground", name, re.IGNORECASE) for name in names):
        yield "# For gait, a vertical ground force gives `contact: {channel: <its name>, above: 20}`."
    if _named(files, "label"):
        yield "# Name the label's codes in a line of its own at the top, as `labels: {0: rest, 1: fist}`."
    yield from pulse_lines(files, needs_labels)
