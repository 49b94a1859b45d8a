"""A long file is read by its ends and pandas. That must give what reading every line gives, refusals included."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgkit.errors import EmgkitError
from emgkit.io import read
from emgkit.io.tables import bulk

VALUES = np.random.default_rng(0).normal(size=(3000, 3)).round(4)
ROWS = [f"{i / 500:.3f},{a:.4f},{b:.4f},{c:.4f}" for i, (a, b, c) in enumerate(VALUES)]
HEADER = "time,a (µV),b,c"
FAULTS = [
    *("", ",,,", "# pause", HEADER, "[MARKERS]", "Mean,1,2,3", "{t},1.0", "{t},1.0,2.0,3.0,4.0", "{t},ERR,2.0,3.0"),
    *("{t},,2.0,", "{t},NaN,nan,NA", ",1.0,2.0,3.0", "{t},#N/A,inf,-", '{t},"1.5",2.0,3.0', '{t},"1.5,2.0,3.0'),
    *("{t},1.0\0\0,2.0,3.0", "{t}, 1.0 ,2.0,3.0 ", "{t},−1.0,2.0,3.0", "0.000,1.0,2.0,3.0", "{t},1.0,2.0,3.0\r"),
]


def outcome(path, least_bytes):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bulk, "LEAST_BYTES", least_bytes)
        try:
            recording = read(path)
        except EmgkitError as error:
            return str(error)
    streams = [(s.names, s.units, s.fs, s.data, s.timestamps) for s in recording.streams]
    return streams, recording.notes, recording.events


@settings(max_examples=60)
@given(
    fault=st.sampled_from(FAULTS),
    at=st.sampled_from([0, 5, 1500, 1500, 2990, 2999]),
    title=st.sampled_from(["", 'A 5" sensor\n\n']),
    dialect=st.sampled_from([",.", ";,", "\t."]),
    ending=st.sampled_from(["\n", "\r\n", ",\n"]),
    cut=st.sampled_from([0, 0, 1, 4]),
)
def test_both_ways_agree(tmp_path_factory, fault, at, title, dialect, ending, cut):
    rows = [HEADER, *ROWS[:at], fault.format(t=ROWS[at][:5]), *ROWS[at + 1 :]]
    text = title + "".join(row + ending for row in rows).translate(str.maketrans(",.", dialect))
    path = tmp_path_factory.getbasetemp() / "long.csv"
    path.write_bytes(text[: len(text) - cut].encode())
    np.testing.assert_equal(outcome(path, 0), outcome(path, np.inf))


@pytest.mark.parametrize(
    ("dialect", "ending", "encoding"),
    [(",.", "\n", "utf-8"), (";,", "\r\n", "cp1252"), ("\t.", ",\n", "utf-8-sig")],
)
def test_a_clean_file_is_not_read_line_by_line(write, monkeypatch, dialect, ending, encoding):
    monkeypatch.setattr(bulk, "LEAST_BYTES", 0)
    monkeypatch.setattr("emgkit.io.tables.encoding.unpacked", None)
    text = "".join(row + ending for row in [HEADER, *ROWS]).translate(str.maketrans(",.", dialect))
    (stream,) = read(write(f"Grip study\n{text}", encoding=encoding)).streams
    assert (stream.names, stream.units[0], stream.fs) == (("a", "b", "c"), "µV", 500)
    np.testing.assert_allclose(stream.data, VALUES, rtol=1e-14)
    stream.data[0] = 0
