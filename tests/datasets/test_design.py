"""Groups, sides, factors, participants and exclusions in dataset.yaml, and what a draft makes of them."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from support import noise, write_csv, write_yaml

from emgkit import datasets
from emgkit.cli import main
from emgkit.datasets.corrections import corrections_path
from emgkit.datasets.draft.folder import draft
from emgkit.datasets.draft.names import keys_in
from emgkit.errors import EmgkitError


@pytest.fixture
def lab(tmp_path):
    def make(pattern, names, **manifest):
        for seed, name in enumerate(names):
            write_csv(
                tmp_path / f"{name}.csv", time=np.arange(300) / 500, emg_a=noise(300, seed), emg_b=noise(300, 99 + seed)
            )
        content = {"channels": {"emg": {"a": "emg_a", "b": "emg_b"}}, "recordings": [{"files": pattern}]}
        return write_yaml(tmp_path / "dataset.yaml", content | manifest).parent

    return make


def every(template, *levels):
    return [template.format(*cell) for cell in product(*map(str.split, levels))]


def test_two_groups_may_each_have_a_person_1_and_empty_cells_show(lab):
    names = every("{}/n{}_{}", "sore well", "1 2", "5kg 10kg")[1:]
    dataset = datasets.load(lab("{group}/n{subject}_{load}.csv", names, factors=["load"]))
    assert dataset.design.table().to_numpy().tolist()[:2] == [
        ["sore", "sore/1", "1", "-"],
        ["sore", "sore/2", "1", "1"],
    ]
    segments = dataset.segments("emg")
    assert len(segments.groupby("subject")) == 4 and len(segments.select(group="well", load="5kg")) == 2
    assert {"group", "load"} <= set(segments.table(0.1))


@pytest.mark.parametrize("file", ["people.csv", "people.xlsx", "participants.tsv"])
def test_a_table_gives_the_groups_and_9_matches_09(lab, tmp_path, file):
    table = pd.DataFrame({"ID": [9, 10, 11], "Age": [1, 2, 3], "Arm": ["Sore", "well", "sore"], "Sex": list("fmf")})
    named = {"file": file, "subject": "id", "group": "Arm", "sex": "Sex"}
    if file.endswith("xlsx"):
        table.to_excel(tmp_path / file, startrow=2, index=False)
    elif file.endswith("csv"):
        table.to_csv(tmp_path / file, sep=";", encoding="utf-16", index=False)
    else:
        table.assign(ID=["sub-09", "sub-10", "sub-11"]).to_csv(tmp_path / file, sep="\t", index=False)
    design = datasets.load(lab("{subject}.csv", ["09", "10", "11"], participants=named, factors=["sex"])).design
    assert design.recordings[["group", "sex"]].to_numpy().tolist() == [["Sore", "f"], ["well", "m"], ["Sore", "f"]]


@pytest.mark.parametrize(
    ("rows", "message"), [("P1,x\nP2,x\nC2,y", "no row for subject C1"), ("1,x", "one row for both")]
)
def test_nobody_takes_anothers_row(lab, tmp_path, rows, message):
    (tmp_path / "table.txt").write_text(f"id,group\n{rows}")
    with pytest.raises(EmgkitError, match=message):
        datasets.load(lab("{subject}.csv", ["C1", "P1"], participants="table.txt"))


def test_an_excluded_level_is_no_other_number(lab):
    exclude = [{"subject": "S2", "speed": "1.05", "reason": "tripped"}]
    folder = lab("s{subject}_{speed}.csv", ["s02_1.05", "s02_1.5"], factors=["speed"], exclude=exclude)
    assert datasets.load(folder).recording_names == ["s02_1.5.csv"]


def test_one_file_serves_each_leg(lab):
    entry = {"files": "s{subject}.csv", "side": ["a", "b"], "channels": {"emg": {"calf": "emg_{side}"}}}
    first, second = datasets.load(lab("", ["s1"], recordings=[entry])).segments("emg")
    assert (first.source, first.factors, second.factors) == ("s1.csv, a", {"side": "a"}, {"side": "b"})
    np.testing.assert_allclose(np.c_[first.emg, second.emg], np.c_[noise(300, 0), noise(300, 99)])


def test_exclude_takes_a_person_a_recording_or_an_electrode(lab, tmp_path):
    exclude = [
        {"subject": 3, "reason": "withdrew"},
        {"recording": "s01_post.csv", "reason": "talked"},
        {"subject": 2, "session": "post", "muscle": "b", "reason": "came off"},
    ]
    lab("s{subject}_{session}.csv", every("s{}_{}", "01 02 03", "pre post"), exclude=exclude)
    pd.read_csv(tmp_path / "s02_post.csv").drop(columns="emg_b").to_csv(tmp_path / "s02_post.csv", index=False)
    dataset = datasets.load(tmp_path)
    known = {segment.source: np.isfinite(segment.emg).all(axis=0).tolist() for segment in dataset.segments("emg")}
    assert known == {"s01_pre.csv": [True, True], "s02_post.csv": [True, False], "s02_pre.csv": [True, True]}
    assert "flat" not in set(dataset.quality()["flag"])
    assert dataset.design.methods().startswith(
        "Of 3 people recorded, 1 was excluded and 2 analysed. Left out: subject 3"
    )
    for needed, shape in (([], (3, ["a"])), (["b"], (2, ["a", "b"]))):
        dataset = datasets.load(tmp_path)
        assert "s02_post.csv" in "".join(dataset.remove_blanks(needed))
        assert (len(dataset.segments("emg")), dataset.segments("emg").muscles) == shape


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        ({"exclude": [{"subject": 7, "reason": "x"}]}, "no recording fits '7'"),
        ({"exclude": [{"subject": 1, "reason": "x"}]}, "each have a subject 1. Add `group`"),
        ({"exclude": [{"subject": 1}]}, "reason' is missing"),
        ({"exclude": [{"subjekt": 1, "reason": "x"}]}, "Did you mean 'subject'"),
        ({"exclude": [{"muscle": "c", "reason": "x"}]}, "no such muscle 'c'"),
        ({"factors": ["load"]}, "no recording has the factor 'load'"),
        ({"factors": ["muscle"]}, "that emgkit does not use"),
        ({"participants": "table.txt"}, "say otherwise"),
        ({"participants": {"file": "table.txt", "group": "Arm"}}, "no column 'Arm'"),
        ({"participants": {"file": "table.txt", "subject": "other"}}, "no row for subject 1"),
    ],
)
def test_a_slip_is_refused(lab, tmp_path, manifest, message):
    (tmp_path / "table.txt").write_text("id,group,other\n1,x,5\n")
    with pytest.raises(EmgkitError, match=message):
        datasets.load(lab("{group}/{subject}.csv", ["x/1", "y/1"], **manifest)).segments("emg")


@pytest.mark.parametrize(
    ("names", "first"),
    [
        (every("s{}_{}_{}", "1 2", "pre post", "hold MVC"), "subject=1 session=pre condition=hold"),
        (every("P{}/{}-{}-{}", "1 2", "squat lunge", "L R", "1 2"), "subject=1 side=L condition=squat trial=1"),
        (every("{}/s{}_visit{}", "stroke healthy", "1 2", "1 2"), "subject=1 group=stroke session=1"),
        (every("{}{}_walk", "patient control", "1 2"), "subject=1 group=patient"),
        (every("{}{}_{}", "C P", "01 02", "slow fast"), "subject=01 group=C condition=slow"),
        (["nord/s1", "nord/s2", "sued/s3", "sued/s4"], "subject=1 group=nord"),
        (every("s{}_{}", "1 2", "pre post MVC"), "subject=1 condition=pre"),
        (every("s{}_{}_load_{}", "1 2", "lift push", "10 20"), "subject=1 condition=lift load=load_10"),
        (["s1_2024-01-05", "s1_2024-03-01", "s2_2024-01-09", "s2_2024-03-04"], "subject=1 session=1"),
        (every("s{}_{}_{}", "1 2", "vorher nachher", "halten MVC"), "subject=1 condition=halten TODO1=vorher"),
        (every("{}/s{}", "nord sued", "1 2"), "subject=1 TODO1=nord"),
        (every("s{}_{}_{}", "1 2", "T1 T2", "lift push"), "subject=1 condition=lift TODO1=T1"),
        (every("s{}_{}", "1 2", "T0 T1"), "subject=1 TODO1=T0"),
        (every("s{}_{}", "1 2", "sham treatment"), "subject=1 TODO1=sham"),
        (every("s{}_{}_{}", "1 2", "light heavy", "slow fast"), "subject=1 condition=light TODO1=slow"),
        (every("{}_{}", "anna ben", "pre post"), "session=pre TODO1=anna"),
        (every("s{}_{}_{}", "1 2", "run walk", "1 2"), "subject=1 condition=run trial=1"),
        (every("s{}_{}", "1 2", "baseline week4"), "subject=1 session=baseline"),
        (["s1_young_1", "s1_young_2", "s2_old_1", "s3_old_1"], "subject=1 group=young trial=1"),
        (every("S{}_{}_{}", "1 2", "non_dominant dominant", "curl MVC"), "subject=1 side=non_dominant condition=curl"),
        (every("S{}_{}", "1 2", "20_MVC 5%MVC MVC_50 MVC"), "subject=1 condition=20MVC"),
        (every("S0{}{}{}", "1 2", "Pre Post", "Walk MVC"), "subject=01 session=Pre condition=Walk"),
        (every("S{}_{}", "1 2", "-10deg +10deg"), "subject=1 condition=-10deg"),
        (every("S{}_{}", "1 2", "speed_3 speed_4"), "subject=1 condition=speed_3"),
        (every("S{}_{}", "1 2", "run_8 run_12"), "subject=1 condition=run_8"),
        ([*every("S{}_{}_{}", "1", "L R", "curl MVC"), "S1_rest"], "subject=1 side=L condition=curl"),
        (every("{}{}_lift", "P S", "1 2"), "subject=1 TODO1=P"),
        (every("S{}_{}_{}", "1 2", "squat MVC", "T1 T2"), "subject=1 condition=squat TODO1=T1"),
        (every("S{}/Subject0{}_walk", "1 2", "3 4"), "subject=03 TODO1=S1"),
        (every("{}/{}", "barefoot shod", "anna ben"), "TODO1=barefoot TODO2=anna"),
        (every("{}_S0{}", "rowers cyclists", "1 2"), "subject=01 TODO1=rowers"),
        (every("S{}_{}", "1 2", "trained untrained"), "subject=1 TODO1=trained"),
        (["2", "3"], "TODO1=2"),
    ],
)
def test_every_part_that_varies_gets_a_role_or_a_question(names, first):
    keys, _ = keys_in(names)
    assert " ".join(f"{key}={values[0]}" for key, values in keys.items()) == first
    assert len(set(zip(*keys.values(), strict=True))) == len(names)


def test_a_question_stops_the_study_and_a_pattern_answers_it(lab, tmp_path, capsys):
    lab("", [*every("{}/vp{}_{}_{}", "nord sued", "1 2", "vorher nachher", "5kg 10kg"), "pilot"])
    (tmp_path / "dataset.yaml").write_text(draft(tmp_path))
    with pytest.raises(EmgkitError, match="still says TODO"):
        datasets.load(tmp_path)
    (tmp_path / "dataset.yaml").unlink()
    assert main(["draft", str(tmp_path), "--pattern", "{group}/vp{subject}_{sesion}_{load}.csv"]) == 1
    assert main(["draft", str(tmp_path), "--pattern", "{group}/vp{subject}_{session}_{load}.csv"]) == 0
    said = capsys.readouterr()
    assert "Did you mean 'session'" in said.err and "pilot.csv. It does not fit" in said.out
    assert re.match(r"# The design as drafted: 4 people; group between people: nord \(2\), sued \(2\)", said.out)
    assert datasets.load(tmp_path).design.table().shape == (4, 6)


@pytest.mark.parametrize(
    ("entries", "ends"),
    [
        ([{"condition": "a/b"}, {"condition": "c"}], [", a-b", ", c"]),
        ([{"span_s": [None, 0.3]}, {"span_s": [0.3, None]}], [", to 0.3 s", ", from 0.3 s"]),
        ([{"files": {"path": "s1.csv", "sheet": name}} for name in "AB"], [", A", ", B"]),
        ([{}, {"channels": {"emg": "emg_b"}}], ["", " (2)"]),
    ],
)
def test_recordings_of_one_file_are_named_by_what_tells_them_apart(lab, entries, ends):
    folder = lab("", ["s1"], recordings=[{"files": "s1.csv"} | entry for entry in entries])
    assert datasets.load(folder).recording_names == [f"s1.csv{end}" for end in ends]


def test_what_was_stored_under_a_numbered_name_is_still_found(lab):
    entries = [{"files": "s1.csv", "condition": name} for name in "abcd"]
    folder = lab("", ["s1"], recordings=entries, exclude=[{"recording": "s1.csv (2)", "reason": "talked"}])
    for name in ("s1.csv", "s1.csv (3)"):
        (folder / f"{name}.onsets.csv").write_text("muscle,onset_s\n")
    assert [corrections_path(folder, name).name for name in datasets.load(folder).recording_names] == [
        f"{name}.onsets.csv" for name in ("s1.csv", "s1.csv (3)", "s1.csv, d")
    ]
