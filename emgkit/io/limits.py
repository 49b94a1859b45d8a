"""The largest inputs that are read. Each is checked before the memory is taken, where the format allows."""

from emgkit.errors import EmgkitError

MAX_FILE_BYTES = 4 * 2**30
MAX_TEXT_BYTES = 2**30
MAX_LINE_CHARS = 2**20
MAX_LINES = 50_000_000
MAX_HEADER_LINES = 5_000
MAX_CHANNELS = 20_000
MAX_VALUES = 500_000_000


def check(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise EmgkitError(
            f"It has {count:,.0f} {what}, above the limit of {limit:,}. Export fewer channels, or one trial a file."
        )


def check_values(count: float) -> None:
    check(count, MAX_VALUES, "values")


def for_worker(file_bytes: int) -> tuple[float, int]:
    """The seconds after which a native reader counts as hung, and the bytes that it may allocate."""
    return 20 + 2 * file_bytes / 2**20, min(2 * 2**30 + 1000 * file_bytes, 4 * 8 * MAX_VALUES)
