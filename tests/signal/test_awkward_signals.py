"""Dropouts, a rest that changes, slow rises and marking signals, each against how it was made."""

import numpy as np
import pytest
from support import noise

from emgkit import analysis, from_array
from emgkit.analysis.detection import detect
from emgkit.signal import excursions
from emgkit.signal.dropouts import find_dropouts
from emgkit.signal.filters import linear_envelope

FS = 1000
TIME_S = np.arange(16 * FS) / FS
ONSETS = FS * np.arange(1, 16, 2)


def lifts(ramp_s=0.001):
    """Eight of a second each."""
    return np.clip(np.minimum(TIME_S % 2 - 1, 2 - TIME_S % 2) / ramp_s, 0, 1) * (TIME_S < 15.5) + 0.0


def emg(level=20, rest=1, ramp_s=0.001, seed=0):
    return level * lifts(ramp_s) * noise(len(TIME_S), seed) + rest * noise(len(TIME_S), 1000 + seed)


@pytest.mark.parametrize("offset", [0, 512])
@pytest.mark.parametrize("span", [(0, 700), (2300, 2900), (3200, 3500), (4100, 4130), (9000, 16000)])
@pytest.mark.parametrize("filler", ["zero", "last value"])
def test_a_dropout_is_found_wherever_it_lies(span, filler, offset):
    x = np.rint(3 * emg()) + offset
    x[slice(*span)] = 0 if filler == "zero" else x[span[0]]
    np.testing.assert_allclose(find_dropouts(x, FS), [span], atol=3)


@pytest.mark.parametrize(
    ("offset", "spans"), [(0, [(0, 500), (2500, 3000)]), (2048, [(500, 900), (1800, 2300)])], ids=["padded", "counts"]
)
def test_a_steady_hold_has_padding_and_dropouts_too(offset, spans):
    x = offset + 50 * noise(3000)
    for span in spans:
        x[slice(*span)] = 0
    np.testing.assert_array_equal(find_dropouts(x, FS), spans)


def test_an_envelope_has_dropouts_too():
    x = linear_envelope(emg(), FS, 5)
    x[3300:3700] = 0
    assert find_dropouts(x, FS).tolist() == [[3300, 3700]]


def test_an_envelope_on_its_sensors_floor_has_no_dropout_there():
    x = np.maximum(np.rint(20 * lifts(0.2) + 0.6 * noise(len(TIME_S)) + 3 * lifts() * noise(len(TIME_S), 1)), 1)
    x[3500:3530], x[5400:5600] = 1, 0
    assert find_dropouts(x, FS).tolist() == [[5400, 5600]]


@pytest.mark.parametrize(
    "x",
    [
        emg(rest=0),
        emg(rest=0, ramp_s=0.2),
        np.rint(emg(rest=0.25)),
        np.rint(emg(rest=0.17)),
        np.r_[1, np.zeros(9000)],
        np.maximum(linear_envelope(emg(), FS, 5) - 2, 0),
        np.repeat(linear_envelope(emg(), FS, 5)[::50], 50),
        lifts(),
    ],
    ids=["gated", "gated ramps", "coarse", "coarser", "dead", "baseline removed", "staircase", "steps"],
)
def test_a_silent_rest_is_no_dropout(x):
    assert not len(find_dropouts(x, FS))


@pytest.mark.filterwarnings("ignore:array")
@pytest.mark.parametrize(
    ("spans", "lost"),
    [
        ([(2300, 2900)], []),
        ([(3300, 3700)], [1]),
        ([(2200, 3400), (3700, 4500)], [1]),
        ([(at, at + 80) for at in range(300, 16000, 2000)], []),
    ],
    ids=["at rest", "in a lift", "around a lift", "many short ones"],
)
def test_dropouts_merge_no_lifts_and_split_none(spans, lost):
    x = emg()
    for span in spans:
        x[slice(*span)] = 0
    filtered = from_array(x, FS).highpass(20)
    found = analysis.repetitions(filtered.linear_envelope(6), analysis.burst_times(filtered))
    np.testing.assert_allclose([part.start_s for part in found], np.delete(ONSETS, lost) / FS, atol=0.015)


@pytest.mark.parametrize("method", ["squared", "envelope"])
@pytest.mark.parametrize(
    "rest",
    [
        1 + 3 * (TIME_S > 8.4),
        1 + 3 * (TIME_S > 7.5),
        4 - 3 * (TIME_S > 8.4),
        1 + 3 * (abs(TIME_S - 8) < 3.6),
        1 + TIME_S / 5,
    ],
    ids=["rises at rest", "rises in a lift", "falls", "rises and falls", "drifts"],
)
def test_a_noisier_rest_merges_no_bursts(rest, method):
    right = 0
    for seed in range(10):
        x = emg(25, rest, seed=seed)
        found = detect(linear_envelope(x, FS, 10) if method == "envelope" else x, FS, method).bursts[:, 0]
        right += len(found) == len(ONSETS) and np.abs(found - ONSETS).max() < 50
    assert right >= 9


def test_a_ramp_to_the_end_and_a_hold_in_steps_stay_one_burst():
    ramp = noise(12 * FS) * np.r_[np.ones(2 * FS), np.linspace(1, 10, 10 * FS)]
    steps = noise(7 * FS) * np.repeat([1, 15, 50, 15, 50, 15, 1], FS)
    carries = noise(25 * FS) * np.repeat([*[1, 25, 8, 8, 25, 1] * 4, 1], FS)
    assert [len(detect(x, FS).bursts) for x in (ramp, steps, carries)] == [1, 1, 4]


@pytest.mark.parametrize("is_envelope", [False, True])
def test_the_half_height_onset_does_not_depend_on_the_height(is_envelope):
    def lateness_ms(level, method):
        signals = [emg(level, ramp_s=0.3, seed=seed) for seed in range(8)]
        found = [detect(linear_envelope(x, FS, 10) if is_envelope else x, FS, method).bursts[:7, 0] for x in signals]
        return np.mean(found - ONSETS[:7])

    assert [lateness_ms(level, "half_height") for level in (5, 40)] == pytest.approx([150, 150], abs=12)
    assert is_envelope or lateness_ms(5, "squared") > lateness_ms(40, "squared") + 50


def squats(pause_s):
    """Five of 2 s, the first at 1 s."""
    phase = np.clip((TIME_S - 1) % (2 + pause_s) / 2, 0, 1) * (
        abs(TIME_S - 1 - 2.5 * (2 + pause_s)) < 2.5 * (2 + pause_s)
    )
    return 45 * (1 - np.cos(2 * np.pi * phase)) + 0.5 * noise(len(TIME_S))


@pytest.mark.parametrize(("pause_s", "slack_s"), [(0, 0.04), (0.9, 0.17)])
def test_squats_are_found_with_and_without_a_pause(pause_s, slack_s):
    starts_s = 1 + (2 + pause_s) * np.arange(5)
    found_s = excursions.as_cycles(excursions.excursions(squats(pause_s), FS), len(TIME_S)) / FS
    np.testing.assert_allclose(found_s, np.column_stack([starts_s, starts_s + 2]), atol=slack_s)
    assert excursions.rest_high([-squats(pause_s), squats(pause_s)], FS) == [True, False]


@pytest.mark.parametrize("start", np.arange(0.05, 1, 0.1))
def test_pedalling_gives_whole_cycles_wherever_it_starts(start):
    turns = TIME_S / 0.8 + start
    expected = 800 * (np.arange(1, 20) - start)
    crank = np.interp(TIME_S, TIME_S[::10], 360 * (turns[::10] % 1))
    assert all(excursions.is_turning(angle) for angle in (crank, -crank, 360 * turns, np.radians(crank)))
    for found in (
        excursions.turns(crank),
        excursions.turns(360 * turns),
        excursions.as_cycles(excursions.excursions(-np.cos(2 * np.pi * turns), FS), len(TIME_S)),
    ):
        assert len(found) >= 18 and np.abs(found[:, :1] - expected).min(axis=1).max() < 10
        np.testing.assert_allclose(np.diff(found), 800, atol=12)


def test_a_weak_movement_counts_and_a_bounce_does_not():
    weak = squats(0.9) * np.where(TIME_S < 3.5, 0.2, 1)
    bouncing = squats(0.9) - 30 * np.exp(-(((TIME_S - 2) / 0.1) ** 2))
    assert len(excursions.excursions(weak, FS)) == len(excursions.excursions(bouncing, FS)) == 5


def test_a_force_that_swings_both_ways_from_rest_is_told_apart():
    assert excursions.rests_midway(700 + 500 * np.sin(2 * np.pi * TIME_S) * lifts(), FS)
    assert not excursions.rests_midway(squats(1), FS) and not excursions.rests_midway(np.sin(6 * TIME_S), FS)


def test_a_signal_that_stands_still_marks_nothing():
    assert not len(excursions.excursions(90 + noise(9000), FS)) and not excursions.is_turning(squats(1))
