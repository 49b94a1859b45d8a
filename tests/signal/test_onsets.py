import numpy as np
import pytest

from emgkit.errors import EmgkitError
from emgkit.signal.envelopes import moving_rms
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
