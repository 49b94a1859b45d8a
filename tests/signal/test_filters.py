from functools import partial

import numpy as np
import pytest

from emgkit.errors import EmgkitError
from emgkit.signal import filters

FS = 1000.0
TIME_S = np.arange(8000) / FS
CAUSAL = [
    partial(filters.lowpass, cutoff_hz=5, causal=True),
    partial(filters.highpass, cutoff_hz=20, causal=True),
    partial(filters.bandpass, low_hz=20, high_hz=450, causal=True),
    partial(filters.notch, mains_hz=50, causal=True),
    partial(filters.first_order_lowpass, time_constant_s=0.1),
    partial(filters.activation_filter, c1=-0.9, c2=-0.8, delay_s=0.01),
]
ZERO_PHASE = [
    partial(filters.lowpass, cutoff_hz=5, order=3),
    partial(filters.highpass, cutoff_hz=20),
    partial(filters.bandpass, low_hz=20, high_hz=450, order=4),
    partial(filters.notch, mains_hz=50),
    partial(filters.gaussian_smooth, sigma_s=0.01),
]


def response(function, frequency_hz):
    """The complex gain, measured away from the ends."""
    phase = 2 * np.pi * frequency_hz * TIME_S
    return 2 * np.mean((function(np.cos(phase), FS) * np.exp(-1j * phase))[3000:5000])


@pytest.mark.parametrize("frequency_hz", [10, 40, 160])
def test_butterworth_gain_follows_its_formula(frequency_hz):
    ratio = np.tan(np.pi * frequency_hz / FS) / np.tan(np.pi * 40 / FS)
    power = 1 / (1 + ratio**4)
    assert response(partial(filters.lowpass, cutoff_hz=40), frequency_hz) == pytest.approx(power)
    assert response(partial(filters.highpass, cutoff_hz=40), frequency_hz) == pytest.approx(1 - power)
    causal = partial(filters.lowpass, cutoff_hz=40, causal=True)
    assert abs(response(causal, frequency_hz)) == pytest.approx(np.sqrt(power))


def test_bandpass_halves_both_edges():
    band = partial(filters.bandpass, low_hz=20, high_hz=450)
    assert [response(band, f) for f in (20, 200, 450)] == pytest.approx([0.5, 1, 0.5], abs=1e-3)


def test_notch_removes_the_harmonics_asked_for():
    gains = [abs(response(partial(filters.notch, mains_hz=60, harmonics=2), f)) for f in (60, 120, 90, 180)]
    assert gains == pytest.approx([0, 0, 1, 1], abs=0.01)
    assert abs(response(partial(filters.notch, mains_hz=60, harmonics=50), 480)) < 0.01


def test_first_order_step_reaches_63_percent_after_one_time_constant():
    assert filters.first_order_lowpass(np.r_[0, np.ones(200)], FS, 0.1)[100] == pytest.approx(1 - np.exp(-1))


def test_gaussian_impulse_response_has_the_stated_width():
    weights = filters.gaussian_smooth(np.eye(201)[100], FS, 0.005)
    assert np.sqrt(weights @ (np.arange(201) - 100) ** 2) == pytest.approx(5, rel=1e-3)


def test_activation_filter_follows_its_recursion():
    e = np.random.default_rng(0).random(50)
    b1, b2 = -0.9 - 0.5, 0.9 * 0.5
    u = [e[0], e[0]]
    for t in range(50):
        u.append((1 + b1 + b2) * e[max(t - 3, 0)] - b1 * u[-1] - b2 * u[-2])
    np.testing.assert_allclose(filters.activation_filter(e, 100, -0.9, -0.5, 0.03), u[2:])


@pytest.mark.parametrize("function", CAUSAL)
def test_causal_filters_start_settled_and_ignore_the_future(function):
    x = np.full(400, 2048.0)
    settled = function(x, FS)
    assert np.ptp(settled) < 1e-8
    x[300:] = 0
    np.testing.assert_array_equal(function(x, FS)[:300], settled[:300])


@pytest.mark.parametrize("function", CAUSAL + ZERO_PHASE)
def test_nan_does_not_spread(function):
    x = np.random.default_rng(0).normal(size=(300, 2))
    x[[0, 2, 8, 100, 101], 0] = np.nan
    result = function(x, FS)
    np.testing.assert_array_equal(np.isnan(result), np.isnan(x))
    np.testing.assert_array_equal(result[102:, 0], function(x[102:, 0], FS))
    assert function(np.empty((0, 2)), FS).shape == (0, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: filters.lowpass(x, 200, 450), "450 Hz.*100 Hz"),
        (lambda x: filters.bandpass(x, 200, 20, 100), "high_hz is 100 Hz"),
        (lambda x: filters.bandpass(x, 200, 50, 20), "empty"),
        (lambda x: filters.notch(x, 100, 60), "60 Hz.*50 Hz"),
        (lambda x: filters.highpass(x, 200, 0), "cutoff_hz is 0"),
        (lambda x: filters.highpass(x, None, 20), "fs is None"),
        (lambda x: filters.lowpass(x, 200, 20, order=0), "order is 0"),
        (lambda x: filters.activation_filter(x, 200, 1, 0, 0), "unstable"),
        (lambda x: filters.activation_filter(x, 200, 0, 0, -1), "delay_s"),
        (lambda x: filters.lowpass(x.reshape(2, 2, -1), 200, 20), "samples x channels"),
    ],
)
def test_bad_settings_are_named(call, message):
    with pytest.raises(EmgkitError, match=message):
        call(np.zeros(100))
