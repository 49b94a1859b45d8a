"""Applying a manifest's `exclude` to its recordings."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from emgkit.datasets.manifest import MANIFEST, Exclusion
from emgkit.datasets.participants import may_be_one, person_key
from emgkit.errors import EmgkitError, list_names

#: The key of the name that earlier releases gave a recording: `file (3)` for the third from one file.
NUMBERED_NAME = "numbered name"


def applies(exclusion: Exclusion, found: Mapping[str, str]) -> bool:
    """Whether a recording with the keys `found` fits every key of the exclusion."""
    return all(any(_same(key, name, found) for name in names) for key, names in exclusion.where.items())


def _same(key: str, name: str, found: Mapping[str, str]) -> bool:
    if key == "subject":
        return may_be_one(name, found["subject"]) or name == f"{found['group']}/{found['subject']}"
    if key == "recording":
        return name == found["file"] or person_key(name) in (person_key(found[key]), person_key(found[NUMBERED_NAME]))
    return person_key(name) == person_key(found[key])


def check(exclusion: Exclusion, recordings: Sequence[Mapping[str, str]], folder: Path) -> None:
    """A slip must neither leave in what the user believes is out, nor take out a namesake."""
    place = f"{folder / MANIFEST}: `exclude` has {exclusion}"
    hit = [found for found in recordings if applies(exclusion, found)]
    for key, names in exclusion.where.items():
        for name in names:
            if not any(_same(key, name, found) for found in hit):
                present = list(dict.fromkeys(filter(None, (found.get(key) for found in recordings))))
                known = f"The dataset's {key} is one of: {list_names(present, most=12)}." * bool(present)
                raise EmgkitError(f"{place}, and no recording fits '{name}' there. Correct it, or delete it. {known}")
    for name in exclusion.where.get("subject", []):
        people = {(found["group"], person_key(found["subject"])) for found in hit if _same("subject", name, found)}
        if len(groups := sorted({group for group, _ in people})) > 1 and "group" not in exclusion.where:
            raise EmgkitError(f"{place}, and {' and '.join(groups)} each have a subject {name}. Add `group`.")
        if len(names := sorted({subject for _, subject in people})) > 1:
            raise EmgkitError(f"{place}, which fits {' and '.join(names)}. Give the whole name.")
