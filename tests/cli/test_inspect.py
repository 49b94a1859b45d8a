import json

import numpy as np
import pandas as pd
import pytest
from support import noise, write_csv

from emgkit.cli import main


@pytest.fixture
def path(tmp_path):
    time_s = np.arange(8000) / 1000
    noise = np.random.default_rng(0).normal(size=len(time_s))
    columns = {
        "time (s)": time_s,
        "biceps (mV)": noise,
        "triceps $2 (mV)": np.where((time_s > 2) & (time_s < 3), 0, noise[::-1] + np.sin(100 * np.pi * time_s)),
        "spare (V)": -2.0,
        "phase": np.where(time_s < 4, "rest", "grip"),
    }
    pd.DataFrame(columns).to_csv(tmp_path / "trial.csv", index=False)
    return tmp_path / "trial.csv"


def inspect(capsys, *arguments):
    assert main(["inspect", *map(str, arguments)]) == 0
    return capsys.readouterr().out


def test_json_has_the_fixed_shape(path, capsys):
    (biceps, triceps, spare) = (report := json.loads(inspect(capsys, path, "--json")))["channels"]
    assert list(report) == ["channels"]
    assert spare == {
        "name": "spare",
        "unit": "V",
        "fs": 1000,
        "n_samples": 8000,
        "mean": -2,
        "rms": 2,
        "flags": ["flat"],
    }
    assert (biceps["flags"], triceps["flags"]) == ([], ["frozen", "mains_hum_50hz"])


def test_json_leaves_missing_values_out_of_the_levels(tmp_path, capsys):
    np.save(tmp_path / "x.npy", np.array([3, np.nan, -4, np.inf] * 10))
    (found,) = json.loads(inspect(capsys, tmp_path / "x.npy", "--fs", 100, "--json"))["channels"]
    assert (found["mean"], found["rms"], found["flags"]) == (-0.5, np.sqrt(12.5), ["missing"])


def test_table_gives_findings_events_and_notes(path, capsys):
    text = inspect(capsys, path)
    assert ["spare", "V", "1000", "8000", "8.00", "-2", "2", "flat"] in map(str.split, text.splitlines())
    assert "triceps $2: Stuck at 0 from 2.00 to 3.00 s" in text
    assert "grip: 1, the first at 4.000 s" in text
    assert "\nNotes\n" in text
    assert "1000 Hz: from its timestamps." in text


def test_bare_samples_with_a_label_column(tmp_path, capsys):
    cue = np.arange(4000) // 1000 % 2 * 7
    np.c_[(30 * noise(4000)).clip(-127, 127), cue, 0 * cue].astype("i1").tofile(tmp_path / "a.bin")
    text = inspect(capsys, tmp_path / "a.bin", "--dtype", "int8", "--columns", "emg,label,repetition", "--fs", 200)
    assert "200 Hz: given with --fs." in text
    assert "Nothing flagged." in text


def test_reader_options_are_passed_on(tmp_path, capsys):
    rows = "".join(f"{2 * i};{i % 3},5\n" for i in range(30))
    (tmp_path / "x.csv").write_bytes(f"clock;мышца\n{rows}".encode("cp1251"))
    options = ["--time", "clock", "--time-unit", "ms", "--encoding", "cp1251", "--decimal", ","]
    (found,) = json.loads(inspect(capsys, tmp_path / "x.csv", "--json", *options))["channels"]
    assert (found["name"], found["fs"], found["mean"]) == ("мышца", 500, 1.5)


def test_plot_is_saved_and_its_name_checked(path, capsys):
    inspect(capsys, path, "--plot", path.parent / "new" / "quality.png")
    assert (path.parent / "new" / "quality.png").read_bytes().startswith(b"\x89PNG")
    before = path.read_bytes()
    assert main(["inspect", str(path), "--plot", str(path)]) == 1
    assert ".png, .pdf or .svg" in capsys.readouterr().err
    assert path.read_bytes() == before


def test_a_rate_is_never_guessed(tmp_path, capsys):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).normal(size=100))
    assert main(["inspect", str(tmp_path / "x.npy")]) == 1
    assert "--fs" in capsys.readouterr().err


def test_a_folder_lists_each_files_flags_and_the_copies(tmp_path, capsys):
    time_s = np.arange(4000) / 1000
    for name, seed, hum in (("a", 0, 0), ("b", 1, 2), ("c", 0, 0)):
        write_csv(tmp_path / f"{name}.csv", time=time_s, emg=noise(4000, seed) + hum * np.sin(100 * np.pi * time_s))
    (tmp_path / "d.csv").write_text("")
    assert main(["inspect", str(tmp_path)]) == 0
    a, b, _, d, copy = capsys.readouterr().out.splitlines()
    assert (a, b) == ("a.csv: nothing flagged", "b.csv: emg mains_hum_50hz")
    assert d.startswith("d.csv: not read.")
    assert copy == "duplicate_recording: c.csv is an exact copy of a.csv"
