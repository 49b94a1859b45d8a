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
