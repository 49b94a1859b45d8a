import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import noise

from emgkit.errors import EmgkitError
from emgkit.recording import Segment, Stream
from emgkit.signal.align import nearest_samples, regularise, resample
from emgkit.signal.gaps import blank_frozen, bridge_gaps, rejoin

EPOCH = 1.7e9


def stream(values, stamps, fs):
    return Stream(np.asarray(values, dtype=float)[:, None], ("x",), ("",), fs, np.asarray(stamps, dtype=float))


@given(burst=st.integers(1, 12), drift=st.floats(-2e-4, 2e-4), seed=st.integers(0, 99))
def test_bursty_stamps_lose_no_sample_and_give_an_even_clock(burst, drift, seed):
    n = 240 * burst * 5
    true_s = np.arange(n) / 200 * (1 + drift)
    sent_s = np.repeat(true_s[burst - 1 :: burst] + np.random.default_rng(seed).uniform(0, 0.004, n // burst), burst)
    even = regularise(stream(np.arange(n), EPOCH + sent_s.round(3), 200))
    assert np.array_equal(even.data[:, 0], np.arange(n))
    assert np.ptp(even.time_s - EPOCH - true_s) < 0.002


@given(lost=st.sets(st.integers(1, 1998), max_size=100))
def test_lost_samples_return_as_nan_in_their_own_places(lost):
    kept = np.setdiff1d(np.arange(2000), list(lost))
    even = regularise(stream(kept, EPOCH + kept / 993, 993))
    assert set(np.flatnonzero(np.isnan(even.data[:, 0]))) == lost


def test_a_loss_is_found_among_bursts():
    kept = np.r_[0:2000, 2040:4000]
    even = regularise(stream(kept, (kept // 4 * 4 + 3) / 200, 200))
    assert len(even.data) == 4000
    assert np.isnan(even.data).sum() == 40


@pytest.mark.parametrize("fs", [800, 900, 1259.26, 2000])
def test_stamps_rounded_to_milliseconds_invent_no_gap(fs):
    assert len(regularise(stream(noise(9000), (np.arange(9000) / fs).round(3), fs)).data) == 9000


def test_a_pause_of_a_day_costs_no_memory_and_keeps_the_clock():
    even = regularise(stream(noise(2000), np.r_[np.arange(1000), 86_400_000 + np.arange(1000)] / 1000, 1000))
    assert len(even.data) < 8000
    assert even.time_s[-1] == pytest.approx(86_400.999, abs=1e-3)


def test_time_that_runs_backward_is_refused():
    with pytest.raises(EmgkitError, match="jumps back by 2 s at sample 202"):
        regularise(stream(noise(402), np.r_[0:201, 0:201] / 100, 100))


@given(seed=st.integers(0, 99))
def test_a_line_survives_irregular_and_repeated_stamps(seed):
    stamps = np.cumsum(np.random.default_rng(seed).choice([0, 0.013, 0.03], 300))
    time_s = np.linspace(stamps[0], stamps[-1], 1000)
    np.testing.assert_allclose(resample(stream(3 * stamps + 1, stamps, 60), time_s, 0.1), 3 * time_s + 1)


def test_resampling_averages_ties_and_leaves_long_gaps_and_the_outside_unknown():
    values = resample(stream([0, 1, 3, 4, 9], [0, 1, 1, 2, 9], 1), np.array([-2, 0.5, 1, 5, 9, 11]), 2)
    np.testing.assert_array_equal(values, [np.nan, 1, 2, np.nan, 9, np.nan])


def test_nearest_samples_walks_through_a_burst():
    stamps = np.array([0, 0, 1, 1, 1, 3.0])
    assert nearest_samples(stamps, np.array([0.1, 0.9, 1.0, 1.1, 1.2, 2.6])).tolist() == [0, 2, 3, 4, 4, 5]


def test_only_short_inner_gaps_are_bridged():
    x = np.array([np.nan, 1, np.nan, 3, np.nan, np.nan, np.nan, 7])
    bridged, gaps = bridge_gaps(x, 10, 0.2)
    np.testing.assert_array_equal(bridged, [np.nan, 1, 2, 3, np.nan, np.nan, np.nan, 7])
    assert gaps == [0.1]
    assert np.isnan(x[2])


def test_a_frozen_stretch_keeps_only_its_first_value():
    np.testing.assert_array_equal(
        np.isnan(blank_frozen(np.array([1, 1, 2, 2, 2, 2, 3.0]), 1, 2)), [0, 0, 0, 1, 1, 1, 0]
    )


def test_rejoining_follows_recordings_and_marks_seams():
    segments = [Segment(np.empty((2, 0)), 1, (), source=source) for source in "aab"]
    joined = rejoin(segments, np.arange(6.0).reshape(3, 2), mark_seams=True)
    np.testing.assert_equal(joined, {"a": [0, 1, np.nan, 3], "b": [4, 5]})
