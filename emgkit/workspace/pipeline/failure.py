"""Telling the user where a notebook failed, and keeping what it had done."""

import os
import re
import sysconfig
from pathlib import Path

import nbformat

import emgkit
from emgkit.workspace.params import Job

SHOWN_FRAMES = 3
LIBRARIES = [
    Path(emgkit.__file__).parent,
    *(Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")),
]


def own_frames(traceback: list[str]) -> str:
    """The last frames of IPython's traceback that lie in a cell or in a module of the user's."""
    frames = [re.sub(r"\x1b\[[\d;]*m", "", frame).strip() for frame in traceback]
    return "".join(f"\n\n{frame}" for frame in list(filter(_is_own, frames))[-SHOWN_FRAMES:])


def _is_own(frame: str) -> bool:
    if in_file := re.match(r"File (.+?\.py):\d", frame):
        path = Path(in_file[1]).expanduser()
        return not any(map(path.is_relative_to, LIBRARIES))
    return frame.startswith("Cell In")


def keep_failed(notebook: nbformat.NotebookNode, job: Job) -> Path:
    """Save it under scratch/, since JupyterLab refuses hidden folders, and set it up to run again from there."""
    scratch = job.params_path.parent / "scratch"
    # A queued experiment runs in a copy of the workspace, which DVC then deletes.
    path = Path(
        re.sub(r"/\.dvc/tmp/exps/(standalone/)?[^/]+", "", scratch.resolve().as_posix()), f"{job.name}-failed.ipynb"
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    params, dataset = (_seen_from(scratch, place) for place in (job.params_path, job.folder))
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = f"RUN = {job.name!r}\nPARAMS = {params!r}\nDATASET = {dataset!r}\nOUT = None"
    nbformat.write(notebook, path)
    return path


def _seen_from(folder: Path, path: Path) -> str:
    return os.path.relpath(path, folder) if path.resolve().drive == folder.resolve().drive else str(path.resolve())
