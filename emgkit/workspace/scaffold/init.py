"""Making a new workspace from the installed package."""

import shutil
import subprocess
from pathlib import Path

from emgkit.errors import EmgkitError
from emgkit.workspace.params import PARAMS
from emgkit.workspace.scaffold.render import default_params
from emgkit.workspace.scaffold.shipped import RECORD, record_unedited, shipped_files, write_files


def init(folder: Path) -> list[str]:
    """Write the files that `folder` lacks and set up git. Gives remarks for the user."""
    if folder.exists() and not folder.is_dir():
        raise EmgkitError(f"{folder} is a file. Name a folder, new or existing.")
    if not shutil.which("git"):
        raise EmgkitError("A workspace needs git, and there is none on the PATH. Install git, then try again.")
    shipped = shipped_files()
    files = shipped | {PARAMS: default_params()}

    kept = [name for name in files if (folder / name).exists() or (folder / name).is_symlink()]
    written = [name for name in files if name not in kept]
    write_files(folder, {name: files[name] for name in written})
    record_unedited(folder, [name for name in written if name in shipped])
    (folder / "data").mkdir(exist_ok=True)

    remarks = [f"Kept as they were: {', '.join(kept)}."] if kept else []
    if ".gitignore" in kept and written:
        remarks.append("See that .gitignore lists /data, so that no recording is committed.")
    if (folder / ".git").exists():
        return [*remarks, "This is a git repository already, so nothing was committed."]
    _git(folder, "init", "--quiet")
    _git(folder, "add", "--force", "--", RECORD, *written)
    try:
        _git(folder, "commit", "--quiet", "--message", "Start an emgkit workspace")
    except EmgkitError:
        remarks.append(
            "git could not commit, and `dvc exp` needs a first commit. Set user.name and user.email with "
            "`git config`, then run `git commit` there."
        )
    return remarks


def _git(folder: Path, *arguments: str) -> None:
    done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise EmgkitError(f"`git {arguments[0]}` failed in {folder}: {done.stderr.strip()}")
