import sys
import zipfile

from support import sh

from emgkit.cli import main
from emgkit.workspace.settings import STUDIES


def test_a_built_wheel_makes_a_whole_workspace(root, tmp_path):
    sh(f"'{sys.executable}' -m build --wheel --no-isolation --outdir '{tmp_path}'", root)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    from_wheel = {"PYTHONPATH": str(tmp_path / "site")}
    assert str(tmp_path) in sh("python -c 'import emgkit; print(emgkit.__file__)'", tmp_path, env=from_wheel).stdout

    sh("emgkit init 'mon étude'", tmp_path, env=from_wheel)
    home = tmp_path / "mon étude"
    assert sh("git status --porcelain && git log --format=%s", home).stdout == "Start an emgkit workspace\n"
    assert {path.name for path in (home / "notebooks").iterdir()} == {
        path.name for path in root.glob("notebooks/*.ipynb")
    }
    assert sh("dvc stage list --name-only", home).stdout.split() == [
        "check",
        *(f"checked@{s}" for s in STUDIES),
        "simulate",
        *(f"study@{s}" for s in STUDIES),
        "report",
    ]
    sh("dvc repro study@linkage", home, env=from_wheel)
    assert (home / "results/linkage/metrics.json").exists()


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "params.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 0
    assert "Kept as they were: params.yaml" in capsys.readouterr().out
    (tmp_path / "notebooks/gait.ipynb").write_text("edited")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert main(["init", str(tmp_path)]) == 0
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
    assert before[tmp_path / "params.yaml"] == b"mine"
