"""`emgkit init --data` and `emgkit add`: from a lab's folder to a workspace of its own."""

import errno
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from support import contents, noise, read_json, sh, write_csv, write_yaml

from emgkit import datasets
from emgkit.cli import main
from emgkit.datasets.schema import read_yaml
from emgkit.workspace.params import plan_run
from emgkit.workspace.report.results import read_results
from emgkit.workspace.scaffold import originals
from emgkit.workspace.scaffold.add import plain_name
from emgkit.workspace.scaffold.questions import open_questions
from emgkit.workspace.scaffold.shipped import study_plot
from emgkit.workspace.scaffold.survey import QUESTIONS
from emgkit.workspace.settings import STUDIES

INIT = "init lab --data shoulder --study activation"


def record(folder, levels=(("MVC", 1.0), ("reach", 0.4)), fs=1000, timed=True, force=False, seconds=3):
    time_s = np.arange(seconds * fs) / fs
    for person in (1, 2):
        for place, (condition, level) in enumerate(levels):
            effort = level * (time_s % 2.5 > 1.5)
            columns = {"Time (s)": time_s} if timed else {}
            for seed, muscle in enumerate(("deltoid", "trapezius")):
                columns[f"EMG {muscle} (mV)"] = (0.02 + effort) * noise(len(effort), [person, place, seed])
            columns |= {"Force (N)": 100 * effort} if force else {}
            write_csv(Path(folder, f"s{person}_{condition}.csv"), **columns)


@pytest.fixture
def emgkit(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds shoulder/, and gives what it said."""
    monkeypatch.chdir(tmp_path)
    record("shoulder")

    def run(command, fails=False, inside="."):
        with monkeypatch.context() as moved:
            moved.chdir(inside)
            code = main(shlex.split(command))
        said = "".join(capsys.readouterr())
        assert bool(code) == fails, said
        assert "emgkit-" not in said.replace(".emgkit-", ""), "a temporary folder is named"
        return said

    return run


def runs():
    return read_yaml(Path("lab/params.yaml"))["runs"]


def test_three_commands_give_a_report(emgkit, tmp_path):
    record("Épaule 2025", seconds=8)
    before = contents(tmp_path / "Épaule 2025")
    said = sh("emgkit init lab --data 'Épaule 2025' --study activation", tmp_path).stdout
    assert "2 people" in said and said.endswith("Next:\n  cd lab\n  dvc repro\n")
    home = tmp_path / "lab"
    assert sh("git status --porcelain", home).stdout == ""
    sh("dvc repro", home)
    assert "Epaule_2025" in (home / "report.html").read_text() and not (home / "simulated").exists()
    levels = np.genfromtxt(home / "results/Epaule_2025/plot.csv", delimiter=",", names=True)["mean"]
    assert np.nanmedian(levels) == pytest.approx(40, abs=5)
    assert read_json(home / "results/Epaule_2025/metrics.json")["simulated"] is False
    assert contents(tmp_path / "Épaule 2025") == before
    assert "data/" not in sh("git add --all && git ls-files", home).stdout


def test_the_workspace_holds_one_run_whose_notebook_opens_it(emgkit):
    emgkit(INIT)
    assert list(read_yaml(Path("lab/params.yaml"))) == ["format", "runs"] and list(runs()) == ["shoulder"]
    assert runs()["shoulder"].keys() == STUDIES["activation"].model_fields.keys()
    pipeline = read_yaml(Path("lab/dvc.yaml"))
    assert list(pipeline["stages"]) == ["check", "checked", "study", "report"]
    assert [list(plot) for plot in pipeline["plots"]] == [["results/shoulder/plot.csv"]]
    assert {path.stem for path in Path("lab/notebooks").iterdir()} & STUDIES.keys() == {"activation"}
    assert 'RUN = "shoulder"' in "".join(
        cell.source for cell in nbformat.read("lab/notebooks/activation.ipynb", 4).cells
    )


def test_every_study_has_a_question_and_a_plot():
    assert QUESTIONS.keys() == STUDIES.keys()
    assert all(study_plot("mine", study) for study in STUDIES)


def test_without_a_study_it_lists_those_allowed_and_a_command_that_works(emgkit):
    record("my grip", fs=400, force=True)
    said = emgkit("init lab --data 'my grip' --pattern 's{subject}_{side}.csv'")
    assert {study for study in STUDIES if QUESTIONS[study] in said} == {"activation", "synergies", "grasp"}
    assert "Not fatigue" in said and not Path("lab").exists()
    emgkit(said.splitlines()[-1].removeprefix("  emgkit "))
    assert "side" in datasets.load("lab/data/my_grip").design.factors


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("lab --data shoulder --study activaton", "Did you mean 'activation'"),
        ("lab --data shoulder --study grasp", "it needs force"),
        ("lab --data shoulder --study gestures", "it needs label"),
        ("lab --data slow --study fatigue", "no usable median frequency"),
        ("lab --data nowhere --study activation", "nowhere is no folder"),
        ("lab --data shoulder --study activation --name ../up", "Use letters"),
        ("lab --data shoulder --study activation --pattern {subject}.edf", "No EMG file that emgkit can read fits"),
        ("shoulder/lab --data shoulder --study activation", "Put it beside them"),
        ("lab --study activation", "--data"),
    ],
)
def test_a_refusal_writes_nothing(emgkit, tmp_path, command, message):
    record("slow", fs=200)
    before = set(tmp_path.rglob("*"))
    assert message in emgkit(f"init {command}", fails=True)
    assert set(tmp_path.rglob("*")) == before


def test_open_questions_are_told_by_init_and_by_the_pipelines_first_stage(emgkit):
    record("untimed", timed=False)
    said = emgkit("init lab --data untimed --study activation")
    (question,) = [line for line in said.splitlines() if "fs_hz: TODO" in line]
    assert question in emgkit("check", fails=True, inside="lab")
    emgkit("add ../shoulder --study activation", inside="lab")
    assert question in emgkit("check", inside="lab")
    manifest = Path("lab/data/untimed/dataset.yaml")
    manifest.write_text(manifest.read_text().replace("fs_hz: TODO", "fs_hz: 1000"))
    assert emgkit("check", inside="lab") == ""
    assert "Nothing is open" in emgkit("init lab --data untimed --study activation")


def test_a_question_that_recurs_buries_no_other():
    manifest = "".join(f"    TODO1: name{number}\n" for number in range(50)) + "emg: TODO  # which?\n"
    assert open_questions(manifest) == [
        "  line 1: TODO1: name0  (and 49 more like it)",
        "  line 51: emg: TODO  # which?",
    ]


def test_a_manifest_is_kept_and_its_fault_is_told(emgkit):
    write_yaml(Path("shoulder/dataset.yaml"), {"channels": {"emg": "biceps"}, "recordings": [{"files": "*.csv"}]})
    assert "leave out --pattern" in emgkit(f"{INIT} --pattern s{{subject}}_{{trial}}.csv", fails=True)
    assert "no channel 'biceps'" in emgkit(INIT)
    assert contents(Path("lab/data/shoulder")) == contents(Path("shoulder"))


@pytest.mark.parametrize(
    ("folder", "name"),
    [("knee-2", "knee-2"), ("E\u0301tude (v2)", "Etude_v2"), ("2025", "data_2025"), ("筋電", "recordings"),
     ("${HOME}; x", "HOME_x"), ("con", "data_con"), ("-v1.2", "v1_2")],
)  # fmt: skip
def test_a_folders_name_becomes_one_that_an_experiment_can_set(folder, name):
    assert plain_name(folder) == name
    assert OverridesParser.create().parse_override(f"runs.{name}.seed=1").key_or_group == f"runs.{name}.seed"


def test_links_and_read_only_files_become_plain_copies(emgkit):
    Path("linked/.git").mkdir(parents=True)
    for name, place in {"day": "../shoulder", "again": ".", "up": "..", "lost.csv": "gone"}.items():
        Path("linked", name).symlink_to(place)
    for path in Path("shoulder").iterdir():
        path.chmod(0o444)
    said = emgkit("init lab --data linked --study activation")
    assert "lost.csv (a link to nothing)" in said and "up (a link in a circle)" in said
    copy = Path("lab/data/linked")
    assert {path.name for path in copy.iterdir()} == {"day", "dataset.yaml"} and len(datasets.load(copy).trials) == 4
    assert contents(copy / "day") == contents(Path("shoulder"))
    for path in (copy / "day").iterdir():
        assert not path.is_symlink() and path.stat().st_nlink == 1 and path.stat().st_mode & 0o200


def test_no_draft_is_written_through_a_link(emgkit):
    Path("lab/data").mkdir(parents=True)
    Path("lab/data/shoulder").symlink_to("../../shoulder")
    assert "is a link" in emgkit(INIT, fails=True)
    assert not Path("shoulder/dataset.yaml").exists()


@pytest.mark.parametrize(("place", "dataset"), [("raw [1]", "data/raw_1"), ("data/a b", "data/a b")])
def test_recordings_inside_the_workspace_stay_out_of_git(emgkit, place, dataset):
    record(Path("lab", place))
    Path("lab/.gitignore").write_text("mine\n")
    emgkit(f"init . --data '{place}' --study activation", inside="lab")
    assert [run["dataset"] for run in runs().values()] == [dataset]
    assert ".csv" not in sh("git add --all && git ls-files", "lab").stdout


@pytest.mark.parametrize("accident", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_an_interrupted_copy_leaves_nothing(emgkit, monkeypatch, accident):
    def copy_one(original, copy):
        shutil.copy(original, copy)
        raise accident

    monkeypatch.setattr(originals, "_copy_file", copy_one)
    emgkit(INIT, fails=True)
    assert not Path("lab").exists()


def test_too_little_disk_is_told_beforehand(emgkit, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100_000))
    assert "0.1 MB free" in emgkit(INIT, fails=True) and not Path("lab").exists()


def test_a_second_time_changes_nothing_and_names_what_is_new(emgkit):
    emgkit(INIT)
    with Path("lab/data/shoulder/dataset.yaml").open("a") as manifest:
        manifest.write("licence: mine\n")
    before = contents(Path("lab"))
    assert "has the run 'shoulder' already" in emgkit(INIT)
    shutil.copy("shoulder/s1_MVC.csv", "shoulder/s3_MVC.csv")
    assert "s3_MVC.csv" in emgkit(INIT, fails=True)
    emgkit("init lab")
    assert contents(Path("lab")) == before


def test_fatigue_on_mvcs_alone_studies_them_and_defaults_still_adapt(emgkit):
    record("holds", [("MVC", 1.0)], fs=800)
    write_yaml(
        Path("holds/dataset.yaml"),
        {"channels": {"emg": "EMG deltoid"}, "recordings": [{"files": "s{subject}_{condition}.csv"}]},
    )
    assert "mvc_condition: null" in emgkit("init lab --data holds --study fatigue")
    settings = plan_run("holds", "lab/params.yaml").settings
    assert (settings.mvc_condition, settings.lowpass_hz) == (None, 360)


def test_further_runs_are_added_and_survive_an_upgrade(emgkit):
    record("grip", force=True)
    emgkit("init lab --data grip --study grasp")
    emgkit("add --study fatigue", inside="lab/notebooks")
    emgkit("new mine", inside="lab")
    emgkit("add ../shoulder --study fatigue", inside="lab")
    assert "data/grip, data/shoulder" in emgkit("add --study synergies", fails=True, inside="lab")
    assert {name: (run["notebook"], run["dataset"]) for name, run in runs().items()} == {
        "grip": ("grasp", "data/grip"),
        "grip_fatigue": ("fatigue", "data/grip"),
        "mine": ("mine", "data/grip"),
        "shoulder": ("fatigue", "data/shoulder"),
    }
    assert len(read_yaml(Path("lab/dvc.yaml"))["plots"]) == 4
    before = contents(Path("lab"))
    assert emgkit("upgrade lab").startswith("The workspace is set up") and contents(Path("lab")) == before

    with Path("lab/params.yaml").open("a") as params:
        params.write("  by_hand: {notebook: synergies, dataset: data/grip}\n")
    assert "`emgkit upgrade` adds" in emgkit("check", inside="lab")
    assert emgkit("upgrade lab").startswith("Added: notebooks/synergies.ipynb\n")


def test_a_plain_workspace_takes_a_dataset_named_like_one_of_its_runs(emgkit):
    emgkit("init lab")
    Path("shoulder").rename("gait")
    emgkit("add ../gait --study activation", inside="lab")
    assert list(runs()) == [*STUDIES, "gait_activation"]
    assert "Nothing was changed" in emgkit("upgrade lab") and "simulate" in read_yaml(Path("lab/dvc.yaml"))["stages"]


def test_the_report_starts_with_recorded_data(tmp_path):
    for name, simulated in {"a": "true", "b": "false"}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "metrics.json").write_text(f'{{"simulated": {simulated}}}')
        (tmp_path / name / "run.json").write_text('{"format": 1}')
    assert [result.name for result in read_results(tmp_path, ["a", "b"])[0]] == ["b", "a"]
