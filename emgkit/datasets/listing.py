"""Expanding a manifest's path patterns into the recordings that a folder holds."""

import glob
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from emgkit.datasets import exclusions
from emgkit.datasets.manifest import BUILT_IN_FACTORS, CORRECTIONS, MANIFEST, Entry, Exclusion, Manifest
from emgkit.datasets.participants import read_people
from emgkit.errors import EmgkitError
from emgkit.io.names import natural_order

PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Listed:
    """One recording before it is read. `fields` holds subject, session, trial and every other placeholder.

    `keys` holds its subject, by a name that no other group has, and its level of each factor.
    """

    name: str
    entry: Entry
    paths: tuple[Path, ...]
    fields: dict[str, str]
    named_trial: bool
    keys: dict[str, str]
    exclusions: tuple[Exclusion, ...] = ()

    @property
    def is_excluded(self) -> bool:
        return any(not exclusion.muscle for exclusion in self.exclusions)

    def fill(self, text: str) -> str:
        return _fill(text, self.fields)


def recording_files(folder: Path) -> list[Path]:
    """The files under `folder` whose names suggest a recording, in natural order."""
    from emgkit.io.formats import SUFFIXES

    paths = [
        path
        for path in folder.rglob("*")
        if path.name.lower().removesuffix(".gz").endswith(SUFFIXES)
        and path.is_file()
        and not path.name.endswith(CORRECTIONS)
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]
    return sorted(paths, key=lambda path: natural_order(str(path)))


def list_recordings(folder: Path, manifest: Manifest) -> list[Listed]:
    """All that were recorded, also those that `exclude` leaves out."""
    people = read_people(folder, manifest.participants) if manifest.participants else None
    listed = [item for item in _expanded(folder, manifest) if not people or item.paths[0] != people.path]
    for place, item in enumerate(listed):
        # Someone who withdrew may have no row.
        is_out = any(exclusions.applies(out, item.fields) and not out.muscle for out in manifest.exclude)
        try:
            listed[place] = replace(item, fields=item.fields | (people.about(item.fields) if people else {}))
        except EmgkitError:
            if not is_out:
                raise
    for exclusion in manifest.exclude:
        exclusions.check(exclusion, [item.fields for item in listed], folder)

    names = ("subject", *BUILT_IN_FACTORS, *manifest.factors)
    cells = with_namesakes_apart([{key: item.fields[key] for key in names} for item in listed])
    groups = any(keys["group"] for keys in cells)
    for place, (item, keys) in enumerate(zip(listed, cells, strict=True)):
        own = tuple(exclusion for exclusion in manifest.exclude if exclusions.applies(exclusion, item.fields))
        listed[place] = item = replace(item, keys=keys, exclusions=own)
        if item.is_excluded:
            continue
        if groups and not keys["group"]:
            raise EmgkitError(f"{folder / MANIFEST} gives {item.name} no `group`, and others one. Add it.")
        if missing := [path for path in item.paths[1:] if not path.is_file()]:
            raise EmgkitError(
                f"{missing[0]} is missing, and {folder / MANIFEST} pairs it with {item.paths[0].name}. "
                "Add the file, or correct `files`."
            )
    if unused := [name for name in manifest.factors if not any(item.keys[name] for item in listed)]:
        raise EmgkitError(
            f"{folder / MANIFEST}: no recording has the factor '{unused[0]}'. Put {{{unused[0]}}} in a path."
        )
    return listed


def with_namesakes_apart(cells: list[dict[str, str]]) -> list[dict[str, str]]:
    """If two groups each have a person 1, everyone is named with their group."""
    people = {(keys["subject"], keys["group"]) for keys in cells if keys.get("group")}
    if len(people) == len(dict(people)):
        return cells
    return [keys | {"subject": f"{keys['group']}/{keys['subject']}"} for keys in cells]


def _expanded(folder: Path, manifest: Manifest) -> Iterator[Listed]:
    unstated = dict.fromkeys([*BUILT_IN_FACTORS, *manifest.factors, "label"], "") | {"subject": "1"}
    found_by_entry = [(entry, matches(folder, entry.files[0].path)) for entry in manifest.recordings]
    sides = Counter(path for entry, own in found_by_entry for path, _ in own for _ in entry.side)
    seen: Counter[str] = Counter()
    for entry, own in found_by_entry:
        stated = entry.model_dump(include={"subject", "group", "session", "condition", "label"}, exclude_none=True)
        for (first, found), trial, side in product(own, entry.trial or [""], entry.side or [""]):
            file = first.relative_to(folder)
            given = (
                stated
                | (entry.model_extra or {})
                | {key: name for key, name in (("trial", trial), ("side", side)) if name}
            )
            fields = unstated | {"trial": file.with_suffix("").as_posix()} | found
            fields |= {key: _fill(value, found) for key, value in given.items()}
            others = [folder / _fill(other.path, fields).replace("\\", "/") for other in entry.files[1:]]
            name = file.as_posix() + f", trial {trial}" * (len(entry.trial) > 1) + f", {side}" * (sides[first] > 1)
            seen[name] += 1
            name += f" ({seen[name]})" * (seen[name] > 1)
            fields = {"recording": name, "file": file.as_posix()} | fields
            yield Listed(name, entry, (first, *others), fields, bool(entry.trial) or "trial" in found, {})


def _fill(text: str, fields: dict[str, str]) -> str:
    return PLACEHOLDER.sub(lambda match: fields.get(match[1], match[0]), text)


def matches(folder: Path, pattern: str) -> list[tuple[Path, dict[str, str]]]:
    """Each file that fits the pattern, with what its placeholders found."""
    pattern = pattern.replace("\\", "/").removeprefix("./")
    if Path(pattern).is_absolute() or ".." in Path(pattern).parts:
        raise EmgkitError(
            f"{folder / MANIFEST}: '{pattern}' lies outside the dataset's folder, where DVC would miss its "
            "changes. Move the file in, and give its path from that folder."
        )
    wildcard, expression, seen = "", "", set()
    for part in re.split(r"(\{\w+\}|\*)", pattern):
        if placeholder := PLACEHOLDER.fullmatch(part):
            name = placeholder[1]
            expression += f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+?)"
            seen.add(name)
        else:
            expression += "[^/]*" if part == "*" else re.escape(_composed(part))
        # macOS stores accents decomposed, so the glob leaves them open and the expression decides.
        wildcard += "*" if placeholder or part == "*" else re.sub(r"\w?[^\x00-\x7f]", "*", glob.escape(part))
    found = []
    for path in sorted(folder.glob(re.sub(r"\*+", "*", wildcard)), key=lambda p: natural_order(str(p))):
        match = re.fullmatch(expression, _composed(path.relative_to(folder).as_posix()))
        is_bookkeeping = path.name == MANIFEST or path.name.endswith((".dvc", CORRECTIONS))
        if match and path.is_file() and not is_bookkeeping and not path.name.startswith((".", "~$")):
            found.append((path, match.groupdict()))
    if not found:
        present = sorted(path.name for path in folder.iterdir() if path.name != MANIFEST)
        raise EmgkitError(
            f"{folder / MANIFEST}: no file fits '{pattern}'. The folder holds "
            f"{', '.join(present[:8]) or 'nothing else'}{', ...' if len(present) > 8 else ''}. Correct `files`."
        )
    return found


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)
