"""Bringing a workspace's files up to the installed emgkit."""

from pathlib import Path
from tempfile import TemporaryDirectory

from emgkit.earlier.workspaces import has_first_pipeline
from emgkit.errors import EmgkitError
from emgkit.workspace.pipeline.your_files import hide_from_dvc
from emgkit.workspace.scaffold.shipped import (
    NEW_PLOT,
    PIPELINE,
    digest,
    own_runs,
    read_record,
    read_text,
    record_unedited,
    shipped_files,
    with_plots,
    write_files,
)
from emgkit.workspace.template import TEMPLATE, VERSION_FILE, code_version


def upgrade(home: Path) -> list[str]:
    """Replace the files that are as emgkit wrote them, and add those that are missing. Gives remarks for the user."""
    _refuse_other_folders(home)
    files, record = shipped_files(home, own_runs(home)), read_record(home)
    if (home / PIPELINE).is_file():
        added_plots = "".join(entry[0] for entry in NEW_PLOT.finditer(read_text(home / PIPELINE)))
        files[PIPELINE] = with_plots(files[PIPELINE], added_plots)
    added = [name for name in files if not (home / name).exists() and not (home / name).is_symlink()]
    outdated = [name for name in files if name not in added and not _is_current(home, name, files[name])]
    replaced = [name for name in outdated if name == VERSION_FILE or _is_unedited(home / name, record.get(name))]
    kept = [name for name in outdated if name not in replaced]
    write_files(home, {name: files[name] for name in (*replaced, *added)})
    record_unedited(home, [name for name in files if name not in kept])
    for results in home.glob("results/*/"):
        hide_from_dvc(results)

    lists = {"Replaced": replaced, "Added": added, "Kept, since you have edited them": kept}
    remarks = [f"{heading}: {', '.join(names)}" for heading, names in lists.items() if names]
    if kept:
        remarks.append("For emgkit's version of a kept file, rename yours and run `emgkit upgrade` again.")
    if PIPELINE in kept and "${item.notebook}" not in read_text(home / PIPELINE):
        remarks.append(
            "Do that for dvc.yaml, and carry your edits over: under the old one, `dvc repro` misses some changes"
            + " and deletes your own files in simulated/ and results/" * has_first_pipeline(home)
            + "."
        )
    done = "Next: dvc repro" if replaced or added else "Nothing was changed."
    return [*remarks, f"The workspace is set up for {code_version()}, with its settings as they were. {done}"]


def _refuse_other_folders(home: Path) -> None:
    if any((folder / "emgkit/__init__.py").exists() for folder in (home, home.resolve().parent)):
        raise EmgkitError(f"{home.resolve()} is part of emgkit's own source. Update that with `git pull`.")
    if not (home / VERSION_FILE).exists() and not (home / ".dvc").is_dir():
        raise EmgkitError(f"{home.resolve()} is no emgkit workspace. `emgkit init` makes it one, and keeps its files.")


def _is_current(home: Path, name: str, text: str) -> bool:
    path = home / name
    if not path.is_file():
        return False
    if path.suffix != ".ipynb":
        return read_text(path) == text
    if text == read_text(TEMPLATE / name):
        return digest(path) == digest(TEMPLATE / name)
    with TemporaryDirectory() as temporary:
        write_files(Path(temporary), {name: text})
        return digest(path) == digest(Path(temporary, name))


def _is_unedited(path: Path, recorded: str | None) -> bool:
    return path.is_file() and not path.is_symlink() and digest(path) == recorded
