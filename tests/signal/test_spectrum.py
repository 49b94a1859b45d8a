import numpy as np
import pytest
from scipy.signal import welch

from emgkit.signal.spectrum import power_spectrum


@pytest.mark.parametrize(("n", "fs"), [(5000, 200), (200_000, 993), (77, 200)])
def test_agrees_with_scipy(n, fs):
    x = np.random.default_rng(0).normal(5, 1, (n, 2))
    frequency_hz, density = power_spectrum(x, fs)
    expected_hz, expected = welch(x, fs, nperseg=min(fs, n), axis=0)
    np.testing.assert_allclose(frequency_hz, expected_hz)
    np.testing.assert_allclose(density, expected)


def test_windows_with_a_nan_are_left_out():
    x = 3 * np.sin(2 * np.pi * 50 * np.arange(5000) / 1000)
    x[2222] = np.nan
    frequency_hz, density = power_spectrum(x, 1000)
    assert frequency_hz[density.argmax()] == 50
    assert density.sum() == pytest.approx(3**2 / 2)
    assert np.isnan(power_spectrum(np.full(10, np.nan), 1000)[1]).all()
