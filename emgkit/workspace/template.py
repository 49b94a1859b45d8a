"""Where the files of a new workspace are: inside an installed wheel, or in the checkout that this code runs from."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
TEMPLATE = _PACKAGE / "_template" if (_PACKAGE / "_template").is_dir() else _PACKAGE.parent
