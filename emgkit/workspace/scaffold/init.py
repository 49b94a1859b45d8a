"""Making a new workspace from the installed package."""

from pathlib import Path

from emgkit.errors import EmgkitError
from emgkit.workspace.params import PARAMS
from emgkit.workspace.scaffold.git import git, require_git
from emgkit.workspace.scaffold.render import default_params
from emgkit.workspace.scaffold.shipped import RECORD, own_runs, record_unedited, shipped_files, write_files


def check_home(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise EmgkitError(f"{folder} is a file. Name a folder, new or existing.")
    require_git()


def init(folder: Path, params: str | None = None, runs: dict[str, str] | None = None) -> list[str]:
    """Write the files that `folder` lacks and set up git. Gives remarks for the user.

    `params` and `runs`, each with its notebook, take the place of the studies on simulated data.
    """
    check_home(folder)
    shipped = shipped_files(folder, runs or own_runs(folder))
    files = shipped | {PARAMS: params or default_params()}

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
    git(folder, "init", "--quiet")
    git(folder, "add", "--force", "--", RECORD, *written)
    try:
        git(folder, "commit", "--quiet", "--message", "Start an emgkit workspace")
    except EmgkitError:
        remarks.append(
            "git could not commit, and `dvc exp` needs a first commit. Set user.name and user.email with "
            "`git config`, then run `git commit` there."
        )
    return remarks
