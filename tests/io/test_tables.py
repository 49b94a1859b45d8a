"""Delimited text as people save it: each form gives the clean file's result, or a message."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgkit.errors import EmgkitError
from emgkit.io import read
from emgkit.io.tables.encoding import decode

VALUES = np.random.default_rng(0).normal([0, 1500], [1, 400], (40, 2)).round(3)
ROWS = [f"{i / 500:.3f},{a:.3f},{b:.3f}" for i, (a, b) in enumerate(VALUES)]
HEADER = "time,Bíceps [µV],force (N)"
BODY = "\n".join(ROWS) + "\n"
CLEAN = f"{HEADER}\n{BODY}"


def european(text):
    return text.replace(",", ";").replace(".", ",")


def grouped(mark):
    rows = [f"{i / 500:.3f};{a:.3f};{b:_.3f}" for i, (a, b) in enumerate(VALUES)]
    return "\n".join([HEADER.replace(",", ";"), *rows, ""]).replace(".", ",").replace("_", mark)


def assert_clean(recording, rows=40):
    (stream,) = recording.streams
    assert (stream.names, stream.units, stream.fs) == (("Bíceps", "force"), ("µV", "N"), 500)
    np.testing.assert_allclose(stream.data, VALUES[:rows])


FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": european(CLEAN),
    "tabs and decimal commas": european(CLEAN).replace(";", "\t"),
    "quoted decimal commas": "".join(f'"{row}"\n'.replace(";", '","') for row in european(CLEAN).splitlines()),
    "spaces": CLEAN.replace(",", "   "),
    "thousands points": grouped("."),
    "thousands spaces": grouped("\xa0"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "titles": f"Grip study, session 2\n2024-03-05\nAge,31\n\n{CLEAN}",
    "units row": f"time,Bíceps,force\ns,µV,N\n{BODY}",
    "bracketed units row": f"time,Bíceps,force\n[s],[µV],[N]\n{BODY}",
    "wrapped heading": f'time,"Bíceps\n[µV]",force (N)\n{BODY}',
    "empty rows": CLEAN.replace("\n", "\n\n,,\n", 5) + ",,\n\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "commented header": f"# exported today\n# {CLEAN}",
    "comment among rows": CLEAN.replace(ROWS[1], f"# pause\n{ROWS[1]}"),
    "repeated header": CLEAN.replace(ROWS[20], f"{HEADER}\n{ROWS[20]}"),
    "footer": f"{CLEAN}Mean,0.1,1500\nEnd of export\n",
    "separator line": f"sep=;\n{european(CLEAN)}",
    "typeset minus": CLEAN.replace("-", "−"),
    "pandas index": f",{HEADER}\n" + "".join(f"{i},{row}\n" for i, row in enumerate(ROWS)),
    "R row names": f"{HEADER}\n" + "".join(f'"{i + 1}",{row}\n' for i, row in enumerate(ROWS)),
    "counter": f"Sample Index,{HEADER}\n" + "".join(f"{i % 16},{row}\n" for i, row in enumerate(ROWS)),
    "rows numbered with a hash": f"#,{HEADER}\n" + "".join(f"{i},{row}\n" for i, row in enumerate(ROWS)),
    "rows in quotes": "".join(f'"{row}"\n' for row in CLEAN.splitlines()),
    "a row written twice": CLEAN.replace(ROWS[7], f"{ROWS[7]}\n{ROWS[7]}"),
    "a stamp missing": CLEAN.replace(ROWS[7], ROWS[7][5:]),
    "newest first": "\n".join([HEADER, *ROWS[::-1], ""]),
    "zeros after power loss": CLEAN + "\0" * 100,
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_give_the_clean_result(write, form):
    assert_clean(read(write(FORMS[form])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(write, encoding):
    path = write(CLEAN, encoding=encoding)
    assert_clean(read(path))
    assert decode(path) == CLEAN


def test_other_code_pages_must_be_named(write):
    path = write(CLEAN.replace("Bíceps", "Бицепс"), encoding="cp1251")
    with pytest.raises(EmgkitError, match=r"Line 1.*--encoding"):
        read(path)
    assert read(path, encoding="cp1251").streams[0].names[0] == "Бицепс"


@pytest.mark.parametrize("text", [CLEAN, european(CLEAN), CLEAN.replace("\n", ",\n"), CLEAN.replace(",", " ")])
def test_a_cut_last_row_never_becomes_a_value(write, text):
    row_start = text.rindex("\n", 0, -1) + 1
    for end in range(row_start + 1, row_start + len(ROWS[-1])):
        recording = read(write(text[:end]))
        assert_clean(recording, rows=39)
        assert recording.notes


def test_missing_values_stay_in_place(write):
    path = write("a,b\n1.5,NaN\n,2.5\n#N/A,3.5\nnan,nan\ninf,4.5\n5.5,n/a\n")
    expected = [[1.5, np.nan], [np.nan, 2.5], [np.nan, 3.5], [np.nan] * 2, [np.nan, 4.5], [5.5, np.nan]]
    np.testing.assert_array_equal(read(path, fs=10).streams[0].data, expected)


def test_headerless_table(write):
    path = write("9.0,\n" + "".join(f"{a},{b},\n" for a, b in VALUES))
    recording = read(path, fs=500)
    assert recording.streams[0].names == ("ch1", "ch2")
    np.testing.assert_allclose(recording.streams[0].data, VALUES)
    assert_clean(read(path, fs=500, columns=["Bíceps [µV]", "force (N)"]))
    with pytest.raises(EmgkitError, match="2 columns, but 3 names"):
        read(path, fs=500, columns=list("abc"))
    with pytest.raises(EmgkitError, match=r"--fs.*fs_hz"):
        read(path)
    assert read(path, require_rate=False).streams[0].fs is None


def test_numbered_header_is_no_sample(write):
    path = write("0,1\n" + "".join(f"{a},{b}\n" for a, b in VALUES))
    np.testing.assert_allclose(read(path, fs=500).streams[0].data, VALUES)


def test_one_column_with_decimal_commas_or_two_columns(write):
    assert read(write("emg\n1,5\n2,25\n3,5\n"), fs=1).streams[0].data.tolist() == [[1.5], [2.25], [3.5]]
    assert read(write("a,b\n1,5\n7,25\n3,5\n"), fs=1).streams[0].data.shape == (3, 2)
    path = write("1,5\n7,25\n3,5\n")
    with pytest.raises(EmgkitError, match="--decimal"):
        read(path, fs=1)
    assert read(path, fs=1, decimal=",").streams[0].data.shape == (3, 1)
    assert read(path, fs=1, decimal=".").streams[0].data.shape == (3, 2)


def test_thousands_or_decimals(write):
    path = write("a;b\n1,234;5\n2,500;6\n1,100;4\n")
    with pytest.raises(EmgkitError, match="--decimal"):
        read(path, fs=1)
    assert read(path, fs=1, decimal=",").streams[0].data[0, 0] == 1.234
    assert read(path, fs=1, decimal=".").streams[0].data[0, 0] == 1234


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(ROWS[9], "0.018,ERR,1.000"), "Line 11 holds 'ERR'"),
        (CLEAN.replace(ROWS[0], "about 0,1.000,1.000"), "mixes text and numbers"),
        (CLEAN.replace(ROWS[9], f"{ROWS[9]},7.000"), "Line 11 has more cells"),
        (CLEAN.replace(".", ","), "3 names, but the rows have 6"),
        (CLEAN.replace(ROWS[9], f'"{ROWS[9]}'), "quote"),
        (CLEAN.replace(ROWS[9], "\0" * 9), "Line 11 holds zero bytes"),
        (CLEAN + BODY, "jumps back"),
        (",".join(["0.5"] * 500) + "\n" + ",".join(["0.7"] * 500), "Transpose"),
        (f"Sampling rate: 2000 Hz\n{HEADER}\n", "no table of numbers"),
        (HEADER + "\n", "no table of numbers"),
        ("\n \n", "empty"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_faults_are_named(write, text, message):
    with pytest.raises(EmgkitError, match=rf"recording\.csv: .*{message}"):
        read(write(text))


def test_names(write):
    header = "index,T,EMG (L),EMG (R),x2,x2,Lat gas / mV\n"
    rows = "".join(f"{int(i > 20)},{a},1,2,3,4,5\n" for i, a in enumerate(VALUES[:, 0]))
    (stream,) = read(write(header + rows), fs=100).streams
    assert stream.names == ("index", "T", "EMG (L)", "EMG (R)", "x2", "x2_2", "Lat gas")


def test_labels_become_events(write):
    rows = "".join(f"{row},{'rest' if i < 10 else 'grip hard'}\n" for i, row in enumerate(ROWS))
    recording = read(write(f"{HEADER},phase\n{rows}".replace(",", "\t")))
    assert_clean(recording)
    assert [(event.time_s, event.label) for event in recording.events] == [(0, "rest"), (0.02, "grip hard")]


def test_long_table_gives_one_channel_a_label(write):
    rows = "".join(f"{i / 500},biceps,{a}\n{i / 500},force,{b}\n" for i, (a, b) in enumerate(VALUES))
    (stream,) = read(write(f"time,muscle,value\n{rows}")).streams
    assert (stream.names, stream.fs) == (("biceps", "force"), 500)
    np.testing.assert_allclose(stream.data, VALUES)


@given(
    values=st.lists(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=2), min_size=5, max_size=30),
    dialect=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|.", " ."]),
    style=st.sampled_from(["{!r}", "{:.6f}", "{:+.8e}"]),
    ending=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_table_round_trips(tmp_path_factory, values, dialect, style, ending, encoding):
    separator, decimal = dialect
    rows = [[f"{i / 250:.3f}", *map(style.format, row)] for i, row in enumerate(values)]
    text = "".join(separator.join(row).replace(".", decimal) + ending for row in [["time", "a", "b"], *rows])
    path = tmp_path_factory.getbasetemp() / "round_trip.txt"
    path.write_bytes(text.encode(encoding))
    (stream,) = read(path).streams
    assert (stream.names, stream.fs) == (("a", "b"), 250)
    np.testing.assert_allclose(stream.data, values, rtol=1e-7, atol=1e-6)


def test_a_lone_numbered_heading_is_no_sample(write):
    recording = read(write("0\n" + "".join(f"{a}\n" for a in VALUES[:, 0])), fs=500)
    assert (len(recording.streams[0].data), "pandas" in recording.notes[0]) == (40, True)
    assert len(read(write("0\n3\n-2\n5\n"), fs=500).streams[0].data) == 4


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("[MARKERS]\n1.5\n2.5\n3.5\n4.5\n[DATA]\n", ""),
        ("[Markers]\n1.5,1\n2.5,2\n3.5,1\n\n[Signals]\n", "[Checksum]\n17,4\n"),
        ("Marker times\n1.5\n2.5\n3.5\n4.5\nData\n", ""),
        ("# markers\n1.5\n2.5\n3.5\n# data\n", ""),
    ],
)
def test_numbers_in_a_preamble_are_no_samples(write, above, below):
    recording = read(write(above + "".join(f"{a},{b}\n" for a, b in VALUES) + below), fs=500)
    np.testing.assert_allclose(recording.streams[0].data, VALUES)
    assert recording.notes


def test_a_rate_under_its_own_heading(write):
    assert read(write("[SAMPLING FREQ]\n1000\n[DATA]\n1.5\n2.5\n0.5\n")).streams[0].fs == 1000
