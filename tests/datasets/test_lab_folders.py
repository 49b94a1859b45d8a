"""Folders as labs keep them: each gives a right draft, or a question that one edit answers."""

import numpy as np
import pandas as pd
import pytest
from drafting import FS, ON, TIME, cells, emg, every, leading_comment, loaded, questions, record, workbook
from ruamel.yaml import YAML
from scipy import signal
from scipy.io import savemat
from support import noise, write_csv

from emgkit.cli import main
from emgkit.datasets.draft.folder import draft
from emgkit.errors import EmgkitError


@pytest.mark.parametrize(
    ("template", "levels", "patterns"),
    [
        (
            "{}/S{}_{}_{}",
            {"group": "controls stroke", "subject": "1 2", "session": "pre post", "condition": "MVC sit"},
            1,
        ),
        ("P{}{}{}", {"subject": "01 02", "session": "Pre Post", "condition": "Walk MVC"}, 1),
        ("vp{}_{}{}", {"subject": "1 2 10", "condition": "Band Free MVC", "trial": "1 2"}, 1),
        ("sub {} [a]/{} {}", {"subject": "1 2", "condition": "uphill downhill", "trial": "1 2"}, 1),
        ("s{}_{}{}", {"subject": "1 2", "condition": "NoTape Tape", "trial": "1 2"}, 1),
        ("s{}_{}{}", {"subject": "1 2", "condition": "lift MVC", "trial": "1 2"}, 1),
        ("s{}_{}", {"subject": "1 2", "label": "fist open rest"}, 1),
        ("{}", {"condition": "Band Free MVC"}, 1),
        ("2018_S{}_{}", {"subject": "1 2", "condition": "FLOAT NO_FLOAT"}, 1),
        ("s{}_{}", {"subject": "1 2", "condition": "übung größe"}, 1),
    ],
)
def test_a_plain_folder_needs_no_edit_and_few_patterns(tmp_path, template, levels, patterns):
    record(tmp_path, every(template, *levels.values()))
    text = draft(tmp_path)
    assert not questions(text) and text.count("- files") <= patterns
    assert cells(loaded(tmp_path, text), *levels) == sorted(every(" ".join(["{}"] * len(levels)), *levels.values()))


def test_mvcs_of_another_shape_get_a_pattern_of_their_own(tmp_path):
    record(tmp_path, [*every("s{}_{}_{}_trial{}", "1 2", "x", "light heavy", "1 2"), "s1_MVC", "s2_MVC"])
    text = draft(tmp_path)
    assert text.count("- files") == 2
    assert cells(loaded(tmp_path, text), "subject", "condition") == sorted(
        every("{} {}", "1 2", "MVC light light heavy heavy")
    )


@pytest.mark.parametrize(
    ("names", "people", "conditions"),
    [
        (["09_faces", "10_faces"], ["09", "10"], {""}),
        (["Band1", "Band2", "Free1"], ["1", "1", "2"], {"Band", "Free"}),
        (["curl_1", "curl_2", "MVC_1", "MVC_2"], ["1", "1", "2", "2"], {"curl", "MVC"}),
    ],
)
def test_numbers_that_may_be_people_are_one_question(tmp_path, names, people, conditions):
    record(tmp_path, names)
    text = draft(tmp_path)
    assert len(questions(text)) == 1
    with pytest.raises(EmgkitError, match="still says TODO"):
        loaded(tmp_path, text)
    dataset = loaded(tmp_path, text, TODO1="subject")
    assert (cells(dataset, "subject"), set(cells(dataset, "condition"))) == (people, conditions)


def test_numbered_files_with_a_label_channel_are_not_one_person(tmp_path):
    for person in (2, 3):
        savemat(tmp_path / f"{person}.mat", {"emg": emg(person), "label": ON * 1, "fs": FS})
    (asked,) = questions(draft(tmp_path))
    assert "What are 2, 3?" in asked


def test_a_pilots_file_does_not_blur_the_others(tmp_path):
    record(tmp_path, [*every("s{}_{}_load_{}", "1 2", "lift push", "10 20"), "pilot"])
    text = draft(tmp_path)
    assert all("pilot.csv?" in line for line in questions(text)) and questions(text)
    assert "2 people; condition within a person: lift, push; load" in leading_comment(text)


def test_a_recording_that_counts_its_rows_is_no_table_of_people(tmp_path):
    write_csv(tmp_path / "s1.csv", id=np.arange(900), **{"EMG leg": emg(0)[:900], "weight": TIME[:900]})
    assert "Of 1 file, 1 used for 1 recording" in draft(tmp_path)


def test_one_workbook_may_hold_the_people_and_their_recordings(tmp_path):
    sheets = {f"S{person}": {"time": TIME[:99], "VL": noise(99, person)} for person in (1, 2)}
    workbook(tmp_path / "all.xlsx", People={"Subject": ["S1", "S2"], "Group": ["a", "b"]}, **sheets)
    assert cells(loaded(tmp_path, draft(tmp_path)), "subject", "group") == ["1 a", "2 b"]


def test_bare_samples_are_asked_about_and_a_table_of_ages_is_no_emg(tmp_path, capsys):
    for seed, name in enumerate(every("s{}/gesture{}.dat", "1 2 3", "1 2 3 4")):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (20 * np.c_[emg(seed), emg(seed + 50)]).astype("<i2").tofile(tmp_path / name)
    (tmp_path / "ages.csv").write_text("id,age\n1,25\n2,31\n3,44\n")
    (tmp_path / "protocol.pdf").write_bytes(b"%PDF")
    text = draft(tmp_path)
    assert all(
        told in leading_comment(text) for told in ("Of 14 files, 12 used", "ages.csv. It is a table", "protocol.pdf")
    )
    answers = {"dtype": "int16", "columns": "[a, b]", "fs_hz": "1000", "emg": "[a, b]"}
    assert [line.split(":")[0].strip() for line in questions(text)] == list(answers)
    dataset = loaded(tmp_path, text, **{f"{key}: TODO": f"{key}: {value}" for key, value in answers.items()})
    np.testing.assert_array_equal(dataset.segments("emg")[0].emg[:, 0], (20 * emg(0)).astype(int))
    assert main(["inspect", str(tmp_path)]) == 0
    (told,) = [line for line in capsys.readouterr().out.splitlines() if ".dat" in line]
    assert "and 8 more" in told and "--dtype" in told
    assert main(["inspect", str(tmp_path), "--dtype", "int16", "--columns", "a,b", "--fs", "1000"]) == 0
    assert "s3/gesture4.dat: " in capsys.readouterr().out


def test_a_file_that_a_pattern_fits_and_that_is_no_recording_is_ignored_by_name(tmp_path):
    record(tmp_path, every("s{}_{}", "1 2", "walk run"))
    (tmp_path / "s1_notes.csv").write_text("The electrode came loose.")
    text = draft(tmp_path)
    assert "Left out: s1_notes.csv" in leading_comment(text) and text.count("- files") == 1
    assert len(loaded(tmp_path, text).trials) == 4


@pytest.fixture
def workbooks(tmp_path):
    for person in (1, 2):
        tests = {name: {"time": TIME[:300], "VL": noise(300, 9 * person + len(name))} for name in ("MVC", "Squat")}
        workbook(tmp_path / f"P{person}.xlsx", Info={"weight": [70], "height": [180]}, **tests)
    return tmp_path


def test_each_sheet_is_a_recording(workbooks):
    workbook(workbooks / "people.xlsx", all={"ID": ["P1", "P2"], "weight": [70, 80], "Group": ["sore", "well"]})
    text = draft(workbooks)
    assert not questions(text) and "P1.xlsx (sheet Info)" in leading_comment(text)
    assert '{path: "P{subject}.xlsx", sheet: "{condition}"}' in text
    dataset = loaded(workbooks, text)
    assert cells(dataset, "group", "condition") == every("{} {}", "sore well", "MVC Squat")
    segment = dataset.segments("emg")[3]
    assert (segment.source, segment.muscles) == ("P2.xlsx, Squat", ("VL",))
    np.testing.assert_allclose(segment.emg[:, 0], noise(300, 23))


def test_a_given_pattern_names_sheets_or_asks_about_them(workbooks):
    text = draft(workbooks, "P{subject}.xlsx/{session}")
    assert cells(loaded(workbooks, text), "subject", "session") == every("{} {}", "1 2", "MVC Squat")
    (asked,) = questions(draft(workbooks, "P{subject}.xlsx"))
    assert "What are MVC, Squat?" in asked
    with pytest.raises(EmgkitError, match=r"P1\.xlsx has no sheet that fits 'Test \{session\}'.* MVC, Squat"):
        loaded(workbooks, text.replace('"{session}"', '"Test {session}"'))


def test_the_signal_speaks_for_emg_and_for_nothing_else(tmp_path):
    slow = np.sin(2 * np.pi * TIME)
    for seed in (1, 2):
        hiss = noise(len(TIME), 10 + seed)
        others = {
            "Channel_2": 200 * ON * np.abs(slow) + hiss,
            "Channel_3": 40 * slow + 0.3 * hiss,
            "Channel_4": 5 * ON + 0.05 * hiss,
            "Channel_5": np.arange(len(TIME)) % 16,
            "Channel_6": 5 * (TIME % 0.25 < 0.004) + 0.05 * hiss,
            "Channel_7": 9.81 + np.sin(4 * np.pi * TIME) + 0.2 * hiss,
            "Channel_8": np.zeros(len(TIME)),
            "Soleus ACC X": emg(20),
            "EMG 1 gyro (deg/s)": emg(21),
            "Fz (V)": emg(22),
            "Trigger (V)": 5 * ON,
            "AI7 (V)": slow,
        }
        write_csv(
            tmp_path / f"s{seed}.csv", time=TIME, R_GM=hiss, Channel_1=emg(seed), **others, **{"EKG (mV)": emg(9)}
        )
    assert YAML(typ="safe").load(draft(tmp_path))["channels"] == {"emg": ["R_GM", "Channel_1"], "ecg": "EKG"}


def test_a_noisy_cue_is_no_label_until_its_order_is_given(tmp_path):
    write_csv(tmp_path / "s1.csv", time=TIME, EMG=emg(0), cue=5 * ON + 0.1 * noise(len(TIME)))
    text = draft(tmp_path)
    assert "label" not in YAML(typ="safe").load(text)["channels"] and "cue is on 2 times" in text
    assert loaded(tmp_path, text, **{"# label:": "label:", "each: 5": "each: 1"}).labels == ["rest", "fist", "pinch"]


def test_steady_noise_beside_emg_is_a_question(tmp_path):
    write_csv(tmp_path / "s1.csv", time=TIME, A=emg(0), B=noise(len(TIME), 1))
    (asked,) = questions(draft(tmp_path))
    assert "A look like it, and B may be" in asked


def test_a_role_that_some_files_lack_is_given_to_the_others(tmp_path):
    for seed in (1, 2):
        write_csv(tmp_path / f"s{seed}_MVC.csv", time=TIME, EMG=emg(seed))
        write_csv(tmp_path / f"s{seed}_curl.csv", time=TIME, EMG=emg(9 + seed), angle=90 * TIME)
    trials = loaded(tmp_path, draft(tmp_path)).trials
    assert {(trial.condition, "angle" in trial.roles) for trial in trials} == {("MVC", False), ("curl", True)}


@pytest.mark.parametrize("stored", [np.abs, lambda raw: signal.filtfilt(np.ones(100) / 100, 1, np.abs(raw))])
def test_envelopes_are_stated_and_a_mix_is_a_question(tmp_path, stored):
    write_csv(tmp_path / "s1.csv", time=TIME, EMG=stored(emg(0)))
    assert loaded(tmp_path, draft(tmp_path)).emg_kind == "envelope"
    write_csv(tmp_path / "s2.csv", time=TIME, EMG=500 + emg(1))
    (asked,) = questions(draft(tmp_path))
    assert asked.startswith("emg_kind") and "raw in s2.csv, and not in s1.csv" in asked


@pytest.mark.parametrize(
    ("heading", "ids", "asked"),
    [
        ("Gruppe", "1.0 2.0 3.0 4.0", ""),
        ("Pain", "1 2 3 4", "Pain (yes, no)"),
        ("Arm", "1 2 3 5", "no row for subject 4"),
    ],
)
def test_a_column_like_a_group_is_proposed_or_asked_about(tmp_path, heading, ids, asked):
    record(tmp_path, every("s{}", "1 2 3 4"))
    columns = {"Nr": ids.split(), "Age": [20, 20, 30, 30], heading: ["yes", "yes", "no", "no"]}
    pd.DataFrame(columns).to_csv(tmp_path / "subjects.csv", index=False)
    text = draft(tmp_path)
    if asked:
        assert [asked in line for line in questions(text)] == [True]
    else:
        assert "group between people: yes (2), no (2)" in leading_comment(text)
        assert cells(loaded(tmp_path, text), "subject", "group") == ["1 yes", "2 yes", "3 no", "4 no"]


def test_the_table_says_which_numbers_are_people(tmp_path):
    record(tmp_path, ["2", "3", "5", "8"])
    (tmp_path / "info.csv").write_text("subject;sex;weight\n2;f;60\n3;m;70\n5;f;65\n8;m;80\n")
    text = draft(tmp_path)
    assert "To compare by sex (f, m)" in leading_comment(text)
    assert cells(loaded(tmp_path, text), "subject") == ["2", "3", "5", "8"]


def test_a_sheets_placeholder_is_known_to_the_recording(workbooks):
    text = 'channels: {emg: VL}\nrecordings: [{files: {path: "P{subject}.xlsx", sheet: "{test}"}}]'
    first = loaded(workbooks, text).recorded[0]
    assert (first.placeholders, first.fields["test"]) == (("subject", "test"), "MVC")


def test_sheets_of_old_workbooks_are_recordings_too(tmp_path):
    book = pytest.importorskip("xlwt").Workbook()
    for seed, title in enumerate(["walk", "MVC"]):
        sheet = book.add_sheet(title)
        for row, values in enumerate([("time", "EMG"), *zip(TIME[:99], noise(99, seed), strict=True)]):
            for column, value in enumerate(values):
                sheet.write(row, column, value)
    book.save(tmp_path / "s1.xls")
    assert loaded(tmp_path, draft(tmp_path)).recording_names == ["s1.xls, walk", "s1.xls, MVC"]
