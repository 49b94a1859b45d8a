"""Cutting the paths of a folder's recordings into the parts in which they differ."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from emgkit.datasets.draft.stamps import without_stamps
from emgkit.datasets.draft.words import AMOUNTS, COUNTED, DESIGN_WORDS, MVC, TASKS, WORD, is_word
from emgkit.datasets.manifest import UNDECIDED

Values = list[str]
_SUBJECTS = [
    r"(subject|subj|sub|participant|person|proband|patient|user|volunteer|vp|id)[ _-]?(\d+)",
    r"(s|p)[ _-]?(\d+)",
]
# A number with a unit, as in run_10kmh, counts nothing.
_COUNT = r"[ _-]?(\d+)(?![\d.]*[a-z]{2})"
_NUMBERED = {
    "group": f"(group|grp|cohort){_COUNT}",
    "session": f"(session|sess|ses|day|visit|week|month|timepoint|time|tp){_COUNT}",
    "trial": f"(trial|repetition|rep|run|take|r){_COUNT}",
    "label": f"(gesture|class|motion|movement|grasp|pose){_COUNT}",
}
# Only at the end of a name, since T1 is as often a time point, and T0 always.
_SHORT_TRIAL = r"(t)[ _-]?(0*[1-9]\d*)(?=[\W_]*(emg)?$)"
_SHORT_LABEL = r"([gmc])(\d+)"
# 30MVC, 5% MVC, MVC_30 and sub_MVC are tasks at a share of the maximum.
_SHARE_OF_MVC = re.compile(
    rf"(?<![a-z\d])(\d\d?\s?(?:%|pct|percent)|[1-9][05]|sub(?:max)?)[ _-]*({MVC})|({MVC})[ _-]*([1-9][05])(?!\d)",
    re.IGNORECASE,
)
_WORD_WITH_NUMBER = (
    r"(?<![^\W_])(?P<word>[^\W\d_]+)(?P<number>\d{1,3})(?=[\W_]*$)",
    r"(?<![^/])(?P<number>\d{1,3})(?P<word>[A-Z][a-z][^\W\d_]+)",
)
_NUMBER = r"[+-]?\d+(\.\d+)?"
# With a word of the design in this share of the paths, the others just lack it.
MOST_PATHS = 0.75


@dataclass(frozen=True)
class Part:
    """One place in the paths, with its value in each; empty where a path lacks it."""

    values: Values
    is_folder: bool = False
    is_last: bool = False
    #: The word that stands before it everywhere, as 'load' does in load_20.
    word: str = ""


class Paths:
    """`keys` holds what names itself, as s1 and trial2 do, and `parts` the rest. `takes` tells repeats apart."""

    def __init__(self, stems: Sequence[str]) -> None:
        self._rests = [_with_known_words_apart(stem) for stem in stems]
        self.keys: dict[str, Values] = {}
        self.before_subject: set[str] = set()
        self.parts = list(self._take_subjects())
        unstamped = [without_stamps(rest, "subject" in self.keys) for rest in self._rests]
        self._rests, self.dates, self.stamps = map(list, zip(*unstamped, strict=True))
        if self.keys:
            self._rests = [
                _SHARE_OF_MVC.sub(lambda share: "".join(share.groups("")).replace(" ", ""), rest)
                for rest in self._rests
            ]
        self.is_mvc = [any(is_word(MVC, word) for word in WORD.findall(rest)) for rest in self._rests]
        self.tasks = [at for at, is_mvc in enumerate(self.is_mvc) if not is_mvc] or list(range(len(stems)))
        self._take_numbered_keys()
        self._part_numbers_from_words()
        self.task_name, self.takes = "", [""] * len(stems)
        #: Of each path, those that name no key and no group, session or side.
        self.words: list[Values] = []
        self.parts += self._further_parts()

    def among_mvcs(self, values: Values) -> set[str]:
        return {value for value, is_mvc in zip(values, self.is_mvc, strict=True) if is_mvc and value}

    def people(self) -> Values:
        blank = [""] * len(self.is_mvc)
        return [
            "/".join(own) for own in zip(self.keys.get("group", blank), self.keys.get("subject", blank), strict=True)
        ]

    def by_person(self, values: Values) -> dict[str, set[str]]:
        found, people = defaultdict(set), self.people()
        for at in self.tasks:
            found[people[at]].add(values[at])
        return found

    def is_shared(self, values: Values) -> bool:
        """Whether most values turn up with several people, if there are several."""
        own = self.by_person(values).values()
        counts = [sum(value in each for each in own) for value in set().union(*own)]
        return len(own) == 1 or sum(count > 1 for count in counts) >= len(counts) / 2

    def may_be_amounts(self, numbers: Values) -> bool:
        """Whether people share numbers that do not run from 1 to n, as speeds of 3, 4 and 5 do."""
        own = {int(numbers[at]) for at in self.tasks if numbers[at].isdecimal()} - {0}
        return len(own) > 1 and max(own) > len(own) and self.is_shared(numbers)

    def _find(self, pattern: str) -> list[re.Match[str] | None]:
        return [re.search(f"(?<![a-z]){pattern}", rest, re.IGNORECASE) for rest in self._rests]

    def _cut_out(self, pattern: str) -> None:
        """The first that fits, and its repeats as in s1/s1_walk. In P1_S1, or S1_S1 beside S1_S2, the second stays."""
        found = [list(re.finditer(f"(?<![a-z]){pattern}", rest, re.IGNORECASE)) for rest in self._rests]
        found = [[match for match in own if match[1].casefold() == own[0][1].casefold()] for own in found]
        are_repeats = all(int(match[2]) == int(own[0][2]) for own in found for match in own)
        for at, own in enumerate(found):
            for match in own if are_repeats else own[:1]:
                rest = self._rests[at]
                self._rests[at] = rest[: match.start()] + " " * len(match[0]) + rest[match.end() :]

    def _take_subjects(self) -> Iterator[Part]:
        """The word before the numbers is a part of its own if it differs, as in patient1 and control1."""
        by_group = rf"({DESIGN_WORDS['group']}|[pch])[ _-]?(\d+)"
        found = {pattern: self._find(pattern) for pattern in (*_SUBJECTS, by_group)}
        if len({match[1].casefold() for match in found[by_group] if match}) < 2:
            del found[by_group]
        pattern = max(found, key=lambda pattern: sum(map(bool, found[pattern])))
        matches = found[pattern]
        if any(matches):
            self.keys["subject"] = [match[2] if match else UNDECIDED for match in matches]
            words = [match[1] if match else "" for match in matches]
            leading = " ".join(match.string[: match.start()] for match in matches if match)
            self.before_subject = {*WORD.findall(leading), *words}
            self._cut_out(pattern)
            if len({word.casefold() for word in words} - {""}) > 1:
                yield Part(words, word="subject")

    def _take_numbered_keys(self) -> None:
        for key, pattern in _NUMBERED.items():
            self._take(key, pattern)
        # If each T has its MVC, they may well be sessions.
        if len(self.among_mvcs([match[2] if match else "" for match in self._find(_SHORT_TRIAL)])) < 2:
            self._take("trial", _SHORT_TRIAL)
        # Without a subject in the names, M1 and C1 are as likely people.
        if "subject" in self.keys and not any(self.is_mvc):
            self._take("label", _SHORT_LABEL)

    def _part_numbers_from_words(self) -> None:
        """Band1 and Free1 are two parts each, and so are 1Fist and 1Rest. T1 and T2, or load10, are one."""
        for pattern in _WORD_WITH_NUMBER:
            found = [match for at in self.tasks if (match := re.search(pattern, self._rests[at]))]
            words, numbers = ({match[name] for match in found} for name in ("word", "number"))
            is_crossed = len(words) > 1 and len({match[0] for match in found}) > len(numbers)
            mvcs_count = any(re.search(rf"(?i){MVC} \d+\W*$", rest) for rest in self._rests)
            are_two = is_crossed or mvcs_count or is_word(TASKS, "".join(words))
            # A person's walk3 and walk4 may be speeds, and week4 is a session.
            may_count = "subject" not in self.keys or 1 in map(int, numbers)
            is_session = any(is_word(DESIGN_WORDS["session"], match[0]) for match in found)
            if len(found) == len(self.tasks) and are_two and may_count and not is_session:
                self._rests = [re.sub(pattern, r"\1 \2", rest) for rest in self._rests]

    def _take(self, key: str, pattern: str) -> None:
        found = self._find(pattern)
        if key in self.keys or not all(found[at] for at in self.tasks):
            return
        numbers = [match[2] if match else "" if key in ("trial", "label") else UNDECIDED for match in found]
        words, counted = ({match[place].casefold() for match in found if match} for place in (1, 2))
        # run_8 and run_12 are speeds.
        if words == {"run"} and (not self._counts(numbers) or self.may_be_amounts(numbers)):
            return
        # A trial that is named is never split, so one that is the only one stays unnamed.
        if len(counted) > 1:
            self.keys[key] = numbers
        self._cut_out(pattern)

    def _counts(self, numbers: Values) -> bool:
        """Whether these count takes. Amounts skip, as loads do, and people share them."""
        own = {float(numbers[at]) for at in self.tasks if numbers[at]}
        return any(number == 1 or number + 1 in own for number in own) or not self.is_shared(numbers)

    def _further_parts(self) -> Iterator[Part]:
        """Words that look like a group, session or side, then the folders, then the names' other words."""
        paths = [[WORD.findall(level) for level in rest.split("/")] for rest in self._rests]
        for kind in DESIGN_WORDS.values():
            values = [next((word for level in path for word in level if is_word(kind, word)), "") for path in paths]
            share = sum(bool(values[at]) for at in self.tasks) / len(self.tasks)
            is_usual = share >= MOST_PATHS or len(self.among_mvcs(values)) > 1
            if is_usual and len({values[at].casefold() for at in self.tasks} - {""}) > 1:
                for path, value in zip(paths, values, strict=True):
                    path[:] = [[word for word in level if word != value] for level in path]
                yield Part(values)
        self.words = [[word for level in path for word in level] for path in paths]
        depth = min(map(len, paths)) - 1
        for place in range(depth):
            yield Part([" ".join(path[place]) for path in paths], is_folder=True)
        yield from self._parts_of_names([[word for level in path[depth:] for word in level] for path in paths])

    def _parts_of_names(self, names: list[Values]) -> Iterator[Part]:
        first, *others = (names[at] for at in self.tasks)
        common = [word for word in first if all(word in name for name in others) and not re.fullmatch(_NUMBER, word)]
        self.task_name = " ".join(word for word in common if not all(word in name for name in names))
        takes = [_last_number(name) for name in names]
        if not self._counts(takes):
            takes = [take * is_mvc for take, is_mvc in zip(takes, self.is_mvc, strict=True)]
        untaken = [name[: len(name) - bool(take)] for name, take in zip(names, takes, strict=True)]
        words = [_varying(name, common) for name in untaken]
        if len({len(words[at]) for at in self.tasks}) > 1:
            # The year that leads every name is no part of a level, and walk and walk_fast both keep their walk.
            leading = first[:1] * all(name[:1] == first[:1] for name in others)
            constant = list(dict.fromkeys([*leading, *common]))
            is_spent = not all(_varying(untaken[at], constant) for at in self.tasks)
            words = [_varying(name, constant[: len(constant) - is_spent]) for name in untaken]
            words = [own if is_mvc else [" ".join(own)] for own, is_mvc in zip(words, self.is_mvc, strict=True)]
        if all(self.is_mvc):
            words = [[word for word in own if not is_word(MVC, word)] for own in words]
        while all(words[at] for at in self.tasks):
            known = {words[at][0] for at in self.tasks}
            values = [next((word for word in own if word in known), None) for own in words]
            for own, value in zip(words, values, strict=True):
                if value is not None:
                    own.remove(value)
            stems = {re.sub(r"_?[+-]?[\d.]+$", "", level) for level in known}
            is_last = not words[self.tasks[0]] and not any(takes[at] for at in self.tasks)
            yield Part([value or "" for value in values], is_last=is_last, word=stems.pop() if len(stems) == 1 else "")
        # What else the maximal contractions differ in, such as the muscle, tells their trials apart.
        left = [" ".join(word for word in own if not is_word(MVC, word)) for own in words]
        self.takes = [f"{rest} {take}".strip() for rest, take in zip(left, takes, strict=True)]


def _with_known_words_apart(stem: str) -> str:
    """As in S01PreWalk and bicepsMVC."""

    def apart(match: re.Match[str]) -> str:
        touches = re.search(r"[A-Za-z]", stem[max(match.start() - 1, 0) : match.start()] + stem[match.end() :][:1])
        is_known = len(match[0]) > 2 and any(is_word(kind, match[0]) for kind in (MVC, *DESIGN_WORDS.values()))
        is_turned = re.search(r"(?i)(non|un)$", stem[: match.start()])
        return f" {match[0]} " if touches and is_known and not is_turned else match[0]

    apart_from_words = re.sub(r"MVI?C|[A-Z]?[a-z]+", apart, stem)
    return re.sub(rf"(?i)(?<![a-z])({MVC})(0?\d)(?![\d%])", r"\1 \2", apart_from_words)


def _last_number(words: Values) -> str:
    """Unless the word before it says that it is an amount, or leaves open what it counts."""
    *_, before, last = ["", "", *words]
    return last if re.fullmatch(r"\d{1,3}", last) and not is_word(f"{AMOUNTS}|{COUNTED}", before) else ""


def _varying(words: Values, common: Values) -> Values:
    """A number keeps the word before it, as in load_20."""
    kept: Values = []
    for before, word in zip(["", *words], words, strict=False):
        if re.fullmatch(_NUMBER, word) and before.isalpha() and not is_word(MVC, before):
            kept[len(kept) - (before not in common) :] = [f"{before}_{word}"]
        elif word not in common:
            kept.append(word)
    return kept
