"""Giving each part of a path that varies a role, or a TODO. A wrong guess is worse than a question."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from emgkit.datasets.draft.mvcs import doubtful_words
from emgkit.datasets.draft.parts import MOST_PATHS, Part, Paths, Values
from emgkit.datasets.draft.stamps import places_in_time
from emgkit.datasets.draft.words import (
    CLASSES,
    COUNTED,
    DESIGN_WORDS,
    HAND_SHAPES,
    TASKS,
    TREATMENTS,
    has_word,
    is_word,
)
from emgkit.datasets.manifest import NO_FACTOR_NAMES, UNDECIDED
from emgkit.datasets.participants import person_key
from emgkit.errors import list_names

ORDER = ("subject", "group", "session", "side", "condition", "label", "trial")
# The factors that sessions and sides become if one MVC serves them all, as before and after a tiring task.
SAME_ELECTRODES = {"session": "time", "side": "direction"}


def keys_in(stems: Sequence[str], has_labels: bool = False) -> tuple[dict[str, Values], list[str]]:
    """Each key's value for every recording, and remarks on what had to be inferred.

    A key that starts with TODO is a part whose role is open, and a value that does is open itself.
    `has_labels` says that the files hold a label channel.
    """
    roles = _Roles(stems)
    named = [stem for stem, own in zip(stems, roles.keys.get("subject", ()), strict=False) if own != UNDECIDED]
    if MOST_PATHS * len(stems) <= len(named) < len(stems):
        # A pilot's file must not blur what the others' names say.
        keys, remarks = keys_in(named, has_labels)
        known = {key: dict(zip(named, values, strict=True)) for key, values in keys.items()}
        is_asked = {key: key != "trial" and not key.startswith(UNDECIDED) for key in keys}
        return {
            key: [own.get(stem, UNDECIDED * is_asked[key]) for stem in stems] for key, own in known.items()
        }, remarks
    for part in roles.parts:
        roles.place(part)
    roles.place_dates()
    roles.place_takes(has_labels)
    roles.place_mvcs()
    cells = Counter(zip(*roles.keys.values(), strict=True))
    only_count_files = has_labels and ("subject" in roles.keys or roles.questions)
    if len(set(stems)) > max(len(cells), 1) and not only_count_files and UNDECIDED not in roles.keys.get("subject", ()):
        stamps_tell = len(set(zip(*roles.keys.values(), roles.stamps, strict=True))) == len(set(stems))
        roles.ask(roles.stamps if stamps_tell else [re.sub(r"[\W_]+$", "", stem) for stem in stems])
    if "subject" not in roles.keys and not roles.questions:
        roles.keys["subject"] = ["1"] * len(stems)
        if len(stems) > 1:
            roles.remarks.append("The names show no subject, so these count as one person's. Change `subject` if not.")
    return dict(sorted(roles.keys.items(), key=lambda key: (*ORDER, key[0]).index(key[0]))), roles.remarks


class _Roles(Paths):
    def __init__(self, stems: Sequence[str]) -> None:
        super().__init__(stems)
        self.questions = 0
        self.remarks = [
            f"`{key}` is the number of the {what} in the names. Change it if not."
            for key, what in {"label": "gesture or motion", "trial": "trial, run or T"}.items()
            if key in self.keys
        ]
        self.keys = {key: self._spelt_alike(values) for key, values in self.keys.items()}
        self.parts = [replace(part, values=self._spelt_alike(part.values)) for part in self.parts]
        self.doubts = doubtful_words(self)
        self.takes = [
            " ".join(word for word in take.split() if word not in doubts)
            for take, doubts in zip(self.takes, self.doubts, strict=True)
        ]

    def _spelt_alike(self, values: Values) -> Values:
        """Walk and walk are one level, and 1 and 01 one person. Each gets its most common spelling."""
        usual = {person_key(value): value for value, _ in reversed(Counter(values).most_common())}
        if others := {value for value in values if value != usual[person_key(value)]}:
            pairs = [f"{value} as {usual[person_key(value)]}" for value in sorted(others)]
            self.remarks.append(f"Taken as other spellings: {list_names(pairs, most=4)}. Change it if not.")
        return [usual[person_key(value)] for value in values]

    def place(self, part: Part) -> None:
        levels = self._levels(part)
        if len(levels) < 2 or self._repeats_a_key(part.values):
            return
        if role := self._by_words(part):
            is_personal = role == "condition" and not self.is_shared(part.values)
            self._set("" if is_personal else role, part.values)
        elif "subject" in self.keys:
            self._set(self._by_who_has_which(part), part.values)
        else:
            self._place_without_subjects(part)

    def place_takes(self, has_labels: bool) -> None:
        if len(set(self.takes)) < 2:
            return
        if "trial" in self.keys:
            self.keys["trial"] = [" ".join(both).strip() for both in zip(self.takes, self.keys["trial"], strict=True)]
        elif has_labels and "subject" in self.keys:
            self.remarks.append("The last numbers only count files, whose classes come from the label channel.")
        elif "subject" in self.keys and self.may_be_amounts(self.takes) and self._has_repeats():
            tasks = set(self.tasks)
            self.ask([take * (at in tasks) for at, take in enumerate(self.takes)])
            if len(set(of_mvcs := [take * (at not in tasks) for at, take in enumerate(self.takes)])) > 1:
                self.keys["trial"] = of_mvcs
        else:
            self._set(
                "trial" if self.keys.keys() & {"subject", "label"} or self._mvcs_count_apart() else "", self.takes
            )

    def _has_repeats(self) -> bool:
        return len({tuple(key[at] for key in self.keys.values()) for at in self.tasks}) < len(self.tasks)

    def _mvcs_count_apart(self) -> bool:
        """If each number had its MVC, the numbers could be the people."""
        return any(self.is_mvc) and not {self.takes[at] for at in self.tasks} <= self.among_mvcs(self.takes)

    def place_mvcs(self) -> None:
        own = self.keys.keys() & set(SAME_ELECTRODES.values())
        if own and "condition" not in self.keys and not self.task_name:
            self.keys["condition"] = self.keys.pop(min(own))
        if any(self.is_mvc):
            tasks = self.keys.get("condition", [self.task_name] * len(self.is_mvc))
            mvcs = [" ".join([UNDECIDED, *doubts]) if doubts else "MVC" for doubts in self.doubts]
            self.keys["condition"] = [mvcs[at] if self.is_mvc[at] else task for at, task in enumerate(tasks)]

    def ask(self, values: Values) -> None:
        self.questions += 1
        self.keys[f"{UNDECIDED}{self.questions}"] = values

    def _set(self, role: str, values: Values) -> None:
        if not role or role in self.keys:
            return self.ask(values)
        self.keys[role] = [value or UNDECIDED * (role in ORDER[:4]) for value in values]
        taken = "levels with the same electrodes, as they share an MVC" if role in SAME_ELECTRODES.values() else role
        return self.remarks.append(f"{_some(values)}: taken as {taken}. Change it if not.")

    def _levels(self, part: Part) -> set[str]:
        return {part.values[at] for at in self.tasks}

    def _is_between(self, part: Part) -> bool:
        return all(len(own) == 1 for own in self.by_person(part.values).values())

    def _comes_first(self, part: Part) -> bool:
        """Before a person's number, where a group stands if each counts its people from 1."""
        return part.is_folder or self._levels(part) <= self.before_subject

    def _by_words(self, part: Part) -> str:
        levels = self._levels(part) - {""}
        if part.word == "subject" and {level.casefold() for level in levels} <= set("pch"):
            return "group"
        role = next((role for role, kind in DESIGN_WORDS.items() if all(is_word(kind, name) for name in levels)), "")
        if role == "group" and "subject" in self.keys and not (self._is_between(part) or self._comes_first(part)):
            return ""
        if role in SAME_ELECTRODES and any(self.is_mvc) and not self.among_mvcs(part.values):
            return SAME_ELECTRODES[role]
        # Flexion and rest may well be conditions, unless they are folders or stand beside a fist.
        are_classes = has_word(CLASSES if part.is_folder else HAND_SHAPES, " ".join(levels))
        is_set_of_hands = len(levels) > 2 and "subject" in self.keys
        if not role and are_classes and not any(self.is_mvc) and (part.is_folder or is_set_of_hands):
            return "label"
        return role or "condition" * has_word(TASKS, " ".join(levels))

    def _by_who_has_which(self, part: Part) -> str:
        levels = self._levels(part)
        if not self.is_shared(part.values):
            return ""
        if self._is_between(part):
            return "group"
        has_own_mvcs = len(self.among_mvcs(part.values)) > 1
        is_amount = part.is_last and not part.word
        is_bare = all(re.fullmatch(rf"(?i)([a-z]?|{COUNTED})_?\d+", level) for level in levels) and not is_amount
        hides_a_role = has_word("|".join([*DESIGN_WORDS.values(), TREATMENTS]), " ".join(levels))
        if has_own_mvcs or is_bare or hides_a_role or self._comes_first(part):
            return ""
        has_a_name = part.word.isidentifier() and not NO_FACTOR_NAMES.fullmatch(part.word)
        return part.word if has_a_name and "condition" in self.keys else "condition"

    def _place_without_subjects(self, part: Part) -> None:
        """Only folders with a code and a count, as 12345-2, are people without a question."""
        levels = self._levels(part)
        unexplained = [own for own in self.parts if len(self._levels(own)) > 1 and not self._by_words(own)]
        rivals = [own for own in unexplained if own is not part]
        counted = Counter(match[1] for level in levels if (match := re.fullmatch(r"(\d{3,}) \d\d?", level)))
        is_numbered = len(set(self.takes)) > 1 and not (part.is_folder or rivals or self.questions or self.keys)
        are_words = all(level.isalpha() for level in levels) and "condition" not in self.keys
        if are_words and any(self.is_mvc) and not self.among_mvcs(part.values) and not part.is_folder:
            # One MVC serves them all, so they are no people.
            self._set("condition", part.values)
        elif are_words and is_numbered and not self._mvcs_count_apart():
            # The question about the numbers also asks whether these are the people.
            self.keys["condition"] = part.values
        elif part.is_folder and not rivals and counted.total() == len(levels) > len(counted) > 1:
            self._set("subject", [value.rpartition(" ")[0] for value in part.values])
            self._set("session", [value.rpartition(" ")[2] for value in part.values])
        else:
            self.ask(part.values)

    def place_dates(self) -> None:
        dates, own = self.dates, self.by_person(self.dates)
        if len(days := {dates[at] for at in self.tasks}) < 2 or "" in days:
            return
        known = [values for key, values in self.keys.items() if key.startswith((*ORDER[:3], UNDECIDED))]
        visits = [(dates[at], *(key[at] for key in known)) for at in self.tasks]
        if len(set(visits)) == len({visit[1:] for visit in visits}):
            self.remarks.append("The dates tell nothing more apart, and therefore need no role.")
        elif "session" in self.keys or len(own) == 1:
            self._set("session", dates)
        else:
            places = places_in_time(own)
            self.keys["session"] = [places.get(key, UNDECIDED) for key in zip(self.people(), dates, strict=True)]
            self.remarks.append("Each person's dates were taken as their sessions, in order. Change it if not.")

    def _repeats_a_key(self, values: Values) -> bool:
        """Whether it goes hand in hand with a key that is known, as a name does with a person's number."""
        own = [values[at] for at in self.tasks]
        known = [[key[at] for at in self.tasks] for key in (*self.keys.values(), self.people())]
        return any(len(set(zip(own, key, strict=True))) == len(set(own)) == len(set(key)) for key in known)


def _some(values: Values) -> str:
    return list_names(sorted(set(values) - {""}), most=4)
