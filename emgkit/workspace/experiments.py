"""One run's settings and scores in each of DVC's experiments, for notebooks/compare.ipynb."""

import io
import json
from dataclasses import asdict, dataclass
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from dvc.api import DVCFileSystem
from dvc.exceptions import DvcException
from dvc.repo import Repo
from ruamel.yaml import YAML

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.evaluation.paired import paired_difference
from emgkit.workspace.params import find_params, read_params
from emgkit.workspace.report.results import SCORES, flatten

COMMITTED = "HEAD"
FIRST_SWEEP = "dvc exp run --name NAME -S runs.{run}.SETTING=VALUE"


@dataclass(frozen=True, eq=False)
class _Version:
    settings: dict[str, Any]
    metrics: dict[str, Any]
    by_fold: pd.DataFrame | None


@dataclass(frozen=True)
class _Revision:
    files: DVCFileSystem
    folder: Path

    def read(self, name: str) -> str | None:
        try:
            return str(self.files.read_text(f"/{(self.folder / name).as_posix()}", encoding="utf-8-sig"))
        except (OSError, DvcException):
            return None


class Experiments:
    """The last commit's results for `run`, and those of each experiment made from that commit.

    Without `run`, it is the run whose settings the experiments vary most.
    """

    def __init__(self, run: str | None = None, params: str | Path | None = None) -> None:
        path = find_params(params).resolve()
        runs = list(read_params(path).runs)
        if run is not None and run not in runs:
            raise EmgkitError(f"{path} has no run '{run}'. {did_you_mean(run, runs)}")
        files = _open_revisions(path.parent)
        stored = {name: YAML(typ="safe").load(text) for name, fs in files.items() if (text := fs.read(path.name))}
        self.run = run or max(runs, key=lambda name: len({repr(p["runs"].get(name)) for p in stored.values()}))
        self._versions: dict[str, _Version] = {}
        for name, content in stored.items():
            metrics, folds = (
                files[name].read(f"results/{self.run}/{file}") for file in ("metrics.json", "tables/by_fold.csv")
            )
            if metrics and self.run in content["runs"]:
                settings = flatten(content["runs"][self.run])
                if (scores := json.loads(metrics))["simulated"]:
                    settings |= flatten(content.get("simulate", {}), "simulate.")
                table = pd.read_csv(io.StringIO(folds), dtype={"subject": str}) if folds else None
                self._versions[name] = _Version(settings, scores, table)

    def __len__(self) -> int:
        """The number of experiments, not counting the commit that they start from."""
        return len(self._versions.keys() - {COMMITTED})

    def _repr_html_(self) -> str:
        if not self:
            advice = "Make some in a terminal, then run this notebook again:"
            command = escape(FIRST_SWEEP.format(run=self.run))
            return f"<p>There are no experiments on this commit yet. {advice}</p><pre>{command}</pre>"
        data = ", on simulated data" if self.simulated else ""
        return f"<p>{len(self)} experiment(s) for <b>{escape(self.run)}</b>{data}.</p>"

    @property
    def simulated(self) -> bool:
        return any(version.metrics["simulated"] for version in self._versions.values())

    def differing_settings(self) -> pd.DataFrame:
        """One row a version, and one column for each setting that is not the same in all."""
        table = pd.DataFrame([v.settings for v in self._versions.values()], self._index(), dtype=object)
        return table.loc[:, table.map(repr).nunique() > 1]

    def scores(self, view: str) -> pd.DataFrame:
        """One row a version: the view's headline score, then the ends of its interval."""
        table = pd.DataFrame([version.metrics.get(view, {}) for version in self._versions.values()], self._index())
        score = next((name for name in SCORES if name in table), None)
        if score is None:
            raise EmgkitError(f"Run '{self.run}' has no view '{view}'. `dvc exp show` lists the metrics it has.")
        return table.reindex(columns=[score, f"{score}_low", f"{score}_high"]).astype(float)

    def differences(self, view: str, against: str | None = None) -> pd.DataFrame:
        """Each version minus `against` (default: the first), paired: RMSE for regression, else balanced accuracy."""
        score = "rmse" if "r2" in self.scores(view) else "balanced_accuracy"
        folds = {
            name: version.by_fold[version.by_fold["view"] == view].set_index(["subject", "fold"])[score]
            for name, version in self._versions.items()
            if version.by_fold is not None
        }
        against = against or next(iter(folds), COMMITTED)
        if against not in folds:
            raise EmgkitError(f"DVC's cache has no scores by fold for '{against}'. {did_you_mean(against, folds)}")
        rows: dict[str, dict[str, Any]] = {}
        for name in [name for name in self._versions if name != against]:
            try:
                if name not in folds:
                    raise EmgkitError("Its scores by fold are not in DVC's cache.")
                difference = paired_difference(folds[name], folds[against])
            except EmgkitError as error:
                rows[name] = {"verdict": str(error)}
                continue
            better = (difference.mean < 0) == (score == "rmse")
            verdict = f"{'better' if better else 'worse'}, beyond noise" if difference.exceeds_noise else "within noise"
            rows[name] = {**asdict(difference), "verdict": verdict}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(f"{score} minus that of {against}")

    def _index(self) -> pd.Index:
        return pd.Index(list(self._versions), name="version")


def _open_revisions(folder: Path) -> dict[str, _Revision]:
    try:
        with Repo(str(folder)) as repo:
            if repo.scm.no_commits:
                return {}
            root = repo.root_dir
            listed = [pair for pairs in repo.experiments.ls(rev=COMMITTED).values() for pair in pairs]
    except DvcException as error:
        raise EmgkitError(f"DVC cannot list the experiments of {folder}: {error}") from None
    revisions = {COMMITTED: COMMITTED} | dict(sorted(listed))
    return {name: _Revision(DVCFileSystem(root, rev=rev), folder.relative_to(root)) for name, rev in revisions.items()}
