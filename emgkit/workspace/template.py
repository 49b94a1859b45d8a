"""The installed package as a workspace sees it: the files that `init` copies, and the code's version."""

import hashlib
from pathlib import Path

from emgkit import __version__

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the template inside the package; a checkout has it at its top.
TEMPLATE = _PACKAGE / "_template" if (_PACKAGE / "_template").is_dir() else _PACKAGE.parent
VERSION_FILE = "emgkit.version"


def text_digest(path: Path) -> str:
    """A hash that is the same under Windows' line ends."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def code_version() -> str:
    """The release and a hash of the code, which tells two builds of one release apart."""
    paths = [*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("*.html")]
    digests = sorted(f"{path.relative_to(_PACKAGE).as_posix()} {text_digest(path)}" for path in paths)
    return f"emgkit {__version__} (code {hashlib.sha256(' '.join(digests).encode()).hexdigest()[:12]})"


def version_remark(home: Path) -> str:
    """What to tell the user if the workspace in `home` records another emgkit than this one."""
    stamp = home / VERSION_FILE
    recorded = stamp.read_text(encoding="utf-8", errors="replace").strip() if stamp.is_file() else ""
    if not recorded or recorded == code_version():
        return ""
    return f"{stamp} records {recorded}, and this is {code_version()}. `emgkit upgrade` updates the workspace."
