import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgkit.biomech.linkage import Linkage
from emgkit.errors import EmgkitError

PUBLISHED = Linkage(crank_mm=68, crank_joint_mm=83, motor_joint_mm=262)
ANGLES = [-27, 0, 10]
MOMENT_NM = 1.5 * 75
linkages = st.builds(Linkage, st.floats(55, 120), st.floats(20, 100), st.floats(100, 400))


def test_worked_numbers():
    assert PUBLISHED.length_mm(ANGLES) == pytest.approx([369.6, 345.0, 332.2], abs=0.05)
    assert PUBLISHED.motor_angle_deg(ANGLES) == pytest.approx([-7.01, 0, 2.31], abs=0.005)
    assert PUBLISHED.force_n(ANGLES, MOMENT_NM) == pytest.approx([3167, 1654, 1433], abs=0.5)
    assert PUBLISHED.stroke_mm(ANGLES) == pytest.approx(369.6 - 332.2, abs=0.1)


@given(linkages, st.floats(-27, 10))
def test_length_and_tilt_match_the_joints_coordinates(linkage, angle):
    crank_joint = complex(linkage.crank_mm, -linkage.crank_joint_mm) * np.exp(1j * np.radians(angle))
    actuator = crank_joint - complex(linkage.crank_mm, linkage.motor_joint_mm)
    assert linkage.length_mm(angle) == pytest.approx(abs(actuator))
    tilt = np.degrees(np.arcsin(actuator.real / abs(actuator)))
    assert linkage.motor_angle_deg(angle) == pytest.approx(tilt, abs=1e-9)


@given(linkages, st.floats(-27, 10))
def test_force_obeys_virtual_work(linkage, angle):
    shortening_m = (linkage.length_mm(angle - 1e-3) - linkage.length_mm(angle + 1e-3)) / 1000
    work = linkage.force_n(angle, MOMENT_NM) * shortening_m
    assert work == pytest.approx(MOMENT_NM * np.radians(2e-3), rel=1e-6)


def test_no_angle_gives_the_published_900_newtons():
    levers = PUBLISHED.lever_mm(np.linspace(-53, 126, 2000))
    assert levers.max() == pytest.approx(PUBLISHED.longest_lever_mm, rel=1e-5)
    assert 1000 * MOMENT_NM / PUBLISHED.longest_lever_mm > 1000


def test_actuator_power_is_joint_power():
    time = np.arange(1000) / 500
    angle, moment = -8 + 15 * np.sin(2 * np.pi * time), -60 + 50 * np.cos(3 * time)
    joint_power = moment * np.radians(30 * np.pi * np.cos(2 * np.pi * time))
    demand = PUBLISHED.demand(angle, moment, fs=500)
    np.testing.assert_allclose(demand.power_w[1:-1], joint_power[1:-1], atol=0.02)


def test_an_unknown_angle_stays_local():
    demand = PUBLISHED.demand([0, 1, 2, np.nan, 4, 5, 6], np.ones(7), fs=100)
    assert demand.power_w.isna().tolist() == [False, False, True, True, True, False, False]
    assert PUBLISHED.stroke_mm([-27, np.nan, 10]) == PUBLISHED.stroke_mm(ANGLES)


def test_bad_input_is_refused():
    with pytest.raises(EmgkitError, match=r"-60 degrees.*-53\.9"):
        PUBLISHED.force_n([0, -60], MOMENT_NM)
    with pytest.raises(EmgkitError, match="crank_mm = 0"):
        Linkage(0, 83, 262)
    with pytest.raises(EmgkitError, match="one length"):
        PUBLISHED.demand([0, 1, 2], [1, 2], fs=100)
