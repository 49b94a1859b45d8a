"""What a caller can tell the readers, and how a message points at each setting."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

from emgkit.errors import EmgkitError

SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def setting(key: str, value: str = "") -> str:
    """A setting as the command line and dataset.yaml spell it."""
    flag = "--fs" if key == "fs_hz" else f"--{key.replace('_', '-')}"
    if value:
        return f"{flag} {value} on the command line, {key}: {value} in dataset.yaml"
    return f"{flag} on the command line, {key} in dataset.yaml"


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
        checks: list[tuple[Any, Any, str, str]] = [
            (self.fs, lambda fs: 0 < fs < inf, "a rate above 0 Hz", setting("fs_hz")),
            (self.time_unit, SECONDS_PER.__contains__, "s, ms, us or ns", setting("time_unit")),
            (self.decimal, (".", ",").__contains__, "'.' or ','", setting("decimal")),
            (self.utc_offset_h, lambda h: abs(h) <= 14, "-14 to 14 hours", "utc_offset_h in dataset.yaml"),
        ]
        for value, is_valid, valid, where in checks:
            if value is not None and not is_valid(value):
                raise EmgkitError(f"{value!r} is not valid here. Give {valid}: {where}.")

    @property
    def ignores_time(self) -> bool:
        return self.time is not None and self.time.casefold() == "none"
