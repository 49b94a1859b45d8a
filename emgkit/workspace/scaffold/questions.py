"""What keeps a run from starting, as `init`, `add` and `dvc repro` all tell it."""

from contextlib import suppress
from pathlib import Path

from emgkit.datasets.manifest import MANIFEST, UNDECIDED, read_manifest
from emgkit.errors import EmgkitError
from emgkit.io.tables.encoding import decode
from emgkit.workspace.params import find_job, read_params
from emgkit.workspace.template import VERSION_FILE

MOST_QUESTIONS = 30


def open_questions(manifest: str) -> list[str]:
    """Each line that says TODO. One that recurs for every recording is given once, so that it buries no other."""
    alike: dict[str, list[str]] = {}
    for number, line in enumerate(map(str.strip, manifest.splitlines()), start=1):
        if UNDECIDED in line:
            question = line.partition(":")[0] if line.startswith(UNDECIDED) else line
            alike.setdefault(question, []).append(f"  line {number}: {line}")
    found = [first + f"  (and {len(rest)} more like it)" * bool(rest) for first, *rest in alike.values()]
    more = len(found) - MOST_QUESTIONS
    return found[:MOST_QUESTIONS] + [f"  and {more} more lines"] * (more > 0)


def what_runs_wait_for(path: Path) -> list[str]:
    """For the runs of the params.yaml at `path`. An error if open questions keep every one of them from running."""
    params, jobs = read_params(path), []
    for name in params.runs:
        # `write_fingerprints` tells of these faults.
        with suppress(EmgkitError):
            jobs.append(find_job(name, path, params))
    questions = {folder: _unanswered(folder) for folder in dict.fromkeys(job.folder for job in jobs)}
    if questions and all(questions.values()):
        raise EmgkitError("\n".join(questions.values()))
    is_workspace = (path.parent / VERSION_FILE).exists()
    lacking = [job for job in jobs if is_workspace and not (path.parent / "notebooks" / job.notebook.name).exists()]
    return [
        *filter(None, questions.values()),
        *(f"Run '{job.name}' needs notebooks/{job.notebook.name}, which `emgkit upgrade` adds." for job in lacking),
    ]


def _unanswered(folder: Path) -> str:
    """The questions that keep the dataset in `folder` from loading; empty if there are none."""
    try:
        read_manifest(folder)
    except EmgkitError as error:
        if f"still says {UNDECIDED}" in str(error):
            start = f"{folder / MANIFEST} still says {UNDECIDED}. Fill in or delete each, then run `dvc repro` again:"
            return "\n".join([start, *open_questions(decode(folder / MANIFEST))])
    return ""
