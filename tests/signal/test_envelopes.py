import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgkit.errors import EmgkitError
from emgkit.signal.envelopes import moving_average, moving_median, moving_rms, normalise_to_mvc

STATISTICS = [
    (moving_average, np.mean),
    (moving_median, np.median),
    (moving_rms, lambda window: np.sqrt(np.mean(window**2))),
]


@pytest.mark.parametrize(("function", "statistic"), STATISTICS)
@given(n=st.integers(1, 120), width=st.integers(1, 30), centred=st.booleans())
def test_matches_a_plain_loop(function, statistic, n, width, centred):
    x = np.random.default_rng(n).normal(3, 1, n)
    before = width // 2 if centred else width - 1
    expected = [statistic(x[max(0, i - before) : i - before + width]) for i in range(n)]
    np.testing.assert_allclose(function(x, 10, width / 10, centred), expected, rtol=1e-12)


@pytest.mark.parametrize("function", [moving_average, moving_median, moving_rms])
def test_windows_stop_at_a_nan(function):
    x = np.array([[1, 1, np.nan, 5, 5, 5], [2, 2, 2, 2, 2, 2]]).T
    np.testing.assert_allclose(function(x, 1, 3), x)


def test_running_sums_stay_exact_on_hours_with_a_large_offset():
    x = 1e6 + np.random.default_rng(0).normal(size=2 * 3600 * 500)
    average, rms = moving_average(x, 500, 2, centred=False), moving_rms(x, 500, 2, centred=False)
    for stop in np.linspace(1000, len(x), 50).astype(int):
        window = x[stop - 1000 : stop]
        assert abs(average[stop - 1] - math.fsum(window) / 1000) < 1e-9
        assert abs(rms[stop - 1] - math.sqrt(math.fsum(window**2) / 1000)) < 1e-9


def test_silence_after_a_huge_burst_is_exactly_zero():
    x = np.r_[np.random.default_rng(0).random(100) * 1e4, np.zeros(100)]
    assert not moving_rms(x, 100, 0.1)[110:].any()
    assert not moving_average(x, 100, 0.1)[110:].any()


def test_a_quiet_stretch_keeps_its_digits_after_a_loud_start():
    x = np.r_[1e6, np.full(100, 1e-3)]
    np.testing.assert_allclose(moving_rms(x, 100, 0.1)[20:], 1e-3, rtol=1e-12)


def test_a_window_without_samples_is_refused():
    with pytest.raises(EmgkitError, match=r"0\.001 s holds no sample at 100 Hz"):
        moving_rms(np.ones(9), 100, 0.001)


def test_mvc_scales_each_channel_by_its_own_peak():
    np.testing.assert_allclose(normalise_to_mvc([[1, 1]], [[2, np.nan], [1, 4]]), [[0.5, 0.25]])
    with pytest.raises(EmgkitError, match="Channel 2"):
        normalise_to_mvc([[1, 1]], [[2, 0]])
    with pytest.raises(EmgkitError, match="2 channels"):
        normalise_to_mvc([[1, 1]], [2, 3])
