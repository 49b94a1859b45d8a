"""The crank and linear actuator of a powered ankle (Jasim, 2022). Negative angles are plantarflexion."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray


@dataclass(frozen=True)
class Linkage:
    """An actuator from a motor joint on the shank to a crank joint on the foot.

    With the ankle at 0 both joints lie `crank_mm` (l) to one side of it, the crank joint `crank_joint_mm`
    (J) below and the motor joint `motor_joint_mm` (Z) above.
    """

    crank_mm: float
    crank_joint_mm: float
    motor_joint_mm: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < np.inf:
                raise EmgkitError(f"A linkage cannot have {name} = {value}. Give a length above 0.")

    @property
    def longest_lever_mm(self) -> float:
        """No line through both joints passes further from the ankle than the nearer joint does."""
        return float(np.hypot(self.crank_mm, min(self.crank_joint_mm, self.motor_joint_mm)))

    def length_mm(self, angle_deg: ArrayLike) -> FloatArray:
        """The actuator's length y, by the law of cosines."""
        n, k = np.hypot(self.crank_mm, [self.crank_joint_mm, self.motor_joint_mm])
        opening = np.radians(self._dead_points_deg()[1] - self._checked(angle_deg))
        return np.sqrt(k**2 + n**2 - 2 * n * k * np.cos(opening))

    def motor_angle_deg(self, angle_deg: ArrayLike) -> FloatArray:
        """The actuator's tilt m from the shank."""
        t = np.radians(self._checked(angle_deg))
        sideways = self.crank_joint_mm * np.sin(t) + self.crank_mm * (np.cos(t) - 1)
        down = self.motor_joint_mm + self.crank_joint_mm * np.cos(t) - self.crank_mm * np.sin(t)
        # The same as asin(sideways / y), and still right where the crank joint rises above the motor joint.
        return np.degrees(np.arctan2(sideways, down))

    def lever_mm(self, angle_deg: ArrayLike) -> FloatArray:
        """The distance from the ankle to the actuator's line, Z sin m + l cos m."""
        m = np.radians(self.motor_angle_deg(angle_deg))
        return self.motor_joint_mm * np.sin(m) + self.crank_mm * np.cos(m)

    def force_n(self, angle_deg: ArrayLike, moment_nm: ArrayLike) -> FloatArray:
        """The pull that gives this moment; a dorsiflexing (positive) moment shortens the actuator."""
        return 1000 * np.asarray(moment_nm, dtype=float) / self.lever_mm(angle_deg)

    def stroke_mm(self, angle_deg: ArrayLike) -> float:
        """The travel needed to reach all of these angles."""
        length = self.length_mm(angle_deg)
        return float(np.nanmax(length) - np.nanmin(length))

    def stroke_by_height(self, motor_joint_mm: ArrayLike, angle_deg: ArrayLike) -> pd.Series:
        """The stroke for these angles, were the motor joint at each of these heights."""
        heights = pd.Index(np.ravel(motor_joint_mm), name="motor joint Z (mm)")
        strokes = [replace(self, motor_joint_mm=height).stroke_mm(angle_deg) for height in heights]
        return pd.Series(strokes, heights, name="stroke (mm)")

    def table(self, angle_deg: ArrayLike, moment_nm: float) -> pd.DataFrame:
        """One row for each angle: the actuator's length and tilt, its lever, and the force for this moment."""
        columns = {
            "length y (mm)": self.length_mm(angle_deg),
            "motor angle m (deg)": self.motor_angle_deg(angle_deg),
            "lever (mm)": self.lever_mm(angle_deg),
            "force F (N)": self.force_n(angle_deg, moment_nm),
        }
        return pd.DataFrame(columns, pd.Index(np.ravel(angle_deg), name="ankle angle (deg)"))

    def demand(self, angle_deg: ArrayLike, moment_nm: ArrayLike, fs: float) -> pd.DataFrame:
        """What the actuator must do to follow an angle and a moment trace, one row a sample.

        Columns: `length_mm`, `force_n` (pull), `speed_mm_s` (shortening) and `power_w` (delivered).
        """
        length, moment = np.atleast_1d(self.length_mm(angle_deg)), np.asarray(moment_nm, dtype=float)
        if length.ndim != 1 or length.shape != moment.shape or len(length) < 2 or not fs > 0:
            raise EmgkitError(
                f"The angle has shape {length.shape}, the moment {moment.shape}, and the rate is {fs} Hz. "
                "Pass two traces of one length, at least 2 samples, and a rate above 0."
            )
        force, speed = self.force_n(angle_deg, moment), -np.gradient(length) * fs
        return pd.DataFrame(
            {"length_mm": length, "force_n": force, "speed_mm_s": speed, "power_w": force * speed / 1000}
        )

    def _dead_points_deg(self) -> tuple[float, float]:
        """The angles at which ankle and both joints fall in line, so that no force can turn the ankle."""
        straight = -np.degrees(np.arctan2(self.crank_mm, [self.crank_joint_mm, self.motor_joint_mm]).sum())
        return float(straight), float(straight + 180)

    def _checked(self, angle_deg: ArrayLike) -> FloatArray:
        angle, (low, high) = np.asarray(angle_deg, dtype=float), self._dead_points_deg()
        beyond = angle[(angle <= low) | (angle >= high)]
        if beyond.size:
            raise EmgkitError(
                f"An ankle angle of {beyond[0]:g} degrees is past this linkage's dead points, {low:.1f} and "
                f"{high:.1f} degrees. Check that 0 is the neutral ankle, or lengthen the crank."
            )
        return angle
