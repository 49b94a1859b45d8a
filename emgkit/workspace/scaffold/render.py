"""Writing settings out as params.yaml, each line commented with its unit."""

from collections.abc import Mapping

from pydantic import BaseModel

from emgkit.datasets.schema import yaml_value
from emgkit.datasets.simulate import SimulatorSettings
from emgkit.workspace.params import FORMAT, Compute
from emgkit.workspace.settings import STUDIES

COMMENT_COLUMN = 40
# Not the simulator's default, so that a params.yaml without `training` keeps giving the data that it gave.
TRAINING_STUDY = {"subjects": 16, "lifts": 2, "training": 0.3}
HEADER = f"""\
# Every setting, by run. docs/settings.md in emgkit explains them. A setting left out takes its default.
# A new block under `runs` (notebook, dataset, settings) becomes a stage of `dvc repro`.
format: {FORMAT}
"""
OWN_HEADER = f"""\
# Every setting, by run. docs/settings.md in emgkit explains them. A setting left out takes its default.
# `emgkit add [FOLDER] --study NAME` adds a run.
format: {FORMAT}
"""


def render_block(name: str, settings: BaseModel, depth: int = 0) -> str:
    fields = sorted(
        type(settings).model_fields.items(),
        key=lambda item: isinstance(getattr(settings, item[0]), BaseModel),
    )
    text = f"{'  ' * depth}{name}:\n"
    for key, field in fields:
        value = getattr(settings, key)
        if isinstance(value, BaseModel):
            text += render_block(key, value, depth + 1)
        else:
            text += (
                f"{'  ' * (depth + 1)}{key}: {yaml_value(value)} ".ljust(COMMENT_COLUMN) + f"# {field.description}\n"
            )
    return text


def render_params(runs: Mapping[str, BaseModel], simulate: BaseModel | None = None) -> str:
    blocks = [HEADER, render_block("compute", Compute())]
    blocks += [render_block("simulate", simulate)] if simulate else []
    return "\n".join([*blocks, "runs:\n" + "\n".join(render_block(name, run, 1) for name, run in runs.items())])


def params_of_one_run(name: str, settings: BaseModel) -> str:
    """The params.yaml of a workspace for the user's recordings."""
    return f"{OWN_HEADER}\nruns:\n{render_block(yaml_value(name), settings, 1)}"


def default_params() -> str:
    """The params.yaml of a new workspace: each study with its defaults, on its simulated dataset."""
    runs = {
        name: model(notebook=name, dataset=f"simulated/{model.simulated_dataset}") for name, model in STUDIES.items()
    }
    return render_params(runs, SimulatorSettings.model_validate({"lifts": TRAINING_STUDY}))
