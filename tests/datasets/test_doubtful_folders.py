"""Folders whose names or channels invite a wrong guess."""

import shutil

import numpy as np
import pytest
from drafting import ON, TIME, cells, emg, every, leading_comment, loaded, questions, record, workbook
from support import noise, write_csv

from emgkit import datasets
from emgkit.cli import main
from emgkit.datasets.draft.folder import draft
from emgkit.datasets.draft.names import keys_in
from emgkit.datasets.patterns import fit


@pytest.mark.parametrize(
    ("names", "asked", "answers", "wanted"),
    [
        (
            every("P{}_S{}_{}", "1 2 3", "1 2", "MVC hold"),
            "What are S1, S2?",
            {"TODO1": "session"},
            {"subject": "1 2 3", "session": "S1 S2", "condition": "MVC hold"},
        ),
        (
            every("S{}_S{}", "1 2", "1 2"),
            "What are S1, S2?",
            {"TODO1": "session"},
            {"subject": "1 2", "session": "S1 S2"},
        ),
        (
            every("{}/trial{}", "barefoot shod", "1 2"),
            "What are barefoot, shod?",
            {"TODO1": "condition"},
            {"subject": "1", "condition": "barefoot shod", "trial": "1 2"},
        ),
        (
            every("{}/{}", "monday tuesday", "MVC curl"),
            "What are monday, tuesday?",
            {"TODO1": "session"},
            {"session": "monday tuesday", "condition": "MVC curl"},
        ),
        (
            every("s{}_walk_{}", "1 2", "3 4 5"),
            "3, 4, 5?",
            {"TODO1": "condition"},
            {"subject": "1 2", "condition": "3 4 5"},
        ),
        (
            every("s{}_run_{}", "1 2", "1 2 5"),
            "1, 2, 5?",
            {"TODO1": "condition"},
            {"subject": "1 2", "condition": "1 2 5"},
        ),
        (
            every("{}/S{}_walk", "anna ben", "1 2"),
            "change S{subject} too",
            {"S{subject}": "S{session}", "TODO1": "subject"},
            {"subject": "anna ben", "session": "1 2"},
        ),
    ],
)
def test_one_question_leads_to_the_design(tmp_path, names, asked, answers, wanted):
    record(tmp_path, names)
    text = draft(tmp_path)
    assert [asked in line for line in questions(text)] == [True]
    assert cells(loaded(tmp_path, text, **answers), *wanted) == sorted(
        every(" ".join(["{}"] * len(wanted)), *wanted.values())
    )


@pytest.mark.parametrize(
    ("sure", "doubtful"),
    [
        ("MVC curl", "MVC_hold MVC_fatigued halfMVC ramp_to_MVC"),
        ("MVC MVC10 MVC20", "MVC5"),
        ("endurance", "MVC_pre MVC_post"),
        ("walk", "MVC_L MVC_R"),
        ("MVC", "halfMVC"),
        ("walk MVC_biceps MVC_KneeExt_2 MVC_VL MVC_vastus_lateralis MVC_trial1 MVC1 MVC2 MVC3", ""),
    ],
)
def test_each_mvc_with_an_unknown_word_is_a_question_of_its_own(tmp_path, sure, doubtful):
    record(tmp_path, every("s{}_{}", "1 2", f"{sure} {doubtful}"))
    text = draft(tmp_path)
    asked = questions(text)
    assert len(asked) == len(doubtful.split())
    for name in doubtful.split():
        (line,) = [line for line in asked if f"_{name}.csv a maximal" in line]
        text = text.replace(line, f"    condition: {name}")
    found = {item.name: item.fields["condition"] for item in loaded(tmp_path, text).recorded}
    assert all(found[f"s{person}_{name}.csv"] == name for person in (1, 2) for name in doubtful.split())


@pytest.mark.parametrize(
    "template",
    [
        "S{s}_{c}_202403{d}_10{m}10",
        "2024-03-{d}-10-{m}_S{s}_{c}",
        "S{s}_{c}_{d}-03-2024",
        "S{s}_{c}_{d}.03.24",
        "S{s}_{c}_09-{m}-{d}",
        "S{s}/2024-03-{d}T10-{m}-00/{c}",
        "S{s}_{c}_10{m}{d}",
    ],
)
def test_stamps_are_no_conditions(tmp_path, template):
    tasks = {"MVC": 15, "walk": 25, "lift": 35}
    record(tmp_path, [template.format(s=s, d=9 + 3 * s, c=c, m=m) for s in (1, 2, 3) for c, m in tasks.items()])
    text = draft(tmp_path)
    assert text.count("- files") == 1
    assert cells(loaded(tmp_path, text), "subject", "condition") == every("{} {}", "1 2 3", "MVC lift walk")


def test_stamps_count_where_nothing_else_tells_recordings_apart():
    def found(key, names):
        return keys_in(names.split())[0][key]

    assert found("session", "s1_28-02-2024 s1_05-03-2024 s2_14-04-2024 s2_20-03-2024") == ["1", "2", "2", "1"]
    assert set(found("session", "s1_01-02-2024 s1_02-01-2024 s2_03-04-2024 s2_04-03-2024")) == {"TODO"}
    assert found("TODO1", "s1_101500 s1_103000 s2_111500") == ["101500", "103000", "111500"]
    assert "condition" not in keys_in(["s1_walk_ab", "s1_run_ab", "s1_gait", "s2_walk_cd", "s2_run_cd"])[0]


def test_spellings_of_one_person_or_level_are_one(tmp_path):
    record(tmp_path, ["s1_walk", "s01_run", "S2_Walk", "s2_run", "s3_walk", "s3_RUN", "s1_sit"])
    found = cells(loaded(tmp_path, draft(tmp_path)), "subject", "condition")
    assert found == sorted([*every("{} {}", "1 2 3", "run walk"), "1 sit"])


def test_files_of_one_muscle_each_are_listed_together(tmp_path):
    for person in (1, 2):
        for seed, muscle in enumerate(["biceps", "vastus_lateralis"]):
            write_csv(tmp_path / f"s{person}_curl_{muscle}.csv", time=TIME, **{muscle: emg(9 * person + seed)})
    text = draft(tmp_path)
    assert ["write [biceps, vastus_lateralis]" in line for line in questions(text)] == [True]
    first, _ = loaded(tmp_path, text, **{"emg: TODO": "emg: [biceps, vastus_lateralis]"}).segments("emg")
    np.testing.assert_allclose(first.emg, np.c_[emg(9), emg(10)], atol=1e-6)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_damaged_recording_is_corrected_or_excluded_with_a_reason(tmp_path, suffix):
    if suffix == "csv":
        record(tmp_path, every("s{}", "1 2 3"))
    for person in (1, 2, 3) * (suffix == "xlsx"):
        sheets = {name: {"time": TIME[:99], "VL": noise(99, [person, len(name)])} for name in ("MVC", "curl")}
        workbook(tmp_path / f"s{person}.xlsx", **sheets)
    path = tmp_path / f"s2.{suffix}"
    whole = path.read_bytes()
    path.write_bytes(whole[:20])
    text = draft(tmp_path)
    (asked,) = questions(text)
    excluded = loaded(tmp_path, text, **{"reason: TODO": "reason: damaged"})
    assert "Of 3 people recorded, 1 was excluded" in excluded.design.methods()
    path.write_bytes(whole)
    assert {trial.subject for trial in loaded(tmp_path, text.replace(asked, "")).trials} == {"1", "2", "3"}


def test_what_is_ignored_is_in_the_account(tmp_path):
    record(tmp_path, every("s{}_{}", "1 2", "walk run"))
    (tmp_path / "s1_notes.csv").write_text("The electrode came loose.")
    (tmp_path / "pilot.csv").write_text((tmp_path / "s1_run.csv").read_text().replace("\n0.1,", "\n0.1,oops"))
    told = leading_comment(draft(tmp_path))
    assert "never read while they stand there: s1_notes.csv" in told and "Once it can be read, add it" in told


@pytest.mark.parametrize("name", ["cue", "trigger", "label"])
def test_a_study_of_gestures_asks_for_the_order_of_pulses(tmp_path, capsys, name):
    for person in (1, 2):
        write_csv(tmp_path / f"in/s{person}.csv", time=TIME, EMG=emg(person), **{name: 5 * ON})
    assert not questions(draft(tmp_path / "in"))
    assert main(["init", str(tmp_path / "lab"), "--data", str(tmp_path / "in"), "--study", "gestures"]) == 0
    assert "one gesture, or several in which order?" in capsys.readouterr().out
    folder = tmp_path / "lab/data/in"
    answer = {"label: TODO": f"label: {{channel: {name}, above: 2.5, order: [fist, pinch]}}"}
    assert loaded(folder, (folder / "dataset.yaml").read_text(), **answer).labels == ["rest", "fist", "pinch"]


@pytest.mark.parametrize("is_named", [True, False])
def test_one_gesture_a_file_with_an_on_off_label_needs_no_edit(tmp_path, is_named):
    for code, name in enumerate(["rest", "fist", "pinch"]):
        label = ON * (bool(code) if is_named else code) * 1
        write_csv(tmp_path / f"s1_{name if is_named else code}.csv", time=TIME, EMG=emg(code), label=label)
    holds = loaded(tmp_path, draft(tmp_path, needs_labels=True)).segments("emg", "label")
    rest, *gestures = ["rest", "fist", "pinch"] if is_named else "012"
    assert sorted(hold.label for hold in holds) == sorted([rest] * 5 + gestures * 2)


@pytest.mark.parametrize(("headings", "kinds"), [("Name,Condition", "ACL healthy"), ("ID,Arm", "left right")])
def test_a_table_that_names_the_subjects_is_asked_about(tmp_path, headings, kinds):
    record(tmp_path, every("s{}", "1 2 3 4"))
    rows = [f"S{person},{kind}" for person, kind in enumerate(kinds.split() * 2, start=1)]
    (tmp_path / "list.csv").write_text("\n".join([headings, *rows]))
    text = draft(tmp_path)
    assert ["Which column tells the groups" in line for line in questions(text)] == [True]
    dataset = loaded(tmp_path, text, **{"group: TODO": f"group: {headings.split(',')[1]}"})
    assert [item.fields["group"] for item in dataset.recorded] == kinds.split() * 2


@pytest.mark.parametrize(
    ("name", "values"),
    [("Quadriceps", 300 * np.sin(TIME) + noise(len(TIME))), ("Biceps RMS", 0.1 + ON), ("EMG1_filtered", emg(1))],
)
def test_a_channel_named_like_emg_and_unlike_it_is_a_question(tmp_path, name, values):
    write_csv(tmp_path / "s1.csv", time=TIME, EMG1=emg(0), EMG2=0 * TIME, **{name: values})
    text = draft(tmp_path)
    assert ["as [EMG1, EMG2]" in line for line in questions(text)] == [True] and "emg_kind" not in text


def test_unsigned_bytes_are_bare_samples(tmp_path):
    (128 + 10 * emg(0)).astype("u1").tofile(tmp_path / "s1.dat")
    assert "dtype" in questions(draft(tmp_path))[0]


def test_init_shows_the_design_without_an_exact_copy(tmp_path, capsys):
    record(tmp_path / "in", every("s{}_{}", "1 2", "light heavy"))
    shutil.copy(tmp_path / "in/s1_heavy.csv", tmp_path / "in/s1_light.csv")
    assert main(["init", str(tmp_path / "lab"), "--data", str(tmp_path / "in")]) == 0
    said = capsys.readouterr().out
    assert "1 cell(s) are empty" in said and "exact copies of other recordings: s1_light.csv" in said


def test_placeholders_that_touch_part_at_a_seam_only_where_it_is_marked():
    assert fit("{subject}{condition}.csv", "AWalk1.csv") == {"subject": "A", "condition": "Walk1"}
    assert fit("{condition}{|}{trial}.csv", "Band12.csv") == {"condition": "Band", "trial": "12"}


def test_a_given_pattern_parts_at_seams(tmp_path):
    record(tmp_path, every("{}{}", "Band Free", "1 2"))
    dataset = loaded(tmp_path, draft(tmp_path, "{condition}{trial}.csv"))
    assert cells(dataset, "condition", "trial") == every("{} {}", "Band Free", "1 2")


def test_a_sheets_title_with_braces_is_no_pattern(tmp_path):
    workbook(
        tmp_path / "s1.xlsx", **{name: {"time": TIME[:300], "VL": noise(300, len(name))} for name in ("b", "{raw}")}
    )
    (tmp_path / "dataset.yaml").write_text(
        'channels: {emg: VL}\nrecordings: [{files: {path: s1.xlsx, sheet: "{raw}"}}]'
    )
    (segment,) = datasets.load(tmp_path).segments("emg")
    assert segment.source == "s1.xlsx"
    np.testing.assert_allclose(segment.emg[:, 0], noise(300, 5))
