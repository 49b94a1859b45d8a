"""What the paths of a folder's recordings say of their subject, session, trial, class and condition."""

import re
from collections import Counter
from collections.abc import Sequence

from emgkit.datasets.manifest import UNDECIDED

_NUMBERED = {
    "subject": "subject|subj|sub|participant|person|proband|patient|user|volunteer|s|p",
    "session": "session|sess|ses|day|visit|week",
    "trial": "trial|repetition|rep|run|take|t|r",
    "label": "gesture|class|motion|movement|grasp|pose",
}
# Without a subject in the names, M1 and C1 are as likely people.
_SHORT_LABELS = "|g|m|c"
_SESSION_FOLDER = re.compile(r"\d{4}\D?\d\d\D?\d\d.*|(session|ses|day|visit)\b.*|pre|post|follow.?up", re.IGNORECASE)
_CLASS_FOLDER = re.compile(
    r"(?<![a-z])(rest|relax|neutral|idle|fist|open|closed?|pinch|grasp|grip|point|spread|wave|thumbs?|index|flexion"
    r"|extension|pronation|supination|deviation|rock|paper|scissors|gesture|motion|class)(?![a-z])",
    re.IGNORECASE,
)
_TASK_FOLDER = re.compile(
    r"(?<![a-z])(walk(ing)?|run(ning)?|gait|squats?|stairs|cycling|mvi?c)(?![a-z])", re.IGNORECASE
)
# 30MVC, 30% MVC and MVC30 are tasks at a share of the maximum.
_SHARE_OF_MVC = r"(?<![a-z\d])\d\d(% ?)?mvi?c|mvi?c[1-9][05](?!\d)"
_MVC = re.compile(rf"^(?!.*({_SHARE_OF_MVC})).*(?<![a-z])mvi?c(?![a-z])", re.IGNORECASE)
_LAST_NUMBER = re.compile(r"(?<=[_ -])\d{1,3}(\.\d+)?$")


def keys_in(stems: Sequence[str]) -> tuple[dict[str, list[str]], list[str]]:
    """Each key's value for every recording, and remarks on what had to be inferred."""
    keys: dict[str, list[str]] = {}
    for key, words in _NUMBERED.items():
        words += _SHORT_LABELS if key == "label" and "subject" in keys else ""
        found = [re.search(rf"(?<![a-z])(?:{words})[ _-]?(\d+)", stem, re.IGNORECASE) for stem in stems]
        numbers = [match[1] if match else UNDECIDED for match in found]
        # A trial that is named is never split, so one that is the only one stays unnamed.
        if any(found) if key == "subject" else all(found) and len(set(numbers)) > 1:
            keys[key] = numbers
    remarks = ["`label` is the number of the gesture or motion in the names. Delete it if not."] * ("label" in keys)
    folders = [stem.split("/")[:-1] for stem in stems]
    for depth in range(min(map(len, folders))):
        level = [parts[depth] for parts in folders]
        if len(set(level)) > 1 and not any(_says_the_same(level, values) for values in keys.values()):
            found_keys, remark = _keys_of_folders(level, keys)
            keys, remarks = keys | found_keys, remarks + [remark] * bool(found_keys)
    if "subject" in keys and not {"condition", "label"} & set(keys) and (tasks := _conditions(stems, keys["subject"])):
        keys["condition"] = tasks
        remarks.append("`condition` is the word in which one person's names differ. Change or delete it if not.")
    if "subject" not in keys:
        keys["subject"] = ["1"] * len(stems)
        remarks += ["The names show no subject, so these count as one person's. Change `subject` if not."] * (
            len(stems) > 1
        )
    if any(map(_MVC.search, stems)):
        others = keys.get("condition", [""] * len(stems))
        keys["condition"] = ["MVC" if _MVC.search(stem) else other for stem, other in zip(stems, others, strict=True)]
    return {key: keys[key] for key in ("subject", "session", "condition", "label", "trial") if key in keys}, remarks


def _conditions(stems: Sequence[str], subjects: list[str]) -> list[str]:
    """What is left of each name without its numbered keys. A last number counts takes, unless it skips as loads do."""
    numbered = rf"(?<![a-z])(?:{'|'.join(_NUMBERED.values())})[ _-]?\d+"
    names = [re.sub(numbered, " ", stem.rpartition("/")[2], flags=re.IGNORECASE) for stem in stems]
    tasks = [index for index, stem in enumerate(stems) if not _MVC.search(stem)]
    last = {float(match[0]) for index in tasks if (match := _LAST_NUMBER.search(names[index]))}
    is_amount = bool(last) and not any(number == 1 or number + 1 in last for number in last)
    if is_amount and (found := _shared_words(names, tasks, subjects)):
        return found
    return _shared_words([re.sub(r"(?<=[_ -])\d\d?$", "", name) for name in names], tasks, subjects)


def _shared_words(names: list[str], tasks: list[int], subjects: list[str]) -> list[str]:
    """The words in which the names at `tasks` differ, if people share them. A number keeps the word before it."""
    left = [re.findall(r"[^\W\d_]+[ _-]\d{1,3}(?:\.\d+)?$|[^\W_]+", name) for name in names]
    common = set.intersection(*(set(left[index]) for index in tasks)) if tasks else set()
    words = [" ".join(word for word in own if word not in common) for own in left]
    done = {(subjects[index], words[index]) for index in tasks}
    people = Counter(word for _, word in done)
    is_shared = len(people) > 1 and min(people.values()) >= min(len(set(subjects)), 2)
    return words if is_shared and all(re.search(r"[^\W\d]", word) for word in people) else []


def _says_the_same(level: list[str], values: list[str]) -> bool:
    """Whether each folder's name holds the one value of a key that is already known."""
    pairs = set(zip(level, values, strict=True))
    return len(pairs) == len(set(level)) and all(value in name for name, value in pairs)


def _keys_of_folders(level: list[str], known: dict[str, list[str]]) -> tuple[dict[str, list[str]], str]:
    """Folders count as people only where they look like nothing else."""
    names = set(level)
    for key, fits in (
        ("session", all(map(_SESSION_FOLDER.fullmatch, names))),
        ("label", any(map(_CLASS_FOLDER.search, names))),
        ("condition", any(map(_TASK_FOLDER.search, names))),
    ):
        if fits:
            return {
                key: level
            } if key not in known else {}, f"The folders' names were taken as `{key}`. Change it if not."
    if "subject" in known:
        return {}, ""
    counted = [match for name in level if (match := re.fullmatch(r"(.+?)[ _-]+(\d\d?)", name))]
    people = Counter(person for person, _ in {match.groups() for match in counted})
    if len(counted) == len(level) and len(people) > 1 and max(people.values()) > 1:
        keys = {"subject": [match[1] for match in counted], "session": [match[2] for match in counted]}
        return keys, "The folders' names were taken as a subject and a session. Change both if not."
    if len({re.sub(r"\d\d?$", "", name) for name in names}) == 1:
        return {"subject": [UNDECIDED] * len(level)}, "The folders' numbers may count people, sessions or gestures."
    return {"subject": level}, "The names show no subject, so each folder counts as one. Change `subject` if not."
