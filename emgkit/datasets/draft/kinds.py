"""Telling by their names which of a folder's files are worth reading."""

import re
from collections.abc import Sequence
from pathlib import Path

from emgkit.datasets.manifest import CORRECTIONS

#: Endings that say nothing of the content, and often hold samples without a header.
BARE_SUFFIXES = (".dat", ".bin", ".raw", ".emg", ".data")
_COMPANIONS = {".hea": (".dat", ".atr"), ".vhdr": (".eeg", ".vmrk", ".dat"), ".tdms": (".tdms_index",)}
_ARCHIVE = re.compile(r"\.(zip|7z|rar|tar|tgz|xz|bz2)(\.gz)?$", re.IGNORECASE)


def sort_by_name(paths: Sequence[Path]) -> tuple[list[Path], dict[Path, str], dict[Path, str]]:
    """The files to read; those that serve another; and those left out. The last two come with their reason."""
    from emgkit.io.formats import SUFFIXES

    companions = {path.with_suffix(own) for path in paths for own in _COMPANIONS.get(path.suffix.lower(), ())}
    readable, serving, left_out = [], {}, {}
    for path in paths:
        if path.name.endswith(CORRECTIONS):
            serving[path] = "It holds corrected onsets."
        elif path.with_suffix(path.suffix.lower()) in companions:
            serving[path] = "It is read through its header file."
        elif path.name.lower().removesuffix(".gz").endswith(SUFFIXES + BARE_SUFFIXES):
            readable.append(path)
        elif _ARCHIVE.search(path.name):
            left_out[path] = "It is an archive. Unpack it, if it holds recordings."
        else:
            left_out[path] = (
                "Its ending is that of no recording. If it is one, list it under `recordings`, "
                "with `dtype` and `columns` under `read` if it holds bare samples."
            )
    return readable, serving, left_out


def is_bare(path: Path) -> bool:
    """Whether a file that no reader takes may hold binary samples without a header."""
    if path.suffix.lower() not in BARE_SUFFIXES:
        return False
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError:
        return False
    # Unsigned bytes lie around 128, far from the control characters.
    return bool(re.search(rb"[\x00-\x08\x0e-\x1f]", head)) or sum(byte >= 127 for byte in head) > len(head) / 4
