"""Every key of a BrainVision header that places the samples, and what is said when one is wrong."""

import numpy as np
import pytest

from emgkit.errors import EmgkitError
from emgkit.io import read

COUNTS = np.random.default_rng(0).integers(-100, 100, (40, 2))
ROWS, FIRST, SECOND = (part.astype("<i2").tobytes() for part in (COUNTS, *COUNTS.T))
JUNK = b"\x7f" * 7
HEADER = {
    "Common Infos": "DataFile=a.eeg MarkerFile=a.vmrk DataFormat=BINARY DataOrientation= NumberOfChannels=2 "
    "SamplingInterval=500 DataPoints= SegmentDataPoints=",
    "Binary Infos": "BinaryFormat=INT_16 DataOffset= TrailerSize= ChannelOffset= SegmentHeaderSize= UseBigEndianOrder=",
    "ASCII Infos": "SkipLines= SkipColumns=",
    "Channel Infos": "Ch1=TA,,0.5 Ch2=Grip,,0.5,N Ch3=",
}


@pytest.fixture
def record(write):
    def save(content=ROWS, markers="", **changed):
        lines = ["Brain Vision Data Exchange Header File Version 1.0"]
        for title, entries in HEADER.items():
            pairs = (entry.split("=") for entry in entries.split())
            lines += [f"[{title}]", *(f"{k}={changed.get(k, v)}" for k, v in pairs if changed.get(k, v) != "")]
        write(content, "a.eeg")
        write(f"[Marker Infos]\n{markers}", "a.vmrk")
        return write("\n".join([*lines, "[Comment]", "[Common Infos]", "SamplingInterval=1"]), "a.vhdr")

    return save


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (JUNK + ROWS + JUNK * 2, {"DataOffset": 7, "TrailerSize": 14}),
        (ROWS + JUNK, {"DataPoints": 40}),
        (ROWS, {"DataPoints": 0, "ChannelOffset": 7}),
        (ROWS, {"DataFile": r"C:\raw\A.EEG"}),
        (b"x" + JUNK + FIRST + JUNK + SECOND, {"DataOrientation": "VECTORIZED", "ChannelOffset": 7, "DataOffset": 1}),
        (JUNK + ROWS[:80] + JUNK + ROWS[80:], {"SegmentHeaderSize": 7, "SegmentDataPoints": 20}),
        (COUNTS.astype("<f4").tobytes(), {"BinaryFormat": "IEEE_FLOAT_32", "UseBigEndianOrder": "YES"}),
        (
            "".join(f"name {' '.join(map(str, channel))}\n" for channel in COUNTS.T),
            {"DataFormat": "ASCII", "DataOrientation": "VECTORIZED", "SkipColumns": 1},
        ),
    ],
    ids=["offsets", "points", "to the end", "letter case", "channel offset", "segments", "floats", "text"],
)
def test_keys_place_the_samples(record, content, keys):
    (stream,) = read(record(content, **keys)).streams
    assert (stream.names, stream.units, stream.fs) == (("TA", "Grip"), ("µV", "N"), 2000)
    np.testing.assert_array_equal(stream.data, COUNTS / 2)


def test_markers_of_two_types_stay_apart(record):
    events = read(record(markers="Mk1=Stimulus,1,11,1,0\nMk2=Response,1,21,4,0\nMk3=Comment,a\\1 b,31")).events
    assert [(e.time_s, e.label, e.duration_s) for e in events] == [
        (0.005, "Stimulus 1", 0),
        (0.01, "Response 1", 0.002),
        (0.015, "a, b", 0),
    ]


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"DataFile": ""}, r"no DataFile under \[Common Infos\]"),
        ({"SamplingInterval": 0}, "SamplingInterval .* is '0'"),
        ({"NumberOfChannels": "two"}, "NumberOfChannels .* is 'two'"),
        ({"Ch2": ""}, "has no Ch2"),
        ({"Ch3": "MG"}, "lists 3"),
        ({"Ch1": "TA,,fine"}, "Ch1 .* resolution"),
        ({"Ch1": "TA,,0,5,µV"}, "Ch1 .* decimal point"),
        ({"Ch1": "TA,,48,8"}, "Ch1 .* decimal point"),
        ({"Ch1": "TA,,0,1"}, "Ch1 .* decimal point"),
        ({"BinaryFormat": "INT_24"}, "BinaryFormat .* must be INT_16 or"),
        ({"DataOrientation": "ROWS"}, "MULTIPLEXED or VECTORIZED"),
        ({"DataOffset": 999}, "DataOffset and TrailerSize exceed"),
        ({"DataOffset": 1}, "39.75 samples a channel"),
        ({"DataPoints": 30, "DataOrientation": "VECTORIZED"}, "not 30 as DataPoints"),
        ({"SegmentHeaderSize": 4}, "no SegmentDataPoints"),
        ({"DataFormat": "ASCII"}, "Line 1 of a.eeg"),
        ({"markers": "Mk1=Stimulus,S 1"}, "Mk1 in a.vmrk"),
        ({"content": b""}, "holds 0 samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_key(record, changed, message):
    with pytest.raises(EmgkitError, match=message):
        read(record(**changed))


def test_a_resolution_of_0_gives_raw_counts(record):
    recording = read(record(Ch1="TA,,0,µV"))
    np.testing.assert_array_equal(recording.streams[0].data, COUNTS * [1, 0.5])
    assert recording.streams[0].units == ("", "N") and "raw counts" in recording.notes[0]
