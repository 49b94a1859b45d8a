"""The account of a folder's files: how many a draft uses, and why it leaves out the others."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from emgkit.errors import list_names


@dataclass
class Account:
    """Each file's or sheet's reason, by its path from the folder and its sheet."""

    paths: list[str]
    left_out: dict[tuple[str, str], str] = field(default_factory=dict)
    #: Files that are used, and are no recordings.
    serving: dict[tuple[str, str], str] = field(default_factory=dict)
    #: Those of `left_out` that could not be read, and may be damaged recordings.
    unread: list[tuple[str, str]] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)

    def lines(self, recorded: Iterable[str], recordings: int) -> list[str]:
        used = len({*recorded, *(path for path, _ in self.serving)})
        start = f"Of {_count(len(self.paths), 'file')}, {used} used for {_count(recordings, 'recording')}"
        return [
            f"{start} and {len(self.paths) - used} left out.",
            *_by_reason("Also used", self.serving),
            *self.reasons(),
            *ignored_lines(self.ignored),
        ]

    def reasons(self) -> list[str]:
        return _by_reason("Left out", self.left_out)


def ignored_lines(paths: list[str]) -> list[str]:
    return [f"Under `ignore`, and never read while they stand there: {list_names(paths, most=8)}."] * bool(paths)


def _by_reason(start: str, reasons: dict[tuple[str, str], str]) -> list[str]:
    """Reasons that differ only in their numbers are one, in the words of the first."""
    alike: dict[str, tuple[str, list[str]]] = {}
    for (path, sheet), reason in reasons.items():
        alike.setdefault(re.sub(r"\d+", "0", reason), (reason, []))[1].append(path + f" (sheet {sheet})" * bool(sheet))
    return [f"{start}: {list_names(names, most=4)}. {reason}" for reason, names in alike.values()]


def _count(number: int, what: str) -> str:
    return f"{number} {what}{'s' * (number != 1)}"
