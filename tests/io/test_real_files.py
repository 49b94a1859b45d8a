"""Published files, against the counts and rates recorded with them."""

import csv

import numpy as np
import pytest

from emgkit.errors import EmgkitError
from emgkit.io import read

EXTRAS = ("bioread", "wfdb", "nptdms", "pyxdf")


def sources_in(folder):
    for library in EXTRAS:
        pytest.importorskip(library)
    with (folder / "sources.tsv").open(encoding="utf-8") as file:
        sources = list(csv.DictReader(file, delimiter="\t"))
    assert sources
    return sources


def test_every_format_gives_its_counts_and_rates(shared):
    for source in sources_in(shared / "formats"):
        recording = read(shared / "formats" / source["local_path"])
        counts, lengths, rates = (
            np.array(source[key].split(";"), float) for key in ("n_channels", "n_samples", "sampling_rate_hz")
        )
        if len(counts) > 1:
            lengths, rates = np.repeat(lengths, counts.astype(int)), np.repeat(rates, counts.astype(int))
        elif len(lengths) > len(rates):
            lengths = lengths.sum(keepdims=True)
        assert len(recording.channels) == counts.sum(), source["local_path"]
        assert np.all([len(c.data) for c in recording.channels] == lengths), source["local_path"]
        assert np.allclose([c.fs for c in recording.channels], rates, rtol=2e-5), source["local_path"]


def test_further_files_give_their_counts_and_rates(shared):
    for source in sources_in(shared / "more-formats"):
        channels = read(shared / "more-formats" / source["local_path"]).channels
        lengths, rates = (np.array(source[key].split(";"), float) for key in ("n_samples", "sampling_rate_hz"))
        assert len(channels) == int(source["n_channels"]), source["local_path"]
        assert list(dict.fromkeys(len(c.data) for c in channels))[: len(lengths)] == list(lengths), source["local_path"]
        assert list(dict.fromkeys(c.fs for c in channels)) == pytest.approx(rates, rel=5e-5), source["local_path"]


@pytest.mark.parametrize(
    ("path", "shapes", "rates", "unit"),
    [
        ("c3d/MotionMonitorC3D.c3d", [(5880, 16)], {980}, "V"),
        ("anc/Res16bits.anc", [(1000, 81)], {1000}, "V"),
        ("bts_emt/one_track.emt", [(33780, 1)], {1000}, "V"),
        ("brainvision/test.vhdr", [(7900, 32)], {1000}, "µV"),
        ("signal_mat/Example Data 1.mat", [(46 * 5000, 2)], {5000}, "mV"),
        ("vicon_csv/subject_00 walk_00.csv", [(4480, 27), *((448, n) for n in (46, 171, 78, 258))], {1000, 100}, "N"),
    ],
)
def test_files_that_bend_their_formats(shared, path, shapes, rates, unit):
    streams = read(shared / "further-formats" / path).streams
    assert ([s.data.shape for s in streams], {s.fs for s in streams}, streams[0].units[0]) == (shapes, rates, unit)


@pytest.mark.parametrize(
    ("path", "options", "expected"),
    [
        ("kerbala-ankle/heel-raise/emg.txt", {}, [(12, 200)]),
        ("kerbala-ankle/walk-1/emg.txt", {}, [(12, 200)]),
        ("kerbala-ankle/heel-raise/combined.csv", {"time": "esp timestamp"}, [(8, 50)]),
        (
            "kerbala-ankle/walk-1/angle.csv",
            {"columns": ["counter", "date", "clock", "epoch", "foot", "shank"], "time": "epoch"},
            [(2, 50)],
        ),
        ("rijeka-grip/s1_trial1.csv", {}, [(1, 133), (2, 993)]),
        ("liu-fatigue/09.csv", {}, [(4, 1000)]),
        ("../cases/armband.csv", {}, [(1, 200)]),
        ("uci-knee/4Nsen.txt", {}, [(5, 1000)]),
        ("uci-knee/10Asen.txt", {"fs": 1000}, [(6, 1000)]),
        ("ceinms-treadmill/XLD.mot", {}, [(18, 100)]),
        ("flexytech-fingers/10IdleResting.json", {"fs": 1000}, [(1, 1000)]),
    ],
)
def test_published_recordings(shared, path, options, expected):
    streams = read(shared / "data" / path, **options).streams
    np.testing.assert_allclose([(len(s.names), s.fs) for s in streams], expected, rtol=0.005)


def test_cut_rows_are_left_out(shared):
    paths = sorted((shared / "data" / "dymnz-wrist").glob("*.txt"))[::2]
    assert paths
    for path in paths:
        whole = [row.split(",")[:6] for row in path.read_text().splitlines() if row.count(",") == 6]
        np.testing.assert_array_equal(read(path, fs=460).streams[0].data, np.array(whole, float))


@pytest.mark.parametrize("path", ["biopac_acq/r42_test.acq", "c3d/BTS.c3d", "edf_bdf/test_generator.bdf"])
def test_truncated_files_are_refused(shared, write, path):
    whole = (shared / "formats" / path).read_bytes()
    for share in (0.01, 0.4, 0.7, 0.95):
        with pytest.raises(EmgkitError):
            read(write(whole[: int(share * len(whole))], f"cut{path[-4:]}"))
