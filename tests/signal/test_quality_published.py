"""The faults known in the published recordings are flagged, and their sound channels are not."""

from collections import defaultdict

import pytest

from emgkit.io import read
from emgkit.signal.quality import check, duplicate_recordings

MUSCLES = (".RTA", ".RMG", ".LTA", ".LMG")


@pytest.fixture
def flagged(shared):
    def channels_by_flag(path, ending="", **options):
        channels = read(shared / "data" / path, **options).channels
        chosen = [channel for channel in channels if channel.names[0].endswith(ending)]
        assert chosen
        found = defaultdict(list)
        for finding in check(chosen):
            found[finding.flag].append(finding.channel)
        return found

    return channels_by_flag


@pytest.mark.parametrize(
    ("recording", "flag", "muscle"),
    [
        ("S1_FLOAT", "mains_hum_50hz", "LTA"),
        ("S2_NO_FLOAT", "mains_hum_50hz", "LMG"),
        ("S6_FLOAT", "mains_hum_50hz", "RTA"),
        ("S6_NO_FLOAT", "mains_hum_50hz", "RTA"),
        ("S2_NO_FLOAT", "motion_artefact", "RMG"),
        ("S5_FLOAT", "motion_artefact", "LTA"),
        ("S5_NO_FLOAT", "motion_artefact", "LTA"),
    ],
)
def test_epfl_faults_show_in_all_three_trials(flagged, recording, flag, muscle):
    names = flagged(f"epfl-walking/recordings/2018_{recording}.mat", MUSCLES, fs=1000)[flag]
    assert sum(name.endswith(muscle) for name in names) == 3


@pytest.mark.parametrize("recording", ["S3_FLOAT", "S4_FLOAT", "S4_NO_FLOAT"])
def test_sound_epfl_recordings(flagged, recording):
    assert flagged(f"epfl-walking/recordings/2018_{recording}.mat", MUSCLES, fs=1000) == {}


@pytest.mark.parametrize(("trial", "count"), [("walk-1", 2), ("walk-2", 2), ("heel-raise", 0)])
def test_ankle_angles_freeze_in_both_walks_and_bursty_stamps_are_no_gaps(flagged, trial, count):
    assert len(flagged(f"kerbala-ankle/{trial}/angle.csv")["frozen"]) == count
    assert "gaps" not in flagged(f"kerbala-ankle/{trial}/emg.txt")


def test_grip_has_a_twin_channel_and_gaps_in_its_emg_alone(flagged):
    found = flagged("rijeka-grip/s1_trial1.csv")
    assert {flag: [name[-7:] for name in names] for flag, names in found.items()} == {
        "gaps": ["emg_ch1", "emg_ch2"],
        "duplicate": ["emg_ch2"],
    }


def test_fingers_have_hum_and_slight_clipping(flagged):
    for subject, trial in [("S2", "I-I3"), ("S4", "I-I2")]:
        found = flagged(f"khushaba-fingers/EMG-{subject}/{trial}.csv", fs=4000)
        assert (found["mains_hum_50hz"], found["clipping"]) == (["ch2"], ["ch1"])


def test_wrist_has_hum_and_dropouts_but_its_holds_are_no_fault(flagged):
    found = flagged("dymnz-wrist/raw_S2WA_10_EXT_3.txt", fs=460)
    assert set(found) - {"missing"} == {"mains_hum_60hz", "dropouts"}


def test_treadmill_envelopes_and_forces_are_sound(flagged):
    assert flagged("ceinms-treadmill/emgFilt.sto") == {}
    assert set(flagged("ceinms-treadmill/XLD.mot")) == {"flat"}


def test_one_knee_recording_is_a_copy(shared):
    paths = [shared / "data" / "uci-knee" / f"{number}Nsen.txt" for number in (1, 2, 3)]
    recordings = [(path.name, read(path, fs=1000).streams) for path in paths]
    assert duplicate_recordings(recordings) == {"2Nsen.txt": "1Nsen.txt"}
