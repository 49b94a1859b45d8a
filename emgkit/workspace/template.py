"""The installed package as a workspace sees it: the files that `init` copies, and the code's version."""

import hashlib
from pathlib import Path

from emgkit import __version__

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the template inside the package; a checkout has it at its top.
TEMPLATE = _PACKAGE / "_template" if (_PACKAGE / "_template").is_dir() else _PACKAGE.parent
VERSION_FILE = "emgkit.version"


def code_version() -> str:
    """The release and a hash of the code, which tells two builds of one release apart."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return f"emgkit {__version__} (code {digest.hexdigest()[:12]})"
