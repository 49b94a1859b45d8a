"""Hiding the user's files in a run's output folders from DVC, which would delete them before every experiment.

The run's .dvcignore hides all that lies in those folders, except what some run has written. It hides itself too, so
neither git nor DVC ever puts an earlier one back, and it also tells which names have been emgkit's.
"""

import re
from pathlib import Path, PurePosixPath

from emgkit import folders

NAME = ".dvcignore"
TRACKED_FOLDERS = ("figures", "tables", "model")
HEADER = "# Written by emgkit. DVC sees only emgkit's files here, and so leaves yours alone.\n/.dvcignore\n"


def ever_written(out: Path) -> set[str]:
    lines = (out / NAME).read_text(encoding="utf-8").splitlines() if (out / NAME).is_file() else []
    shown = [re.sub(r"\\(.)", r"\1", line.removeprefix("!/")) for line in lines if line.startswith("!/")]
    return {name for name in shown if not name.endswith("/")} | folders.recorded(out)


def hide_others(out: Path) -> None:
    names = ever_written(out)
    names |= {f"{parent}/" for name in names for parent in PurePosixPath(name).parents[:-2]}
    hidden = "".join(f"/{folder}/**/*\n" for folder in TRACKED_FOLDERS)
    shown = "".join("!/" + re.sub(r"[\\*?\[\] ]", r"\\\g<0>", name) + "\n" for name in sorted(names))
    folders.write_text(out / NAME, HEADER + hidden + shown)


def others(out: Path) -> list[str]:
    """The files in those folders that the last run did not write."""
    inside = [name for name in folders.files_in(out) if name.partition("/")[0] in TRACKED_FOLDERS]
    return sorted({name for name in inside if "/." not in name} - folders.recorded(out))
