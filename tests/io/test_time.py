"""Clocks and rates."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgkit.errors import EmgkitError
from emgkit.io import read
from emgkit.io.clock.pace import pace

START = datetime(2024, 3, 25, 23, 59, 59, 900_000, UTC)
EPOCH = START.timestamp()
STEPS = np.arange(100)


def table(heading, stamps):
    return f"{heading};emg\n" + "".join(f"{stamp};{np.sin(i):.4f}\n" for i, stamp in enumerate(stamps))


def clock_text(pattern, hours=0):
    return [(START + timedelta(hours=hours, milliseconds=4 * i)).strftime(pattern) for i in range(100)]


@pytest.mark.parametrize(
    ("heading", "stamps", "start_s"),
    [
        ("Time", STEPS / 250, 0),
        (" TIME (ms) ", STEPS * 4, 0),
        ("time_us", STEPS * 4000, 0),
        ("millis", 1000 + STEPS * 4, 1),
        ("Zeit [s]", STEPS / 250, 0),
        ("t", STEPS / 250, 0),
        ("timestamp", EPOCH + STEPS / 250, EPOCH),
        ("timestamp", round(EPOCH * 1e3) + STEPS * 4, EPOCH),
        ("timestamp", round(EPOCH * 1e3) * 10**6 + STEPS * 4 * 10**6, EPOCH),
        ("when", clock_text("%Y-%m-%d %H:%M:%S.%f"), EPOCH),
        ("when", clock_text("%Y-%m-%dT%H:%M:%S.%f+03:00", hours=3), EPOCH),
        ("when", clock_text("%d.%m.%Y %H:%M:%S,%f"), EPOCH),
        ("when", clock_text("%m/%d/%Y %I:%M:%S.%f %p"), EPOCH),
        ("date;time", clock_text("%d %b %Y;%H:%M:%S.%f"), EPOCH),
        ("clock", clock_text("%H:%M:%S.%f"), 86_399.9),
    ],
)
def test_time_in_any_spelling(write, heading, stamps, start_s):
    (stream,) = read(write(table(heading, stamps))).streams
    assert (stream.names, stream.fs) == (("emg",), 250)
    np.testing.assert_allclose(stream.timestamps, start_s + STEPS / 250, rtol=0, atol=2e-6)


def test_local_clock_text_is_shifted_to_epoch(write):
    path = write(table("when", clock_text("%Y-%m-%d %H:%M:%S.%f", hours=3)))
    assert read(path, utc_offset_h=3).streams[0].timestamps[0] == pytest.approx(EPOCH, abs=1e-6)


def test_a_date_with_two_readings_is_not_guessed(write):
    recording = read(write(table("when", [f"01/02/2024 00:00:01.{4 * i:03d}" for i in STEPS])))
    assert (recording.streams[0].fs, recording.streams[0].timestamps[0]) == (250, 1)
    assert "01/02/2024" in recording.notes[0]


def test_time_without_a_unit_is_not_guessed(write):
    path = write(table("time", STEPS * 0.5))
    with pytest.raises(EmgkitError, match=r"2 Hz in seconds and 2000 Hz in milliseconds.*--time-unit"):
        read(path)
    assert read(path, require_rate=False).streams[0].fs is None
    assert read(path, time_unit="ms").streams[0].fs == 2000
    assert read(path, fs=2000).streams[0].timestamps[1] == 0.0005


def test_given_rate_must_fit_the_file(write):
    path = write(table("time", STEPS / 250))
    assert read(path, fs=251).streams[0].fs == 250
    with pytest.raises(EmgkitError, match="250 Hz, but 260 Hz"):
        read(path, fs=260)
    (stream,) = read(path, fs=260, time="none").streams
    assert (stream.fs, stream.names, stream.timestamps) == (260, ("emg",), None)


def test_time_column_by_name(write):
    path = write(table("tick", STEPS * 4))
    assert read(path, time="Tick", time_unit="ms").streams[0].fs == 250
    with pytest.raises(EmgkitError, match="Did you mean 'tick'"):
        read(path, time="tock")


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("# Sampling rate (Hz): 2000", 2000),
        ("Sample Rate = 1,5 kHz", 1500),
        ("fs;1259,26", 1259.26),
        ("Sampling frequency: 2 000 Hz", 2000),
        ("Sampling frequency: 2.000 Hz", None),
        ("Output rate:;32;Samples/sec.\n256 SPS;2048 SPS", 32),
        ("32 Samples/sec", 32),
        ("Rate: 32 samples per second", 32),
        ("FREQUENCY 256", 256),
        ("Frequency: 50 Hz", None),
        ("Filter frequency: 500 Hz", None),
        ("Sample rate: 5 ms", None),
    ],
)
def test_rate_in_a_title_row(write, line, fs):
    assert read(write(f"{line}\n" + table("a", np.cos(STEPS))), require_rate=False).streams[0].fs == fs


def test_interleaved_devices_keep_their_own_rates(write):
    rows = [(i / 1000, f"{np.sin(i):.3f},") for i in range(500)]
    rows += [(i / 100 + 0.0004, f",{np.cos(i):.3f}") for i in range(50)]
    emg, force = read(write("time,emg,force\n" + "".join(f"{t:.4f},{r}\n" for t, r in sorted(rows)))).streams
    assert (emg.fs, len(emg.data), force.fs, len(force.data)) == (1000, 500, 100, 50)
    assert not np.isnan(emg.data).any()


def test_a_dropout_is_not_a_slower_channel(write):
    rows = "".join(f"{i / 100},{np.sin(i):.3f},{'' if 20 < i < 90 or i % 9 == 0 else 1.5}\n" for i in STEPS)
    assert read(write(f"time,a,b\n{rows}")).streams[0].data.shape == (100, 2)


@given(
    fs=st.sampled_from([60, 148.148, 200, 512, 900, 1000, 1259.26, 1926, 2048, 4000]),
    digits=st.integers(2, 6),
    start_s=st.sampled_from([0, 12.3456, 1.7e9]),
    gap_s=st.sampled_from([0, 0.5, 600]),
)
def test_rate_survives_rounding_and_gaps(fs, digits, start_s, gap_s):
    stamps = start_s + np.arange(round(10 * fs)) / fs
    stamps[len(stamps) // 3 :] += gap_s
    assert pace(stamps.round(digits)).rate == pytest.approx(fs, rel=0.004)


@given(burst=st.integers(2, 40), seed=st.integers(0, 99))
def test_rate_survives_bursts(burst, seed):
    index = np.arange(6000)
    delay_s = np.random.default_rng(seed).uniform(0, burst / 400, 6000)[index // burst]
    stamps = (index // burst) * burst / 200 + delay_s + (index % burst) * 2e-5
    assert pace(stamps).rate == pytest.approx(200, rel=0.01)


@given(seed=st.integers(0, 99), length=st.integers(1, 8))
def test_rate_survives_lost_samples(seed, length):
    kept = np.repeat(np.random.default_rng(seed).random(2000) > 0.15, length)
    assert pace(np.flatnonzero(kept) / 1000).rate == 1000


def test_stamps_without_seconds(write):
    with pytest.raises(EmgkitError, match="hours and minutes, or minutes and seconds"):
        read(write(table("time", [f"12:0{i // 30}" for i in STEPS])))
    assert read(write(table("time", [f"2024-03-25 12:0{i // 30}" for i in STEPS]))).streams[0].fs == 0.5


def test_exact_stamps_outweigh_a_nominal_rate(write):
    path = write("Sampling rate: 2000 Hz\n" + table("time (s)", (STEPS * 0.0135 / 26).round(7)))
    recording = read(path)
    assert (recording.streams[0].fs, recording.streams[0].fs_origin) == (pytest.approx(1925.93, abs=0.01), "timestamps")
    assert "states 2000 Hz, but its stamps show 1925.9" in recording.notes[0]
    assert read(path, fs=2000).streams[0].fs == 2000
    with pytest.raises(EmgkitError, match="states 2000 Hz, but its stamps show 1000 Hz"):
        read(write("Sampling rate: 2000 Hz\n" + table("time (s)", STEPS / 1000)))


def test_seconds_are_not_assumed_in_silence_where_milliseconds_are_likely(write):
    assert "Seconds were assumed" in read(write(table("time", STEPS / 10))).notes[0]
    assert not read(write(table("time", STEPS / 10)), fs=10_000).notes
    assert not read(write(table("time", STEPS / 1000))).notes


def test_a_bare_frequency_yields_to_any_other_evidence(write):
    assert read(write("Frequency: 100\n" + table("time", STEPS / 1000))).streams[0].fs == 1000
    assert read(write("Frequency: 100\n" + table("a", np.cos(STEPS))), fs=1000).streams[0].fs == 1000
