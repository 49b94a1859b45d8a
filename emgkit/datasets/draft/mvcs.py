"""Finding the names that hold MVC and may be no reference, such as MVC_fatigued and ramp_to_MVC."""

import re

from emgkit.datasets.draft.parts import Paths, Values
from emgkit.datasets.draft.roles import is_muscle
from emgkit.datasets.draft.words import MVC, OF_AN_MVC, WORD, is_word
from emgkit.io.names import words


def doubtful_words(paths: Paths) -> list[Values]:
    """For each MVC, its words that no task has, and that are no muscle, movement or count."""
    of_tasks = [word for part in paths.parts for at in paths.tasks for word in WORD.findall(part.values[at])]
    of_tasks += set.intersection(*(set(paths.words[at]) for at in paths.tasks))
    known, shares = set(map(str.casefold, of_tasks)), _shares(paths)
    return [
        [word for word in own if word in shares or not (word.casefold() in known or _leaves_an_mvc(word))] * is_mvc
        for own, is_mvc in zip(paths.words, paths.is_mvc, strict=True)
    ]


def _leaves_an_mvc(word: str) -> bool:
    pieces = [piece.strip("0123456789") for piece in words(word)]
    return is_muscle(word) or all(is_muscle(piece) or is_word(f"{MVC}|emg|{OF_AN_MVC}", piece) for piece in pieces)


def _shares(paths: Paths) -> set[str]:
    """The numbers after everyone's MVC that follow on no other, as in MVC5. MVC and MVC2 are two attempts."""
    people = paths.people()
    found = {
        (person, number)
        for person, own in zip(people, paths.words, strict=True)
        for number in re.findall(rf"(?i)\b{MVC} (\d\d?)\b", " ".join(own))
    }
    counts = {0, 1, *(int(number) for _, number in found)}
    everyones = {number for _, number in found if all((person, number) in found for person in people)}
    return {number for number in everyones if "subject" in paths.keys and max(int(number) - 1, 0) not in counts}
