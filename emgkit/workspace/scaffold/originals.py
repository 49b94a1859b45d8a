"""A lab's folder, which is only ever read: its files, a stand-in to try a manifest on, and the copy."""

import filecmp
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from tqdm import tqdm

from emgkit import folders
from emgkit.datasets.manifest import CORRECTIONS, MANIFEST
from emgkit.errors import EmgkitError

# DVC would take these for stages of the workspace.
DVC_FILES = ("*.dvc", "dvc.yaml", "dvc.lock")


class Originals:
    """`files` are the paths to copy, from `folder` and through any link. `passed_over` names the rest, with why."""

    def __init__(self, folder: Path, home: Path) -> None:
        self.folder, self._home = folder, home.resolve()
        self.files: list[Path] = []
        self.passed_over: list[str] = []
        self._walk(folder, above=())

    def _walk(self, folder: Path, above: tuple[Path, ...]) -> None:
        above = (*above, folder.resolve())
        for path in sorted(folder.iterdir()):
            name = path.relative_to(self.folder)
            if reason := self._why_not(path, above):
                self.passed_over.append(f"{name.as_posix()} ({reason})")
            elif path.is_dir():
                self._walk(path, above)
            else:
                self.files.append(name)

    def _why_not(self, path: Path, above: tuple[Path, ...]) -> str:
        if path.name.startswith((".", "~$")):
            return "hidden"
        if any(map(path.match, DVC_FILES)):
            return "DVC's"
        if not path.is_dir():
            return "" if path.is_file() else "a link to nothing" if path.is_symlink() else "no ordinary file"
        leads_back = path.resolve() == self._home or any(outer.is_relative_to(path.resolve()) for outer in above)
        return "a link in a circle" if leads_back else ""

    def lacking_in(self, copy: Path) -> list[str]:
        """The files that `copy` lacks or holds otherwise, apart from those that are edited in a workspace."""
        return [
            name.as_posix()
            for name in self.files
            if name.name != MANIFEST and not name.name.endswith(CORRECTIONS)
            if not ((copy / name).is_file() and filecmp.cmp(self.folder / name, copy / name))
        ]

    @contextmanager
    def stand_in(self) -> Iterator[Path]:
        """A temporary folder that reads as the copy will, and has no manifest yet."""
        with TemporaryDirectory(prefix="emgkit-", ignore_cleanup_errors=True) as temporary:
            folder = Path(temporary, folder_name(self.folder) or "recordings").resolve()
            folder.mkdir()
            for name in self.files:
                if name == Path(MANIFEST):
                    continue
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                try:
                    (folder / name).symlink_to((self.folder / name).absolute())
                except OSError:
                    # Windows keeps links for administrators.
                    shutil.copyfile(self.folder / name, folder / name)
            yield folder

    def copy_to(self, target: Path) -> None:
        """Whole or not at all, as plain files that may be written whatever the originals' permissions."""
        sizes = {name: (self.folder / name).stat().st_size for name in self.files}
        missing = [parent for parent in target.absolute().parents if not parent.exists()]
        needed, free = sum(sizes.values()), shutil.disk_usage(target.absolute().parents[len(missing)]).free
        if needed > free:
            raise EmgkitError(
                f"A copy of {self.folder} takes {needed / 1e6:,.1f} MB, and the disk of {target} has "
                f"{free / 1e6:,.1f} MB free. Free some space, or put the workspace on another disk."
            )
        progress = tqdm(total=needed, desc="Copying", unit="B", unit_scale=True, leave=False, disable=None, delay=2)
        try:
            with folders.staging_for(target) as staging, progress:
                for name, size in sizes.items():
                    _copy_file(self.folder / name, staging / name)
                    progress.update(size)
                staging.rename(target)
        except BaseException:
            with suppress(OSError):
                for parent in missing:
                    parent.rmdir()
            raise


def folder_name(folder: Path) -> str:
    """As the user knows it: that of a link, and not of where it leads."""
    return folder.resolve().name if folder.name in ("", "..") else folder.name


def _copy_file(original: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(original, copy)
    stat = original.stat()
    os.utime(copy, ns=(stat.st_atime_ns, stat.st_mtime_ns))
