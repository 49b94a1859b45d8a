"""Binary formats, written by their own libraries and read back."""

import json
import sys
from datetime import datetime, timedelta

import edfio
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from emgkit.errors import EmgkitError
from emgkit.io import read

EMG = np.random.default_rng(0).normal(size=(200, 2))
TIME_S = np.arange(200) / 100


def summary(recording):
    return [(c.names[0], c.units[0], c.fs, len(c.data)) for c in recording.channels]


@pytest.mark.parametrize("matrix", [EMG, EMG.T])
def test_mat_matrix_takes_labels_and_rate_from_its_siblings(tmp_path, matrix):
    muscle = {"activities": matrix, "muscleLabels": np.array(["SOL", "TIA"], object), "frameRate": 2000}
    events = {"contactPhase_R": np.arange(100) % 2, "frameRate": 1000}
    savemat(tmp_path / "a.mat", {"muscle": muscle, "events": events, "colour": [1, 0, 0], "mass": 70})
    recording = read(tmp_path / "a.mat")
    assert summary(recording) == [
        ("muscle.activities.SOL", "", 2000, 200),
        ("muscle.activities.TIA", "", 2000, 200),
        ("events.contactPhase_R", "", 1000, 100),
    ]
    np.testing.assert_array_equal(recording.streams[0].data, EMG)
    assert read(tmp_path / "a.mat", require_rate=False).find("mass")[0].data.tolist() == [[70]]


def test_mat_rate_goes_to_the_variable_it_names(tmp_path):
    trial = {
        "Raw": {"EMG": {"TA": EMG[:, 0]}, "Kin": EMG[:20], "Other": EMG[:, 1]},
        "fsEMG": 1000,
        "fsKin": 100,
    }
    savemat(tmp_path / "a.mat", {"trials": np.array([trial, trial], object)})
    rates = {name: fs for name, _, fs, _ in summary(read(tmp_path / "a.mat", require_rate=False))}
    assert [rates[f"trials.2.Raw.{name}"] for name in ("EMG.TA", "Kin.2", "Other")] == [1000, 100, None]


def test_mat_v73(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        trial = file.create_group("trial")
        trial.attrs["MATLAB_class"] = np.bytes_("struct")
        for name, values in {"emg": EMG.T, "fs": [[2048.0]]}.items():
            trial.create_dataset(name, data=values).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    (stream,) = read(tmp_path / "a.mat").streams
    assert (stream.names, stream.fs) == (("trial.emg.1", "trial.emg.2"), 2048)
    np.testing.assert_array_equal(stream.data, EMG)


def test_mat_v73_channels_come_in_the_natural_order_of_their_names(tmp_path):
    stored = {"emg10": 10, "biceps": 0, "emg2": 2, "triceps": 11, "emg1": 1}
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        trial = file.create_group("trial", track_order=True)
        trial.attrs["MATLAB_class"] = np.bytes_("struct")
        for name, values in {**{name: [EMG[:, 0] + n] for name, n in stored.items()}, "fs": [[100.0]]}.items():
            trial.create_dataset(name, data=values).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    channels = read(tmp_path / "a.mat").channels
    assert [c.names[0] for c in channels] == [f"trial.{n}" for n in ("biceps", "emg1", "emg2", "emg10", "triceps")]
    np.testing.assert_array_equal(np.hstack([c.data for c in channels]), EMG[:, :1] + [0, 1, 2, 10, 11])


def test_labchart_mat(tmp_path):
    variables = {"data": EMG[:, 0], "datastart": [[1], [151]], "dataend": [[150], [200]]}
    variables |= {"titles": ["EMG ", "Grip"], "samplerate": [[300], [100]], "tickrate": 300}
    variables |= {
        "unittext": ["V", "N"],
        "unittextmap": [[1], [2]],
        "com": [-1, 1, 30, 1, 1],
        "comtext": "go",
    }
    savemat(tmp_path / "a.mat", variables)
    recording = read(tmp_path / "a.mat")
    assert summary(recording) == [("EMG", "V", 300, 150), ("Grip", "N", 100, 50)]
    assert (recording.events[0].time_s, recording.events[0].label) == (0.1, "go")


def test_npz_with_a_time_vector(tmp_path):
    np.savez(tmp_path / "a.npz", timestamps=TIME_S, EMG_signal=EMG[:, 0], Force_signal=EMG[:, 1])
    assert summary(read(tmp_path / "a.npz")) == [("EMG_signal", "", 100, 200), ("Force_signal", "", 100, 200)]


def test_a_matrix_may_hold_its_clock(tmp_path):
    np.savez(tmp_path / "a.npz", data=np.c_[TIME_S * 1000, EMG], columns=["time_ms", "a", "b"])
    assert summary(read(tmp_path / "a.npz")) == [("data.a", "", 100, 200), ("data.b", "", 100, 200)]


def test_npy(tmp_path):
    np.save(tmp_path / "a.npy", EMG.T)
    assert read(tmp_path / "a.npy", fs=100).streams[0].names == ("ch1", "ch2")
    assert summary(read(tmp_path / "a.npy", fs=100, columns=["a (mV)", "b"]))[0] == ("a", "mV", 100, 200)


def test_pickles_are_never_loaded(tmp_path):
    np.savez(tmp_path / "a.npz", emg=EMG, meta=np.array({"fs": 100}))
    with pytest.raises(EmgkitError, match="pickled"):
        read(tmp_path / "a.npz", fs=100)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"label": "rest", "sampleRate": "100", "emg": [str(v) for v in EMG[:, 0]]}),
        json.dumps([{"t": t, "emg": v} for t, v in zip(TIME_S, EMG[:, 0], strict=True)]),
        "\n".join(json.dumps({"t": t, "emg": v}) for t, v in zip(TIME_S, EMG[:, 0], strict=True)),
    ],
    ids=["vectors", "records", "lines"],
)
def test_json(write, text):
    recording = read(write(text, "a.json"))
    assert summary(recording) == [("emg", "", 100, 200)]
    np.testing.assert_array_equal(recording.streams[0].data, EMG[:, :1])


def test_xlsx(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Subject", 3])
    sheet = book.create_sheet("Trial 1")
    for row in [["Grip study"], [], ["time", "emg", "force"], [None, "mV", "N"]]:
        sheet.append(row)
    for i, (a, b) in enumerate(EMG):
        sheet.append([datetime(2024, 1, 1) + timedelta(milliseconds=10 * i), a, b if i < 199 else None])
    book.save(tmp_path / "a.xlsx")
    recording = read(tmp_path / "a.xlsx")
    assert summary(recording) == [("emg", "mV", 100, 200), ("force", "N", 100, 200)]
    np.testing.assert_allclose(recording.streams[0].data[:-1], EMG[:-1])
    book.copy_worksheet(sheet).title = "Trial 2"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(EmgkitError, match=r"'Trial 1', 'Trial 2'.*--sheet"):
        read(tmp_path / "a.xlsx")
    assert summary(read(tmp_path / "a.xlsx", sheet="trial 2")) == summary(read(tmp_path / "a.xlsx", sheet=2))


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame(EMG, columns=["a [mV]", "b"], index=pd.date_range("2024-01-01", periods=200, freq="10ms"))
    frame.to_parquet(tmp_path / "a.parquet")
    recording = read(tmp_path / "a.parquet")
    assert summary(recording) == [("a", "mV", 100, 200), ("b", "", 100, 200)]
    assert recording.streams[0].timestamps[0] == 1704067200


def edf_bytes(onset_s):
    signals = [
        edfio.EdfSignal(EMG[:, 0], 100, label="EMG", physical_dimension="uV"),
        edfio.EdfSignal(EMG[:20, 1], 10, label="Angle", physical_dimension="deg"),
    ]
    return edfio.Edf(signals, annotations=[edfio.EdfAnnotation(onset_s, 0.25, "grip")]).to_bytes()


def test_edf_is_known_by_its_content(write):
    recording = read(write(edf_bytes(0.5), "a.rec"))
    assert summary(recording) == [("EMG", "uV", 100, 200), ("Angle", "deg", 10, 20)]
    np.testing.assert_allclose(recording.streams[0].data, EMG[:, :1], atol=1e-3)
    assert [(e.time_s, e.label, e.duration_s) for e in recording.events] == [(0.5, "grip", 0.25)]


def test_edf_with_a_pause(write):
    raw = edf_bytes(1.5).replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+8\x14\x14")
    recording = read(write(raw.replace(b"+1.5\x15", b"+8.5\x15"), "a.edf"))
    assert recording.streams[0].timestamps[[99, 100]].tolist() == [0.99, 8]
    assert [event.time_s for event in recording.events] == [8.5]


def test_c3d(tmp_path):
    c3d = pytest.importorskip("ezc3d").c3d()
    groups = c3d["parameters"]
    groups["POINT"]["RATE"]["value"], groups["POINT"]["LABELS"]["value"] = [100], ["Toe", "KneeAngles"]
    groups["ANALOG"]["RATE"]["value"], groups["ANALOG"]["LABELS"]["value"] = [1000], ["TA", "MG"]
    groups["ANALOG"]["UNITS"]["value"] = ["mV", "mV"]
    c3d.add_parameter("POINT", "ANGLES", ["KneeAngles"])
    c3d["data"]["points"], c3d["data"]["analogs"] = np.ones((4, 2, 20)), EMG.T[None]
    c3d["header"]["points"]["first_frame"] = 6000
    c3d.add_event([1, 0.1], "Left", "Foot Strike")
    c3d.write(str(tmp_path / "a.c3d"))
    recording = read(tmp_path / "a.c3d")
    assert [stream.names for stream in recording.streams] == [
        ("TA", "MG"),
        tuple(f"KneeAngles.{a}" for a in "XYZ"),
    ]
    assert [(stream.fs, stream.start_s) for stream in recording.streams] == [(1000, 60), (100, 60)]
    np.testing.assert_allclose(recording.streams[0].data, EMG, rtol=1e-6)
    assert [(event.time_s, event.label) for event in recording.events] == [(60.1, "Left Foot Strike")]
    (tmp_path / "b.c3d").write_bytes((tmp_path / "a.c3d").read_bytes()[:-600])
    with pytest.raises(EmgkitError, match="cut short"):
        read(tmp_path / "b.c3d")


def test_wfdb(write):
    pytest.importorskip("wfdb")
    signals = "a.dat 16x2 100/mV 16 0 0 0 0 EMG\na.dat 16 10/deg 16 0 0 0 0 Angle\n"
    data = write(np.arange(30, dtype="<i2").tobytes(), "a.dat")
    header = write(f"a 2 500 10\n{signals}", "a.hea")
    assert summary(read(header)) == summary(read(data)) == [("EMG", "mV", 1000, 20), ("Angle", "deg", 500, 10)]
    assert read(header).streams[1].data[0, 0] == 0.2
    with pytest.raises(EmgkitError, match="no sampling rate"):
        read(write(f"a 2\n{signals}", "a.hea"))
    write(bytes(20), "a.dat")
    with pytest.raises(EmgkitError, match=r"a\.dat is cut short.* 2 signals of 10 samples"):
        read(write(f"a 2 500 10\n{signals}", "a.hea"))
    with pytest.raises(EmgkitError, match="record line"):
        read(write("?\n", "b.hea"))
    data.unlink()
    with pytest.raises(EmgkitError, match=r"a\.dat is missing"):
        read(header)


def test_a_missing_library_gives_the_install_command(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "edfio", None)
    with pytest.raises(EmgkitError, match="pip install edfio"):
        read(write(b"\xffBIOSEMI" + bytes(600), "a.bdf"))


@pytest.mark.parametrize(("held", "named"), [(3, 2), (8, 4), (4, 6), (2, 1), (3, 3), (1, 1)])
def test_bare_samples_under_another_count_of_columns_are_noted(write, held, named):
    values = np.random.default_rng(0).normal(size=(6000, held)) * 20 * np.arange(1, held + 1) ** 1.5
    values += 100 * np.sin(2 * np.pi * np.arange(6000) / 4)[:, None] * (held == named)
    values[3001] = 30_000
    recording = read(write(values.astype("<i2").tobytes(), "a.dat"), dtype="int16", columns=[*"abcdef"[:named]], fs=200)
    assert ("mixed up" in "".join(recording.notes)) == (held != named)
