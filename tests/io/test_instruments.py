"""Instruments' binary files and MAT exports, written here in the layouts that their makers document."""

import gzip
import shutil
import struct
from datetime import datetime

import edfio
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from emgkit.errors import EmgkitError
from emgkit.io import read

COUNTS = np.random.default_rng(0).integers(-100, 100, (200, 2))
EMG = COUNTS / 8


@pytest.fixture
def folder(tmp_path):
    """On Windows, a library that takes a narrow path cannot open a file in here."""
    (tmp_path / "données [1] 筋電").mkdir()
    return tmp_path / "données [1] 筋電"


def summary(recording):
    return [(c.names[0], c.units[0], c.fs, len(c.data)) for c in recording.channels]


def marks(recording):
    return [(round(event.time_s, 6), event.label) for event in recording.events]


def read_mat(folder, **variables):
    savemat(folder / "a.mat", variables)
    return read(folder / "a.mat")


def test_labchart_blocks_lie_at_their_times(folder):
    tables = {"datastart": [[1, 101], [81, 181]], "dataend": [[80, 180], [100, 200]], "titles": ["EMG ", "Grip"]}
    tables |= {"samplerate": [[400, 400], [100, 100]], "firstsampleoffset": [[0, 0], [0.25, 0]]}
    comments = {"com": [-1, 2, 40, 1, 1], "comtext": "go", "tickrate": [400, 400]}
    recording = read_mat(folder, data=EMG[:, 0], blocktimes=[738_000, 738_000 + 60 / 86_400], **tables, **comments)
    assert [channel.start_s for channel in recording.channels] == [0, -0.0025, 60, 60]
    assert marks(recording) == [(60.1, "go")]


def test_labchart_simple_format(folder):
    first = {"data": EMG.T, "ticktimes": np.arange(200) / 2000, "titles": ["EMG ", "Grip"], "units": ["V", "N"]}
    first |= {"comtick": [1, 51], "comtext": ["go  ", "stop"], "comchan": [-1, -1], "range": [[-5, 5], [0, 9]]}
    second = {"data": COUNTS[:, 0], "ticktimes": 60 + np.arange(200) / 1000, "titles": "EMG", "scale": [0.5, 2]}
    blocks = {f"{key}_block{n}": value for n, block in ((1, first), (2, second)) for key, value in block.items()}
    recording = read_mat(folder, **blocks)
    assert summary(recording) == [
        ("data_block1.EMG", "V", 2000, 200),
        ("data_block1.Grip", "N", 2000, 200),
        ("data_block2.EMG", "", 1000, 200),
    ]
    assert (marks(recording), recording.streams[1].start_s) == ([(0, "go"), (0.025, "stop")], 60)
    np.testing.assert_array_equal(recording.streams[1].data, (COUNTS[:, :1] + 2) / 2)
    with pytest.raises(EmgkitError, match="ticktimes_block1 does not have a time for each sample"):
        read_mat(folder, **blocks | {"ticktimes_block1": [0, 1]})


def test_bids_sidecars_are_inherited_from_the_top_folder(folder):
    path = folder / "sub-01" / "emg" / "sub-01_task-grip_emg.edf"
    path.parent.mkdir(parents=True)
    edfio.Edf([edfio.EdfSignal(EMG[:, 0], 100, label="ch1")]).write(path)
    (folder / "channels.tsv").write_text("name\tunits\nbiceps\tuV\n")
    (folder / "emg.json").write_text('{"SamplingFrequency": 500}')
    path.with_suffix(".json").write_text('{"TaskName": "grip"}')
    for name, label in {"events": "any", "task-walk_events": "walk", "old_events": "old"}.items():
        (folder / f"{name}.tsv").write_text(f"onset\tduration\ttrial_type\n0.5\t0\t{label}\n")
    recording = read(path)
    assert (summary(recording), marks(recording)) == ([("biceps", "uV", 100, 200)], [(0.5, "any")])
    assert "says 500 Hz" in recording.notes[0]
    (folder / "task-grip_events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tgrip\n")
    assert marks(read(path)) == [(1, "grip")]


def test_acqknowledge_selection_starts_where_it_was_cut(folder):
    recording = read_mat(
        folder, data=EMG, isi=0.5, isi_units="ms", labels=["TA", "MG"], units=["mV", "kg"], start_sample=400
    )
    assert summary(recording) == [("data.TA", "mV", 2000, 200), ("data.MG", "kg", 2000, 200)]
    assert recording.streams[0].start_s == 0.2


def test_delsys_rows_have_their_own_rates_and_lengths(folder):
    rates, data = np.float32([17 / 0.0135, 2 / 0.0135]), np.zeros((2, 170))
    data[0], data[1, :20] = EMG[:170, 0], 1
    titles = ["TA: EMG 1", "TA: ACC 1"]
    recording = read_mat(folder, Channels=titles, Fs=rates, Data=data, Time=np.arange(170) / rates[:, None])
    assert [(len(c.data), c.fs) for c in recording.channels] == [
        (170, pytest.approx(17 / 0.0135, rel=1e-10)),
        (20, pytest.approx(2 / 0.0135, rel=1e-10)),
    ]
    np.testing.assert_array_equal(recording.find("TA: EMG 1")[0].data[:, 0], EMG[:170, 0])


def test_megawin(folder):
    variables = {"datablock1\0\0": {"firstsampletime": 0.001, "data": EMG}, "sources\0": ["Biceps", "Biceps"]}
    recording = read_mat(folder, sideinfo=["R", "L"], sampfreq=1000, units=["uV", "uV"], **variables)
    assert summary(recording) == [("Biceps (R)", "uV", 1000, 200), ("Biceps (L)", "uV", 1000, 200)]
    np.testing.assert_array_equal(recording.streams[0].data, EMG)


def test_spike2(folder):
    wave = {"title": "TA", "interval": 0.0005, "units": "mV", "start": 2.0, "scale": 0.125, "offset": 0, "length": 200}
    keys = {"title": "Keyboard", "times": [2.01, 2.02], "codes": [[97, 0, 0, 0], [98, 0, 0, 0]]}
    recording = read_mat(
        folder, a_Ch1={**wave, "values": COUNTS[:, 0].astype("i2")}, TA={**wave, "values": EMG[:, 1]}, a_Ch31=keys
    )
    assert summary(recording) == [("TA.a_Ch1.values", "mV", 2000, 200), ("TA.values", "mV", 2000, 200)]
    assert (recording.streams[0].start_s, marks(recording)) == (2, [(2.01, "Keyboard a"), (2.02, "Keyboard b")])
    np.testing.assert_array_equal(recording.streams[0].data, EMG)


def test_bdf_triggers_are_events(folder):
    status = np.zeros(200)
    status[50:60], status[120:125] = 3, 300
    status[100:] += 2**20
    limits = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(EMG[:, 0], 100, label="EXG1"),
        edfio.BdfSignal(status, 100, label="Status", physical_range=limits),
    ]
    edfio.Bdf(signals).write(folder / "a.bdf")
    assert [(e.time_s, e.label, e.duration_s) for e in read(folder / "a.bdf").events] == [
        (0.5, "3", 0.1),
        (1.2, "300", 0.05),
    ]


def test_opensignals_hdf5(folder):
    with h5py.File(folder / "a.h5", "w") as file:
        device = file.create_group("00:07")
        device.attrs["sampling rate"] = 1000
        device["raw/nSeq"], device["raw/channel_10"], device["raw/channel_2"] = (
            COUNTS[:, :1],
            COUNTS[:, 1:],
            COUNTS[:, :1],
        )
        device["raw/channel_2"].attrs["label"] = np.bytes_("biceps")
        device["digital/digital_1"], device["digital/digital_2"] = np.zeros((200, 1)), COUNTS[:, :1] > 0
    recording = read(folder / "a.h5")
    assert summary(recording) == [(name, "", 1000, 200) for name in ("biceps", "channel_10", "digital_2")]
    np.testing.assert_array_equal(recording.streams[0].data[:, :2], COUNTS)
    with h5py.File(folder / "b.h5", "w") as file:
        file["emg"] = EMG
    with pytest.raises(EmgkitError, match="plain HDF5"):
        read(folder / "b.h5")


def test_tdms(folder):
    nptdms = pytest.importorskip("nptdms")
    wave = {"wf_increment": 0.001, "unit_string": "V", "wf_start_time": np.datetime64("2024-01-01T10:00:00")}
    later = wave | {"wf_increment": 0.01, "wf_start_time": np.datetime64("2024-01-01T10:00:02")}
    channels = [("EMG", "TA", EMG[:, 0], wave), ("EMG", "Grip", EMG[:20, 1], later)]
    channels += [("Log", "Time", np.arange(200) / 100, {}), ("Log", "Angle (deg)", EMG[:, 1], {})]
    with (folder / "a.tdms").open("wb") as file, nptdms.TdmsWriter(file) as writer:
        writer.write_segment([nptdms.ChannelObject(*channel) for channel in channels])
    recording = read(folder / "a.tdms")
    assert summary(recording) == [
        ("EMG.TA", "V", 1000, 200),
        ("EMG.Grip", "V", 100, 20),
        ("Log.Angle", "deg", 100, 200),
    ]
    assert [stream.start_s for stream in recording.streams] == [0, 2, 0]
    np.testing.assert_array_equal(recording.streams[0].data, EMG[:, :1])
    (folder / "b.tdms").write_bytes((folder / "a.tdms").read_bytes()[:-100])
    with pytest.raises(EmgkitError, match="cut short"):
        read(folder / "b.tdms")


def test_xdf(folder):
    pytest.importorskip("pyxdf")

    def chunk(tag, stream, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, stream) + content

    def stream(number, name, form, fs, samples, described=""):
        about = f"<name>{name}</name><channel_count>{2 if fs else 1}</channel_count><nominal_srate>{fs}</nominal_srate>"
        header = f"<info>{about}<channel_format>{form}</channel_format><desc>{described}</desc></info>"
        rows = b"".join(struct.pack("<Bd", 8, time_s) + values for time_s, values in samples)
        footer = f"<info><sample_count>{len(samples)}</sample_count></info>"
        parts = {2: header.encode(), 3: struct.pack("<BI", 4, len(samples)) + rows, 6: footer.encode()}
        return b"".join(chunk(tag, number, content) for tag, content in parts.items())

    labels = "".join(f"<channel><label>{name}</label><unit>uV</unit></channel>" for name in ("TA", "MG"))
    samples = [(50 + i / 200, row.astype("<f4").tobytes()) for i, row in enumerate(EMG)]
    emg = stream(1, "Armband", "float32", 200, samples, f"<channels>{labels}</channels>")
    (folder / "a.xdf").write_bytes(b"XDF:" + emg + stream(2, "Cues", "string", 0, [(50.5, b"\1\2go")]))
    recording = read(folder / "a.xdf")
    assert (summary(recording), marks(recording)) == ([("TA", "uV", 200, 200), ("MG", "uV", 200, 200)], [(50.5, "go")])
    np.testing.assert_array_equal(recording.streams[0].data, EMG)
    assert not recording.notes
    frames = [(50 + i / 30, bytes(8)) for i in range(30)]
    for samples, rates in ((frames, [200, 30]), (frames + frames, [200])):
        (folder / "a.xdf").write_bytes(b"XDF:" + emg + stream(2, "Camera", "float32", 60, samples))
        recording = read(folder / "a.xdf")
        assert [stream.fs for stream in recording.streams] == rates
        assert "'Camera'" in recording.notes[0]


@pytest.mark.parametrize(
    ("stated", "content"),
    [
        ("DataFormat=BINARY\n[Binary Infos]\nBinaryFormat=INT_16", COUNTS.astype("<i2").tobytes()),
        (
            "DataFormat=BINARY\n[Binary Infos]\nBinaryFormat=INT_32\nUseBigEndianOrder=YES",
            COUNTS.astype(">i4").tobytes(),
        ),
        (
            "DataFormat=BINARY\nDataOrientation=VECTORIZED\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32",
            COUNTS.T.astype("<f4").tobytes(),
        ),
        (
            "DataFormat=ASCII\n[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1",
            b"TA MG\n" + "".join(f"{a},0 {b},0\n" for a, b in COUNTS).encode(),
        ),
    ],
    ids=["int16", "big-endian", "vectorized", "text"],
)
def test_brainvision(folder, stated, content):
    common = "DataFile=$b.eeg\nMarkerFile=old.vmrk\nNumberOfChannels=2\nDataPoints=200\nSamplingInterval=500"
    channels = "[Channel Infos]\nCh1=TA\\1 left,,0.125,µV\nCh2=MG,,0.125,mV\n[Comment]\nA m p l i f i e r"
    header = f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n{common}\n{stated}\n{channels}"
    (folder / "a.vhdr").write_text(header, "cp1252")
    (folder / "a.vmrk").write_text("[Marker Infos]\nMk1=New Segment,,1,1,0\nMk2=Stimulus,S  1,21,1,0")
    (folder / "a.eeg").write_bytes(content)
    recording = read(folder / "a.vhdr")
    assert summary(recording) == [("TA, left", "µV", 2000, 200), ("MG", "mV", 2000, 200)]
    assert marks(recording) == [(0.01, "S 1")]
    np.testing.assert_array_equal(recording.streams[0].data, EMG)
    (folder / "a.eeg").write_bytes(content[:-16])
    with pytest.raises(EmgkitError, match="not 200"):
        read(folder / "a.eeg")


def test_xls(folder):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    book.add_sheet("About").write(0, 0, "Grip study")
    sheet = book.add_sheet("Trial")
    for row, cells in enumerate(
        [["when", "TA (mV)"], *([datetime(2024, 1, 1, 1, *divmod(i, 60)), v] for i, v in enumerate(EMG[:, 0]))]
    ):
        sheet.write(row, 0, cells[0], xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss"))
        sheet.write(row, 1, cells[1])
    book.save(folder / "a.xls")
    recording = read(folder / "a.xls")
    assert summary(recording) == [("TA", "mV", 1, 200)]
    np.testing.assert_array_equal(recording.streams[0].data, EMG[:, :1])


def test_a_formatted_empty_cell_far_away_is_nothing(folder):
    book = openpyxl.Workbook()
    for row in [["a", "b"], *EMG.tolist()]:
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(folder / "a.xlsx")
    np.testing.assert_array_equal(read(folder / "a.xlsx", fs=100).streams[0].data, EMG)


def test_gzip_around_text_and_json(write):
    table = pd.DataFrame({"time": np.arange(200) / 100, "emg": EMG[:, 0]})
    for name, text in {"a.csv.gz": table.to_csv(index=False), "a.json.gz": table.to_json(orient="records")}.items():
        packed = gzip.compress(text.encode())
        assert summary(read(write(packed, name))) == [("emg", "", 100, 200)]
        with pytest.raises(EmgkitError, match="copy it again"):
            read(write(packed[:-30], name))


@pytest.mark.parametrize(("dtype", "stored"), [("int8", "i1"), ("int16", "<i2"), (">int16", ">i2"), ("float32", "<f4")])
def test_bare_samples(write, dtype, stored):
    path = write(COUNTS.astype(stored).tobytes(), "myo.dat")
    recording = read(path, fs=200, dtype=dtype, columns=["a (mV)", "b"])
    assert summary(recording) == [("a", "mV", 200, 200), ("b", "", 200, 200)]
    np.testing.assert_array_equal(recording.streams[0].data, COUNTS)
    for options, message in [
        ({}, "--dtype"),
        ({"dtype": dtype}, "--columns"),
        ({"dtype": "int", "columns": "ab"}, "no type of sample"),
        ({"dtype": dtype, "columns": "abc"}, "no whole number of rows"),
    ]:
        with pytest.raises(EmgkitError, match=message):
            read(path, fs=200, **options)


@pytest.mark.parametrize("name", ["a.dat", "a.bin", "a.raw"])
@pytest.mark.parametrize(
    "content",
    [
        (COUNTS // 4 + 160).astype("u1").tobytes(),
        (COUNTS // 4 + 80).astype("<i2").tobytes(),
        np.random.default_rng(0).normal(size=500).astype("<f4").tobytes(),
        bytes(5000) + COUNTS.astype("i1").tobytes(),
        b"\2\x50" + COUNTS.astype("i1").tobytes(),
        b"[" + COUNTS.astype("i1").tobytes(),
    ],
    ids=["high bytes", "like UTF-16", "floats", "silent start", "like C3D", "like JSON"],
)
def test_bare_samples_ask_for_their_type_whatever_they_resemble(write, name, content):
    with pytest.raises(EmgkitError, match=r"--dtype.*read: \{dtype: "):
        read(write(content, name), require_rate=False)


@pytest.mark.parametrize(
    ("name", "start", "advice"),
    [
        ("a.hpf", b"\0\x10\0\0\0\0\0\0datx", "Delsys File Utility"),
        ("a.emg", b"DEMG\3", "EMGworks 3"),
        ("a.adicht", b"\1\2", "LabChart as MATLAB"),
        ("a.S00", b"POLY SAMPLE FILEversion 2.03\r\n\x1a", "TMSi"),
        ("a.edf.gz", b"\x1f\x8b", "inside gzip"),
        ("a.zip", b"PK\3\4", "Unpack"),
    ],
)
def test_a_sound_file_of_another_program_is_named(write, name, start, advice):
    with pytest.raises(EmgkitError, match=advice) as caught:
        read(write(start + bytes(600), name))
    assert "damaged" not in str(caught.value)


def test_real_binary_files_are_read_from_any_folder(shared, folder):
    names = ("formats/c3d/BTS.c3d", "formats/biopac_acq/r42_test.acq", "formats/wfdb/test01_00s.dat")
    for name in (*names, "formats/edf_bdf/short_psg.edf"):
        shutil.copytree((shared / name).parent, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        folder.chmod(0o700)
        assert summary(read(folder / (shared / name).name)) == summary(read(shared / name))
