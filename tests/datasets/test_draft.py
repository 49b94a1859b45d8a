import shutil
from itertools import product
from pathlib import Path

import edfio
import numpy as np
import pytest
from ruamel.yaml import YAML
from scipy.io import savemat
from support import noise, write_csv, write_yaml

from emgkit import datasets
from emgkit.cli import main
from emgkit.datasets.draft.folder import draft
from emgkit.datasets.draft.names import keys_in
from emgkit.datasets.listing import expand
from emgkit.datasets.manifest import Manifest
from emgkit.errors import EmgkitError

TIME = np.arange(1000) / 500


def test_emg_and_force_files_are_paired_by_name(tmp_path):
    for seed, stem in enumerate(["P01_run1", "P01_run2", "P02_run1"]):
        write_csv(tmp_path / f"emg_{stem}.csv", time=TIME, **{"Flexor: #1 (mV)": noise(1000, seed)})
        write_csv(tmp_path / f"dyno_{stem}.csv", time=TIME[::5], **{"F (N)": seed + TIME[::5] ** 2})
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["draft", str(tmp_path)]) == 0
    segments = datasets.load(tmp_path).segments("emg", "force")
    assert [(s.subject, s.trial, round(s.signals["force"][0], 6)) for s in segments] == [
        ("01", "1", 0),
        ("01", "2", 1),
        ("02", "1", 2),
    ]
    assert segments[0].units == {"emg": "mV", "force": "N"}
    assert all(path.read_bytes() == content for path, content in before.items())


def test_what_the_files_leave_open_is_marked_and_refused(tmp_path):
    np.savetxt(tmp_path / "a.csv", noise(600).reshape(-1, 2), delimiter=",")
    (tmp_path / "notes.txt").write_text("Electrode came loose.")
    main(["draft", str(tmp_path)])
    assert "# Left out: notes.txt" in (tmp_path / "dataset.yaml").read_text()
    with pytest.raises(EmgkitError, match=r"TODO at read\.fs_hz, channels\.emg"):
        datasets.load(tmp_path)


def test_a_manifest_is_never_overwritten(tmp_path, capsys):
    write_csv(tmp_path / "a.csv", time=TIME, emg=noise(1000))
    (tmp_path / "dataset.yaml").write_text("mine")
    assert main(["draft", str(tmp_path)]) == 1
    assert "--print" in capsys.readouterr().err
    assert (tmp_path / "dataset.yaml").read_text() == "mine"


def drafted(folder, **columns):
    for seed, (stem, column) in enumerate(columns.items()):
        write_csv(folder / f"{stem}.csv", time=TIME, **{column: noise(1000, seed)})
    return [entry["files"] for entry in YAML(typ="safe").load(draft(folder))["recordings"]]


def test_numbers_are_paired_by_what_they_count(tmp_path):
    files = drafted(tmp_path, s1_t2_emg="EMG", s2_t1_emg="EMG", force_t1_s2="Voltage (V)", force_t2_s1="Voltage (V)")
    assert files == [["s{subject}_t{trial}_emg.csv", "force_t{trial}_s{subject}.csv"]]


def test_two_peoples_files_are_not_paired(tmp_path):
    assert drafted(tmp_path, anna_1_emg="EMG", ben_1_force="Force") == [["anna_1_emg.csv"], ["ben_1_force.csv", "TODO"]]


def test_a_missing_partner_is_marked(tmp_path):
    assert drafted(tmp_path, t1_emg="EMG", t1_force="Force", t2_emg="EMG")[1] == ["t2_emg.csv", "TODO"]


def keys_for(folder, paths):
    for seed, path in enumerate(paths):
        write_csv(folder / f"{path}.csv", time=TIME[:50], emg=noise(50, seed))
    content = YAML(typ="safe").load(draft(folder).replace("TODO1", "open"))
    listed = expand(folder, Manifest.model_validate(content))
    keys = ("subject", "session", "condition", "label", "open")
    return {
        item.name.removesuffix(".csv"): {key: item.fields[key] for key in keys if item.fields.get(key)}
        | ({"trial": item.fields["trial"]} if item.named_trial else {})
        for item in listed
    }


@pytest.mark.parametrize(
    ("paths", "first"),
    [
        (["123-1/0", "123-2/0", "456-1/0"], {"subject": "123", "session": "1"}),
        (
            ["sub1/day1/D1M1T1", "sub1/day2/D2M2T2", "sub2/day1/D1M1T2"],
            {"subject": "1", "session": "1", "label": "1", "trial": "1"},
        ),
        (["session1/a", "session2/a"], {"subject": "1", "session": "1"}),
        (["2024-03-01/a", "2024-03-08/a"], {"subject": "1", "session": "2024-03-01"}),
        (["shaka/1", "fist/1"], {"subject": "1", "label": "shaka"}),
        (["anna/fist/1", "anna/rest/1", "ben/fist/1"], {"subject": "1", "open": "anna", "label": "fist"}),
        (["gesture1/anna/a", "gesture2/anna/a", "gesture1/ben/a"], {"subject": "1", "open": "anna", "label": "1"}),
        (["1/a", "2/a"], {"subject": "1", "open": "1"}),
        (["s1_MVC_t1", "s1_walk_t1"], {"subject": "1", "condition": "MVC"}),
    ],
)
def test_folders_are_subjects_only_where_their_names_say_so(tmp_path, paths, first):
    assert keys_for(tmp_path, paths)[paths[0]] == first


@pytest.mark.parametrize(("name", "subjects", "sessions"), [("myo-wrist", 4, 3), ("kanoga-days", 5, 3)])
def test_published_folders_get_their_people_and_sessions(shared, name, subjects, sessions):
    folder = shared / "data" / name
    keys, _ = keys_in([path.relative_to(folder).with_suffix("").as_posix() for path in folder.glob("*/**/*.*")])
    assert (len(set(keys["subject"])), len(set(keys["session"]))) == (subjects, sessions)


def test_an_unnamed_column_of_held_codes_is_the_label(tmp_path):
    for code in (0, 3):
        rows = np.c_[(20 * noise(2000, code)).round().reshape(-1, 2), code * (np.arange(1000) // 250 % 2)]
        np.savetxt(tmp_path / f"{code}.txt", rows, "%d", ",")
    assert YAML(typ="safe").load(draft(tmp_path))["channels"] == {"emg": "TODO", "label": "ch3"}


def test_a_matrix_gives_all_its_columns_and_corrected_cues_are_preferred(tmp_path):
    cue = np.arange(1000) // 250 % 2
    cues = dict.fromkeys(["stimulus", "restimulus", "repetition", "rerepetition"], cue)
    savemat(tmp_path / "S1_E1.mat", {"emg": noise(3000).reshape(-1, 3), "fs": 500, **cues})
    channels = YAML(typ="safe").load(draft(tmp_path))["channels"]
    assert (channels["label"], channels["repetition"]) == ("restimulus", "rerepetition")
    write_yaml(tmp_path / "dataset.yaml", {"channels": {"emg": "emg"}, "recordings": [{"files": "*.mat"}]})
    assert datasets.load(tmp_path).segments("emg")[0].muscles == ("emg.1", "emg.2", "emg.3")


def test_a_bids_folder_needs_no_editing(tmp_path):
    (tmp_path / "dataset_description.json").write_text('{"Name": "Grips", "License": "CC0"}')
    (tmp_path / "task-grip_events.tsv").write_text("onset\tduration\ttrial_type\n0.2\t0.4\tfist\n1\t0.5\tpinch\n")
    for seed, (subject, session, run) in enumerate(product("ab", "12", "12")):
        stem = tmp_path / f"sub-{subject}/ses-{session}/emg/sub-{subject}_ses-{session}_task-grip_run-{run}"
        stem.parent.mkdir(parents=True, exist_ok=True)
        signals = [edfio.EdfSignal(noise(1000, 4 * seed + i), 500, label=f"E{i}") for i in range(4)]
        edfio.Edf(signals).write(f"{stem}_emg.edf")
        rows = ["name type units target_muscle status", "E0 EMG mV flexor good", "E1 EMG mV n/a good"]
        rows += [f"E2 EMG mV extensor {'bad' if seed == 5 else 'good'}", "E3 JNTANG deg n/a good"]
        Path(f"{stem}_channels.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    assert main(["draft", str(tmp_path)]) == 0
    dataset = datasets.load(tmp_path)
    assert (dataset.name, dataset.manifest.licence) == ("Grips", "CC0")
    assert [(t.subject, t.session, t.trial) for t in dataset.trials] == list(product("ab", "12", "12"))
    first = dataset.segments("emg", "angle")[0]
    assert (first.muscles, first.condition, first.units["emg"], first.units["angle"]) == (
        ("flexor", "E1"),
        "grip",
        "mV",
        "deg",
    )
    holds = dataset.segments("emg", "label")[:2]
    assert [(s.label, round(s.start_s, 3), len(s.emg)) for s in holds] == [("fist", 0.2, 200), ("pinch", 1, 250)]


def test_bids_gait_events_give_the_contact(tmp_path):
    (folder := tmp_path / "sub-01" / "emg").mkdir(parents=True)
    edfio.Edf([edfio.EdfSignal(noise(1000), 500, label="EMG TA")]).write(folder / "sub-01_task-walk_emg.edf")
    rows = ["onset duration value", "0.2 0 heel_strike", "0.8 0 toe_off", "1.2 n/a heel_strike"]
    (folder / "sub-01_task-walk_events.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    main(["draft", str(tmp_path)])
    assert np.nanmean(datasets.load(tmp_path).segments("emg", "contact")[0].signals["contact"]) == pytest.approx(
        0.6, abs=0.01
    )


def test_published_bids_examples(shared, tmp_path):
    for name, count in {"emg_CustomBipolar": 1, "emg_CustomBipolarFace": 6, "emg_IndependentMod": 6}.items():
        source = shared / "references" / "bids" / name
        (tmp_path / name).mkdir()
        shutil.copytree(source / "sub-01", tmp_path / name / "sub-01", copy_function=shutil.copyfile)
        (tmp_path / name / "dataset.yaml").write_text(draft(source), "utf-8")
        (segment,) = datasets.load(tmp_path / name).segments("emg")
        assert (segment.subject, segment.fs, len(segment.muscles)) == ("01", 2000, count)


@pytest.mark.parametrize(
    ("names", "conditions"),
    [
        ("s1_light s1_heavy s2_light s2_heavy s2_MVC_biceps", ["light", "heavy", "light", "heavy", "MVC"]),
        ("p1_emg_slow_1 p1_emg_slow_2 p1_emg_fast_1", ["slow", "slow", "fast"]),
        ("s1_30MVC s1_MVC60 s10_MVC s10_30MVC s10_MVC60", ["30MVC", "MVC60", "MVC", "30MVC", "MVC60"]),
        ("s1_load_10 s1_load_20 s1_free", ["load_10", "load_20", "free"]),
        ("s1_speed_0.8 s1_speed_1.2 s2_speed_0.8 s2_speed_1.2", ["speed_0.8", "speed_1.2"] * 2),
        ("s1_slow_03 s1_fast_07 s2_slow_05 s2_fast_09", ["slow", "fast"] * 2),
        ("s1_walk_1 s1_walk_2", None),
        ("s1_walk1 s1_walk2", None),
        ("s1_walk3 s1_walk4", ["walk3", "walk4"]),
        ("s1_anna s2_ben", None),
        ("s1_trial1 s1_trial2 s2_trial1 s2_trial2", None),
        ("s1_20240101 s1_20240102", None),
    ],
)
def test_a_word_that_peoples_names_share_is_their_condition(names, conditions):
    assert keys_in(names.split())[0].get("condition") == conditions
