import numpy as np
import pandas as pd
import pytest
from support import noise, write_csv

from emgkit import from_array, from_file
from emgkit.errors import EmgkitError

FS = 100
RAMP = np.arange(600.0)


def test_samples_say_whose_they_are_and_when():
    segments = from_array(np.c_[RAMP, -RAMP], FS, ["emg", "b"], angle=2 * RAMP, subject="ana", session="day 2")
    table = segments.crop(1).table(step_s=2)
    assert list(table) == ["subject", "session", "trial", "recording", "time_s", "emg", "b", "angle"]
    assert table[["time_s", "emg", "b", "angle"]].to_numpy().tolist() == [
        [t, 100 * t, -100 * t, 200 * t] for t in (1, 3, 5)
    ]
    long = segments.table(step_s=2, long=True)
    assert long.groupby("muscle")["emg"].sum().to_dict() == {"emg": 600, "b": -600}
    with pytest.raises(EmgkitError, match="A muscle is called 'angle'"):
        from_array(RAMP, FS, ["angle"], angle=RAMP).table()


def test_a_window_has_the_label_and_signals_of_its_last_sample():
    table = from_array(RAMP, FS, label=RAMP // 250, force=RAMP).features("mav", window_s=2, step_s=1)
    assert table["mav_ch1"].tolist() == [99.5, 199.5, 299.5, 399.5, 499.5]
    assert table["force"].tolist() == [199, 299, 399, 499, 599]
    assert table["label"].tolist() == ["0", "1", "1", "1", "2"]


def test_strides_are_measured_and_stretched():
    lengths = [100, 120, 80, 100]
    contact = np.concatenate([[0], *(np.arange(n) < 0.6 * n for n in lengths), [1]])
    saw = np.concatenate([[0], *(np.linspace(0, peak, n) for peak, n in enumerate(lengths, 1)), [0]])
    walk = from_array(saw, FS, contact=contact)
    strides = walk.repetitions()
    assert strides["repetition"].tolist() == strides["peak"].tolist() == [1, 2, 3, 4]
    assert strides["integral"].tolist() == pytest.approx([0.5, 1.2, 1.2, 2])
    assert strides["stance_share"].tolist() == pytest.approx([0.6] * 4)
    cycles = walk.cycles()
    assert len(cycles) == 404
    np.testing.assert_allclose(cycles["ch1"], cycles["repetition"] * cycles["percent"] / 100, atol=1e-12)


@pytest.mark.parametrize(
    ("given", "numbers", "means"),
    [
        ({}, [1], [299.5]),
        ({"label": np.repeat([0, 1, 0], 200)}, [1, 1, 2], [99.5, 299.5, 499.5]),
        ({"repetition": np.repeat([3, 0, 4], 200)}, [3, 4], [99.5, 499.5]),
    ],
)
def test_repetitions_come_from_labels_their_own_channel_or_the_recording(given, numbers, means):
    table = from_array(RAMP, FS, **given).repetitions()
    assert (table["repetition"].tolist(), table["mean"].tolist()) == (numbers, means)


@pytest.fixture
def file(tmp_path):
    columns = {"time (s)": RAMP / FS, "EMG 1 (mV)": noise(600), "EMG 2 (mV)": noise(600, 1), "Grip (N)": RAMP}
    write_csv(tmp_path / "trial.csv", **columns)
    return tmp_path / "trial.csv"


def test_one_file_needs_no_manifest(file):
    segments = from_file(file, force="grip")
    assert (segments.fs, segments.muscles) == (pytest.approx(FS), ["EMG 1", "EMG 2"])
    assert dict(segments.units) == {"emg": "mV", "force": "N"}
    np.testing.assert_allclose(segments.table()[["EMG 2", "force"]], np.c_[noise(600, 1), RAMP], atol=1e-6)
    assert from_file(file, emg={"biceps": "emg 2"}, subject=7).table()[["subject", "biceps"]].iloc[0].tolist() == [
        "7",
        pytest.approx(noise(600, 1)[0]),
    ]


def test_a_matrix_gives_all_its_columns(tmp_path):
    np.savez(tmp_path / "trial.npz", emg=noise(1800).reshape(-1, 3), cue=RAMP // 300)
    segments = from_file(tmp_path / "trial.npz", emg="emg", label="cue", fs=FS)
    assert np.array_equal(segments[0].emg, noise(1800).reshape(-1, 3)) and list(segments.groupby("label")) == ["0", "1"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "trial.csv: it is not clear which channels are EMG"),
        ({"emg": "biceps"}, "Name one of: EMG 1, EMG 2, Grip"),
        ({"forse": "Grip"}, "Did you mean 'force'"),
        ({"contact": "Grip"}, "1 in stance and 0 in swing"),
    ],
)
def test_what_a_file_leaves_open_is_not_guessed(file, given, message):
    with pytest.raises(EmgkitError, match=message):
        from_file(file, **given)


def test_an_array_is_checked_and_its_gaps_are_told():
    assert from_array(pd.DataFrame({"soleus": RAMP}), FS).muscles == ["soleus"]
    with pytest.warns(UserWarning, match="Left out 1 s of missing EMG"):
        assert [s.start_s for s in from_array(np.where(RAMP // 100 == 2, np.nan, RAMP), FS)] == [0, 3]
    with pytest.raises(EmgkitError, match="Transpose"):
        from_array([RAMP, RAMP], FS)
    with pytest.raises(EmgkitError, match="each of the 600 samples"):
        from_array(RAMP, FS, angle=RAMP[1:])
    with pytest.raises(EmgkitError, match="fs is None"):
        from_array(RAMP, None)
