"""The pipeline's first stage: files that change exactly when something that DVC cannot follow has changed."""

import glob
import hashlib
import json
import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from ruamel.yaml import YAML, YAMLError

from emgkit import folders
from emgkit.datasets.listing import list_recordings
from emgkit.datasets.manifest import read_manifest
from emgkit.errors import EmgkitError
from emgkit.io.tables.encoding import decode
from emgkit.workspace.notebook_file import notebook_digest
from emgkit.workspace.params import Job, check_run_name, find_job, read_params
from emgkit.workspace.pipeline.imports import STACK, imported
from emgkit.workspace.template import code_version, text_digest

FOLDER = ".fingerprints"
WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def write_fingerprints(path: Path) -> None:
    """For the runs of the params.yaml at `path`. A fault in one run is left for that run to report."""
    params = read_params(path)
    _check_names(list(params.runs), path)
    home = path.parent
    recordings = _Hashes(home / ".dvc/tmp/emgkit-hashes.json" if (home / ".dvc").is_dir() else None)
    contents = {"emgkit": [code_version(), *(f"{name} {version(name)}" for name in STACK.values())]}
    for name in params.runs:
        try:
            contents[f"runs/{name}"] = list(_describe(find_job(name, path, params), recordings))
        except (EmgkitError, OSError) as error:
            contents[f"runs/{name}"] = [str(error)]
    recordings.save()

    staging = folders.fresh_staging(home / FOLDER)
    (staging / "runs").mkdir()
    for name, lines in contents.items():
        (staging / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")
    folders.move_in(staging, home / FOLDER)


def _check_names(names: list[str], path: Path) -> None:
    for name in names:
        check_run_name(name, path)
        if sys.platform == "win32" and WINDOWS_DEVICES.fullmatch(name):
            raise EmgkitError(f"{path}: Windows allows no folder named '{name}'. Give the run another name.")
    alike = Counter(map(str.casefold, names))
    if sys.platform != "linux" and (twins := [name for name in names if alike[name.casefold()] > 1]):
        raise EmgkitError(f"{path}: the runs {' and '.join(twins)} would share a folder here. Rename one.")
    # DVC reads plain YAML, in which 2024, 01 and 2024-05-01 are no text.
    with suppress(YAMLError):
        for key in YAML(typ="safe").load(decode(path)).get("runs") or {}:
            if not isinstance(key, str):
                raise EmgkitError(
                    f"{path}: the run name {key} reads as a number or date, and DVC gives such a run no stage. "
                    "Put the name in quotes, or start it with a letter."
                )


def _describe(job: Job, recordings: "_Hashes") -> Iterator[str]:
    yield f"notebook {notebook_digest(job.notebook)}"
    files, libraries = imported(job.notebook, job.params_path.parent)
    digests = {".ipynb": notebook_digest}
    yield from sorted(f"module {file.name} {digests.get(file.suffix, text_digest)(file)}" for file in files)
    yield from sorted(libraries)
    for path in _unseen_by_dvc(job.folder):
        name = path.relative_to(job.folder) if path.is_relative_to(job.folder) else path
        yield f"recording {name.as_posix()} {recordings.of(path)}"


def _unseen_by_dvc(folder: Path) -> list[Path]:
    """The dataset's files behind a linked subfolder or outside its folder."""
    try:
        paths = [path for listed in list_recordings(folder, read_manifest(folder)) for path in listed.paths]
    except EmgkitError:
        # It may be simulated by a later stage. If it has broken since the last run, the list changes all the same.
        return []
    # A WFDB record is listed by its header alone.
    headers = [path for path in paths if path.suffix.lower() == ".hea"]
    paths += [data for path in headers for data in sorted(path.parent.glob(f"{glob.escape(path.stem)}*.*"))]
    seen = {parent: _lies_plainly_in(parent, folder) for parent in {path.parent for path in paths}}
    return [path for path in dict.fromkeys(paths) if not seen[path.parent]]


def _lies_plainly_in(inner: Path, folder: Path) -> bool:
    return inner.is_relative_to(folder) and inner.resolve() == folder.resolve() / inner.relative_to(folder)


class _Hashes:
    """Hashes of recordings, kept for as long as a file's size, times and inode stay the same."""

    def __init__(self, store: Path | None) -> None:
        self._store = store
        self._known: dict[str, str] = {}
        self._used: dict[str, str] = {}
        with suppress(OSError, ValueError):
            self._known = json.loads(store.read_bytes()) if store else {}

    def of(self, path: Path) -> str:
        stat = path.stat()
        key = f"{path.resolve()} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns} {stat.st_ino}"
        if key not in self._known:
            with path.open("rb") as file:
                self._known[key] = hashlib.file_digest(file, "sha256").hexdigest()
        return self._used.setdefault(key, self._known[key])

    def save(self) -> None:
        if self._store and self._used:
            self._store.parent.mkdir(exist_ok=True)
            self._store.write_text(json.dumps(self._used), encoding="utf-8")
