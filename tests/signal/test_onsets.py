import numpy as np
import pytest

from emgkit.errors import EmgkitError
from emgkit.signal.envelopes import moving_rms
from emgkit.signal.filters import highpass, lowpass
from emgkit.signal.onsets import detect_onsets


def test_finds_known_bursts_and_none_at_rest():
    bursts = [[1000, 1800], [3000, 3300], [5500, 6000]]
    x = np.random.default_rng(0).normal(size=6000)
    assert detect_onsets(moving_rms(x, 1000, 0.05), 1000).shape == (0, 2)
    for onset, offset in bursts:
        x[onset:offset] *= 10
    np.testing.assert_allclose(detect_onsets(moving_rms(x, 1000, 0.05), 1000), bursts, atol=26)


def test_joins_short_rests_then_drops_short_bursts():
    envelope = [1, 1, 0, 1, 0, 0, 1, 0, np.nan, 1, 1, 1]
    bursts = detect_onsets(envelope, 1, threshold=0.5, min_active_s=3, min_rest_s=2)
    assert bursts.tolist() == [[0, 4], [9, 12]]


def test_several_channels_are_refused():
    with pytest.raises(EmgkitError, match="one channel at a time"):
        detect_onsets(np.ones((9, 2)), 100)


@pytest.mark.parametrize("offset", [0, 512])
@pytest.mark.parametrize("fs", [200, 2000])
def test_raw_emg_is_refused_and_its_envelopes_are_not(fs, offset):
    is_active = np.arange(10 * fs) // fs % 2 == 1
    raw = highpass(np.random.default_rng(0).normal(size=10 * fs), fs, 20) * (0.05 + is_active)
    with pytest.raises(EmgkitError, match=r"raw EMG.*envelope"):
        detect_onsets(raw + offset, fs)
    envelope = lowpass(np.abs(raw), fs, 6)
    assert len(detect_onsets(envelope, fs)) == len(detect_onsets(envelope - envelope.mean(), fs, threshold=0)) == 5
    assert len(detect_onsets(np.abs(raw), fs)) == 5
