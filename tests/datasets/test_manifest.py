import numpy as np
import pytest
from scipy.io import savemat
from support import noise, write_csv, write_yaml

from emgkit import datasets
from emgkit.errors import EmgkitError

TIME = np.arange(3000) / 1000


def load(folder, channels, recordings="a.csv", **more):
    entries = [{"files": recordings}] if isinstance(recordings, str) else recordings
    write_yaml(folder / "dataset.yaml", {"channels": channels, "recordings": entries, **more})
    return datasets.load(folder)


def details(dataset):
    return " ".join(dataset.quality()["detail"])


def test_patterns_give_subject_trial_and_label_in_natural_order(tmp_path):
    for seed, name in enumerate(["é1/fist_10.csv", "é1/fist_2.csv", "é2/open_01.csv"]):
        write_csv(tmp_path / name, time=TIME, EMG=noise(3000, seed))
    dataset = load(tmp_path, {"emg": "emg"}, "é{subject}/{label}_{trial}.csv", labels={"open": "open hand"})
    found = [(s.subject, s.trial, s.label) for s in dataset.segments("emg", "label")]
    assert found == [("1", "2", "fist"), ("1", "10", "fist"), ("2", "01", "open hand")]
    assert [t.subject for t in datasets.load(tmp_path, subjects=["2"]).trials] == ["2"]


def test_partial_overlap_is_trimmed_and_reported(tmp_path):
    write_csv(tmp_path / "a.csv", time=TIME, emg=noise(3000))
    slow = np.arange(1, 5, 0.02)
    write_csv(tmp_path / "b.csv", time=slow, force=10 * slow)
    dataset = load(tmp_path, {"emg": "emg", "force": "force"}, [{"files": ["a.csv", "b.csv"]}])
    (segment,) = dataset.segments("emg", "force")
    assert len(segment.emg) == pytest.approx(2000, abs=11)
    np.testing.assert_allclose(segment.signals["force"], 10 * segment.clock_s, atol=0.11)
    assert "0.99 s of EMG and 1.99 s of force left out" in details(dataset)


def test_no_overlap_is_an_error_that_a_shift_mends(tmp_path):
    write_csv(tmp_path / "a.csv", time=TIME, emg=noise(3000))
    write_csv(tmp_path / "b.csv", time=TIME + 100, force=TIME)
    roles = {"emg": "emg", "force": "force"}
    with pytest.raises(EmgkitError, match=r"a\.csv.*do not overlap.*shift_s"):
        load(tmp_path, roles, [{"files": ["a.csv", "b.csv"]}]).segments("emg", "force")
    shifted = load(tmp_path, roles, [{"files": ["a.csv", {"path": "b.csv", "shift_s": -100}]}])
    np.testing.assert_allclose(shifted.segments("emg", "force")[0].signals["force"], TIME, atol=1e-6)


def test_short_gaps_are_bridged_and_long_ones_split(tmp_path):
    emg = noise(3000)
    emg[500:520] = emg[1500:2000] = np.nan
    write_csv(tmp_path / "a.csv", time=TIME, emg=emg, force=TIME)
    dataset = load(tmp_path, {"emg": "emg"})
    first, second = dataset.segments("emg")
    assert (len(first.emg), len(second.emg), second.start_s) == (1500, 1000, pytest.approx(2))
    assert np.isfinite(first.emg).all()
    assert "Bridged 1 gap(s)" in details(dataset)
    assert "leaves 2 separate segment(s)" in details(dataset)


def test_contact_is_the_same_from_a_channel_a_force_or_events(tmp_path):
    stance = (TIME % 1 >= 0.2) & (TIME % 1 < 0.8)
    write_csv(tmp_path / "a.csv", time=TIME, emg=noise(3000), switch=stance * 1, fz=stance * 700 + 3)
    savemat(tmp_path / "events.mat", {"strike": [0.2, 1.2, 2.2], "off": [0.8, 1.8, 2.8]})
    for contact in ("switch", {"channel": "fz", "above": 20}, {"on_events": "strike", "off_events": "off"}):
        dataset = load(tmp_path, {"emg": "emg", "contact": contact}, [{"files": ["a.csv", "events.mat"]}])
        values = dataset.segments("emg", "contact")[0].signals["contact"]
        assert np.sum(values[205:2795] != stance[205:2795]) <= 4
    assert np.isnan(values[:195]).all()
    with pytest.raises(EmgkitError, match=r"from 3 to 703.*above"):
        load(tmp_path, {"emg": "emg", "contact": "fz"}).segments("emg", "contact")


def test_a_manifest_describes_the_humod_layout(tmp_path):
    activities, contact = noise(8000).reshape(2, 4000), (np.arange(2000) % 1000 < 600).astype(float)
    muscle = {"activities": activities, "muscleLabels": np.array(["SOL_R", "TIA_R"], dtype=object), "frameRate": 2000}
    savemat(tmp_path / "1.1.mat", {"muscle": muscle, "events": {"contactPhase_R": contact}})
    roles = {"emg": {"soleus": "SOL_R", "tibialis": "TIA_R"}, "contact": {"channel": "contactPhase_R", "fs_hz": 1000}}
    (segment,) = load(tmp_path, roles, "1.1.mat").segments("emg", "contact")
    assert segment.fs == 2000
    np.testing.assert_array_equal(segment.emg[:3999], activities.T[:3999])
    assert np.nanmean(segment.signals["contact"]) == pytest.approx(0.6, abs=0.001)


def test_corrections_apply_in_order(tmp_path):
    shank = np.full(3000, 100.0)
    shank[1000] = 0
    write_csv(tmp_path / "a.csv", time=TIME, emg=noise(3000), foot=np.full(3000, 5), shank=shank)
    angle = {"channel": "foot", "minus": "shank", "median_s": 0.01, "scale": 2, "offset": 90, "sign": "positive"}
    assert set(load(tmp_path, {"emg": "emg", "angle": angle}).segments("angle")[0].signals["angle"]) == {100}


def test_a_label_channel_cuts_repetitions(tmp_path):
    write_csv(tmp_path / "a.csv", time=TIME, emg=noise(3000), cue=np.repeat([0, 2, 0], 1000))
    segments = load(tmp_path, {"emg": "emg", "label": "cue"}, labels={0: "rest"}).segments("emg", "label")
    assert [(s.label, s.trial, len(s.emg)) for s in segments] == [
        ("rest", "a.1", 1000),
        ("2", "a.1", 1000),
        ("rest", "a.2", 1000),
    ]


def test_a_copied_recording_is_left_out_and_reported(tmp_path):
    for name in "ab":
        write_csv(tmp_path / f"{name}.csv", time=TIME, emg=noise(3000))
    dataset = load(tmp_path, {"emg": "emg"}, "*.csv")
    assert len(dataset.segments("emg")) == 1
    assert "An exact copy of a.csv" in details(dataset)


def test_recordings_at_different_rates_or_units_are_refused(tmp_path):
    write_csv(tmp_path / "a.csv", time=TIME, **{"emg (mV)": noise(3000)})
    for time, unit, message in ((2 * TIME, "mV", "500 and 1000 Hz"), (TIME, "V", "V and mV")):
        write_csv(tmp_path / "b.csv", time=time, **{f"emg ({unit})": noise(3000, 1)})
        with pytest.raises(EmgkitError, match=message):
            load(tmp_path, {"emg": "emg"}, "*.csv").segments("emg")


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        ("channels: {emg: biceps}\nrecordings: [{files: a.csv}]", r"no 'force'.*Its channels: biceps, grip"),
        ("channels: {emg: bicep}\nrecordings: [{files: a.csv}]", r"no channel 'bicep'.*Did you mean 'biceps'"),
        ("channels: {egm: biceps}\nrecordings: [{files: a.csv}]", r"'channels.egm' is unknown. Did you mean 'emg'"),
        ("recordings: [{files: a.csv, subjekt: 1}]", r"Did you mean 'subject'"),
        ("read: {fs_hz: fast}\nrecordings: [{files: a.csv}]", r"'read.fs_hz' is 'fast'.*number"),
        ("channels: {emg: TODO}\nrecordings: [{files: a.csv}]", r"TODO at channels.emg"),
        ("recordings: [{files: '*.mat'}]", r"no file fits '\*.mat'.*a.csv"),
        ("recordings: [{files: ../a.csv}]", r"outside the dataset's folder"),
        ("recordings:\n\t- files: a.csv", r"line 2 is not valid YAML"),
        ("format: 2\nrecordings: [{files: a.csv}]", r"format 2.*Upgrade"),
        ("channels: {emg: ch1, force: ch2}\nrecordings: [{files: bare.csv}]", r"no sampling rate.*fs_hz"),
    ],
)
def test_a_faulty_manifest_is_named_with_the_way_out(tmp_path, manifest, message):
    write_csv(tmp_path / "a.csv", time=TIME, biceps=noise(3000), grip=TIME**2)
    np.savetxt(tmp_path / "bare.csv", noise(600).reshape(-1, 2), delimiter=",")
    (tmp_path / "dataset.yaml").write_text(manifest)
    with pytest.raises(EmgkitError, match=f"dataset.yaml.*{message}"):
        datasets.load(tmp_path).segments("emg", "force")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_manifest_saved_on_windows_reads_the_same(tmp_path, encoding):
    write_csv(tmp_path / "a.csv", time=TIME, emg=noise(3000))
    text = "name: Müller\r\nchannels: {emg: emg}\r\nrecordings: [{files: .\\a.csv, trial: 01}]\r\n"
    (tmp_path / "dataset.yaml").write_bytes(text.encode(encoding))
    dataset = datasets.load(tmp_path)
    assert (dataset.name, dataset.trials[0].trial) == ("Müller", "01")


def test_a_dropout_does_not_make_two_repetitions_of_one(tmp_path):
    emg = noise(3000)
    emg[1400:1600] = np.nan
    write_csv(tmp_path / "a.csv", time=TIME, emg=emg, cue=np.repeat([0, 2, 0], 1000))
    segments = load(tmp_path, {"emg": "emg", "label": "cue"}).segments("emg", "label")
    assert [(s.label, s.trial) for s in segments] == [("0", "a.1"), ("2", "a.1"), ("2", "a.1"), ("0", "a.2")]


def test_names_are_kept_as_typed_and_blank_keys_are_empty(tmp_path):
    write_csv(tmp_path / "a.csv", time=TIME, emg=noise(3000))
    text = "credit:\nread:\nchannels: {emg: emg}\nrecordings: [{files: a.csv, trial: 1.10, subject: “Jörg”}]"
    (tmp_path / "dataset.yaml").write_text(text)
    (trial,) = datasets.load(tmp_path).trials
    assert (trial.trial, trial.subject) == ("1.10", "Jörg")


def test_bare_samples_beside_a_packed_table(tmp_path):
    counts = (30 * noise(1600)).astype("i1").reshape(-1, 2)
    counts.tofile(tmp_path / "a.bin")
    write_csv(tmp_path / "a.csv.gz", time=np.arange(400) / 100, force=np.arange(400) / 2)
    reading = {"dtype": "int8", "columns": ["x", "y"]}
    files = [{"path": "a.bin", "fs_hz": 200}, "a.csv.gz"]
    content = {"read": reading, "channels": {"emg": ["x", "y"], "force": "force"}, "recordings": [{"files": files}]}
    write_yaml(tmp_path / "dataset.yaml", content)
    (segment,) = datasets.load(tmp_path).segments("emg", "force")
    np.testing.assert_array_equal(segment.emg[:700], counts[:700])
    assert segment.signals["force"][200] == pytest.approx(50)
