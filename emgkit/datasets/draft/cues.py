"""What a draft makes of a channel that is only on and off, and may mark one gesture or many."""

from collections.abc import Iterator

from emgkit.datasets.draft.pairing import Together
from emgkit.datasets.draft.roles import is_pulse_name, suggest_role
from emgkit.datasets.draft.survey import File
from emgkit.datasets.manifest import UNDECIDED
from emgkit.datasets.schema import yaml_comment, yaml_value

ORDER_HINT = "For gestures in a known order:"


def pulses_of(file: File) -> list[str]:
    """A single step counts only in a channel that is named like a label."""
    looks = {name: look for name, look in file.looks.items() if file.roles[name] in (None, "label")}
    return [name for name, look in looks.items() if look.pulses > (suggest_role(name, "") != "label")]


def take_cues(files: list[File], needs_classes: bool) -> dict[File, str]:
    """A label that is on and off alike in all files tells no gestures apart. Each file's that thus loses its role."""
    labels = {file: name for file in files for name in file.named("label")}
    looks = [file.looks[name] for file, name in labels.items()]
    is_on_or_off = all(look.pulses or look.codes == 1 for look in looks)
    is_alike = len({look.above for look in looks if look.pulses}) == 1
    if not (is_on_or_off and is_alike and any(name in pulses_of(file) for file, name in labels.items())):
        return {}
    cues = {file: name for file, name in labels.items() if needs_classes or is_pulse_name(name)}
    for file, name in cues.items():
        file.roles[name] = None
    return cues


def gesture_lines(files: Together, cues: dict[File, str], gesture: str) -> Iterator[str]:
    """The label of a recording whose name gives the gesture, and whose cue says when it was held."""
    for file in files:
        if gesture and file in cues and (count := file.looks[cues[file]].pulses):
            yield f"  label: {{{_source(file, cues[file])}, order: {yaml_value([gesture])}, each: {count}}}"
            return


def pulse_lines(files: Together, needs_labels: bool) -> Iterator[str]:
    if file := next(filter(pulses_of, files), None):
        name = pulses_of(file)[0]
        seen, pulse = f"{name} is on {file.looks[name].pulses} times in {file.path}.", _source(file, name)
        ordered = f"{{{pulse}, order: [fist, pinch], each: 5}}"
        if needs_labels:
            yield f"label: {UNDECIDED}  " + yaml_comment(
                f"{seen} Is that one gesture, or several in which order? Write {{{pulse}}} for one, or {ordered}, with "
                "rounds in place of each if they take turns. If the files' names give the gestures, draft anew with "
                "{label} in --pattern."
            )
        else:
            yield yaml_comment(f"{seen} {ORDER_HINT}")
            yield yaml_comment(f"label: {ordered}  # rounds: 5 if they take turns")


def _source(file: File, name: str) -> str:
    return f"channel: {yaml_value(name)}, above: {file.looks[name].above:.3g}"
