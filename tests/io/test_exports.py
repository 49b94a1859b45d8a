"""Instruments' text exports, in the layouts their programs write."""

import json

import numpy as np
import pytest

from emgkit.io import read

SIGNAL = np.sin(np.arange(60)).round(4)


def summary(recording):
    return [(c.names[0], c.units[0], c.fs, len(c.data)) for c in recording.channels]


def marks(recording):
    return [(round(event.time_s, 4), event.label) for event in recording.events]


def lines(*rows):
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize("padding", [",", "0,0"])
def test_emgworks(write, padding):
    label = "Label: {} Sampling frequency: {:e} Number of points: 9 start: 0 Unit: {} Domain Unit: s"
    rows = [f"{i / 2000},{v}," + (f"{i / 100},{v}" if i < 3 else padding) for i, v in enumerate(SIGNAL)]
    header = [label.format("TA: EMG 1", 2000, "V"), label.format("TA: ACC.X 1", 100, "g"), ""]
    recording = read(write(lines(*header, 'X[s],"TA: EMG 1",X[s],"TA: ACC.X 1"', *rows)))
    assert summary(recording) == [("TA: EMG 1", "V", 2000, 60), ("TA: ACC.X 1", "g", 100, 3)]


DISCOVER = (
    "Application:, Trigno Discover (2.0)",
    "Date/Time:, 1/2/2024 1:02:03 PM",
    "Collection Length (seconds):, 1",
)
DISCOVERED = [("TA (1): EMG 1", "mV", 1000, 60), ("Foot (2): ACC X", "G", 250, 15)]


def test_trigno_discover_with_clocks_and_markers(write):
    rows = [f"{i / 1000}, {v}, " + (f"{i / 250}, {v}" if i < 15 else ", ") for i, v in enumerate(SIGNAL)]
    rows[0] += ", , General, E1, go, 0.02, "
    header = [
        *("TA (1), , Foot (2)", "sensor mode: 40, , sensor mode: 65"),
        "EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G)",
        *(", 1000 Hz, , 250 Hz", ", 0.001 s, , 0.004 s, , Type, Name, Label, Time (s), "),
    ]
    recording = read(write(lines(*DISCOVER, *header, *rows)))
    assert (summary(recording), marks(recording)) == (DISCOVERED, [(0.02, "go")])
    np.testing.assert_allclose(recording.streams[1].data[:, 0], SIGNAL[:15])


@pytest.mark.parametrize(
    "headings", ["EMG 1 (mV), ACC X (G)\n1000 Hz, 250 Hz", "EMG 1 (mV) (1000 Hz), ACC X (G) (250 Hz)"]
)
def test_trigno_discover_without_clocks(write, headings):
    rows = [f"{v}, {v if i < 15 else ''}" for i, v in enumerate(SIGNAL)]
    text = lines(*DISCOVER, "TA (1), Foot (2)", "sensor mode: 40, sensor mode: 65", headings, *rows)
    assert summary(read(write(text))) == DISCOVERED


def test_noraxon_signal(write):
    header = ['"type","name","time_units","begin_time","frequency","count","units"']
    header += ['"signal","RT TA","s",0.0,1500.25,99,"uV"', "", '"time","value"']
    recording = read(write(lines(*header, *(f"{i / 1500.25:.4f},{v}" for i, v in enumerate(SIGNAL)))))
    assert summary(recording) == [("RT TA", "uV", 1500.25, 60)]
    assert "promises 99 rows" in recording.notes[0]


def test_noraxon_record(write):
    header = ["type;begin_time;frequency;count;name", "record;0,0;2000,0;60;walk", ""]
    header += ["time;Activity;Marker;RT TA (uV);Knee (deg)"]
    rows = [f"{i / 2000};;{'go' * (i == 4)};{v};{v}".replace(".", ",") for i, v in enumerate(SIGNAL)]
    recording = read(write(lines(*header, *rows)))
    assert summary(recording) == [("RT TA", "uV", 2000, 60), ("Knee", "deg", 2000, 60)]
    assert marks(recording) == [(0.002, "go")]


def test_vicon(write):
    text = lines(
        *("Events", "100", "Subject,Context,Name,Time (s),Description", "S1,Left,Foot Strike,0.12,", ""),
        *("Devices", "1000", ",,EMG - Voltage,", "Frame,Sub Frame,TA,MG", ",,V,V"),
        *(f"{11 + i // 10},{i % 10},{v},{-v}" for i, v in enumerate(SIGNAL)),
        *("", "Trajectories", "100", ",,S1:Toe,,", "Frame,Sub Frame,X,Y,Z", ",,mm,mm,mm"),
        *(f"{11 + i},0," + ("1.5,2.5,3.5" if i % 2 else ",,") for i in range(6)),
    )
    recording = read(write(text))
    assert summary(recording)[1:3] == [("EMG - Voltage.MG", "V", 1000, 60), ("S1:Toe.X", "mm", 100, 6)]
    assert [stream.start_s for stream in recording.streams] == [0.1, 0.1]
    assert marks(recording) == [(0.12, "Left Foot Strike")]


def test_opensignals_with_two_devices(write):
    common = {"sampling rate": 1000}
    devices = {
        "B": {**common, "position": 1, "column": ["nSeq", "I1", "A1"], "label": ["A1"]},
        "A": {**common, "position": 0, "column": ["nSeq", "DI", "CH1"], "label": ["biceps"]},
    }
    rows = [f"{i}\t0\t{30000 + i % 7}\t{i % 16}\t{int(i > 30)}\t{500 - i % 3}\t" for i in range(60)]
    recording = read(write(lines("# OpenSignals Text File Format", f"# {json.dumps(devices)}", "# EndOfHeader", *rows)))
    assert summary(recording) == [(name, "", 1000, 60) for name in ("A.biceps", "B.I1", "B.A1")]
    assert recording.streams[0].data[0].tolist() == [30000, 0, 500]


@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("has_time", [True, False])
def test_labchart_blocks_and_comments(write, decimal, has_time):
    def block(day):
        header = ["Interval=\t0.002 s", f"ExcelDateTime=\t{day}\t1/1/2024 0:00:00", "DateFormat=\t"]
        header += ["ChannelTitle=\tEMG\tGrip", "Range=\t2.000 mV\t10.000 V", "UnitName=\t*\tN"]
        return header + [f"{i / 500}\t" * has_time + f"{v}\t{-v}" + "\t#* go " * (i == 5) for i, v in enumerate(SIGNAL)]

    recording = read(write(lines(*block(45292.0), *block(45292.125)).replace(".", decimal)))
    assert summary(recording) == [("EMG", "mV", 500, 120), ("Grip", "N", 500, 120)]
    assert marks(recording) == [(0, "block 1"), (0.01, "go"), (10800, "block 2"), (10800.01, "go")]
    np.testing.assert_allclose(recording.streams[0].data[:, 1], -np.tile(SIGNAL, 2))


def test_opensim(write):
    header = [
        "walk",
        "nRows=60",
        "inDegrees=yes",
        "endheader",
        "time\tknee_angle_r\tpelvis_tx\tknee_angle_r_moment",
    ]
    recording = read(write(lines(*header, *(f"  {i / 4}\t {v}\t {v}\t {v}" for i, v in enumerate(SIGNAL))), "a.mot"))
    assert (recording.streams[0].units, recording.streams[0].fs) == (("deg", "", ""), 4)


@pytest.mark.parametrize(("remark", "fs"), [("", None), (", extrapolated from 50 to 1000 samples per second", 1000)])
def test_biometrics(write, remark, fs):
    header = ["File Name: a.log", "Channel 1: 'TA', 60 values, engineering units: mV, no filters."]
    header += [f"Channel 2: 'Knee', 3 values, engineering units: deg, no filters{remark}.", ""]
    recording = read(write(lines(*header, *(f"{v}\t{v}" for v in SIGNAL), "\t")), require_rate=False)
    assert summary(recording) == [("TA", "mV", fs, 60), ("Knee", "deg", fs, 60)]


def test_openbci_with_a_ruined_stamp(write):
    rows = [f"{i // 2}\t{v}\t1.62E+09\t 2021-04-17 16:33:24.{5 * i:03d}" for i, v in enumerate(SIGNAL)]
    recording = read(write(lines("Sample Index\t EXG Channel 0\t Timestamp\t Timestamp (Formatted)", *rows)))
    assert summary(recording) == [("EXG Channel 0", "uV", 200, 60)]


def test_openbci_before_it_had_names(write):
    header = ["%OpenBCI Raw EEG Data", "%Sample Rate = 200.0 Hz", "%First Column = SampleIndex"]
    rows = [
        f"{i}, {v}, 2, 3, 4, 0.1, 0, 0, 12:00:00.{5 * i:03d}, {1557936889000 + 5 * i}" for i, v in enumerate(SIGNAL)
    ]
    found = summary(read(write(lines(*header, *rows))))
    assert (len(found), found[0], found[-1][0]) == (7, ("EXG Channel 0", "uV", 200, 60), "Accel Channel 2")


def test_brainflow(write):
    board = np.zeros((60, 24))
    board[:, 0], board[:, 1], board[:, 22] = (np.arange(60) + 230) % 256, SIGNAL, 1.7e9 + np.arange(60) / 250
    board[25, 23] = 7
    recording = read(write(lines(*("\t".join(f"{v:.6f}" for v in row) for row in board))))
    assert summary(recording)[0] == ("EXG Channel 0", "uV", 250, 60)
    assert (len(recording.channels), marks(recording)) == (22, [(1.7e9 + 0.1, "7")])


@pytest.mark.parametrize("has_time", [True, False])
def test_acqknowledge(write, has_time):
    header = ["a.acq", "0.5 msec/sample", "2 channels", "EMG", "mV", "Switch", ""]
    header += ["min\t" * has_time + "CH1\tCH2\t", "\t" * has_time + "60\t60\t"]
    rows = (f"{i / 120_000}\t" * has_time + f"{v}\t0\t" for i, v in enumerate(SIGNAL))
    assert summary(read(write(lines(*header, *rows)))) == [("EMG", "mV", 2000, 60), ("Switch", "", 2000, 60)]


def test_rounded_delsys_rates_become_exact(write):
    rows = [f"{v}, {v if i < 7 else ''}" for i, v in enumerate(SIGNAL)]
    header = ["TA (1), ", "sensor mode: 50, ", "EMG 1 (1259Hz), ACC X (148Hz)"]
    rates = [channel.fs for channel in read(write(lines(*DISCOVER, *header, *rows))).channels]
    assert rates == pytest.approx([17 / 0.0135, 2 / 0.0135], rel=1e-10)


def test_a_linked_device_that_sent_nothing_adds_no_channel(write):
    header = ["TA (1), , VO2 (2), ", "sensor mode: 40, , sensor mode: 0, "]
    header += ["EMG 1 Time Series (s), EMG 1 (mV), Rate Time Series (s), Rate (BPM)", ", 1000 Hz, , -1 Hz"]
    recording = read(write(lines(*DISCOVER, *header, *(f"{i / 1000}, {v}, , " for i, v in enumerate(SIGNAL)))))
    assert summary(recording) == DISCOVERED[:1]
    assert "VO2 (2): Rate" in recording.notes[0]


def test_a_converted_labchart_channel_loses_its_range_unit(write):
    header = [
        "Interval=\t0.01 s",
        "ChannelTitle=\tEMG\tFlow",
        "Range=\t2 mV\t500 mV",
        "UnitName=\t*\t",
        "TopValue=\t*\t148",
    ]
    assert read(write(lines(*header, *(f"{v}\t{v}" for v in SIGNAL)))).streams[0].units == ("mV", "")


ACQ = ("a.acq", "Recording on: 2025-02-21 11:05:38", "0.5 msec/sample", "2 channels", "EMG", "mV", "Grip", "kg")


@pytest.mark.parametrize("counts", [[], [",60 samples,60 samples,"], [",60,60,"]])
def test_acqknowledge_with_dates_and_with_or_without_counts(write, counts):
    recording = read(
        write(lines(*ACQ, "sec,CH1,CH2,", *counts, *(f"{3 + i / 2000},{v},1," for i, v in enumerate(SIGNAL))))
    )
    assert summary(recording) == [("EMG", "mV", 2000, 60), ("Grip", "kg", 2000, 60)]
    assert recording.streams[0].start_s == 3


@pytest.mark.parametrize(
    "cell", [lambda i: SIGNAL[i // 4], lambda i: "" if i % 4 else SIGNAL[i // 4], lambda i: SIGNAL[i] if i < 15 else ""]
)
def test_acqknowledge_counts_tell_a_slower_channel(write, cell):
    recording = read(write(lines(*ACQ, "CH1,CH2,", "60,15,", *(f"{v},{cell(i)}," for i, v in enumerate(SIGNAL)))))
    assert summary(recording) == [("EMG", "mV", 2000, 60), ("Grip", "kg", 500, 15)]
    np.testing.assert_allclose(recording.streams[1].data[:, 0], SIGNAL[:15])


@pytest.mark.parametrize(("exg", "accel"), [(16, 17), (8, 9)])
def test_another_brainflow_board_of_the_same_width_gets_no_openbci_names(write, exg, accel):
    board = np.zeros((60, exg + 16))
    board[:, 0], board[:, 1], board[:, -2] = np.arange(60), SIGNAL, 1.7e9 + np.arange(60) / 250

    def first_channel():
        return summary(read(write(lines(*("\t".join(f"{v:.6f}" for v in row) for row in board)))))[0]

    board[:, accel + 3] = 192
    assert first_channel() == ("EXG Channel 0", "uV", 250, 60)
    board[:, accel + 3] = SIGNAL
    assert first_channel() == ("ch2", "", 250, 60)


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize(("separator", "decimal"), ["\t.", "\t,", ",."])
def test_lvm_segments(write, x_columns, separator, decimal):
    gap = "\t" * (1 + (x_columns == "Multi"))

    def segment(clock, values):
        stated = {
            "Samples": (30, 30),
            "Time": (clock, clock),
            "Y_Unit_Label": ("V", "N"),
            "X0": (0, 0),
            "Delta_X": (0.002, 0.002),
        }
        header = ["Channels\t2", *(f"{key}\t{a}{gap}{b}" for key, (a, b) in stated.items()), "***End_of_Header***"]
        own_x = "X_Value\t" * (x_columns == "Multi")
        rows = [
            f"{i / 500 if x_columns != 'No' else ''}\t{v}\t{f'{i / 500}{separator}' * bool(own_x)}{-v}"
            + "\tgo" * (i == 5)
            for i, v in enumerate(values)
        ]
        return [*header, f"X_Value\tEMG\t{own_x}Grip\tComment", *rows, ""]

    header = ["LabVIEW Measurement\t", "Writer_Version\t2", f"X_Columns\t{x_columns}", "***End_of_Header***", ""]
    text = lines(*header, *segment("10:00:00.5", SIGNAL[:30]), *segment("10:00:10.5", SIGNAL[30:]))
    recording = read(write(text.replace(".", decimal).replace("\t", separator), "a.lvm"))
    assert summary(recording) == [("EMG", "V", 500, 60), ("Grip", "N", 500, 60)]
    assert marks(recording) == [(0.01, "go"), (10.01, "go")]
    np.testing.assert_allclose(recording.streams[0].data, np.c_[SIGNAL, -SIGNAL])


@pytest.mark.parametrize("has_time", [True, False])
def test_qualisys_markers_and_analog_channels(write, has_time):
    def rows(cells):
        return [f"{i + 1}\t{i / 100:.5f}\t" * has_time + cells(v) for i, v in enumerate(SIGNAL)]

    header = ["NO_OF_FRAMES\t60", "FREQUENCY\t100", "EVENT\tstrike\t21\t0.2", "MARKER_NAMES\tToe"]
    recording = read(write(lines(*header, *rows(lambda v: f"{v}\t{v}\t{v}")), "a.tsv"))
    assert summary(recording) == [(f"Toe.{axis}", "mm", 100, 60) for axis in "XYZ"]
    assert marks(recording) == [(0.2, "strike")]
    np.testing.assert_allclose(recording.streams[0].data[:, 0], [np.nan, *SIGNAL[1:]])
    header = ["FILE_VERSION\t2.0.0", "NO_OF_SAMPLES\t60", "FREQUENCY\t100", "CHANNEL_NAMES\tTA\tMG"]
    header += ["SAMPLE\tTIME\tTA\tMG"] * has_time
    assert summary(read(write(lines(*header, *rows(lambda v: f"{v}\t1"))))) == [
        ("TA", "", 100, 60),
        ("MG", "", 100, 60),
    ]
