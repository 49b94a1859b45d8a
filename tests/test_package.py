import re
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from ruamel.yaml import YAML
from support import sh


@pytest.mark.parametrize("arguments", ["-c 'import emgkit'", "-m emgkit --help"])
def test_starting_loads_nothing_heavy(root, arguments):
    imported = set(re.findall(r"\| +(\w+)", sh(f"'{sys.executable}' -X importtime {arguments}", root).stderr))
    assert "emgkit" in imported
    assert not imported & {
        "numpy",
        "pandas",
        "scipy",
        "sklearn",
        "matplotlib",
        "seaborn",
        "IPython",
        "papermill",
        "nbformat",
    }


def test_pyproject_the_lock_and_the_conda_file_agree(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    lines = (root / "requirements.lock").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]+)?", line) for line in lines)
    pins = [(canonicalize_name(r.name), next(iter(r.specifier)).version) for r in map(Requirement, lines)]
    for declared in map(Requirement, sum(project["optional-dependencies"].values(), project["dependencies"])):
        versions = [version for name, version in pins if name == canonicalize_name(declared.name)]
        assert versions and all(version in declared.specifier for version in versions), declared

    conda = YAML().load(root / "environment.yml")["dependencies"]
    assert f"python{project['requires-python']}" in conda
    assert conda[-1] == {"pip": ["-r requirements.lock", "-e ."]}
