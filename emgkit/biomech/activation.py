"""The ANFIS study's inputs: how long the activation filter remembers, and how the spectrum follows the angle."""

import numpy as np
import pandas as pd

from emgkit.earlier.steps import feature_activation as feature_activation
from emgkit.segments import Segments
from emgkit.signal.spectrum import power_spectrum

# Two equal poles have forgotten all but 1% of a step after this many time constants.
SETTLING = 6.7
SPECTRAL_FEATURES = {
    "mean frequency": "mnf",
    "median frequency": "mdf",
    "peak frequency": "pkf",
    "mean power": "mnp",
    "total power": "ttp",
    "moment 1": "sm1",
    "moment 2": "sm2",
    "moment 3": "sm3",
    "spectrum ratio": "psr",
}


def settling_s(poles: tuple[float, float], fs: float) -> float:
    """How long the activation filter remembers its input."""
    slowest = max(abs(pole) for pole in poles)
    return float(-SETTLING / (fs * np.log(slowest))) if slowest else 0.0


def spectrum_by_angle(segments: Segments, window_s: float, bands: int = 4) -> pd.DataFrame:
    """The first muscle's spectrum within equal bands of the angle, in the columns angle, frequency_hz and density."""
    emg = np.concatenate([segment.emg[:, 0] for segment in segments])
    band_of = pd.cut(np.concatenate(segments.signal("angle")), bands, precision=0)
    spectra = []
    for band in band_of.remove_unused_categories().categories:
        frequency_hz, density = power_spectrum(np.where(band_of == band, emg, np.nan), segments.fs, window_s)
        name = f"{band.left:z.0f} to {band.right:z.0f} {segments.units['angle']}"
        spectra.append(pd.DataFrame({"angle": name, "frequency_hz": frequency_hz, "density": density}))
    return pd.concat(spectra, ignore_index=True)
