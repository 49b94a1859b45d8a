"""Patterns of paths and of sheets, in which `*` and `{name}` fit anything within one folder level."""

import glob
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

PLACEHOLDER = re.compile(r"\{(\w+)\}")
#: Stands where two placeholders part at a seam. Without it, the first takes as little as it can.
SEAM_MARK = "{|}"
_OPEN = re.compile(r"(\{\w+\}|\{\|\}|\*)")
_AT_A_NUMBER = r"(?:(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d))"
#: Where one word of a name like Band1 or PreWalk ends and the next begins.
SEAM = rf"(?:{_AT_A_NUMBER}|(?<=[a-z])(?=[A-Z]))"


def is_pattern(text: str) -> bool:
    return bool(_OPEN.search(text))


def as_path(pattern: str) -> str:
    return pattern.replace("\\", "/").removeprefix("./")


def with_seams(pattern: str) -> str:
    return re.sub(r"(\{\w+\})(?=\{\w+\})", rf"\1{SEAM_MARK}", pattern)


def fit(pattern: str, text: str) -> dict[str, str] | None:
    """What the placeholders find in `text`, if it fits."""
    for seam in (_AT_A_NUMBER, SEAM, ""):
        if match := _expression(pattern, seam).fullmatch(composed(text)):
            return match.groupdict()
    return None


def fill(text: str, fields: Mapping[str, str]) -> str:
    return PLACEHOLDER.sub(lambda match: fields.get(match[1], match[0]), text)


def as_glob(pattern: str) -> str:
    """It finds all that fit, and more: macOS stores accents decomposed, so they are left open."""
    return re.sub(r"\*+", "*", re.sub(r"\w?[^\x00-\x7f]", "*", "*".join(map(glob.escape, _OPEN.split(pattern)[::2]))))


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


@lru_cache(maxsize=64)
def _expression(pattern: str, seam: str) -> re.Pattern[str]:
    parts = [part for part in _OPEN.split(pattern) if part]
    expression = ""
    for place, part in enumerate(parts):
        if not (placeholder := PLACEHOLDER.fullmatch(part)):
            expression += {"*": "[^/]*", SEAM_MARK: seam}.get(part, re.escape(composed(part)))
            continue
        expression += f"(?P={placeholder[1]})" if part in parts[:place] else f"(?P<{placeholder[1]}>[^/]+?)"
    return re.compile(expression)
