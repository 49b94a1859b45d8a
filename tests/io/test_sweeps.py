"""Arrays of samples, channels and sweeps."""

from itertools import permutations

import numpy as np
import pytest
from scipy.io import savemat

from emgkit.errors import EmgkitError
from emgkit.io import read

SWEEPS = np.random.default_rng(0).normal(size=(100, 2, 5))
END_TO_END = np.vstack([SWEEPS[:, :, i] for i in range(5)])


@pytest.fixture
def mat(tmp_path):
    def read_variables(variables, **options):
        savemat(tmp_path / "a.mat", variables)
        return read(tmp_path / "a.mat", **options)

    return read_variables


def spans(recording):
    return [(round(event.time_s, 6), event.label, event.duration_s) for event in recording.events]


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
@pytest.mark.parametrize("hint", [{"labels": ["TA", "MG"]}, {"nchan": 2}, {"n_trials": 5}], ids=str)
def test_any_order_of_axes_that_can_be_told(mat, order, hint):
    recording = mat({"data": SWEEPS.transpose(order), "fs": 1000, "gain": np.ones(5), **hint}, require_rate=False)
    (stream,) = recording.streams
    assert stream.names == (("data.TA", "data.MG") if "labels" in hint else ("data.1", "data.2"))
    np.testing.assert_array_equal(stream.data, END_TO_END)
    assert spans(recording) == [(i / 10, "sweep", 0.1) for i in range(5)]


def test_a_time_vector_gives_the_rate_and_a_list_the_labels(mat):
    kinds = ["weak", "hard", "weak", "hard", "weak"]
    recording = mat({"emg": SWEEPS, "time_ms": np.arange(-20, 80), "labels": kinds})
    assert spans(recording) == [(i / 10, kind, 0.1) for i, kind in enumerate(kinds)]
    assert "0.02 s after its event" in recording.notes[0]


def test_an_order_that_nothing_tells_is_noted_or_refused(mat, tmp_path):
    assert "taken as 2 channels in 5 sweeps" in mat({"data": SWEEPS}, fs=1000).notes[0]
    with pytest.raises(EmgkitError, match="tell its channels from its sweeps"):
        mat({"data": SWEEPS.transpose(2, 0, 1), "fs": 1000})
    np.save(tmp_path / "a.npy", SWEEPS.transpose(2, 0, 1))
    (stream,) = read(tmp_path / "a.npy", fs=1000, columns=["TA", "MG"]).streams
    assert (stream.names, stream.data.tolist()) == (("TA", "MG"), END_TO_END.tolist())


def test_markers_beside_a_signal_are_no_sweeps(mat):
    recording = mat({"emg": END_TO_END, "markers": np.ones((50, 3, 8)), "fs": 1000})
    assert ([s.names for s in recording.streams], recording.events) == ([("emg.1", "emg.2")], ())


def signal_export(channels, frames):
    def structs(rows, *fields):
        return np.array(rows, [(field, object) for field in fields])

    return {
        **{"xunits": "ms", "start": -20, "interval": 0.5, "points": 100, "chans": channels, "frames": frames},
        "chaninfo": structs([(1, "FDI", "mV"), (2, "APB", "V")][:channels], "number", "title", "units"),
        "frameinfo": structs([(80, 0, "Test"), (100, 2, ""), (100, 0, "")][:frames], "points", "state", "label"),
        "values": SWEEPS[:, :channels, :frames],
    }


@pytest.mark.parametrize(("channels", "frames"), [(2, 3), (1, 3), (2, 1), (1, 1), (2, 2)])
def test_ced_signal(mat, channels, frames):
    recording = mat({"a_wave_data": signal_export(channels, frames)}, require_rate=False)
    (stream,) = recording.streams
    assert (stream.names, stream.units, stream.fs) == (("FDI", "APB")[:channels], ("mV", "V")[:channels], 2000)
    np.testing.assert_array_equal(stream.data, np.delete(END_TO_END[: 100 * frames, :channels], range(80, 100), 0))
    assert spans(recording) == [(0, "Test", 0.04), (0.04, "State 2", 0.05), (0.09, "sweep", 0.05)][:frames]


def test_ced_signal_counts_must_fit_the_values(mat):
    with pytest.raises(EmgkitError, match=r"points, chans and frames say \(100, 2, 4\)"):
        mat({"wave": signal_export(2, 3) | {"frames": 4}})


@pytest.mark.parametrize("name", ["emg", "data"])
def test_a_window_is_no_channel(mat, name):
    recording = mat({name: SWEEPS, "fs": 1000, "window": np.hanning(100)})
    assert [stream.names for stream in recording.streams] == [(f"{name}.1", f"{name}.2")]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (2, 1, 0)], ids=str)
@pytest.mark.parametrize(
    "hint", [{"labels": np.arange(60) % 5}, {"n_trials": 60}, {"t": np.arange(30) / 200, "nchan": 2}]
)
def test_more_sweeps_than_samples(mat, order, hint):
    values = np.random.default_rng(0).normal(size=(30, 2, 60))
    (stream,) = mat({"data": values.transpose(order), "fs": 200, **hint}).streams
    np.testing.assert_array_equal(stream.data, np.vstack([values[:, :, i] for i in range(60)]))


@pytest.mark.parametrize("beside", [{"stim": np.arange(60) // 50}, {"trial_mean": np.hanning(60)}])
def test_a_value_for_each_sample_does_not_count_the_sweeps(mat, beside):
    assert len(mat({"emg": np.ones((60, 2, 30)), "fs": 200, **beside}).events) == 30
