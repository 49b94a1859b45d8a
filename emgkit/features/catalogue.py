"""The names of the features and of their sets."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from types import MappingProxyType

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.features import spectral, tdpsd, time_domain
from emgkit.features.settings import Settings
from emgkit.features.windows import Windows
from emgkit.recording import FloatArray

Feature = Callable[[Windows], FloatArray]

# These add up one term a sample, and never copy a window.
SUMMED: dict[str, Feature] = {
    "mav": time_domain.mav,
    "rms": time_domain.rms,
    "iav": time_domain.iav,
    "wl": time_domain.wl,
    "zc": time_domain.zc,
    "ssc": time_domain.ssc,
    "wamp": time_domain.wamp,
    "log_detector": time_domain.log_detector,
    "count_above": time_domain.count_above,
}
FEATURES: dict[str, Feature] = {
    **SUMMED,
    "var": time_domain.var,
    "skewness": time_domain.skewness,
    "kurtosis": time_domain.kurtosis,
    "activity": time_domain.var,
    "mobility": time_domain.mobility,
    "complexity": time_domain.complexity,
    "ar": time_domain.ar,
    "cc": time_domain.cc,
    "mnf": spectral.mnf,
    "mdf": spectral.mdf,
    "pkf": spectral.pkf,
    "mnp": spectral.mnp,
    "ttp": spectral.ttp,
    "sm1": partial(spectral.moment, order=1),
    "sm2": partial(spectral.moment, order=2),
    "sm3": partial(spectral.moment, order=3),
    "psr": spectral.psr,
    "band_power": spectral.band_power,
    "fft_energy": spectral.fft_energy,
}
FEATURE_NAMES = tuple(FEATURES)
# These two exist only as whole sets. The second has a value for each pair of channels.
FEATURES["tdpsd"] = tdpsd.tdpsd
OF_PAIRS = "log_covariance"
FEATURE_SETS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "hudgins": ("mav", "zc", "ssc", "wl"),
        "tdar": ("mav", "zc", "ssc", "wl", "ar"),
        "hjorth": ("activity", "mobility", "complexity"),
        "spectral": ("mnf", "mdf", "pkf", "mnp", "ttp", "sm1", "sm2", "sm3", "psr"),
        "tdpsd": ("tdpsd",),
        OF_PAIRS: (OF_PAIRS,),
    }
)


def resolve(names: str | Iterable[str]) -> list[str]:
    """The features that `names` ask for, in order and each once."""
    features: list[str] = []
    for name in [names] if isinstance(names, str) else names:
        key = str(name).strip().casefold()
        if key not in FEATURE_NAMES and key not in FEATURE_SETS:
            hint = did_you_mean(key, [*FEATURE_NAMES, *FEATURE_SETS])
            raise EmgkitError(f"'{name}' is neither a feature nor a set of features. {hint}")
        features += FEATURE_SETS.get(key, (key,))
    if not features:
        raise EmgkitError("No feature is named. Name at least one, such as 'rms' or 'hudgins'.")
    return list(dict.fromkeys(features))


def output_names(feature: str, settings: Settings) -> list[str]:
    """One name for each value that a feature gives for one channel."""
    if feature in ("ar", "cc"):
        return [f"{feature}{k}" for k in range(1, settings.ar_order + 1)]
    if feature == "tdpsd":
        return [f"tdpsd_{name}" for name in tdpsd.NAMES]
    if feature == "band_power":
        if not len(settings.bands_hz):
            raise EmgkitError("band_power has no band below Nyquist. Set bands_hz, such as [(1, 5), (5, 10)].")
        return [f"band_power_{low:g}to{high:g}hz" for low, high in settings.bands_hz]
    return [feature]


def shortest_window(feature: str, settings: Settings) -> int:
    """The fewest samples on which a feature is defined."""
    if feature in ("ar", "cc"):
        return settings.ar_order + 1
    return 1 if feature in SUMMED else 3
