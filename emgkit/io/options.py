"""What a caller can tell the readers, and how a message points at each setting."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from emgkit.errors import EmgkitError

SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def setting(key: str) -> str:
    """A setting as the command line and dataset.yaml spell it."""
    flag = "--fs" if key == "fs_hz" else f"--{key.replace('_', '-')}"
    return f"{flag} on the command line, {key} in dataset.yaml"


IGNORE_STAMPS = "state the rate and ignore the stamps: --time none on the command line, time: none in dataset.yaml."
BARE_SAMPLES = (
    "If it holds bare samples without a header, give their type, columns and rate: --dtype, --columns and --fs on "
    "the command line, or read: {dtype: int16, columns: [...], fs_hz: ...} in dataset.yaml."
)


@dataclass(frozen=True)
class Options:
    fs: float | None = None
    columns: Sequence[str] | None = None
    time: str | None = None
    time_unit: str | None = None
    utc_offset_h: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    dtype: str | None = None
    require_rate: bool = True

    def __post_init__(self) -> None:
        for value, is_valid, valid, key in (
            (self.fs, 0 < (self.fs or 0) < inf, "a rate above 0 Hz", "fs_hz"),
            (self.time_unit, self.time_unit in SECONDS_PER, "s, ms, us or ns", "time_unit"),
            (self.decimal, self.decimal in (".", ","), "'.' or ','", "decimal"),
        ):
            if value is not None and not is_valid:
                raise EmgkitError(f"{value!r} is not valid here. Give {valid}: {setting(key)}.")
        if abs(self.utc_offset_h or 0) > 14:
            raise EmgkitError(f"{self.utc_offset_h!r} is not valid here. Give -14 to 14 hours for utc_offset_h.")

    @property
    def ignores_time(self) -> bool:
        return self.time is not None and self.time.casefold() == "none"
