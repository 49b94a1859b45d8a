from dataclasses import replace

import numpy as np
import pytest

from emgkit import datasets
from emgkit.biomech.linkage import Linkage
from emgkit.biomech.stride_demand import CYCLE_COLUMNS, stride_demand
from emgkit.datasets.simulate import SimulatorSettings, simulate
from emgkit.errors import EmgkitError
from emgkit.recording import Segment

LINKAGE = Linkage(68, 83, 262)


def walk():
    """Five whole strides of 1 s, in which the angle swings from -27 to 10 degrees against a damper."""
    phase = 2 * np.pi * (np.arange(1200) + 100.5) / 200
    signals = {"angle": -8.5 + 18.5 * np.sin(phase), "moment": 40 * np.cos(phase), "contact": 1.0 * (np.sin(phase) > 0)}
    return Segment(np.empty((1200, 0)), 200, (), signals, {"angle": "deg", "moment": "Nm"})


def test_peaks_match_the_closed_form():
    peaks, cycles = stride_demand(LINKAGE, [walk()], lowpass_hz=10)
    power_w = 40 * np.radians(18.5) * 2 * np.pi
    assert cycles.shape == (5, 101, len(CYCLE_COLUMNS))
    np.testing.assert_allclose(peaks["stroke_mm"], 369.6 - 332.2, atol=0.1)
    np.testing.assert_allclose(peaks["peak_power_w"], power_w, rtol=2e-3)
    np.testing.assert_allclose(peaks["net_work_j"], power_w / 2, rtol=2e-3)


def test_missed_swings_and_unknown_moments_leave_their_strides_out():
    segment = walk()
    segment.signals["contact"][200:300] = 1
    segment.signals["moment"][800] = np.nan
    peaks, cycles = stride_demand(LINKAGE, [segment, segment.crop(0, 150)], lowpass_hz=None)
    assert len(peaks) == 2 and np.isfinite(cycles).all()


def test_simulated_strides_are_all_found(tmp_path):
    simulate(SimulatorSettings(walking={"subjects": 1, "strides": 8}), tmp_path, ["walking"])
    dataset = datasets.load(tmp_path / "walking")
    peaks, _ = stride_demand(LINKAGE, dataset.segments("angle", "moment", "contact"), lowpass_hz=10)
    (trial,) = dataset.truth["trials"].values()
    assert len(peaks) == 8
    assert peaks["peak_force_n"].median() == pytest.approx(LINKAGE.force_n(10, 1.5 * trial["mass_kg"]), rel=0.1)


def test_wrong_units_and_no_strides_are_refused():
    with pytest.raises(EmgkitError, match="angle is in 'rad'"):
        stride_demand(LINKAGE, [replace(walk(), units={"angle": "rad"})], None)
    with pytest.raises(EmgkitError, match="No whole stride"):
        stride_demand(LINKAGE, [walk().crop(0, 150)], None)
