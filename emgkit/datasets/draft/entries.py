"""Writing recordings as the entries of a manifest: a few patterns where they find exactly these, else one each."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise, product
from pathlib import Path

from emgkit.datasets.draft.account import Account
from emgkit.datasets.draft.names import ORDER
from emgkit.datasets.draft.words import MVC, TASKS, has_word
from emgkit.datasets.listing import expand
from emgkit.datasets.manifest import UNDECIDED, Entry, Manifest
from emgkit.datasets.patterns import PLACEHOLDER, SEAM, fill, fit, with_seams
from emgkit.datasets.schema import yaml_comment, yaml_value
from emgkit.errors import EmgkitError, list_names

MOST_TRIED = 400
MOST_PATTERNS = 40
# No path or sheet holds these, so all of a recording's can be searched as one text.
_SHEET, _FILE = "\0", "\1"
_EDGE = rf"(?:(?<![^\W_])|(?![^\W_])|{SEAM}|(?<=[A-Z])(?=[A-Z][a-z])|(?<=MVC))"
_TOKEN = re.compile(r"\{\w+\}|\d+|[^\W\d_]+")
#: An unreadable file of this size is more than a note.
LEAST_RECORDING_BYTES = 4000

#: A path and its sheet, which is empty if none is named.
Place = tuple[str, str]


@dataclass(frozen=True)
class Drafted:
    """One recording, or with placeholders many. `lines` are its further lines; a path that is TODO is missing."""

    places: tuple[Place, ...]
    keys: dict[str, str]
    lines: tuple[str, ...] = ()


def as_spelt(keys: dict[str, list[str]], stems: Sequence[str]) -> dict[str, list[str]]:
    """Levels with the marks between their words that the paths have, since those are what a pattern finds."""
    spelt = {}
    for key, values in keys.items():
        words = [r"[ _-]?".join(map(re.escape, re.split(r"(?<=\w)[ _-]", value))) for value in values]
        found = [re.search(f"{_EDGE}{own}{_EDGE}", stem) for own, stem in zip(words, stems, strict=True)]
        own = [match[0] if match else value for match, value in zip(found, values, strict=True)]
        spelt[key] = own if len(set(own)) == len(set(values)) == len(set(zip(own, values, strict=True))) else values
    return spelt


def entry_lines(folder: Path, recordings: list[Drafted], account: Account, given: Place | None = None) -> list[str]:
    """A pattern that the user has `given` is tried first. The `account` learns what is ignored."""
    entries = _Cover(recordings, account.paths).entries(given)
    recorded = {path for own in recordings for path, _ in own.places}
    strays = [path for path in account.paths if path not in recorded and any(_fits(own, path) for own in entries)]
    damaged = [place for place in account.unread if _is_like_a_recording(folder, place, entries, recordings)]
    is_shorter = len(entries) < len(recordings) + bool(given or damaged)
    if not is_shorter or not _finds(folder, entries, strays, damaged, recordings):
        entries, strays, damaged = recordings, [], []
    for path, sheet in account.unread:
        if (path, sheet) not in damaged and _is_large(folder / path):
            account.left_out[path, sheet] += " Once it can be read, add it under `recordings` if it is one."
    account.ignored = ignored = [path for path in strays if path not in dict(damaged)]
    lines = [f"ignore: {yaml_value(ignored)}  # no recordings, though a pattern fits them"] * bool(ignored)
    lines += ["exclude:", *(_exclusion(place, account.left_out[place]) for place in damaged)] * bool(damaged)
    lines.append("recordings:")
    levels = {key: _some(recordings, key) for key in dict.fromkeys(key for own in recordings for key in own.keys)}
    for entry in entries:
        files = [yaml_value(path) if not sheet else _block(path, sheet) for path, sheet in entry.places]
        listed = files[0] if len(files) == 1 and entries is not recordings else f"[{', '.join(files)}]"
        own = [f"files: {listed}", *(f"{key}: {_level(value)}" for key, value in entry.keys.items())]
        own = [f"{line}  {asked}" if (asked := _question(line, entry.places[0][0], levels)) else line for line in own]
        lines += [f"  - {own[0]}", *(f"    {line}" for line in (*own[1:], *entry.lines))]
    return lines


def _is_like_a_recording(folder: Path, place: Place, entries: list[Drafted], recordings: list[Drafted]) -> bool:
    """Whether a pattern fits what could not be read, and it is either large or has levels that others have."""
    path, sheet = place
    for entry in entries:
        if (found := _found(entry, place) if sheet else fit(entry.places[0][0], path)) is not None:
            levels = [(key, value) for key, value in found.items() if key not in ("subject", "trial")]
            is_usual = all(any(level in own.keys.items() for own in recordings) for level in levels)
            return is_usual or _is_large(folder / path)
    return False


def _is_large(path: Path) -> bool:
    return path.stat().st_size >= LEAST_RECORDING_BYTES


def _exclusion(place: Place, fault: str) -> str:
    asked = f"Can it be corrected? {fault} If so, do that and delete this line. If not, write why it is left out."
    return (
        f"  - {{recording: {yaml_value(', '.join(filter(None, place)))}, reason: {UNDECIDED}}}  {yaml_comment(asked)}"
    )


def _level(value: str) -> str:
    """The words after TODO only keep unlike recordings from sharing one question."""
    return UNDECIDED if value.startswith(f"{UNDECIDED} ") else yaml_value(value)


def _block(path: str, sheet: str) -> str:
    return f"{{path: {yaml_value(path)}, sheet: {yaml_value(sheet)}}}"


def _some(recordings: list[Drafted], key: str) -> str:
    return list_names(list(dict.fromkeys(own.keys[key] for own in recordings if key in own.keys)), most=4)


def _question(line: str, path: str, levels: dict[str, str]) -> str:
    told = []
    if open_keys := [key for key in levels if key.startswith(UNDECIDED) and re.search(rf"^{key}:|{{{key}}}", line)]:
        told += [f"What are {levels[key]}{f' ({key})' * (len(open_keys) > 1)}?" for key in open_keys]
        free = ", ".join(role for role in ORDER if role not in levels or role == "subject")
        told.append(f"In place of {' and '.join(open_keys)}, write {free} or a word that you list under `factors`.")
        if numbered := re.search(r"(?i)(?<![a-z])[sp][ _-]?\{subject\}", path):
            told.append(f"If they are the people, change {numbered[0]} too, to its own role, such as session.")
        is_guessed = "condition" in levels and not has_word(f"{MVC}|{TASKS}", levels["condition"])
        if is_guessed and "subject" not in levels:
            told.append(f"If {levels['condition']} are the people, write subject in place of condition.")
    if line.endswith(f", {UNDECIDED}]"):
        told.append("Which file was recorded with this one? Write its path, or delete this recording.")
    elif line == f"condition: {UNDECIDED}" and re.search(MVC, path, re.IGNORECASE):
        told.append(f"Is {path} a maximal contraction to normalise by? If so, write MVC; if not, a name for its task.")
    elif line.endswith(f": {UNDECIDED}"):
        told.append(f"What is the {line.partition(':')[0]} of {path}? Write it, or delete this recording.")
    return yaml_comment(" ".join(told)) if told else ""


def _fits(entry: Drafted, path: str) -> bool:
    return fit(entry.places[0][0], path) is not None


def _finds(
    folder: Path, entries: list[Drafted], ignored: list[str], damaged: list[Place], recordings: list[Drafted]
) -> bool:
    """Whether loading would find these recordings, each with these keys, and no others but the damaged."""
    blocks = [
        Entry.model_validate(
            {"files": [{"path": path, "sheet": sheet or None} for path, sheet in own.places]} | own.keys
        )
        for own in entries
    ]
    try:
        listed = expand(folder, Manifest.model_construct(recordings=blocks, ignore=ignored))
    except EmgkitError:
        return False
    wanted = {own.places: own.keys for own in recordings}
    for item in listed:
        files = zip(item.paths, item.entry.files, strict=True)
        places = tuple((path.relative_to(folder).as_posix(), file.sheet or "") for path, file in files)
        keys = wanted.pop(places, {} if places[0] in damaged else None)
        if keys is None or any(item.fields.get(key) != value for key, value in keys.items()):
            return False
    return not wanted


class _Cover:
    """Takes, again and again, the pattern that finds most of the remaining recordings and nothing wrong."""

    def __init__(self, recordings: list[Drafted], paths: Sequence[str]) -> None:
        self.recordings = recordings
        self.remaining = dict(enumerate(recordings))
        self.partners = [place for own in recordings for place in own.places[1:]]
        self.others = set(paths) - {path for own in recordings for path, _ in own.places}
        keys = {key for own in recordings for key in own.keys}
        self.varying = {key for key in keys if len({own.keys.get(key) for own in recordings}) > 1}

    def entries(self, given: Place | None) -> list[Drafted]:
        found: list[tuple[int, Drafted]] = []
        while self.remaining and len(found) < MOST_PATTERNS:
            at, seed = min(self.remaining.items(), key=lambda item: _ambiguity(item[1]))
            best, covered = seed, [at]
            score = (1 - bool(given), 0)
            for pattern in islice(self._patterns(seed, given), MOST_TRIED):
                own = self._covered(pattern)
                if len(own) >= len(covered) and (new := (len(own), -self._strays(pattern))) > score:
                    best, covered, score = pattern, own, new
                if score == (len(self.remaining), 0):
                    break
            found.append((min(covered), best))
            for at in covered:
                del self.remaining[at]
        return [entry for _, entry in sorted([*found, *self.remaining.items()], key=lambda item: item[0])]

    def _strays(self, pattern: Drafted) -> int:
        return sum(_fits(pattern, path) for path in self.others)

    def _covered(self, pattern: Drafted) -> list[int]:
        covered = []
        for at, own in enumerate(self.recordings):
            if (found := _found(pattern, own.places[0])) is None:
                continue
            keys = found | pattern.keys
            partners = tuple((fill(path, keys), fill(sheet, keys)) for path, sheet in pattern.places[1:])
            if at not in self.remaining or (keys, partners, pattern.lines) != (own.keys, own.places[1:], own.lines):
                return []
            covered.append(at)
        return [] if any(_found(pattern, place) is not None for place in self.partners) else covered

    def _patterns(self, seed: Drafted, given: Place | None) -> Iterator[Drafted]:
        """The seed with its keys' values as placeholders; first all of them, then fewer."""
        if given:
            named = PLACEHOLDER.findall("".join(given))
            yield replace(seed, places=(given,), keys={k: v for k, v in seed.keys.items() if k not in named})
        text = _joined(seed)
        options = [_options(key, value, text) for key, value in seed.keys.items() if key in self.varying]
        counts = Counter(token for own in self.remaining.values() for token in set(_TOKEN.findall(_joined(own))))
        for choice in sorted(product(*options), key=lambda choice: sum(not own for own in choice)):
            spans = sorted(span for own in choice for span in own)
            if any(one[1] > other[0] for one, other in pairwise(spans)):
                continue
            pattern = text
            for start, stop, key in reversed(spans):
                pattern = f"{pattern[:start]}{{{key}}}{pattern[stop:]}"
            stated = {key: value for key, value in seed.keys.items() if f"{{{key}}}" not in pattern}
            first, between, rest = pattern.partition(_FILE)
            for own in dict.fromkeys(
                _with_wildcards(first, counts, share * len(self.remaining), stated) for share in (0, 0.51, 1)
            ):
                places = (place.partition(_SHEET)[::2] for place in (with_seams(own) + between + rest).split(_FILE))
                yield Drafted(tuple(places), stated, seed.lines)


def _joined(recording: Drafted) -> str:
    return _FILE.join(_SHEET.join(place) for place in recording.places)


def _options(key: str, value: str, text: str) -> list[list[tuple[int, int, str]]]:
    """Where the key may stand: wherever its value does, in one of those places, or nowhere."""
    found = re.finditer(f"{_EDGE}{re.escape(value)}{_EDGE}", text) if value != UNDECIDED else ()
    spans = [(*match.span(), key) for match in found]
    return [*[spans] * (len(spans) > 1), *([span] for span in spans[:3]), []]


def _ambiguity(recording: Drafted) -> int:
    """In s1_trial1 either 1 could be the subject, and in s2_trial1 only one."""
    return len(recording.keys) - len(set(recording.keys.values()))


def _with_wildcards(pattern: str, counts: Counter[str], least: float, stated: dict[str, str]) -> str:
    """`*` for each word or number that has no role and stands in fewer than `least` recordings."""
    kept = set(_TOKEN.findall(" ".join(stated.values())))
    text = _TOKEN.sub(lambda own: "*" if 0 < counts[own[0]] < least and own[0] not in kept else own[0], pattern)
    return re.sub(r"\*([ _.-]?\*)+", "*", text)


def _found(pattern: Drafted, place: Place) -> dict[str, str] | None:
    (path, sheet), (own_path, own_sheet) = pattern.places[0], place
    if (found := fit(path, own_path)) is None or (in_sheet := fit(fill(sheet, found), own_sheet)) is None:
        return None
    return found | in_sheet
