"""The keyword settings of `extract`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from emgkit.errors import EmgkitError, did_you_mean

_DEFAULT_BANDS_HZ = ((20.0, 60.0), (60.0, 120.0), (120.0, 250.0), (250.0, 450.0))


@dataclass(frozen=True)
class Settings:
    bands_hz: Sequence[tuple[float, float]]
    fft_samples: int
    zc_threshold: float = 0.0
    ssc_threshold: float = 0.0
    wamp_threshold: float = 0.0
    count_threshold: float = 0.0
    psr_halfwidth_hz: float = 20.0
    ar_order: int = 4
    chunk_values: int = 1 << 18


def checked_settings(given: Mapping[str, Any], fs: float, width: int) -> Settings:
    """`given` over the defaults, for windows of `width` samples."""
    known = [field.name for field in fields(Settings)]
    for name in given.keys() - known:
        raise EmgkitError(f"'{name}' is not a feature setting. {did_you_mean(name, known)}")
    bands_hz = [(low, min(high, fs / 2)) for low, high in _DEFAULT_BANDS_HZ if low < fs / 2]
    settings = Settings(**{"bands_hz": bands_hz, "fft_samples": width, **given})
    for name, least in (("ar_order", 1), ("chunk_values", 1), ("fft_samples", width)):
        value = getattr(settings, name)
        if not isinstance(value, Integral) or int(value) < least:
            raise EmgkitError(f"{name} is {value!r}. Give a whole number of {least} or more.")
    for name in ("zc_threshold", "ssc_threshold", "wamp_threshold", "count_threshold", "psr_halfwidth_hz"):
        value = getattr(settings, name)
        if not isinstance(value, Real) or not float(value) >= 0:
            raise EmgkitError(f"{name} is {value!r}. Give a number of 0 or more.")
    _check_bands(settings.bands_hz, fs)
    return settings


def _check_bands(bands_hz: Sequence[tuple[float, float]], fs: float) -> None:
    try:
        impossible = [(low, high) for low, high in bands_hz if not 0 <= low < high <= fs / 2]
    except (TypeError, ValueError):
        raise EmgkitError(f"bands_hz is {bands_hz!r}. Give pairs, such as [(20, 60), (60, 120)].") from None
    for low, high in impossible:
        raise EmgkitError(
            f"The band {low:g} to {high:g} Hz is impossible at a rate of {fs:g} Hz. "
            f"Give rising edges between 0 and {fs / 2:g} Hz (Nyquist)."
        )
