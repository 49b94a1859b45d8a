"""What recorded strides ask of the powered ankle's actuator."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from emgkit.biomech.gait import over_cycle
from emgkit.biomech.linkage import Linkage
from emgkit.errors import EmgkitError
from emgkit.recording import FloatArray, Segment, name_key
from emgkit.signal.filters import lowpass
from emgkit.signal.strides import CYCLE_PERCENT, find_strides

CYCLE_COLUMNS = (
    "ankle angle (deg)",
    "ankle moment (N m)",
    "actuator length (mm)",
    "force (N)",
    "speed (mm/s)",
    "power (W)",
)
# The first spelling is the one that the error asks for.
UNITS = {"angle": ("deg", "degree", "degrees", "°"), "moment": ("N m", "N.m", "N*m", "N-m", "N·m", "N⋅m")}


def follow(linkage: Linkage, segments: Sequence[Segment]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`stride_demand` as two tidy tables: each stride's peaks, and its `CYCLE_COLUMNS` over 'gait cycle (%)'."""
    peaks, cycles = stride_demand(linkage, segments, None)
    index = pd.MultiIndex.from_product([peaks.index, CYCLE_PERCENT], names=["stride", "gait cycle (%)"])
    return peaks, pd.DataFrame(np.concatenate(cycles), index, CYCLE_COLUMNS)


def stride_demand(
    linkage: Linkage, segments: Sequence[Segment], lowpass_hz: float | None
) -> tuple[pd.DataFrame, FloatArray]:
    """One row of peaks for each usual stride, and strides x 101 points of the cycle x `CYCLE_COLUMNS`.

    Force and speed peak in either direction; power is the most delivered. Segments need the roles angle,
    moment and contact. A stride in which any of them is unknown is left out.
    """
    rows, cycles = [], []
    for segment in segments:
        _check_units(segment)
        ankle = np.column_stack([segment.signals["angle"], segment.signals["moment"]])
        ankle = lowpass(ankle, segment.fs, lowpass_hz) if lowpass_hz else ankle
        traces = np.hstack([ankle, linkage.demand(ankle[:, 0], ankle[:, 1], segment.fs)])
        strides = find_strides(segment.signals["contact"], segment.fs)
        known = [np.isfinite(traces[stride.start : stride.stop + 1]).all() for stride in strides.itertuples()]
        strides = strides[strides["usual"] & np.array(known, dtype=bool)]
        cycles.append(over_cycle(traces, strides))
        for stride in strides.itertuples():
            angle, _, length, force, speed, power = traces[stride.start : stride.stop].T
            rows.append(
                {
                    "lowest_angle_deg": angle.min(),
                    "highest_angle_deg": angle.max(),
                    "stroke_mm": np.ptp(length),
                    "peak_force_n": np.abs(force).max(),
                    "peak_speed_mm_s": np.abs(speed).max(),
                    "peak_power_w": power.max(),
                    "net_work_j": power.sum() / segment.fs,
                }
            )
    if not rows:
        raise EmgkitError(
            "No whole stride has a known angle, moment and contact. Check `contact` in dataset.yaml: a stride "
            "runs from one touch-down to the next."
        )
    return pd.DataFrame(rows), np.concatenate(cycles)


def _check_units(segment: Segment) -> None:
    for role, spellings in UNITS.items():
        unit = segment.units.get(role, "")
        if unit and name_key(unit) not in map(name_key, spellings):
            raise EmgkitError(
                f"{segment.source}: the {role} is in '{unit}', and the linkage needs {spellings[0]}. "
                f"Convert it with `scale` and `unit` under `channels.{role}` in dataset.yaml."
            )
