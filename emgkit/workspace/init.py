"""Making a new workspace from the installed package."""

import shutil
import subprocess
from pathlib import Path

from emgkit.errors import EmgkitError
from emgkit.workspace.params import PARAMS
from emgkit.workspace.render import default_params
from emgkit.workspace.template import TEMPLATE, VERSION_FILE, code_version

COPIED = (".gitignore", ".dvcignore", ".dvc/config", ".dvc/.gitignore")
MAKEFILE = f"""\
.PHONY: all lab

all:
\temgkit --version > {VERSION_FILE}
\tdvc repro
\t@emgkit report --print

lab:
\tjupyter lab notebooks/explore.ipynb --ServerApp.root_dir=.
"""
README = f"""\
# An emgkit workspace

With the environment that holds emgkit active:

```sh
dvc repro    # runs every study in params.yaml and writes report.html
make lab     # opens JupyterLab
```

The studies start on simulated data. For your own recordings, put them in a folder under `data/`, run
`emgkit draft data/<folder>`, finish the `dataset.yaml` that it writes, and set a run's `dataset` in `params.yaml`.

`{VERSION_FILE}` stands for emgkit's code in the pipeline. After an upgrade, `make` rewrites it and reruns the studies.
"""


def init(folder: Path) -> list[str]:
    """Write the files that `folder` lacks and set up git. Gives remarks for the user."""
    if folder.exists() and not folder.is_dir():
        raise EmgkitError(f"{folder} is a file. Name a folder, new or existing.")
    if not shutil.which("git"):
        raise EmgkitError("A workspace needs git, and there is none on the PATH. Install git, then try again.")
    notebooks = [f"notebooks/{path.name}" for path in sorted((TEMPLATE / "notebooks").glob("*.ipynb"))]
    files = {name: (TEMPLATE / name).read_text(encoding="utf-8") for name in (*COPIED, "dvc.yaml", *notebooks)}
    files["dvc.yaml"] = files["dvc.yaml"].replace("code: emgkit\n", f"code: {VERSION_FILE}\n")
    files |= {PARAMS: default_params(), VERSION_FILE: f"{code_version()}\n", "Makefile": MAKEFILE, "README.md": README}

    kept = [name for name in files if (folder / name).exists() or (folder / name).is_symlink()]
    written = [name for name in files if name not in kept]
    for name in written:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(files[name], encoding="utf-8", newline="\n")
    (folder / "data").mkdir(exist_ok=True)

    remarks = [f"Kept as they were: {', '.join(kept)}."] if kept else []
    if ".gitignore" in kept and written:
        remarks.append("See that .gitignore lists /data, so that no recording is committed.")
    if (folder / ".git").exists():
        return [*remarks, "This is a git repository already, so nothing was committed."]
    _git(folder, "init", "--quiet")
    _git(folder, "add", "--force", "--", *written)
    try:
        _git(folder, "commit", "--quiet", "--message", "Start an emgkit workspace")
    except EmgkitError:
        remarks.append(
            "git could not commit, and `dvc exp` needs a first commit. Set user.name and user.email with "
            "`git config`, then run `git commit` there."
        )
    return remarks


def _git(folder: Path, *arguments: str) -> None:
    done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise EmgkitError(f"`git {arguments[0]}` failed in {folder}: {done.stderr.strip()}")
