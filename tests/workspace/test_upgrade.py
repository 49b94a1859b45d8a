import json
import shutil
import subprocess
from importlib.metadata import version

import nbformat
import pytest
from support import contents, sh, write_notebook

from emgkit.cli import main
from emgkit.workspace.scaffold import shipped, upgrade
from emgkit.workspace.template import code_version


def workspace_of(release, root, tmp_path, then=""):
    if subprocess.run(["git", "cat-file", "-e", release], cwd=root, capture_output=True).returncode:
        pytest.skip("needs the git history")
    sh(f"git archive --prefix release/ {release} | tar -x -C '{tmp_path}'", root)
    sh(f"emgkit init old {then}", tmp_path, env={"PYTHONPATH": str(tmp_path / "release")})
    return tmp_path / "old"


def run_and_save(path):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(execution_count=1, outputs=[nbformat.v4.new_output("stream", text="ran")])
    path.write_text(nbformat.writes(notebook), newline="\r\n")


def test_a_workspace_of_the_first_release(root, tmp_path, capsys):
    home = workspace_of("9c67adf", root, tmp_path)
    assert "code: emgkit.version" in (home / "dvc.yaml").read_text()
    run_and_save(home / "notebooks/gait.ipynb")
    for name, old, new in [
        ("notebooks/grasp.ipynb", "import numpy", "import os, numpy"),
        ("params.yaml", "68.0", "70"),
    ]:
        (home / name).write_text((home / name).read_text().replace(old, new))
    (home / ".gitignore").write_text((home / ".gitignore").read_text(), newline="\r\n")
    before = contents(home)
    assert "`emgkit upgrade`" in sh("emgkit run nothing; emgkit check", home).stderr

    assert main(["upgrade", str(home)]) == 0
    assert "Kept, since you have edited them: notebooks/grasp.ipynb\n" in capsys.readouterr().out
    after = contents(home)
    assert [after[name] == before[name] for name in ("params.yaml", "notebooks/grasp.ipynb")] == [True, True]
    main(["init", str(tmp_path / "new")])
    for name in contents(tmp_path / "new").keys() - {"params.yaml", "notebooks/grasp.ipynb", shipped.RECORD}:
        assert shipped.digest(home / name) == shipped.digest(tmp_path / "new" / name), name

    assert "Nothing was changed" in sh("emgkit upgrade", home / "notebooks").stdout
    assert contents(home) == after


def test_a_workspace_of_the_second_release_with_a_study_of_its_own(root, tmp_path, capsys):
    home = workspace_of("74c4988", root, tmp_path, "&& cd old && emgkit new mine")
    for _ in range(2):
        assert main(["upgrade", str(home)]) == 0
        assert "Kept" not in capsys.readouterr().out
        pipeline = (home / "dvc.yaml").read_text()
        assert pipeline.startswith((root / "dvc.yaml").read_text()) and pipeline.count("results/mine/plot.csv") == 1
    assert "study@mine" in sh("dvc stage list --name-only", home).stdout


def test_a_later_release_knows_what_this_one_wrote(root, tmp_path, monkeypatch, capsys):
    home, later = tmp_path / "home", tmp_path / "later"
    main(["init", str(home)])
    shutil.copytree(home, later)
    for name in ("gait", "grasp", "novel"):
        write_notebook(later / f"notebooks/{name}.ipynb", "later = True")
    for module in (shipped, upgrade):
        monkeypatch.setattr(module, "TEMPLATE", later)
    run_and_save(home / "notebooks/gait.ipynb")
    (home / "notebooks/grasp.ipynb").write_text("damaged")
    (home / "dvc.yaml").write_text("stages: {}")
    assert main(["upgrade", str(home)]) == 0
    said = capsys.readouterr().out
    assert "Replaced: notebooks/gait.ipynb\nAdded: notebooks/novel.ipynb\n" in said
    assert "edited them: dvc.yaml, notebooks/grasp.ipynb\n" in said
    assert "later = True" in (home / "notebooks/gait.ipynb").read_text()
    assert (home / "notebooks/grasp.ipynb").read_text() == "damaged"


def test_a_workspace_records_its_versions(tmp_path):
    main(["init", str(tmp_path)])
    header, *pins = (tmp_path / "requirements.txt").read_text().splitlines()
    assert code_version() in header
    assert {f"{name}=={version(name)}" for name in ("numpy", "dvc", "pyzmq")} <= set(pins)
    assert not {pin.partition("==")[0] for pin in pins} & {"emgkit", "pexpect", "playwright"}
    assert "params.yaml" not in json.loads((tmp_path / shipped.RECORD).read_text())


def test_emgkits_own_source_is_no_workspace_to_upgrade(root, capsys):
    assert main(["upgrade", str(root)]) == 1
    assert "git pull" in capsys.readouterr().err
