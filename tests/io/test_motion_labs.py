"""The text exports of Motion Analysis, BTS and Vicon."""

import numpy as np
import pytest

from emgkit.errors import EmgkitError
from emgkit.io import read

COUNTS = np.random.default_rng(0).integers(-2000, 2000, (30, 2))
ANC = (
    "File_Type:\tAnalog R/C ASCII\tGeneration#:\t2\nBoard_Type:\tUSB\tPolarity:\tBipolar\n"
    "Trial_Name:\tWalk\tTrial#:\t1\tDuration(Sec.):\t0.030197\t#Channels:\t2\nBitDepth:\t12\tPreciseRate:\t960.384\n\n\n"
    "Name\tR Soleus\tT\t\nRate\t960\t960\t\nRange\t2500\t10000\t\n"
) + "".join(f"{i / 960.384:.6f}\t{a}\t{b}\t\n" for i, (a, b) in enumerate(COUNTS))


def test_anc_counts_become_volts(write):
    recording = read(write(ANC, "a.anc"))
    (stream,) = recording.streams
    assert (stream.names, stream.units, stream.fs, recording.notes) == (("R Soleus", "T"), ("V", "V"), 960.384, ())
    np.testing.assert_allclose(stream.data, COUNTS * [2.5, 10] / 2048)


def test_anc_keeps_counts_that_it_cannot_scale(write):
    recording = read(write(ANC.replace("Bipolar", "Unipolar"), "a.anc"))
    assert (recording.streams[0].data.tolist(), recording.streams[0].units) == (COUNTS.tolist(), ("", ""))
    assert "raw counts" in recording.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("Range", "Gain", "starts with Range"), ("2500\t", "", "1 under Range"), ("\t12\t", "\tx\t", "BitDepth is 'x'")],
)
def test_anc_refusals(write, old, new, message):
    with pytest.raises(EmgkitError, match=message):
        read(write(ANC.replace(old, new, 1), "a.anc"))


def test_bts_tracks_have_the_measure_unit(write):
    header = "BTS ASCII format\n\nType:  \tEmg tracks\nMeasure unit: \tmV\n\nFrequency: \t1000 Hz\nFrames: \t30\n\n"
    rows = [f"{i:6}\t{2 + i / 1000:.3f}\t{a / 1000:9.3f}\t{b / 1000:9.3f}" for i, (a, b) in enumerate(COUNTS)]
    recording = read(write(header + "\t\n".join([" Frame\t  Time\tTA\tMG", *rows]), "a.emt"))
    (stream,) = recording.streams
    assert (stream.units, stream.fs, stream.start_s, recording.notes) == (("mV", "mV"), 1000, 2, ())
    np.testing.assert_allclose(stream.data, COUNTS / 1000)


@pytest.mark.parametrize("per_frame", [1, 10])
def test_vicon_rows_without_values_may_lack_their_sub_frame(write, per_frame):
    rows = [f"{i // per_frame + 1}," + (f"{i % per_frame},{a}" if i > 12 else ",") for i, a in enumerate(COUNTS[:, 0])]
    (stream,) = read(write("Devices\n100\n,,EMG\nFrame,Sub Frame,TA\n,,V\n" + "\n".join(rows) + "\n")).streams
    np.testing.assert_array_equal(stream.data[:, 0], [*[np.nan] * 13, *COUNTS[13:, 0]])
    np.testing.assert_allclose(stream.time_s, np.arange(30) / 100)
