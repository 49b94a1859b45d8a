import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import noise

from emgkit.datasets.simulate.emg import band_limited_noise
from emgkit.errors import EmgkitError
from emgkit.signal.onsets import find_bursts, threshold_bursts

FS = 1000
TWO = np.array([[1000, 2000], [3000, 3500]])


def weak_and_strong(rng, fs, rest_is_white):
    """Eight bursts from 8 to 26 dB above rest, with both extremes among them."""
    edges = np.rint(fs * np.cumsum(rng.uniform(0.3, 1.2, 17))).astype(int)
    bursts, levels_db = edges[:-1].reshape(-1, 2), rng.permutation([8, 26, *rng.uniform(8, 26, 6)])
    rest, muscle = band_limited_noise((edges[-1], 2), fs, rng).T
    emg = rng.standard_normal(edges[-1]) if rest_is_white else rest
    for (onset, offset), level_db in zip(bursts, levels_db, strict=True):
        emg[onset:offset] += np.sqrt(10 ** (level_db / 10) - 1) * muscle[onset:offset]
    return emg, bursts


def two_bursts(gains=(4, 20)):
    emg = noise(5000)
    for (onset, offset), gain in zip(TWO, gains, strict=True):
        emg[onset:offset] *= gain
    return emg


@pytest.mark.parametrize(
    ("fs", "rest_is_white", "energy"),
    [(1000, True, "squared"), (2048, False, "squared"), (1000, False, "teager_kaiser")],
)
def test_each_burst_and_no_other_is_found_within_30_ms(fs, rest_is_white, energy):
    rng, right = np.random.default_rng(15), 0
    for _ in range(100):
        emg, bursts = weak_and_strong(rng, fs, rest_is_white)
        found = find_bursts(emg, fs, energy=energy)
        right += len(found) == len(bursts) and np.abs(found - bursts)[:, 0].max() <= 0.03 * fs
    assert right >= 90


def test_the_first_onset_is_within_15_ms_of_the_raters(shared):
    with np.load(shared / "references/tenan-onsets/traces.npz") as traces:
        errors = [find_bursts(traces[n], 2048)[0, 0] - traces[f"{n}_onset"] for n in traces if "onset" not in n]
    assert len(errors) == 6 and np.abs(errors).max() <= 0.015 * 2048


@given(st.floats(-6, 6), st.floats(-1000, 1000))
def test_unit_offset_drift_and_hum_do_not_matter(exponent, offset):
    time_s = np.arange(5000) / FS
    emg = 10**exponent * (two_bursts() + offset + 30 * np.sin(time_s) + np.sin(2 * np.pi * 50 * time_s))
    np.testing.assert_allclose(find_bursts(emg, FS), TWO, atol=12)


@pytest.mark.parametrize(
    "emg", [noise(120_000), np.zeros(3000), np.full(3000, 512.0), np.full(3000, np.nan), noise(20), []]
)
def test_a_signal_that_never_changes_has_no_burst(emg):
    assert find_bursts(emg, FS).shape == (0, 2)


@pytest.mark.parametrize("filler", [0, np.nan])
def test_a_dropout_is_not_taken_for_the_level_of_rest(filler):
    np.testing.assert_allclose(find_bursts(np.r_[two_bursts(), np.full(3000, filler)], FS), TWO, atol=12)


def test_rest_may_be_silent_brief_or_noisier_at_first():
    gated = two_bursts()
    gated[:1000] = gated[2000:3000] = gated[3500:] = 0
    np.testing.assert_allclose(find_bursts(gated, FS), TWO, atol=2)
    np.testing.assert_allclose(
        find_bursts(noise(61_000) * np.repeat([1, 9], [1000, 60_000]), FS), [[1000, 61_000]], atol=9
    )
    np.testing.assert_allclose(
        find_bursts(noise(5000) * np.repeat([3, 20, 1], [1000, 2000, 2000]), FS), [[1000, 3000]], atol=20
    )


def test_the_customary_rule_finds_clear_bursts_a_little_early():
    found = threshold_bursts(two_bursts((10, 20)), FS)
    np.testing.assert_allclose(found, TWO, atol=30)
    assert (found[:, 0] < TWO[:, 0]).all()
    assert not len(threshold_bursts(noise(20_000), FS))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((500, 2)), FS), "one channel at a time"),
        ((noise(500), 50), "no raw EMG"),
        ((noise(500), FS, 4, "tk"), "Choose"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(EmgkitError, match=message):
        find_bursts(*arguments)
