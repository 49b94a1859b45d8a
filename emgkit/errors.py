"""The error that bad input raises, and the wording that its messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class EmgkitError(ValueError):
    """Bad input. The message names the file or value, the cause and the way out."""


def did_you_mean(name: str, valid: Iterable[str]) -> str:
    """A sentence that names the nearest valid name, or lists them all when none is near."""
    choices = {choice.casefold(): choice for choice in valid}
    nearest = get_close_matches(name.casefold(), choices, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean '{choices[nearest[0]]}'?"
    return f"Valid names: {', '.join(choices.values()) or 'none'}."


def list_names(names: Sequence[str], most: int = 30) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
