"""From a folder of recordings to a run, in a new workspace or in one that exists. A refusal writes nothing."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from emgkit.datasets.manifest import MANIFEST
from emgkit.errors import EmgkitError, did_you_mean, list_names
from emgkit.folders import write_text
from emgkit.workspace.params import PARAMS, check_run_name, read_params
from emgkit.workspace.pipeline.fingerprints import WINDOWS_DEVICES
from emgkit.workspace.scaffold.entries import with_run
from emgkit.workspace.scaffold.git import keep_out_of_git
from emgkit.workspace.scaffold.init import check_home, init
from emgkit.workspace.scaffold.originals import Originals, folder_name
from emgkit.workspace.scaffold.render import params_of_one_run
from emgkit.workspace.scaffold.shipped import notebook_for, record_unedited, study_plot, write_files
from emgkit.workspace.scaffold.survey import QUESTIONS, Survey, survey
from emgkit.workspace.settings import STUDIES
from emgkit.workspace.settings.base import RunSettings

# The folders of a workspace that git ignores. Recordings there are used where they lie.
DATA_FOLDERS = ("data", "recordings", "simulated")


@dataclass(frozen=True)
class Addition:
    """`dataset` is the recordings' path in the workspace. `originals` lie there already, unless they `need_copy`."""

    home: Path
    source: Path
    dataset: str
    originals: Originals
    need_copy: bool
    found: Survey


def look_at(home: Path, source: Path, study: str | None, pattern: str | None, name: str | None) -> Addition:
    """Where the recordings in `source` would go, and whether they allow `study`, or else each study."""
    if study and study not in STUDIES:
        raise EmgkitError(f"There is no study '{study}'. {did_you_mean(study, STUDIES)}")
    if name:
        check_run_name(name, home / PARAMS)
    if not source.is_dir():
        raise EmgkitError(f"{source} is no folder. Name the folder that holds the recordings.")
    if home.resolve().is_relative_to(source.resolve()):
        raise EmgkitError(
            f"The workspace {home} would lie among the recordings in {source}, which are to stay untouched. "
            f"Put it beside them, as in {source.resolve().parent / 'my-lab'}."
        )
    check_home(home)
    dataset = _place_in(home, source) or f"data/{name or plain_name(folder_name(source))}"
    originals, target = Originals(source, home), home / dataset
    need_copy = not target.exists() and not target.is_symlink()
    if need_copy and (target.parent / MANIFEST).exists():
        raise EmgkitError(
            f"{target.parent} is itself a dataset, which a copy in it would become part of. Move its files into a "
            f"folder of their own there, and correct `dataset` in {PARAMS}."
        )
    if not need_copy:
        _check_copy(originals, target)
        originals = Originals(target, home)
    found = survey(originals, pattern, [study] if study else list(QUESTIONS))
    return Addition(home, source, dataset, originals, need_copy, found)


def add_run(addition: Addition, study: str, name: str | None) -> list[str]:
    """Bring the recordings in, and give them a run of `study`. Gives remarks for the user."""
    home, dataset, verdict = addition.home, addition.dataset, addition.found.verdicts[study]
    if verdict.refusal:
        raise EmgkitError(_refusal(addition, study))
    alike = [run for run, block in _runs(home).items() if block == (study, dataset) and name in (None, run)]
    if alike:
        return [*_bring_in(addition), f"The workspace has the run '{alike[0]}' already."]

    name = _free_name(home, [name] if name else [stem := plain_name(Path(dataset).name), f"{stem}_{study}"])
    adapted = {"mvc_condition": None} if verdict.has_only_mvc else {}
    settings = STUDIES[study].model_validate({"notebook": study, "dataset": dataset} | adapted)
    if (home / PARAMS).exists():
        # Once before the copy, to refuse in time, and again after it, since those files may be edited meanwhile.
        with_run(home, name, settings, study_plot(name, study))
        remarks = _bring_in(addition)
        _extend_workspace(home, name, settings)
    else:
        remarks = _bring_in(addition)
        remarks += init(home, params_of_one_run(name, settings), {name: study})
    for folder in (home / dataset, addition.source):
        if folder.resolve().is_relative_to(home.resolve()):
            keep_out_of_git(home, folder.resolve().relative_to(home.resolve()).as_posix())
    remarks.append(f"The run '{name}' is the study {study}, with its settings in {home / PARAMS}.")
    if verdict.has_only_mvc:
        remarks.append("Every recording is an MVC, so the run has `mvc_condition: null` and studies them as its task.")
    return remarks


def own_datasets(home: Path) -> list[str]:
    return sorted({dataset for _, dataset in _runs(home).values() if not dataset.startswith("simulated/")})


def only_dataset(home: Path, how_to_name: str) -> Path:
    own = own_datasets(home)
    if len(own) != 1:
        has = f"several datasets: {list_names(own)}" if own else "no recordings of your own yet"
        raise EmgkitError(f"This workspace has {has}. Name the folder, as in `{how_to_name}`.")
    return home / own[0]


def plain_name(text: str) -> str:
    """A name that every system takes for a folder, and `dvc exp run -S` for a key: ASCII, and a letter first."""
    unaccented = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    name = "_".join(re.findall(r"[A-Za-z0-9_-]+", unaccented)).strip("-") or "recordings"
    is_usable = re.match(r"[A-Za-z_]", name) and not WINDOWS_DEVICES.fullmatch(name)
    return name if is_usable else f"data_{name}"


def _refusal(addition: Addition, study: str) -> str:
    verdict, dataset = addition.found.verdicts[study], addition.dataset
    lines = [f"{addition.source} does not allow the study '{study}': {verdict.refusal} Nothing was written."]
    if "label" in verdict.lacking:
        lines.append(
            'If the files\' names give the label, say where, as in --pattern "s{subject}_{label}_{trial}.csv".'
        )
    if verdict.lacking:
        lines.append(
            f"If a channel does hold it, start with --study activation, give it that role in {dataset}/{MANIFEST}, "
            f"and then run `emgkit add --study {study}`."
        )
    return "\n".join([*lines, "Without --study, this command lists the studies that the recordings allow."])


def _runs(home: Path) -> dict[str, tuple[str, str]]:
    """Each run's notebook and dataset."""
    runs = read_params(home / PARAMS).runs if (home / PARAMS).exists() else {}
    return {
        name: (str(block.get("notebook")), str(block.get("dataset")))
        for name, block in runs.items()
        if isinstance(block, dict) and "dataset" in block
    }


def _place_in(home: Path, source: Path) -> str | None:
    """The path of `source` from the workspace, if it is one of its datasets or lies among them."""
    for _, dataset in _runs(home).values():
        if (home / dataset).resolve() == source.resolve():
            return dataset
    for name in DATA_FOLDERS:
        if source.resolve().is_relative_to(inside := (home / name).resolve()):
            return Path(name, source.resolve().relative_to(inside)).as_posix()
    return None


def _check_copy(originals: Originals, target: Path) -> None:
    way_out = "For a new copy, give the dataset another name with --name."
    if target.is_symlink() and not (target / MANIFEST).is_file():
        raise EmgkitError(f"{target} is a link, through which a draft would be written among the originals. {way_out}")
    if lacking := originals.lacking_in(target):
        raise EmgkitError(
            f"{target} exists and stays as it is, but differs from {originals.folder} in "
            f"{list_names(lacking, most=3)}. If they are one experiment, copy those files in yourself. {way_out}"
        )


def _free_name(home: Path, wanted: list[str]) -> str:
    taken = {name.casefold() for name in (read_params(home / PARAMS).runs if (home / PARAMS).exists() else ())}
    for name in wanted:
        if name.casefold() not in taken:
            return name
    raise EmgkitError(f"This workspace has a run called '{wanted[-1]}' already. Choose another with --name.")


def _bring_in(addition: Addition) -> list[str]:
    originals, target, remarks = addition.originals, addition.home / addition.dataset, []
    if addition.need_copy:
        originals.copy_to(target)
        remarks.append(f"Copied {len(originals.files)} file(s) to {target}. The originals are untouched.")
        if originals.passed_over:
            remarks.append(f"Not copied: {list_names(originals.passed_over, most=8)}.")
    if (target / MANIFEST).exists():
        return [*remarks, f"Kept {target / MANIFEST} as it was."]
    write_text(target / MANIFEST, addition.found.manifest)
    return [*remarks, f"Drafted {target / MANIFEST}. If the design above is not your experiment's, correct it there."]


def _extend_workspace(home: Path, name: str, settings: RunSettings) -> None:
    study, notebook = settings.notebook, f"notebooks/{settings.notebook}.ipynb"
    if not (home / notebook).exists():
        write_files(home, {notebook: notebook_for(study, name)})
        record_unedited(home, [notebook])
    write_files(home, with_run(home, name, settings, study_plot(name, study)))
