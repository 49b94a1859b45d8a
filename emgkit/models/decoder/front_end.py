"""All that happens to the signal before the fitted model: filters, frames and windows."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from emgkit.errors import EmgkitError
from emgkit.models.decoder.description import Description
from emgkit.models.decoder.frames import EMG_LOW_HZ, HIGHEST_EDGE_OF_FS, Framer, GestureFramer, design_bands
from emgkit.models.decoder.history import design_windows
from emgkit.recording import FloatArray

MOST_FRAMES = 10_000


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """Designed from the rate and the settings alone, never from data."""

    filters: Annotated[FloatArray, "bands", "sections", 6]
    band_kinds: Annotated[np.ndarray, "bands"]
    window_edges: Annotated[NDArray[np.int64], "edges"]

    @classmethod
    def design(cls, about: Description, look_back_s: float, is_envelope: bool) -> "FrontEnd":
        if not is_envelope and about.fs * HIGHEST_EDGE_OF_FS <= EMG_LOW_HZ:
            raise EmgkitError(
                f"At {about.fs:g} Hz, raw EMG holds too little above {EMG_LOW_HZ:g} Hz to decode. "
                "If these are envelopes, say `emg_kind: envelope` in dataset.yaml."
            )
        step_s = about.step_samples / about.fs
        if not 1 <= look_back_s / step_s + 1e-9 <= MOST_FRAMES:
            raise EmgkitError(
                f"The decoder's look_back_s is {look_back_s:g}, with an update every {step_s:.3g} s. "
                f"Give a look-back of 1 to {MOST_FRAMES} updates."
            )
        n_frames = int(look_back_s / step_s + 1e-9)
        return cls(*design_bands(about.task, about.fs, is_envelope), design_windows(about.task, n_frames))

    @property
    def n_frames(self) -> int:
        """The look-back, in frames."""
        return int(self.window_edges[-1])

    def framer(self, about: Description) -> Framer:
        kind = GestureFramer if about.task == "gesture" else Framer
        return kind(self.filters, self.band_kinds, about.step_samples, len(about.muscles))

    def frames(self, about: Description, emg: FloatArray) -> FloatArray:
        return self.framer(about).push(emg)


def personal_level(frames: FloatArray) -> FloatArray:
    """What a person's frames are divided by, from an unlabelled stretch of them."""
    level = np.abs(frames).mean(axis=0)
    return np.where(level > 0, level, 1.0)
