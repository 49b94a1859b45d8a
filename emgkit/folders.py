"""Folders that emgkit shares with the user. A ledger in each names emgkit's own files, and only those are removed."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from emgkit.errors import EmgkitError

LEDGER = ".emgkit-files"


def files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def has_ledger(folder: Path) -> bool:
    return (folder / LEDGER).is_file()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which then becomes `path`: whole or not at all, and never through a link."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def staging_for(folder: Path) -> Iterator[Path]:
    """An empty, hidden folder beside `folder`, for what `move_in` will bring there. One process has it at a time."""
    from filelock import FileLock, Timeout

    staging = folder.resolve().with_name(f".{folder.resolve().name}.partial")
    staging.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(staging.with_suffix(".lock.partial"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise EmgkitError(f"Another emgkit is writing {folder}. Wait for it to end, or choose another --out.") from None
    try:
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        with suppress(OSError):
            Path(lock.lock_file).unlink()
        lock.release()


def move_in(staging: Path, folder: Path, also_own: Iterable[str] = (), seal: str = "") -> None:
    """Replace emgkit's files in `folder` by those in `staging`: all of them, or none if one is locked.

    `also_own` names files that emgkit wrote without a ledger. `seal` is the file that vouches for the rest, so
    the old one goes first and the new one comes last.
    """
    new = files_in(staging)
    own = recorded(folder) | set(also_own)
    if taken := [name for name in new if (folder / name).is_dir() or (name not in own and (folder / name).exists())]:
        raise EmgkitError(
            f"{folder} holds {', '.join(taken)}, which emgkit did not write and would replace. "
            "Move or rename what is yours, then run again."
        )
    for inner in [staging, *filter(Path.is_dir, staging.rglob("*"))]:
        (folder / inner.relative_to(staging)).mkdir(parents=True, exist_ok=True)
    _set_aside(folder, sorted(own, key=lambda name: (name != seal, name)), staging / ".replaced")
    _record(folder, new)
    for name in sorted(new, key=lambda name: name == seal):
        shutil.move(staging / name, folder / name)


def clear(folder: Path) -> None:
    """Remove emgkit's files from `folder`, and start a ledger for `note_written`."""
    with staging_for(folder) as nothing:
        move_in(nothing, folder)


def note_written(path: Path) -> None:
    """Enter a file in the ledger of its folder or of the one above, if there is one."""
    for folder in filter(has_ledger, path.parents[:2]):
        _record(folder, recorded(folder) | {path.relative_to(folder).as_posix()})


def recorded(folder: Path) -> set[str]:
    return set((folder / LEDGER).read_text(encoding="utf-8").splitlines()) if has_ledger(folder) else set()


def _record(folder: Path, names: Iterable[str]) -> None:
    write_text(folder / LEDGER, "".join(f"{name}\n" for name in sorted(names)))


def _set_aside(folder: Path, names: list[str], aside: Path) -> None:
    """Windows refuses to move a file that Excel has open; then those moved so far go back."""
    inside = [folder / name for name in names if not Path(name).anchor and ".." not in Path(name).parts]
    present = [path for path in inside if path.is_file()]
    aside.mkdir()
    for count, path in enumerate(present):
        try:
            shutil.move(path, aside / str(count))
        except OSError as error:
            for earlier in reversed(range(count)):
                shutil.move(aside / str(earlier), present[earlier])
            raise EmgkitError(
                f"{path} cannot be replaced ({error.strerror}), so {folder} stays as it was. "
                "If the file is open in Excel or another program, close it and run again."
            ) from None
