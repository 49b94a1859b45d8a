"""Finding the files that were recorded together."""

import re

from emgkit.datasets.draft.roles import UNSURE, is_muscle, suggest_role
from emgkit.datasets.draft.survey import File
from emgkit.io.names import words as words_of

#: The EMG's file comes first, since it names the recording.
Together = list[File]


def roles_of(files: Together) -> set[str]:
    return {role for file in files for role in file.roles.values() if role and role != UNSURE}


def paired(files: list[File]) -> list[Together]:
    """Files of different layouts belong together when their names differ only in the word for their kind."""
    by_layout: dict[object, list[File]] = {}
    for file in files:
        by_layout.setdefault(file.layout, []).append(file)
    words = {file: re.findall(r"[^\W\d_]+\d*|\d+", file.stem.casefold()) for file in files}
    in_every_name = set.intersection(*map(set, words.values()))
    recordings: dict[object, Together] = {}
    for alike in by_layout.values():
        constant = set.intersection(*(set(words[file]) for file in alike)) - in_every_name
        kind = {word for word in constant if word.isalpha()}
        in_channels = kind & {word for name in alike[0].named("emg") for word in words_of(name)}
        is_one_a_muscle = any(map(is_muscle, in_channels))
        if len(kind) > 1:
            # One of them could be a person's name.
            kind = {word for word in kind if suggest_role(word, "") or (is_one_a_muscle and word in in_channels)}
        for file in alike:
            own = [word for word in words[file] if word not in kind]
            # s1 and trial2 say what they count wherever they stand; bare numbers only by their order.
            key: object = (frozenset(own), tuple(word for word in own if word.isdigit()))
            partners = recordings.get(key, [])
            is_second_emg = "emg" in roles_of(partners) & roles_of([file]) and not is_one_a_muscle
            if is_second_emg or file.layout in [other.layout for other in partners]:
                key = file
            recordings.setdefault(key, []).append(file)
    place = {file: at for at, file in enumerate(files)}
    found = [
        sorted(own, key=lambda file: (not file.named("emg"), not file.named(UNSURE))) for own in recordings.values()
    ]
    return sorted(found, key=lambda own: place[own[0]])
