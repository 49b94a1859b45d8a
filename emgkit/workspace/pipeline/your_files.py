"""The user's own files among a run's results, which neither DVC nor the next run may cost them."""

import filecmp
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path, PurePosixPath

from emgkit import folders

TRACKED_FOLDERS = ("figures", "tables", "model")
# The file hides itself too, since DVC refuses to depend on a folder in which it sees one.
HEADER = "# Written by emgkit. DVC sees only emgkit's files here, and so leaves yours alone.\n/.dvcignore\n"


def hide_from_dvc(out: Path) -> None:
    """Before each experiment, DVC deletes from an output folder whatever it sees there and has no record of."""
    if not (names := folders.recorded(out)):
        return
    names |= {f"{parent}/" for name in names for parent in PurePosixPath(name).parents[:-2]}
    hidden = "".join(f"/{folder}/**/*\n" for folder in TRACKED_FOLDERS)
    shown = "".join("!/" + re.sub(r"[\\*?\[\] ]", r"\\\g<0>", name) + "\n" for name in sorted(names))
    folders.write_text(out / ".dvcignore", HEADER + hidden + shown)


def in_tracked_folders(out: Path) -> list[str]:
    """The files there that the last run did not write."""
    inside = [name for name in folders.files_in(out) if name.partition("/")[0] in TRACKED_FOLDERS]
    return sorted({name for name in inside if "/." not in name} - folders.recorded(out))


def make_way(out: Path, staging: Path, own: list[str]) -> Iterator[str]:
    """Rename what the new files would replace and the ledger lacks, and give a sentence on each.

    DVC can put back an earlier ledger, so such a file may be an earlier run's as well as the user's.
    """
    for name in sorted(set(folders.files_in(staging)) - folders.recorded(out) - set(own)):
        if not (path := out / name).is_file():
            continue
        if filecmp.cmp(path, staging / name, shallow=False):
            path.unlink()
            continue
        kept = next(free for number in count(1) if not (free := out / f"kept-{number}-{path.name}").exists())
        path.rename(kept)
        yield f"This run writes {name}. The file that had that name is now {kept}."
