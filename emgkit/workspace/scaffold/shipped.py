"""The files that emgkit gives a workspace, and the record that tells later whether the user has edited them."""

import hashlib
import json
import platform
import re
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from emgkit.earlier.workspaces import shipped_digests
from emgkit.errors import EmgkitError
from emgkit.folders import write_text
from emgkit.workspace.notebook_file import notebook_digest
from emgkit.workspace.template import TEMPLATE, VERSION_FILE, code_version, text_digest

RECORD = ".emgkit-shipped.json"
REQUIREMENTS = "requirements.txt"
PIPELINE = "dvc.yaml"
#: An entry that `emgkit new` has added to the pipeline's plots.
NEW_PLOT = re.compile(r'  - results/(.+)/plot.csv:\n +\{template: \w+, x: measured, y: predicted, title: "\1"\}\n')
COPIED = (".gitattributes", ".gitignore", ".dvcignore", ".dvc/config", ".dvc/.gitignore", PIPELINE)
MAKEFILE = f"""\
.PHONY: all lab

all:
\temgkit --version > {VERSION_FILE}
\tdvc repro
\t@emgkit report --print

lab:
\tjupyter lab notebooks/tutorial.ipynb --ServerApp.root_dir=.
"""
README = f"""\
# An emgkit workspace

With the environment that holds emgkit active:

```sh
dvc repro      # runs every study in params.yaml and writes report.html
jupyter lab    # start with notebooks/tutorial.ipynb
```

The studies start on simulated data. For your own recordings, put them in a folder under `data/`, run
`emgkit draft data/<folder>`, finish the `dataset.yaml` that it writes, and set a run's `dataset` in `params.yaml`.

## On another machine

`{VERSION_FILE}` names the emgkit that this workspace was set up with, and `{REQUIREMENTS}` the versions of Python and
of the libraries. Install that Python and git, get that release of emgkit's source, and in a copy of this folder run:

```sh
python -m venv .venv
source .venv/bin/activate    # in PowerShell: .venv\\Scripts\\Activate.ps1
pip install -r {REQUIREMENTS} <the folder of emgkit's source>
dvc repro
```

`emgkit --version` should print what `{VERSION_FILE}` holds. Recordings are not in git: copy `data/`, or run `dvc pull`
if they were shared through DVC.

After installing a newer emgkit, run `emgkit upgrade`. It renews those two files, and the notebooks and pipeline files
that you have not edited.
"""


def shipped_files() -> dict[str, str]:
    """Each file's text, by its path in a workspace."""
    notebooks = [f"notebooks/{path.name}" for path in sorted((TEMPLATE / "notebooks").glob("*.ipynb"))]
    copied = {name: (TEMPLATE / name).read_text(encoding="utf-8") for name in (*COPIED, *notebooks)}
    versions = {VERSION_FILE: f"{code_version()}\n", REQUIREMENTS: _requirements()}
    return copied | versions | {"Makefile": MAKEFILE, "README.md": README}


def read_text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def write_files(home: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        write_text(home / name, text)


def digest(path: Path) -> str:
    """The same for a notebook that was only run and saved, and for a pipeline that `emgkit new` has added to."""
    if path.name == PIPELINE:
        return hashlib.sha256(NEW_PLOT.sub("", read_text(path)).encode()).hexdigest()
    try:
        return notebook_digest(path) if path.suffix == ".ipynb" else text_digest(path)
    except EmgkitError:
        return ""


def read_record(home: Path) -> dict[str, str]:
    """The digest of each file as emgkit wrote it."""
    record = shipped_digests()
    try:
        return dict(record | json.loads((home / RECORD).read_bytes()) if (home / RECORD).exists() else record)
    except (ValueError, TypeError) as error:
        raise EmgkitError(f"{home / RECORD} is damaged ({error}). Restore it from git, or delete it.") from None


def record_unedited(home: Path, names: list[str]) -> None:
    record = read_record(home) | {name: digest(home / name) for name in names}
    write_files(home, {RECORD: json.dumps(record, indent=1, sort_keys=True) + "\n"})


def _requirements() -> str:
    """The installed version of all that emgkit needs. What only some systems need is left to the installer."""
    pins: dict[str, str] = {}
    wanted = [("emgkit", {"formats"})]
    while wanted:
        name, extras = wanted.pop()
        try:
            installed = distribution(name)
        except PackageNotFoundError:
            continue
        pins[name] = installed.version
        for needed in map(Requirement, installed.requires or []):
            everywhere = not needed.marker or str(needed.marker) in {f'extra == "{extra}"' for extra in extras}
            if everywhere and (needed.extras or canonicalize_name(needed.name) not in pins):
                wanted.append((canonicalize_name(needed.name), needed.extras))
    lines = [f"{name}=={version}\n" for name, version in sorted(pins.items()) if name != "emgkit"]
    return f"# For {code_version()} on Python {platform.python_version()}. README.md has the steps.\n{''.join(lines)}"
