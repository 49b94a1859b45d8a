"""Files as release 0.1.0 wrote them. They must keep opening whole, so never edit format-1/."""

import shutil
from pathlib import Path

import pytest
from support import simulated

from emgkit.cli import main
from emgkit.datasets.manifest import read_manifest
from emgkit.datasets.schema import read_yaml
from emgkit.datasets.simulate import SimulatorSettings
from emgkit.workspace.params import plan_run, read_params
from emgkit.workspace.report.results import flatten
from emgkit.workspace.settings import STUDIES

STORED = Path(__file__).with_name("format-1")


@pytest.mark.parametrize("run", ["quasi_static", "grasp", "gait", "ankle_regression", "fingers", "anfis", "linkage"])
def test_params_keep_every_value(run, tmp_path):
    dataset = simulated(tmp_path, STUDIES[run].simulated_dataset, subjects=1)
    opened = plan_run(run, STORED / "params.yaml", dataset.folder).settings.model_dump()
    assert flatten(read_yaml(STORED / "params.yaml")["runs"][run]).items() <= flatten(opened).items()


def test_simulator_settings_keep_every_value():
    stored = read_params(STORED / "params.yaml").simulate
    assert flatten(stored).items() <= flatten(SimulatorSettings(**stored).model_dump()).items()


def test_a_manifest_with_every_key_opens():
    manifest = read_manifest(STORED)
    (entry,) = manifest.recordings
    assert (manifest.read.fs_hz, entry.files[1].shift_s, entry.trial) == (1000, 0.5, ["01", "02"])
    assert manifest.channels.emg["soleus"].channel == ["SOL", "Soleus"]
    assert (manifest.channels.angle.minus, entry.channels.contact.on_events) == ("shank", "strike")


def test_results_still_make_a_report(tmp_path, capsys):
    shutil.copytree(STORED / "run", tmp_path / "results/grasp")
    shutil.copy(STORED / "params.yaml", tmp_path)
    assert main(["report", "--params", str(tmp_path / "params.yaml")]) == 0
    assert "Not finished: quasi_static" in capsys.readouterr().out
    assert "0.930<small>" in (tmp_path / "report.html").read_text()
