"""Gestures that only a pulse marks, in a known order."""

import numpy as np
import pytest
from support import noise, write_csv, write_yaml

from emgkit import analysis, datasets
from emgkit.errors import EmgkitError

FS = 500
TIME = np.arange(13 * FS) / FS
#: Six pulses of a second, from 1, 3, ... s.
ON = (TIME % 2 >= 1) * 1.0


@pytest.fixture
def lab(tmp_path):
    def make(label, pulse=ON, entry=None, **top):
        write_csv(tmp_path / "a.csv", time=TIME, emg=noise(len(TIME)) * (0.05 + ON), ttl=pulse)
        channels = {"emg": "emg", "label": {"channel": "ttl"} | label}
        content = {"channels": channels, "recordings": [{"files": "a.csv"} | (entry or {})]}
        return datasets.load(write_yaml(tmp_path / "dataset.yaml", content | top).parent)

    return make


def gestures(dataset):
    return [hold for hold in dataset.segments("emg", "label") if hold.label != "rest"]


@pytest.mark.parametrize(
    ("label", "top", "expected"),
    [
        ({"order": ["fist", "pinch"], "each": 3}, {}, "fist fist fist pinch pinch pinch"),
        ({"order": ["fist", "pinch"], "rounds": 3}, {"labels": {1: "pinch"}}, "fist pinch fist pinch fist pinch"),
        ({"order": 3, "rounds": 2}, {"labels": {2: "open"}}, "1 open 3 1 open 3"),
        ({"order": ["a", 1, "a"], "each": 2}, {}, "a a 1 1 a a"),
    ],
)
def test_each_pulse_gets_its_gesture_with_rest_between(lab, label, top, expected):
    dataset = lab(label, 5 * ON, **top)
    assert [hold.label for hold in dataset.segments("emg", "label")][::2] == ["rest"] * 7
    assert [(hold.label, hold.start_s, len(hold.emg)) for hold in gestures(dataset)] == [
        (name, pytest.approx(1 + 2 * at), FS) for at, name in enumerate(expected.split())
    ]
    assert not dataset.trials[0].warnings


def test_bounce_spikes_and_dropouts_make_no_pulse(lab):
    pulse = 5 * ON + 0.3 * noise(len(TIME), 1)
    for edge in range(FS, 13 * FS, FS):
        pulse[edge : edge + 12] = [5, 5, 0, 0] * 3
    pulse[[150, 190, 230]], pulse[1700], pulse[2700:2720] = 5, 0, np.nan
    dataset = lab({"order": 2, "each": 3, "above": 2.5}, pulse)
    (segment,) = analysis.load(dataset)
    truth = ON * (1 + (TIME > 6.5))
    assert np.mean(segment.signals["label"] == truth) > 0.98


def test_a_count_that_does_not_fit_names_the_file_and_both_counts(lab):
    with pytest.raises(EmgkitError, match=r"in a\.csv, 'ttl' has 6 pulses .* asks for 4\..* 1\.0 s for 1\.0 s"):
        gestures(lab({"order": 2, "each": 2}))
    assert [hold.label for hold in gestures(lab({"order": 2, "each": 2}, entry={"span_s": [4.5, None]}))] == [*"1122"]


def test_a_broken_pulse_that_hides_a_missing_one_is_warned_of(lab):
    pulse = ON * (TIME < 10.5) * ((TIME < 1.3) | (TIME > 1.6))
    assert "at 1.0 s lasts 0.3 s" in lab({"order": 2, "rounds": 3}, pulse).trials[0].warnings[0]


@pytest.mark.parametrize(
    ("label", "pulse", "message"),
    [
        ({"order": 6}, ON + TIME / 100, "Add `above:`"),
        ({"order": 6, "above": 9}, ON, "has 0 pulses"),
        ({"each": 6}, ON, "the gestures as 'order'"),
    ],
)
def test_what_is_no_pulse_is_refused(lab, label, pulse, message):
    with pytest.raises(EmgkitError, match=message):
        gestures(lab(label, pulse))
