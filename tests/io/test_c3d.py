"""C3D files written by ezc3d, and by hand from the specification where ezc3d cannot write the case."""

import struct

import numpy as np
import pytest

from emgkit.errors import EmgkitError
from emgkit.io import read

INTEL, DEC, MIPS = 84, 85, 86


def c3d_bytes(stored, parameters=(), processor=INTEL, is_float=False, last=None):
    """One analog channel at 1 kHz, one sample a frame."""
    order = ">" if processor == MIPS else "<"

    def floats(*values):
        if processor != DEC:
            return np.array(values, f"{order}f4").tobytes()
        return (4 * np.array(values, "<f4")).view("<u2").reshape(-1, 2)[:, ::-1].tobytes()

    def words(*values):
        return (np.array(values, np.int64) % 2**16).astype(f"{order}u2").tobytes()

    def record(group, name, content):
        return struct.pack("bb", len(name), group) + name.encode() + words(len(content) + 3) + content + b"\0"

    scale = -1.0 if is_float else 1.0
    stated = {"POINT:SCALE": [scale], "POINT:RATE": [1000.0], "ANALOG:RATE": [1000.0], "ANALOG:USED": [1]}
    groups = ["POINT", "ANALOG", "TRIAL"]
    section = bytes([1, 0x50, 1, processor]) + b"".join(record(-i, name, b"") for i, name in enumerate(groups, 1))
    for key, value in {**stated, "ANALOG:LABELS": "EMG", **dict(parameters)}.items():
        kind = -1 if isinstance(value, str) else 4 if isinstance(value[0], float) else 2
        content = value.encode() if kind == -1 else (floats if kind == 4 else words)(*value)
        group, name = key.split(":")
        section += record(groups.index(group) + 1, name, struct.pack("bBB", kind, 1, len(value)) + content)
    header = b"\2\x50" + words(0, 1, 1, last or len(stored), 0) + floats(scale) + words(3, 1) + floats(1000)
    data = (floats if is_float else words)(*stored)
    return header.ljust(512, b"\0") + section.ljust(512, b"\0") + data + bytes(-len(data) % 512)


@pytest.mark.parametrize("processor", [INTEL, DEC, MIPS])
@pytest.mark.parametrize("is_float", [False, True])
@pytest.mark.parametrize(
    ("form", "offset"),
    [("SIGNED", 0), ("SIGNED", -300), (None, 2048), ("UNSIGNED", 32768), ("UNSIGNED", 40000), (None, 32768)],
)
def test_scaling(write, processor, is_float, form, offset):
    counts = np.array([100, -200, 0, 2000, -2000])
    parameters = {"ANALOG:OFFSET": [offset], "ANALOG:SCALE": [-0.5], "ANALOG:GEN_SCALE": [0.25]}
    parameters |= {"ANALOG:FORMAT": form} if form else {}
    recording = read(write(c3d_bytes(counts + offset, parameters, processor, is_float), "a.c3d"))
    (stream,) = recording.streams
    assert (stream.names, stream.fs, stream.data[:, 0].tolist()) == (("EMG",), 1000, (counts / -8).tolist())
    assert bool(recording.notes) == (form is None and offset == 32768)


@pytest.mark.parametrize("last", [65535, 70_000 % 2**16])
@pytest.mark.parametrize(
    "parameters",
    [
        {"TRIAL:ACTUAL_START_FIELD": [1, 0], "TRIAL:ACTUAL_END_FIELD": [70_000 % 2**16, 1]},
        {"POINT:LONG_FRAMES": [70_000.0]},
        {},
    ],
)
def test_more_frames_than_the_header_can_count(write, parameters, last):
    stored = np.arange(70_000) % 999 + 300
    whole = c3d_bytes(stored, parameters, last=last)
    np.testing.assert_array_equal(read(write(whole, "a.c3d")).streams[0].data[:, 0], stored)
    if parameters:
        with pytest.raises(EmgkitError, match=r"cut short.* of 70000 frames"):
            read(write(whole[:-4000], "a.c3d"))


def with_word(whole, number, value):
    return whole[: 2 * number - 2] + struct.pack("<H", value) + whole[2 * number :]


STORED = np.arange(1, 3001)
TWO_AT_TEN_A_FRAME = {"ANALOG:USED": [2], "POINT:RATE": [100.0], "POINT:FRAMES": [150], "POINT:USED": [0]}
TWO_AT_TEN_A_FRAME |= {"POINT:DATA_START": [3], "ANALOG:SCALE": [1.0, 1.0]}


def sound_file(parameters=()):
    whole = c3d_bytes(STORED, TWO_AT_TEN_A_FRAME | dict(parameters), last=150)
    return with_word(with_word(whole[:20] + struct.pack("<f", 100) + whole[24:], 3, 20), 10, 10)


@pytest.mark.parametrize(
    ("words", "parameters"),
    [
        ({}, {}),
        ({3: 2}, {}),
        ({3: 2, 10: 1}, {}),
        ({3: 0}, {}),
        ({2: 3}, {}),
        ({5: 100}, {}),
        ({5: 900}, {}),
        ({9: 2}, {}),
        ({}, {"POINT:USED": [3]}),
        ({}, {"ANALOG:USED": [4]}),
        ({}, {"ANALOG:RATE": [2000.0]}),
        ({}, {"POINT:RATE": [50.0]}),
        ({}, {"POINT:SCALE": [-1.0]}),
        ({}, {"POINT:DATA_START": [4]}),
        ({}, {"POINT:FRAMES": [900]}),
    ],
    ids=str,
)
def test_one_wrong_statement_is_outweighed(write, words, parameters):
    whole = sound_file(parameters)
    for number, value in words.items():
        whole = with_word(whole, number, value)
    recording = read(write(whole, "a.c3d"))
    (stream,) = recording.streams
    assert stream.fs == 1000
    np.testing.assert_array_equal(stream.data, STORED.reshape(-1, 2))
    assert recording.notes if words else parameters or not recording.notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_word(sound_file(), 3, 2)[:-2000], "size fits neither: header word 3"),
        (sound_file({"ANALOG:UNITS": [1, 2]}), "ANALOG:UNITS holds numbers"),
        (sound_file({"ANALOG:GEN_SCALE": "x"}), "ANALOG:GEN_SCALE holds text"),
        (sound_file()[:300], "before its parameter section"),
    ],
    ids=["size", "units", "scale", "cut"],
)
def test_a_refusal_names_its_cause(write, content, message):
    with pytest.raises(EmgkitError, match=message):
        read(write(content, "a.c3d"))


def test_modelled_points_have_their_own_units(write):
    stated = {"ANALOG:USED": [0], "POINT:LABELS": "Knee", "POINT:UNITS": "mm"}
    whole = c3d_bytes([1, 2, 3, 0] * 5, stated | {"POINT:MOMENTS": "Knee", "POINT:MOMENT_UNITS": "Nmm"}, last=5)
    assert read(write(with_word(with_word(whole, 2, 1), 3, 0), "a.c3d")).streams[0].units == ("Nmm",) * 3


def test_a_long_file_with_rotations_from_ezc3d(tmp_path):
    c3d, frames = pytest.importorskip("ezc3d").c3d(), 65_600
    groups = c3d["parameters"]
    groups["POINT"]["RATE"]["value"], groups["POINT"]["LABELS"]["value"] = [100], ["Toe"]
    groups["ANALOG"]["RATE"]["value"], groups["ANALOG"]["LABELS"]["value"] = [100], ["TA"]
    c3d["data"]["points"], c3d["data"]["analogs"] = np.ones((4, 1, frames)), np.arange(frames)[None, None] + 0.5
    c3d["data"]["rotations"] = np.tile(np.eye(4)[:, :, None, None], (1, 1, 1, frames))
    c3d.add_parameter("ROTATION", "RATE", [100])
    c3d.write(str(tmp_path / "a.c3d"))
    np.testing.assert_array_equal(read(tmp_path / "a.c3d").streams[0].data[:, 0], np.arange(frames) + 0.5)


def test_a_real_file_agrees_with_ezc3d(shared):
    path = shared / "formats" / "c3d" / "BTS.c3d"
    expected = pytest.importorskip("ezc3d").c3d(str(path))["data"]["analogs"][0]
    np.testing.assert_allclose(read(path).streams[0].data, expected.T, rtol=1e-6)
