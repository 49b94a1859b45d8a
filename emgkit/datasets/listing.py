"""Expanding a manifest's path patterns into the recordings that a folder holds."""

import glob
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from emgkit.datasets.manifest import CORRECTIONS, MANIFEST, Entry, Manifest
from emgkit.errors import EmgkitError
from emgkit.io.names import natural_order

PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Listed:
    """One recording before it is read. `fields` holds subject, session, trial and every other placeholder."""

    name: str
    entry: Entry
    paths: tuple[Path, ...]
    fields: dict[str, str]
    named_trial: bool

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
    listed = []
    seen: Counter[str] = Counter()
    for entry in manifest.recordings:
        for first, found in _matches(folder, entry.files[0].path.replace("\\", "/")):
            stated = {key: getattr(entry, key) for key in ("subject", "session", "condition", "label")}
            stem = first.relative_to(folder).with_suffix("").as_posix()
            for trial in entry.trial or [found.get("trial", stem)]:
                fields = {"subject": "1", "session": "", "condition": "", "label": "", **found}
                fields |= {key: _fill(value, found) for key, value in stated.items() if value is not None}
                fields["trial"] = _fill(trial, found)
                others = [folder / _fill(file.path, fields).replace("\\", "/") for file in entry.files[1:]]
                for path in others:
                    if not path.is_file():
                        raise EmgkitError(
                            f"{path} is missing, and {folder / MANIFEST} pairs it with {first.name}. "
                            "Add the file, or correct `files`."
                        )
                name = first.relative_to(folder).as_posix() + (f", trial {trial}" if len(entry.trial) > 1 else "")
                seen[name] += 1
                name += f" ({seen[name]})" * (seen[name] > 1)
                listed.append(Listed(name, entry, (first, *others), fields, bool(entry.trial) or "trial" in found))
    return listed


def _fill(text: str, fields: dict[str, str]) -> str:
    return PLACEHOLDER.sub(lambda match: fields.get(match[1], match[0]), text)


def _matches(folder: Path, pattern: str) -> list[tuple[Path, dict[str, str]]]:
    pattern = pattern.removeprefix("./")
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
