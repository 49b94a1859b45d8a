import numpy as np
import pytest
from ruamel.yaml import YAML
from support import noise, write_csv

from emgkit import datasets
from emgkit.cli import main
from emgkit.datasets.draft import draft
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
    assert sorted(files) == [["s1_t2_emg.csv", "force_t2_s1.csv"], ["s2_t1_emg.csv", "force_t1_s2.csv"]]


def test_two_peoples_files_are_not_paired(tmp_path):
    assert drafted(tmp_path, anna_1_emg="EMG", ben_1_force="Force") == [["anna_1_emg.csv"], ["ben_1_force.csv", "TODO"]]


def test_a_missing_partner_is_marked(tmp_path):
    assert drafted(tmp_path, t1_emg="EMG", t1_force="Force", t2_emg="EMG")[1] == ["t2_emg.csv", "TODO"]
