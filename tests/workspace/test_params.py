import json
import re

import pytest
from pydantic import BaseModel
from support import simulated, write_notebook, write_yaml

from emgkit.datasets.schema import read_yaml
from emgkit.datasets.simulate import SimulatorSettings
from emgkit.errors import EmgkitError
from emgkit.workspace.params import Compute, plan_run
from emgkit.workspace.report.results import flatten
from emgkit.workspace.scaffold.render import TRAINING_STUDY, default_params
from emgkit.workspace.settings import STUDIES


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("params")
    simulated(folder, "grasps", subjects=1, trials=1)
    return folder


def plan(home, name="mine", **settings):
    block = {"notebook": "grasp", "dataset": "grasps"} | settings
    return plan_run(name, write_yaml(home / "params.yaml", {"runs": {"mine": block}}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"windw_s": 1}, r"'runs.mine.windw_s' is unknown. Did you mean 'window_s'"),
        ({"decoder": {"lookback_s": 1}}, r"Did you mean 'look_back_s'"),
        ({"window_s": "0,15"}, r"'runs.mine.window_s' is '0,15'.*with a point"),
        ({"notch_hz": "None"}, r"write null"),
        ({"window_s": True}, r"is True.*number"),
        ({"window_s": -1}, r"greater than 0"),
        ({"n_blocks": 2.5}, r"integer"),
        ({"split": "trails"}, r"Did you mean 'trials'"),
        ({"lowpass_hz": 600}, r"lowpass_hz is 600 Hz.*Nyquist frequency is 500 Hz"),
        ({"notebook": "gasp"}, r"Did you mean 'grasp'"),
        ({"notebook": "gait"}, r"no 'contact'.*Force_signal"),
        ({"dataset": "nowhere"}, r"nowhere does not exist"),
        ({"subjects": [7]}, r"no subject '7'"),
        ({"muscles": ["forarm"]}, r"Did you mean 'forearm'"),
        ({"name": "mien"}, r"Did you mean 'mine'"),
    ],
)
def test_faults_are_found_before_anything_runs(home, settings, message):
    with pytest.raises(EmgkitError, match=message):
        plan(home, **settings)


def test_a_rest_label_that_the_dataset_lacks_is_found_too(home):
    simulated(home, "fingers", subjects=1, trials=2)
    with pytest.raises(EmgkitError, match=r"rest_label is 'idle'.*labels are .*rest"):
        plan(home, notebook="fingers", dataset="fingers", rest_label="idle")


def test_a_copied_notebook_keeps_its_settings_and_a_new_one_takes_any(home, root):
    write_notebook(home / "notebooks/own.ipynb")
    (home / "notebooks/copy.ipynb").write_bytes((root / "notebooks/grasp.ipynb").read_bytes())
    assert plan(home, notebook="own", anything=3).settings.anything == 3
    assert type(plan(home, notebook="copy").settings) is STUDIES["grasp"]


def test_a_new_params_file_reads_back_as_the_defaults(tmp_path):
    (tmp_path / "params.yaml").write_text(default_params())
    content = read_yaml(tmp_path / "params.yaml")
    assert SimulatorSettings(**content["simulate"]) == SimulatorSettings(lifts=TRAINING_STUDY)
    for name, block in content["runs"].items():
        assert STUDIES[name](**block) == STUDIES[name](notebook=name, dataset=block["dataset"])


def test_a_new_params_file_comments_every_setting():
    values = [line for line in default_params().splitlines() if re.match(r" +\w+: ", line)]
    assert values and all(" # " in line for line in values)


@pytest.mark.parametrize("folder", [".", "replication"])
def test_the_shipped_runs_list_every_setting_so_that_dvc_can_vary_it(root, folder):
    shipped = re.findall(r"- results/(\w+)/plot", (root / folder / "dvc.yaml").read_text())
    assert len(shipped) >= len(STUDIES)
    for block in map(read_yaml(root / folder / "params.yaml")["runs"].get, shipped):
        assert flatten(block).keys() == flatten(STUDIES[block["notebook"]](**block).model_dump()).keys()


def names(model):
    for name, field in model.model_fields.items():
        yield from names(type(field.default)) if isinstance(field.default, BaseModel) else [name]


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_setting_is_used(root, study):
    cells = json.loads((root / f"notebooks/{study}.ipynb").read_text())["cells"]
    code = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    shared = "".join((root / f"emgkit/workspace/{name}.py").read_text() for name in ("run/run", "params"))
    for name in STUDIES[study].model_fields:
        assert re.search(rf"\bp\.{name}\b", code) or f"settings.{name}" in shared or name in ("notebook", "dataset"), (
            name
        )


def test_every_simulator_and_compute_setting_is_used(root):
    paths = [*(root / "emgkit/datasets/simulate").glob("*.py"), root / "emgkit/workspace/pipeline/compute.py"]
    code = "".join(path.read_text() for path in paths)
    for name in [*names(SimulatorSettings), *names(Compute)]:
        assert re.search(rf"\b(settings|emg|compute)\.{name}\b", code), name
