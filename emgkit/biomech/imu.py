"""A segment's tilt from an accelerometer and a gyroscope."""

import numpy as np
from scipy.signal import lfilter

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray

STILL_SAMPLES = 500


def accelerometer_tilt(acceleration: FloatArray) -> FloatArray:
    """atan(a_x / sqrt(a_y^2 + a_z^2)) in degrees, from samples x (x, y, z)."""
    x, y, z = acceleration.T
    return np.degrees(np.arctan2(x, np.hypot(y, z)))


def complementary_tilt(
    acceleration: FloatArray,
    rate_deg_s: FloatArray,
    time_s: FloatArray,
    gyroscope_weight: float = 0.96,
    still_samples: int = STILL_SAMPLES,
) -> FloatArray:
    """Degrees from the starting posture: t[i] = w (t[i-1] + rate[i] dt[i]) + (1 - w) accelerometer tilt[i].

    Both sensors' offsets are their means over the first `still_samples`.
    """
    if len(time_s) <= still_samples:
        raise EmgkitError(
            f"The IMU has {len(time_s)} samples, and its offsets take the first {still_samples}. Lower still_samples."
        )
    tilt = accelerometer_tilt(acceleration)
    tilt -= tilt[:still_samples].mean()
    turned = (rate_deg_s - rate_deg_s[:still_samples].mean()) * np.diff(time_s, prepend=time_s[0])
    return lfilter([1], [1, -gyroscope_weight], gyroscope_weight * turned + (1 - gyroscope_weight) * tilt)
