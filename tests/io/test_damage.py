"""Limits, and files that are cut short or corrupt: an error, never a hang or a raw traceback."""

import io
import os
import time

import edfio
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from emgkit.errors import EmgkitError
from emgkit.io import limits, read, worker

EMG = np.random.default_rng(0).normal(size=(100, 2))
ROWS = "".join(f"{i / 100},{a:.3f},{b:.3f}\n" for i, (a, b) in enumerate(EMG[:12]))
TEXTS = [
    f"Title\ntime,a,b\ns,mV,N\n{ROWS}",
    ROWS.replace(",", " "),
    "when;a;label\n" + "".join(f"2024-01-25 10:00:00,{i}0;{i},5;rest\n" for i in range(9)),
    f"Interval=,0.01 s\nChannelTitle=,a,b\nRange=,2 V,2 V\n{ROWS}".replace(",", "\t"),
    "Devices\n100\n,,EMG\nFrame,Sub Frame,a\n,,V\n" + "".join(f"{i},0,0.5\n" for i in range(1, 9)),
    f"type,begin_time,frequency,count\nrecord,0,100,12\n\ntime,a,b\n{ROWS}",
    f"nRows=12\nendheader\ntime,a,b\n{ROWS}",
    '# {"A": {"sampling rate": 100, "column": ["nSeq", "a", "b"]}}\n# EndOfHeader\n' + ROWS,
    "Application:, Trigno Discover\nTA\nsensor mode: 1\nTime Series (s),a (mV),b (G)\n,100 Hz,100 Hz\n" + ROWS,
    f"LabVIEW Measurement,\nSeparator,Comma\nY_Unit_Label,V,N\nDelta_X,0.01,0.01\nX_Value,a,b,Comment\n{ROWS}",
    f"NO_OF_FRAMES,12\nFREQUENCY,100\nMARKER_NAMES,Toe\n{ROWS}".replace(",", "\t"),
    f"a.acq\n10 msec/sample\n2 channels\na\nmV\nb\nN\nsec,CH1,CH2\n,12,12\n{ROWS}",
    f"File_Type:,Analog R/C ASCII\nBitDepth:,16\nName,a,b\nRate,100,100\nRange,5000,5000\n{ROWS}",
    f"BTS ASCII format\nMeasure unit:,V\nFrequency:,100 Hz\nTime,a,b\n{ROWS}",
    f"[MARKERS]\n1\n2\n3\n[DATA]\n{ROWS}",
]


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


BINARIES = {
    "npy": saved(lambda file: np.save(file, EMG)),
    "npz": saved(lambda file: np.savez_compressed(file, emg=EMG)),
    "mat": saved(lambda file: savemat(file, {"trial": {"emg": EMG, "names": ["a", "b"]}})),
    "xlsx": saved(lambda file: pd.DataFrame(EMG[:10], columns=["a", "b"]).to_excel(file, index=False)),
    "edf": edfio.Edf([edfio.EdfSignal(EMG[:, 0], 100)], annotations=[]).to_bytes(),
}


@settings(max_examples=200)
@given(
    text=st.sampled_from(TEXTS),
    edits=st.lists(
        st.tuples(st.integers(0, 400), st.integers(0, 40), st.text('0123456789.,;:\t\n "#-+eE=%aµ', max_size=4)),
        min_size=1,
        max_size=4,
    ),
)
def test_damaged_text_is_read_or_refused_by_our_own_checks(tmp_path_factory, text, edits):
    for at, length, inserted in edits:
        text = text[: at % len(text)] + inserted + text[at % len(text) + length :] or "\n"
    path = tmp_path_factory.getbasetemp() / "damaged.txt"
    path.write_text(text, "utf-8")
    try:
        recording = read(path, require_rate=False)
    except EmgkitError as error:
        assert str(path) in str(error)
        assert error.__cause__ is None
    else:
        assert all(len(s.data) and not np.isinf(s.data).any() for s in recording.streams)


@pytest.mark.parametrize("suffix", BINARIES)
def test_truncated_binaries_are_refused(write, suffix):
    whole = BINARIES[suffix]
    assert read(write(whole, f"a.{suffix}"), fs=100).streams
    for end in np.linspace(0, len(whole) - 9, 15, dtype=int):
        with pytest.raises(EmgkitError, match=rf"a\.{suffix}"):
            read(write(whole[:end], f"a.{suffix}"), fs=100)


@pytest.mark.parametrize("suffix", BINARIES)
def test_corrupt_binaries_are_read_or_refused(write, suffix):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(20):
        raw = np.frombuffer(BINARIES[suffix], np.uint8).copy()
        raw[rng.integers(0, 400, 4)] = rng.integers(0, 256, 4)
        try:
            assert read(write(raw.tobytes(), f"a.{suffix}"), fs=100).streams
        except EmgkitError:
            refused += 1
    assert refused


@pytest.mark.parametrize(("function", "arguments"), [(os.abort, ()), (time.sleep, (600,))])
def test_the_caller_outlives_a_reader_that_crashes_or_hangs(function, arguments):
    with pytest.raises(worker.StoppedError):
        worker.call(function, arguments, limit_s=0.2, limit_bytes=2**31)
    assert worker.call(abs, (-1,), limit_s=60, limit_bytes=2**31) == 1


@pytest.mark.parametrize(
    ("limit", "what"),
    [
        ("MAX_FILE_BYTES", "bytes"),
        ("MAX_TEXT_BYTES", "bytes of text"),
        ("MAX_LINE_CHARS", "characters in one line"),
        ("MAX_LINES", "lines"),
        ("MAX_CHANNELS", "columns"),
        ("MAX_VALUES", "cells"),
    ],
)
def test_limits(write, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(EmgkitError, match=f"{what}, above the limit of 2"):
        read(write(TEXTS[0]))


def test_an_array_is_refused_by_its_header(write):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    with pytest.raises(EmgkitError, match="above the limit"):
        read(write(saved(lambda file: np.lib.format.write_array_header_1_0(file, header)), "a.npy"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as .xlsx"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (np.random.default_rng(0).bytes(2000), "neither text nor a known binary format"),
    ],
    ids=["xls", "pointer", "noise"],
)
def test_other_files_are_named_for_what_they_are(write, content, message):
    with pytest.raises(EmgkitError, match=message):
        read(write(content))


def test_paths_that_are_no_files(tmp_path):
    with pytest.raises(EmgkitError, match="folder"):
        read(tmp_path)
    with pytest.raises(EmgkitError, match="no such"):
        read(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("at", "field"),
    [
        (236, "number of data records"),
        (244, "duration"),
        (252, "number of signals"),
        (472, "physical minimum of signal 2"),
    ],
)
def test_a_damaged_edf_field_is_named(write, at, field):
    whole = BINARIES["edf"]
    with pytest.raises(EmgkitError, match=f"The {field}.* in its header is '\\?"):
        read(write(whole[:at] + b"?" + whole[at + 1 :], "a.edf"))
    with pytest.raises(EmgkitError, match="cut short in its header record"):
        read(write(whole[:at], "a.edf"))


@pytest.mark.parametrize(
    ("library", "name", "part"), [("pyarrow", "a.parquet", "footer"), ("bioread", "a.acq", "graph header")]
)
def test_the_damaged_part_is_named(write, library, name, part):
    pytest.importorskip(library)
    with pytest.raises(EmgkitError, match=f"Its {part}"):
        read(write(b"PAR1" * (library == "pyarrow") + bytes(range(40)), name))
