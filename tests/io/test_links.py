"""The rate and the losses that stamps show, over seeded models of how cheap hardware stamps its samples."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from emgkit.io import read
from emgkit.io.clock.pace import pace
from emgkit.recording import Stream
from emgkit.signal.align import arrivals, regularise
from emgkit.signal.quality import check

seeds = st.integers(0, 9999)
EPOCH = 1.7e9


def serial(sampled_s, rng, poll_s=0.2, spacing_s=2e-6):
    """The computer empties its buffer now and then, and stamps each sample as it parses it."""
    polls = np.cumsum(rng.uniform(0.5, 1.5, int(2 * sampled_s[-1] / poll_s) + 5) * poll_s)
    poll = np.searchsorted(polls, sampled_s)
    place = np.arange(len(poll)) - np.searchsorted(poll, poll)
    return polls[poll] + place * spacing_s + rng.uniform(0, 0.2, len(poll)) * spacing_s


def bluetooth(sampled_s, rng, packet=2, interval_s=0.0075, retries=0.05):
    """A full packet waits for the next connection event, and for a later one where that fails."""
    ready_s = sampled_s[packet - 1 :: packet]
    event = np.maximum.accumulate(np.ceil(ready_s / interval_s) + rng.geometric(1 - retries, len(ready_s)) - 1)
    return np.repeat(np.maximum.accumulate(event * interval_s + rng.uniform(0, 4e-4, len(event))), packet)


def buffered(sampled_s, rng, backlog, spacing_s=1e-4):
    """The port opens late, and what was waiting comes at once."""
    opened_s = sampled_s[backlog] + np.arange(len(sampled_s)) * spacing_s
    return np.maximum(opened_s, sampled_s + rng.uniform(0, 0.02, len(sampled_s)) * np.diff(sampled_s).min())


def even(stamps):
    return regularise(Stream(np.arange(len(stamps), dtype=float)[:, None], ("x",), ("",), pace(stamps).rate, stamps))


@given(
    fs=st.sampled_from([100, 500, 1000, 1926]),
    poll_s=st.sampled_from([0.016, 0.05, 0.25, 1]),
    spacing_s=st.sampled_from([0, 2e-6, 5e-5, 2e-4]),
    digits=st.sampled_from([3, 5, 9]),
    seed=seeds,
)
def test_serial_bursts(fs, poll_s, spacing_s, digits, seed):
    # Bursts that last nearly half a second cannot be told from sweeps with pauses between them.
    assume(poll_s * fs * spacing_s < 0.15)
    stamps = np.sort(serial(np.arange(30 * fs) / fs, np.random.default_rng(seed), poll_s, spacing_s)).round(digits)
    assert pace(stamps).rate == pytest.approx(fs, rel=0.003 + poll_s / 100)
    assert len(even(stamps).data) == len(stamps)


@given(
    fs=st.sampled_from([50, 200, 250, 1000]),
    packet=st.sampled_from([1, 2, 10, 20]),
    interval_s=st.sampled_from([0.0075, 0.015, 0.03]),
    retries=st.sampled_from([0, 0.05, 0.3]),
    seed=seeds,
)
def test_late_bluetooth_packets(fs, packet, interval_s, retries, seed):
    stamps = EPOCH + bluetooth(np.arange(20 * fs) / fs, np.random.default_rng(seed), packet, interval_s, retries)
    assert pace(stamps).rate == pytest.approx(fs, rel=0.003)
    assert len(even(stamps).data) == len(stamps)


@given(
    fs=st.sampled_from([10, 50, 1000]),
    share=st.floats(0.005, 0.3),
    spacing=st.sampled_from([0, 0.001, 0.1, 0.5]),
    seed=seeds,
)
def test_a_buffered_burst_at_the_start(fs, share, spacing, seed):
    sampled_s = np.arange(max(20 * fs, 300)) / fs
    stamps = buffered(sampled_s, np.random.default_rng(seed), int(share * (1 - spacing) * len(sampled_s)), spacing / fs)
    assert pace(stamps).rate == pytest.approx(fs, rel=0.003)
    regular = even(stamps)
    assert len(regular.data) == len(stamps)
    assert np.abs(regular.time_s - sampled_s).max() < 0.3


@given(link=st.sampled_from([serial, bluetooth]), lost_s=st.floats(1, 100), pauses=st.integers(1, 6), seed=seeds)
def test_lost_samples_are_told_from_late_ones(link, lost_s, pauses, seed):
    rng, index = np.random.default_rng(seed), np.arange(12_000)
    sampled_s = index / 200 + lost_s * (index * (pauses + 1) // len(index))
    stamps = link(sampled_s, rng)
    assert pace(stamps).rate == pytest.approx(200, rel=0.005)
    lost, _ = arrivals(stamps, 200)
    assert np.sum(lost > 100) == pauses
    assert lost.sum() / 200 == pytest.approx(pauses * lost_s, abs=0.3 * pauses)


@given(stall_s=st.floats(0.3, 3), link=st.sampled_from([serial, bluetooth, lambda t, rng: t]), seed=seeds)
def test_a_stall_that_catches_up_loses_nothing(stall_s, link, seed):
    stamps = link(np.arange(8000) / 200, np.random.default_rng(seed))
    stamps = np.where((stamps > 15) & (stamps < 15 + stall_s), 15 + stall_s, stamps)
    assert pace(stamps).rate == pytest.approx(200, rel=0.003)
    assert len(even(stamps).data) == len(stamps)


@given(packet=st.sampled_from([1, 4, 16]), share=st.floats(0.01, 0.2), seed=seeds)
def test_lost_packets_do_not_slow_the_rate(packet, share, seed):
    rng = np.random.default_rng(seed)
    kept = np.flatnonzero(rng.random(2000) > share)
    stamps = np.repeat((kept + rng.uniform(0, 0.1, len(kept))) * packet / 500, packet)
    assert pace(stamps).rate == pytest.approx(500, rel=0.003)


@pytest.mark.parametrize(("fs", "sweep_s", "every_s"), [(5000, 0.1, 2), (1000, 3, 60), (1000, 0.04, 0.05)])
def test_sweeps_on_a_device_clock_are_no_bursts(fs, sweep_s, every_s):
    stamps = np.add.outer(np.arange(20) * every_s, np.arange(round(sweep_s * fs)) / fs).ravel()
    assert pace(stamps).rate == fs


def armband(write):
    stamps = EPOCH + bluetooth(np.arange(4000) / 200, np.random.default_rng(0))
    return write("timestamp,emg\n" + "".join(f"{stamp:.6f},{np.sin(i * i):.4f}\n" for i, stamp in enumerate(stamps)))


@pytest.mark.parametrize("fs", [200, 190, 500])
def test_a_given_rate_wins_over_uneven_stamps(write, fs):
    recording = read(armband(write), fs=fs)
    assert (recording.streams[0].fs, recording.streams[0].fs_origin) == (fs, "given")
    assert recording.notes == (f"The given {fs} Hz was used; the stamps are uneven, at 200 Hz.",)


def test_only_losses_are_flagged_as_gaps():
    rng, index = np.random.default_rng(0), np.arange(30_000)
    for lost_s, expected in ((0, []), (8, ["The timestamps have 1 gap"])):
        stamps = serial(index / 1000 + lost_s * (index > 9000), rng)
        stream = Stream(rng.normal(size=(len(index), 1)), ("x",), ("",), 1000, stamps)
        assert [f.detail.split(",")[0] for f in check([stream]) if f.flag == "gaps"] == expected


@pytest.mark.filterwarnings("error")
@given(steps=st.lists(st.sampled_from([0, 0, 1e-6, 0.001, 0.001, 0.002, 0.5, 1e4, -0.001]), max_size=40))
def test_any_stamps_give_a_rate_or_none(steps):
    shown = pace(np.cumsum(steps, dtype=float))
    assert shown is None or 0 < shown.rate < np.inf
