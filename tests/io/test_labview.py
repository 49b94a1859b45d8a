"""LVM and TDMS files whose segments and channels each have a clock of their own."""

import numpy as np
import pytest

from emgkit.errors import EmgkitError
from emgkit.io import read

VALUES = np.random.default_rng(0).normal(size=40).round(3)
START = np.datetime64("2024-01-15T10:00:00", "us")


def segment(rows, titles="EMG", **changed):
    count = titles.count("\t") + 1
    tags = {"Samples": len(rows), "Date": "2024/01/15", "Time": "23:59:00.5", "X0": 0, "Delta_X": 0.001} | changed
    header = ["\t".join([tag, *map(str, v if isinstance(v, tuple) else [v] * count)]) for tag, v in tags.items()]
    return [f"Channels\t{count}", *header, "***End_of_Header***", f"X_Value\t{titles}\tComment", *rows]


def rows_of(values=VALUES, step=0.001, x0=0):
    return [f"{f'{x0 + i * step:.6f}' if step is not None else ''}\t{v}" for i, v in enumerate(values)]


@pytest.fixture
def lvm(write):
    def read_lines(*segments, **options):
        header = [
            "LabVIEW Measurement\t",
            "Separator\tTab",
            "Date\t2024/01/15",
            "Time\t08:00:00",
            "***End_of_Header***",
        ]
        lines = header + [line for lines in segments for line in lines]
        return read(write("\r\n".join(lines) + "\r\n", "a.lvm"), **options)

    return read_lines


def clocks(recording):
    return [(c.names[0], c.fs, len(c.data), c.start_s, round(c.time_s[-1], 6)) for c in recording.channels]


@pytest.mark.parametrize("step", [0.001, None])
def test_a_pause_over_midnight(lvm, step):
    later = segment(rows_of(step=step), Date="2024/01/16", Time="00:01:00.5")
    assert clocks(lvm(segment(rows_of(step=step)), later)) == [("EMG", 1000, 80, 0, 120.039)]


def test_an_axis_that_runs_on_is_not_moved_by_the_time(lvm):
    later = segment(rows_of(x0=0.04), X0=0.04, Time="23:59:00.54")
    assert clocks(lvm(segment(rows_of()), later)) == [("EMG", 1000, 80, 0, 0.079)]


def test_a_change_of_rate_and_a_new_channel(lvm):
    rows = [f"{row}\t1" for row in rows_of(step=0.0005)]
    recording = lvm(segment(rows_of()), segment(rows, "EMG\tGrip", Delta_X=0.0005, Time="23:59:10.5"))
    assert clocks(recording) == [
        ("EMG", 1000, 40, 0, 0.039),
        ("EMG_2", 2000, 40, 10, 10.0195),
        ("Grip", 2000, 40, 10, 10.0195),
    ]
    assert "changes its Delta_X" in recording.notes[0]


@pytest.mark.parametrize("blank", ["", "\t"])
@pytest.mark.parametrize("writes", [1, 3, 400])
def test_each_channel_has_its_own_count_rate_and_time(lvm, writes, blank):
    rows = [row + (f"\t{i}" if i < 4 else blank) for i, row in enumerate(rows_of())]
    own = {"Samples": (40, 4), "Delta_X": (0.001, 0.01), "Time": ("10:00:00", "10:00:02")}
    recording = lvm(segment(rows * writes, "EMG\tGrip", **own))
    assert clocks(recording) == [
        ("EMG", 1000, 40 * writes, 0, round(0.04 * writes - 0.001, 6)),
        ("Grip", 100, 4 * writes, 2, round(1.99 + 0.04 * writes, 6)),
    ]
    assert recording.streams[1].data[:, 0].tolist() == [0, 1, 2, 3] * writes


def test_single_values_from_a_loop(lvm):
    assert clocks(lvm(segment(rows_of(step=0), Samples=1, Delta_X=1), fs=100)) == [("EMG", 100, 40, 0, 0.39)]
    each = [segment(rows_of([v]), Delta_X=1, Time=f"10:00:{i / 10:04.1f}") for i, v in enumerate(VALUES)]
    assert clocks(lvm(*each)) == [("EMG", 10, 40, 0, 3.9)]


def test_an_axis_in_milliseconds(lvm):
    assert clocks(lvm(segment(rows_of(step=1), Delta_X=1, X_Unit_Label="ms"))) == [("EMG", 1000, 40, 0, 0.039)]


@pytest.mark.parametrize("comment", ["1", "0.5", "*** MVC ***", "***End_of_Header***", '5" up', "NaN", r"C:\data"])
def test_a_comment_holds_any_text(lvm, comment):
    rows = rows_of()
    rows[5] += f"\t{comment}"
    rows[-1] += "\tone\\09two\\2C\\0Athree"
    special = ["***Start_Special***", "Packet_Notes", "1\t2", "***End_Special***"]
    recording = lvm(special, segment(rows, "TA\\2C left"), special)
    assert [(e.time_s, e.label) for e in recording.events] == [(0.005, comment), (0.039, "one two, three")]
    assert (recording.streams[0].names, recording.notes) == (("TA, left",), ())
    np.testing.assert_array_equal(recording.streams[0].data[:, 0], VALUES)


def test_a_column_of_text_holds_comments_too(lvm):
    recording = lvm(segment([row + "\tgo" * (i == 5) for i, row in enumerate(rows_of())], "EMG\tRemark"))
    assert (len(recording.channels), [(e.time_s, e.label) for e in recording.events]) == (1, [(0.005, "go")])


def test_a_last_sample_that_is_nan_is_kept(lvm):
    assert len(lvm(segment(rows_of([*VALUES, "NaN"]))).streams[0].data) == 41


@pytest.mark.parametrize(
    ("tags", "message"), [({"Delta_X": "fast"}, "Delta_X of 'EMG' is 'fast'"), ({"X_Dimension": "Frequency"}, "X_Dim")]
)
def test_a_refusal_names_its_tag(lvm, tags, message):
    with pytest.raises(EmgkitError, match=message):
        lvm(segment(rows_of(), **tags))


@pytest.fixture
def tdms(tmp_path):
    nptdms = pytest.importorskip("nptdms")

    def read_channels(*channels):
        with nptdms.TdmsWriter(tmp_path / "a.tdms") as writer:
            writer.write_segment([nptdms.ChannelObject(*channel) for channel in channels])
        return read(tmp_path / "a.tdms")

    return read_channels


@pytest.mark.parametrize("epoch", [None, "1904", "1970"])
def test_tdms_has_one_clock(tdms, epoch):
    stamps = START + np.arange(1, 41) * np.timedelta64(250, "ms")
    times = (stamps - np.datetime64(epoch)) / np.timedelta64(1, "s") if epoch else stamps
    recording = tdms(
        ("Data", "EMG", VALUES, {"wf_increment": 0.001, "wf_start_time": START}),
        ("Slow", "Time", times),
        ("Slow", "Grip", VALUES),
        ("Log", "Time", times[:3]),
        ("Log", "Event", ["go", "go", "stop"]),
    )
    assert clocks(recording) == [("Data.EMG", 1000, 40, 0, 0.039), ("Slow.Grip", 4, 40, 0.25, 10)]
    assert [(e.time_s, e.label) for e in recording.events] == [(0.25, "go"), (0.5, "go"), (0.75, "stop")]


def test_tdms_axis_has_a_unit(tdms):
    recording = tdms(
        ("Data", "EMG", VALUES, {"wf_increment": 1.0, "wf_start_offset": 500.0, "wf_xunit_string": "ms"}),
        ("Data", "Power", VALUES, {"wf_increment": 0.5, "wf_xunit_string": "Hz"}),
    )
    assert clocks(recording) == [("EMG", 1000, 40, 0.5, 0.539)]
    assert recording.notes == ("Left out 'Power', which runs over Hz, not time.",)
    with pytest.raises(EmgkitError, match="wf_increment of 'EMG' is fast"):
        tdms(("Data", "EMG", VALUES, {"wf_increment": "fast"}))


def test_a_pause_that_only_the_time_shows_is_kept(lvm):
    times = ("23:59:00.5", "23:59:00.8", "23:59:10.84", "23:59:10.88")
    recording = lvm(*(segment(rows_of(x0=0.04 * i), X0=0.04 * i, Time=time) for i, time in enumerate(times)))
    np.testing.assert_allclose(recording.streams[0].time_s[::40], [0, 0.04, 10.08, 10.12])
    assert "show a pause" in recording.notes[0]


@pytest.mark.parametrize(
    ("later", "second_s"),
    [
        ({"wf_start_time": START + np.timedelta64(10, "s")}, 10),
        ({"wf_start_offset": 3.0}, 3),
        ({"wf_start_time": START + np.timedelta64(40, "ms")}, 0.04),
        ({"wf_start_time": START - np.timedelta64(10, "s")}, 0.04),
        ({"wf_start_time": START}, 0.04),
        ({"wf_increment": 0.002}, None),
    ],
)
def test_each_tdms_segment_lies_at_its_own_start(tmp_path, later, second_s):
    nptdms = pytest.importorskip("nptdms")
    first = {"wf_increment": 0.001, "wf_start_time": START, "wf_start_offset": 0.0}
    with nptdms.TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([nptdms.ChannelObject("Data", name, VALUES, first) for name in ("EMG", "Grip")])
        writer.write_segment([nptdms.ChannelObject("Data", "EMG", VALUES, later)])
    if second_s is None:
        with pytest.raises(EmgkitError, match="wf_increment of 'EMG' changes"):
            read(tmp_path / "a.tdms")
        return
    recording = read(tmp_path / "a.tdms")
    assert clocks(recording) == [("EMG", 1000, 80, 0, round(second_s + 0.039, 6)), ("Grip", 1000, 40, 0, 0.039)]
    assert ("overlap" in "".join(recording.notes)) == (later.get("wf_start_time", START) < START)
