"""Giving each part of a path that varies a role, or a TODO. A wrong guess is worse than a question."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from emgkit.datasets.draft.words import CLASSES, DATE, DESIGN_WORDS, TASKS, TREATMENTS, WORD, has_word, is_word
from emgkit.datasets.manifest import NO_FACTOR_NAMES, UNDECIDED
from emgkit.errors import list_names

Values = list[str]
ORDER = ("subject", "group", "session", "side", "condition", "label", "trial")
_SUBJECT = r"(?:subject|subj|sub|participant|person|proband|patient|user|volunteer|id|s|p)[ _-]?(\d+)"
# A number with a unit, as in run_10kmh, counts nothing.
_COUNT = r"[ _-]?(\d+)(?![\d.]*[a-z]{2})"
_NUMBERED = [
    ("group", f"(?:group|grp|cohort){_COUNT}"),
    ("session", f"(?:session|sess|ses|day|visit|week){_COUNT}"),
    ("trial", f"(?:trial|repetition|rep|run|take|r){_COUNT}"),
    # Only at the end of a name, since T1 is as often a time point, and T0 always.
    ("trial", r"t[ _-]?(0*[1-9]\d*)(?=[\W_]*(emg)?$)"),
    ("label", f"(?:gesture|class|motion|movement|grasp|pose){_COUNT}"),
]
# Without a subject in the names, M1 and C1 are as likely people.
_SHORT_LABEL = r"[gmc](\d+)"
# 30MVC, 30% MVC and MVC30 are tasks at a share of the maximum.
_SHARE_OF_MVC = r"(?<![a-z\d])\d\d(% ?)?mvi?c|mvi?c[1-9][05](?!\d)"
_MVC = re.compile(rf"^(?!.*({_SHARE_OF_MVC})).*(?<![a-z])mvi?c(?![a-z])", re.IGNORECASE)
_NUMBER = r"\d+(\.\d+)?"


def keys_in(stems: Sequence[str], has_labels: bool = False) -> tuple[dict[str, Values], list[str]]:
    """Each key's value for every recording, and remarks on what had to be inferred.

    A key that starts with TODO is a part whose role is open. `has_labels` says that the files hold a label channel.
    """
    paths = _Paths(list(stems), [bool(_MVC.search(stem)) for stem in stems], has_labels)
    paths.take_numbered_keys()
    for part in paths.further_parts():
        paths.give_a_role(part)
    paths.finish()
    return dict(sorted(paths.keys.items(), key=lambda key: (*ORDER, key[0]).index(key[0]))), paths.remarks


@dataclass(frozen=True)
class _Part:
    """One place in the paths, with its value in each; empty where a path lacks it."""

    values: Values
    is_folder: bool = False
    is_last: bool = False
    #: The word that stands before it everywhere, as 'load' does in load_20.
    word: str = ""


@dataclass
class _Paths:
    #: What is left of each path, as parts are taken out of it.
    rests: Values
    is_mvc: list[bool]
    has_labels: bool
    keys: dict[str, Values] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    task_name: str = ""

    @property
    def tasks(self) -> list[int]:
        return [at for at, is_mvc in enumerate(self.is_mvc) if not is_mvc] or list(range(len(self.rests)))

    def take_numbered_keys(self) -> None:
        if not self._take_people_named_by_group():
            self._take("subject", _SUBJECT)
        for key, pattern in _NUMBERED:
            self._take(key, pattern)
        if "subject" in self.keys and not any(self.is_mvc):
            self._take("label", _SHORT_LABEL)
        if "label" in self.keys:
            self.remarks.append("`label` is the number of the gesture or motion in the names. Delete it if not.")

    def _find(self, pattern: str) -> list[re.Match[str] | None]:
        return [re.search(f"(?<![a-z]){pattern}", rest, re.IGNORECASE) for rest in self.rests]

    def _take_people_named_by_group(self) -> bool:
        """As in patient1 and control1, or P01 and C01."""
        found = list(filter(None, self._find(rf"(?P<group>{DESIGN_WORDS['group']}|[pch])[ _-]?(?P<number>\d+)")))
        groups = [match["group"] for match in found]
        if all(self._find(_SUBJECT)) or len(found) < len(self.rests) or len(set(map(str.casefold, groups))) < 2:
            return False
        self.keys |= {"subject": [match["number"] for match in found], "group": groups}
        self.rests = [match.string.replace(match[0], " ") for match in found]
        self.remarks.append("`group` is the word or letter before each person's number. Change it if not.")
        return True

    def _take(self, key: str, pattern: str) -> None:
        found = self._find(pattern)
        is_there = any(found) if key == "subject" else all(found[at] for at in self.tasks)
        if key in self.keys or not is_there:
            return
        numbers = [match[1] if match else "" if key in ("trial", "label") else UNDECIDED for match in found]
        # A trial that is named is never split, so one that is the only one stays unnamed.
        if key == "subject" or len({match[1] for match in found if match}) > 1:
            self.keys[key] = numbers
        for at, number in enumerate(numbers):
            for again in re.finditer(f"(?<![a-z]){pattern}", self.rests[at], re.IGNORECASE):
                if again[1] == number:
                    self.rests[at] = (
                        self.rests[at][: again.start()] + " " * len(again[0]) + self.rests[at][again.end() :]
                    )

    def further_parts(self) -> Iterator[_Part]:
        """Folders and words that look like a group, session or side, then the other folders, then the names' words."""
        words = [[WORD.findall(level) for level in rest.split("/")] for rest in self.rests]
        for kind in DESIGN_WORDS.values():
            hits = [
                next(((level, word) for level in own for word in level if is_word(kind, word)), None) for own in words
            ]
            if all(hits[at] for at in self.tasks) and len({hit[1].casefold() for hit in hits if hit}) > 1:
                for level, word in filter(None, hits):
                    level.remove(word)
                yield _Part([hit[1] if hit else "" for hit in hits])
        depth = min(map(len, words)) - 1
        for place in range(depth):
            yield _Part([" ".join(own[place]) for own in words], is_folder=True)
        yield from self._parts_of_names([[word for level in own[depth:] for word in level] for own in words])

    def _parts_of_names(self, names: list[Values]) -> Iterator[_Part]:
        tasks = [names[at] for at in self.tasks]
        common = set.intersection(*map(set, tasks)) - {
            word for name in tasks for word in name if re.fullmatch(_NUMBER, word)
        }
        self.task_name = " ".join(
            word for word in tasks[0] if word in common and not all(word in name for name in names)
        )
        last = {float(name[-1]) for name in tasks if name and re.fullmatch(_NUMBER, name[-1])}
        # A last number counts takes, unless it skips as loads do and people share it.
        counts_takes = any(number == 1 or number + 1 in last for number in last) or not self._is_shared(
            [" ".join(name[-1:]) for name in names]
        )
        takes = [name.pop() if counts_takes and name and re.fullmatch(r"\d{1,3}", name[-1]) else "" for name in names]
        varying = [_with_named_numbers(name, common) for name in names]
        widths = {len(varying[at]) for at in self.tasks}
        if len(widths) > 1:
            varying = [own if is_mvc else [" ".join(own)] for own, is_mvc in zip(varying, self.is_mvc, strict=True)]
        for place in range(len(varying[self.tasks[0]])):
            known = {varying[at][0] for at in self.tasks}
            values = [next((word for word in own if word in known), "") for own in varying]
            for own, value in zip(varying, values, strict=True):
                if value in own:
                    own.remove(value)
            stems = {re.sub(r"[_ -]?[\d.]+$", "", values[at]) for at in self.tasks}
            yield _Part(
                values, word=stems.pop() if len(stems) == 1 else "", is_last=place == max(widths) - 1 and not any(takes)
            )
        # What else the maximal contractions differ in, such as the muscle, tells their trials apart.
        others = [
            " ".join([*(word for word in own if not _MVC.search(word)), take]).strip()
            for own, take in zip(varying, takes, strict=True)
        ]
        if len(set(others)) > 1:
            yield _Part(others, is_last=True, word="take")

    def give_a_role(self, part: _Part) -> None:
        values = part.values
        levels = {values[at] for at in self.tasks}
        if part.word == "take":
            return self._add_takes(values)
        if len(levels) < 2 or self._repeats_a_key(values):
            return None
        if all(re.fullmatch(DATE, level.replace(" ", "-")) for level in levels):
            return self._add_dates([value.replace(" ", "-") for value in values])
        role = self._role_by_words(part, levels) or (
            self._role_by_pattern(part, levels) if "subject" in self.keys else self._role_among_strangers(part, levels)
        )
        if role == "subject and session":
            self.keys["subject"], self.keys["session"] = (
                [value.rpartition(" ")[end] for value in values] for end in (0, 2)
            )
        elif role == "numbered folders":
            self.keys["subject"] = [UNDECIDED] * len(values)
            return self.remarks.append("The folders' numbers may count people, sessions or gestures.")
        elif not role or role in self.keys:
            return self._ask(values)
        else:
            self.keys[role] = [value or (UNDECIDED if role in ORDER[:4] else "") for value in values]
        why = ", since they share an MVC" * (role in ("time", "direction"))
        taken = "levels with the same electrodes" if why else role
        return self.remarks.append(f"{list_names(sorted(levels), most=4)}: taken as {taken}{why}. Change it if not.")

    def _role_by_words(self, part: _Part, levels: set[str]) -> str:
        role = next((role for role, kind in DESIGN_WORDS.items() if all(is_word(kind, level) for level in levels)), "")
        # One MVC for both means the same electrodes, as before and after a tiring task.
        shares_an_mvc = any(self.is_mvc) and not any(
            value for value, is_mvc in zip(part.values, self.is_mvc, strict=True) if is_mvc
        )
        if role in ("session", "side") and shares_an_mvc:
            return "time" if role == "session" else "direction"
        if not role and part.is_folder and not any(self.is_mvc) and any(has_word(CLASSES, level) for level in levels):
            return "label"
        return role or ("condition" if any(has_word(TASKS, level) for level in levels) else "")

    def _role_by_pattern(self, part: _Part, levels: set[str]) -> str:
        """From who has which level."""
        if all(len(own) == 1 for own in self._by_person(part.values).values()):
            return "group" if self._is_shared(part.values) else ""
        # Levels that each have their MVC may be sessions, sides or groups.
        has_own_mvcs = len({value for value, is_mvc in zip(part.values, self.is_mvc, strict=True) if is_mvc} - {""}) > 1
        may_be_groups = any(has_word(f"{DESIGN_WORDS['group']}|{TREATMENTS}", level) for level in levels)
        is_bare = all(re.fullmatch(r"[a-z]?_?\d+", level, re.IGNORECASE) for level in levels) and not (
            part.is_last and not part.word
        )
        if has_own_mvcs or may_be_groups or is_bare or part.is_folder or not self._is_shared(part.values):
            return ""
        is_own_factor = (
            "condition" in self.keys and part.word.isidentifier() and not NO_FACTOR_NAMES.fullmatch(part.word)
        )
        return part.word if is_own_factor else "condition"

    def _role_among_strangers(self, part: _Part, levels: set[str]) -> str:
        """Where no name shows a subject, folders count as people if they look like nothing else."""
        if not part.is_folder or any(has_word(f"{DESIGN_WORDS['group']}|{TREATMENTS}", level) for level in levels):
            return ""
        counted = [match for level in levels if (match := re.fullmatch(r"(.+) \d\d?", level))]
        people = Counter(match[1] for match in counted)
        if len(counted) == len(levels) and len(people) > 1 and max(people.values()) > 1:
            return "subject and session"
        return "numbered folders" if len({re.sub(r"\d\d?$", "", level) for level in levels}) == 1 else "subject"

    def _add_takes(self, values: Values) -> None:
        if "trial" in self.keys:
            self.keys["trial"] = [" ".join(filter(None, both)) for both in zip(values, self.keys["trial"], strict=True)]
        elif self.has_labels:
            self.remarks.append("The last numbers only count files, whose classes come from the label channel.")
        elif not self.keys.keys() & {"subject", "label"} and len(set(values)) > 1 and not any(self.is_mvc):
            self._ask(values)
        else:
            self.keys["trial"] = values
            self.remarks.append("The names' last numbers were taken as trial, and are averaged. Change it if not.")

    def _add_dates(self, dates: Values) -> None:
        own = self._by_person(dates)
        if max(map(len, own.values())) == 1:
            self.remarks.append("Each person has one date, which therefore needs no role.")
        elif "session" in self.keys:
            self._ask(dates)
        else:
            numbers = [
                str(sorted(own[person]).index(date) + 1) if date in own[person] else UNDECIDED
                for person, date in zip(self._people(), dates, strict=True)
            ]
            self.keys["session"] = numbers if len(own) > 1 else dates
            self.remarks.append("Each person's dates were taken as their sessions, in order. Change it if not.")

    def _ask(self, values: Values) -> None:
        key = f"{UNDECIDED}{sum(key.startswith(UNDECIDED) for key in self.keys) + 1}"
        self.keys[key] = values
        self.remarks.append(
            f"{key}: what are {list_names(sorted(set(values) - {''}), most=4)}? Replace each `{key}:` by subject, "
            "group, session, side, condition, trial or a name that you list under `factors`; or use --pattern."
        )

    def finish(self) -> None:
        if "condition" not in self.keys and not self.task_name and (own := self.keys.keys() & {"time", "direction"}):
            self.keys["condition"] = self.keys.pop(min(own))
        if any(self.is_mvc):
            tasks = self.keys.get("condition", [self.task_name] * len(self.rests))
            self.keys["condition"] = [
                "MVC" if is_mvc else task for is_mvc, task in zip(self.is_mvc, tasks, strict=True)
            ]
        if "subject" not in self.keys and not any(key.startswith(UNDECIDED) for key in self.keys):
            self.keys["subject"] = ["1"] * len(self.rests)
            if len(self.rests) > 1:
                self.remarks.append(
                    "The names show no subject, so these count as one person's. Change `subject` if not."
                )

    def _people(self) -> list[tuple[str, ...]]:
        blank = [""] * len(self.rests)
        return list(zip(self.keys.get("group", blank), self.keys.get("subject", blank), strict=True))

    def _by_person(self, values: Values) -> dict[tuple[str, ...], set[str]]:
        found, people = defaultdict(set), self._people()
        for at in self.tasks:
            found[people[at]].add(values[at])
        return found

    def _is_shared(self, values: Values) -> bool:
        """Whether most values turn up with several people, if there are several."""
        own = self._by_person(values)
        people = Counter(value for values in own.values() for value in values)
        return len(own) == 1 or sum(count > 1 for count in people.values()) >= len(people) / 2

    def _repeats_a_key(self, values: Values) -> bool:
        """Whether it goes hand in hand with a key that is known, as a name does with a person's number."""
        own = [values[at] for at in self.tasks]
        people = ["/".join(person) for person in self._people()]
        known = [[key[at] for at in self.tasks] for key in (*self.keys.values(), people)]
        return any(len(set(zip(own, key, strict=True))) == len(set(own)) == len(set(key)) for key in known)


def _with_named_numbers(words: Values, common: set[str]) -> Values:
    """The words that vary. A number keeps the word before it, as in load_20."""
    kept: Values = []
    for before, word in zip(["", *words], words, strict=False):
        if re.fullmatch(_NUMBER, word) and before.isalpha() and not _MVC.search(before):
            kept[len(kept) - (before not in common) :] = [f"{before}_{word}"]
        elif word not in common:
            kept.append(word)
    return kept
