"""Release 0.1.0 recorded neither the files that it shipped nor those that it wrote."""

import json
from pathlib import Path

from emgkit import folders
from emgkit.errors import EmgkitError


def shipped_digests() -> dict[str, str]:
    return dict(json.loads(Path(__file__).with_name("shipped-0.1.0.json").read_bytes()))


def unrecorded_results(folder: Path, staging: Path) -> list[str]:
    """Among that release's results, a file counts as emgkit's if this run writes it too."""
    about = folder / "run.json"
    is_run = about.is_file() and b'"conclusion"' in about.read_bytes()
    return unrecorded_pages(folder, staging) if is_run else []


def unrecorded_pages(folder: Path, staging: Path) -> list[str]:
    return [] if folders.has_ledger(folder) else folders.files_in(staging)


def unrecorded_simulation(folder: Path, staging: Path) -> list[str]:
    """Its truth names each EMG file."""
    if folders.has_ledger(folder) or not folder.is_dir() or not any(folder.iterdir()):
        return []
    try:
        trials = list(json.loads((folder / "truth.json").read_text(encoding="utf-8"))["trials"])
    except (OSError, ValueError, KeyError, TypeError):
        raise EmgkitError(
            f"{folder} holds files that emgkit did not simulate. Move them, or choose another --out."
        ) from None
    partners = [name.replace("_emg.", kind) for name in trials for kind in ("_angle.", "_mechanics.")]
    return [*folders.files_in(staging), *trials, *partners]


def has_first_pipeline(home: Path) -> bool:
    """That release's dvc.yaml has no `check` stage, and notices new code through emgkit.version alone."""
    pipeline = home / "dvc.yaml"
    return pipeline.is_file() and b"emgkit.version" in pipeline.read_bytes()
