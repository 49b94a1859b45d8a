import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d

from emgkit.errors import EmgkitError
from emgkit.recording import Stream
from emgkit.signal.envelopes import moving_rms
from emgkit.signal.filters import bandpass
from emgkit.signal.quality import check, detect_mains, duplicate_recordings

pytestmark = pytest.mark.filterwarnings("error")
FS = 1000.0
TIME_S = np.arange(20_000) / FS
STANCE = np.maximum(np.sin(2 * np.pi * 0.9 * TIME_S), 0)


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=len(TIME_S))


def emg(seed=0):
    return bandpass(noise(seed), FS, 20, 300) * (0.05 + STANCE)


def tone(frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * TIME_S)


def channel(x, name="a", unit="", fs=FS, timestamps=None):
    return Stream(np.asarray(x, dtype=float)[:, None], (name,), (unit,), fs, timestamps)


def flags(x, **options):
    return [finding.flag for finding in check([channel(x, **options)])]


def replaced(x, where, value):
    x = x.copy()
    x[where] = value
    return x


HOLDS = gaussian_filter1d(np.repeat([0.0, 30, -45, 12, 37], 4000), 150)
CLEAN = {
    "raw EMG": emg(),
    "white noise": noise(),
    "converter counts": np.round(2048 + 30 * emg()),
    "EMG on a slow drift": emg() + 0.2 * TIME_S,
    "rectified EMG": np.abs(emg()),
    "envelope": moving_rms(emg(), FS, 0.1),
    "whole-degree holds": np.round(HOLDS),
    "stepped holds": np.repeat([0.0, 30, -45, 12, 37], 4000),
    "noisy holds": HOLDS + 0.3 * noise(),
    "one long hold": np.round(np.minimum(20 * TIME_S, 70)),
    "force plate": np.where(STANCE > 0, 800 * STANCE + 2 * noise(), 0),
    "force plate with an offset": np.where(STANCE > 0, 800 * STANCE + 2 * noise(), 0) - 11,
    "smooth force with faint hum": 800 * tone(0.3) + 0.5 * tone(50),
    "contact": STANCE > 0,
    "trigger pulses": np.arange(len(TIME_S)) % 997 == 0,
}
FAULTY = [
    (emg() + 0.2 * tone(50), ["mains_hum_50hz"]),
    (emg() + 0.2 * tone(59.8), ["mains_hum_60hz"]),
    (emg() + 0.2 * tone(150) + 0.1 * tone(250), ["mains_hum_50hz"]),
    (0.05 * noise() + tone(60), ["mains_hum_60hz", "hum_only"]),
    (np.clip(emg(), -1.5, 1.5), ["clipping"]),
    (np.minimum(np.round(2048 + 100 * emg()), 2150), ["clipping"]),
    (np.minimum(100 * tone(0.3) + 20 + 0.3 * noise(), 100), ["clipping"]),
    (np.full(500, 3.3), ["flat"]),
    (replaced(emg(), slice(5000, 5300), 0), ["frozen"]),
    (replaced(emg(), slice(4000, None), 0.2), ["frozen"]),
    (replaced(HOLDS + 0.3 * noise(), slice(5000, 6000), 30), ["frozen"]),
    (np.round(40 * np.sin(5 * np.minimum(TIME_S, 15)), 1), ["frozen"]),
    (replaced(np.round(HOLDS), slice(None, None, 50), 0), ["dropouts"]),
    (replaced(emg(), slice(700, 750), np.nan), ["missing"]),
    (np.full(50, np.nan), ["missing"]),
    (emg() + tone(4), ["motion_artefact"]),
    (emg() + 8 * np.exp(-(((TIME_S - 9) / 0.05) ** 2)), ["motion_artefact"]),
]


@pytest.mark.parametrize("name", CLEAN)
def test_clean_channels_raise_nothing(name):
    assert flags(CLEAN[name]) == []


@given(seed=st.integers(0, 10**6), fs=st.sampled_from([200, 1000, 2000]), duration_s=st.floats(0.5, 20))
def test_one_short_burst_is_neither_hum_nor_artefact(seed, fs, duration_s):
    rng = np.random.default_rng(seed)
    x = bandpass(rng.normal(size=round(fs * duration_s)), fs, 20, min(150, 0.45 * fs))
    x[rng.integers(len(x)) :][: fs // 4] *= 30
    assert flags(x, fs=fs) == []


@pytest.mark.parametrize(("x", "expected"), FAULTY, ids=[expected[0] for _, expected in FAULTY])
@pytest.mark.parametrize("scale", [1, 1e-6])
def test_each_fault_raises_its_own_flag_in_any_unit(x, expected, scale):
    assert flags(x * scale) == expected


def test_findings_give_numbers_and_places():
    x = replaced(replaced(emg(), slice(5000, 5301), 0.25), slice(700, 750), np.nan)
    missing, frozen = check([channel(x, "soleus")])
    assert missing.detail == "No value in 50 samples (0.25%); the longest stretch is 0.05 s."
    assert frozen.detail == "Stuck at 0.25 from 5.00 to 5.30 s (301 samples)."
    assert (frozen.channel, frozen.spans_s) == ("soleus", ((5.0, 5.3),))


def test_naming_the_emg_channels_settles_what_the_signal_leaves_open():
    swamped = channel(0.1 * noise() + tone(3))
    assert check([swamped]) == []
    assert [finding.flag for finding in check([swamped], emg=["a"])] == ["motion_artefact"]
    assert check([channel(emg() + tone(4))], emg=[]) == []
    assert check([channel(CLEAN["envelope"]), channel(CLEAN["rectified EMG"])], emg=["a"]) == []


def test_gaps_in_stamps_are_found_and_bursts_are_not():
    bursty = 1.6e9 + np.ceil(TIME_S / 0.016) * 0.016
    jittered = TIME_S + np.random.default_rng(0).uniform(-4e-4, 4e-4, len(TIME_S))
    for stamps in (TIME_S, bursty, jittered):
        assert flags(emg(), timestamps=stamps) == []
        assert flags(emg(), timestamps=stamps + 0.09 * (TIME_S > 7)) == ["gaps"]
    assert flags(emg(), fs=800, timestamps=np.round(TIME_S * FS / 800, 3)) == []
    (one_lost,) = check([channel(np.delete(emg(), 3000), timestamps=np.delete(TIME_S, 3000))])
    assert one_lost.detail == "The timestamps have 1 gap, 0.002 s in all; the longest is 0.002 s, at 3.0 s."


def test_copies_are_found_but_not_crosstalk_or_related_slow_signals():
    signals = {
        "a": emg(),
        "crosstalk": emg() + 0.5 * emg(1),
        "twin": 3 - 2 * emg() + 0.005 * noise(2),
        "force": CLEAN["force plate"],
        "half force": CLEAN["force plate"] / 2,
        "force again": CLEAN["force plate"],
    }
    twin, again = check([channel(x, name) for name, x in signals.items()])
    assert (twin.channel, twin.flag) == ("twin", "duplicate")
    assert "'a'" in twin.detail
    assert (again.channel, again.detail) == ("force again", "An exact copy of 'force'.")


def test_duplicate_recordings_name_the_first_of_their_kind():
    x = np.array([[0.0, np.nan], [1, 2]])
    recordings = {"1": x, "2": x + 1e-9, "3": x.reshape(4, 1), "4": np.asfortranarray(x), "5": -(0 - x)}
    streams = [(name, [Stream(v, ("a",) * v.shape[1], ("",) * v.shape[1], FS)]) for name, v in recordings.items()]
    assert duplicate_recordings(streams) == {"4": "1", "5": "1"}


def test_detect_mains():
    assert detect_mains(emg(), FS) is None
    assert detect_mains(np.column_stack([emg(), emg() + 0.2 * tone(60)]), FS) == 60
    assert detect_mains(replaced(emg() + 0.2 * tone(50), 9, np.nan), FS) == 50
    assert detect_mains(noise(), 80) is None


@given(
    values=st.lists(st.sampled_from([0, 1, -2.5, 1e9, np.nan, np.inf]), max_size=60),
    repeats=st.sampled_from([1, 30]),
    fs=st.sampled_from([None, 0.1, 1, 41, 150, 4000]),
    stamped=st.booleans(),
    named=st.sampled_from([None, ["a"]]),
)
def test_odd_channels_are_described_without_failing(values, repeats, fs, stamped, named):
    x = np.tile(np.array(values, dtype=float), repeats)
    stream = channel(x, fs=fs, timestamps=np.arange(len(x)) / fs if stamped and fs else None)
    found = [finding.flag for finding in check([stream, stream], named)]
    assert ("missing" in found) == (not np.isfinite(x).all())


def test_a_stream_of_several_channels_is_refused():
    with pytest.raises(EmgkitError, match="one-column"):
        check([Stream(np.zeros((5, 2)), ("a", "b"), ("", ""), FS)])
