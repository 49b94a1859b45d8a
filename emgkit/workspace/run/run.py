"""A run as its notebook sees it: checked settings, the dataset, and a place for what the notebook finds."""

from __future__ import annotations

import platform
from collections.abc import Mapping, Sequence
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import pandas as pd
from IPython.display import HTML, Image, display

from emgkit.earlier.methods import methods_from
from emgkit.earlier.notebooks import serve_notebook
from emgkit.errors import EmgkitError
from emgkit.folders import clear, note_written
from emgkit.plots.style import mark_simulated, use_style
from emgkit.plots.tables import as_figure
from emgkit.recording import Segment, name_key
from emgkit.segments.methods import paragraph
from emgkit.workspace.notebook_file import question_of
from emgkit.workspace.params import Plan, plan_run
from emgkit.workspace.pipeline.compute import use_backend
from emgkit.workspace.pipeline.fingerprints import code_digest
from emgkit.workspace.report.results import FORMAT
from emgkit.workspace.run import findings, quality, scoring, view_tables
from emgkit.workspace.run.findings import Finding
from emgkit.workspace.run.outputs import rounded, save_figure, save_json, save_table, significant
from emgkit.workspace.settings import responses
from emgkit.workspace.settings.everyday import EmgOnlySettings

# Evaluation and models bring scikit-learn, which a study without scores starts faster without.
if TYPE_CHECKING:
    from emgkit.evaluation import Fold, View
    from emgkit.evaluation.decoding import Decoding
    from emgkit.models.decoder.description import Task

PACKAGES = ("emgkit", "numpy", "scipy", "pandas", "scikit-learn", "matplotlib", "papermill")
SHOWN_FINDINGS = 12


class Run:
    def __init__(self, plan: Plan, out: Path) -> None:
        self.name = plan.name
        self.settings: Any
        self.settings, outdated = serve_notebook(plan)
        self.dataset = plan.dataset
        self.out = out
        self._code = code_digest(plan.notebook, plan.params_path.parent)
        for folder in ("figures", "tables", "model"):
            (out / folder).mkdir(parents=True, exist_ok=True)
        self.dvc_plot(pd.DataFrame())
        use_style()
        self._backend = use_backend(plan.compute)
        self._about: dict[str, Any] = {"figures": {}, "quality": [], "warnings": [*plan.adapted, *outdated]}
        self._about["question"] = question_of(plan.notebook)
        self._methods = {"study": methods_from(self.settings)}
        self._views: dict[str, View] = {}
        self._people: dict[str, pd.Series] = {}
        self._metrics: dict[str, Any] = {}
        self._findings: dict[str, Finding] = {}
        self._main_findings: set[str] = set()
        self._removed: set[str] = set()
        self._files_differ = False
        self._method_window_s: float | None = None

    def show_quality(self) -> None:
        """The design, the dataset, and every fault and repair in the segments loaded so far. They stay as `quality`."""
        faults = self.quality = self.dataset.quality()
        save_table(faults, self.out / "tables" / "quality.csv")
        summary = quality.summary(faults)
        self._about["quality"] = summary.to_dict("records")
        for warning in quality.warnings(faults, self._muscles()):
            self.warn(warning)
        if faults.empty:
            shown = "<p>Signal quality: nothing flagged.</p>"
        else:
            table = faults if len(faults) <= SHOWN_FINDINGS else summary
            shown = f"<p>Signal quality (in full in tables/quality.csv):</p>{table.to_html(index=False)}"
        display(self.dataset.design, self.dataset, HTML(shown))

    def _muscles(self) -> list[str]:
        """Those that the run uses. A scored study's decoder may use all."""
        present = dict.fromkeys(stream.names[0] for trial in self.dataset.trials for stream in trial.measured("emg"))
        has_choice = isinstance(self.settings, EmgOnlySettings | responses.Settings)
        chosen = list(map(name_key, self.settings.muscles)) if has_choice else []
        return [name for name in present if not chosen or name_key(name) in chosen]

    def warn(self, warning: str) -> None:
        """Add a sentence that the conclusion, the report and the console all show."""
        if warning not in self._about["warnings"]:
            self._about["warnings"].append(warning)

    def folds(self, rows: pd.DataFrame, reach_s: float) -> list[Fold]:
        """The folds that all held-out views share. `reach_s` is the method's longest window or lag."""
        from emgkit.evaluation.fixed_split import fixed_folds
        from emgkit.evaluation.folds import make_folds, refuse_untrained_classes

        settings = self.settings
        gap_s = max(reach_s, settings.decoder.look_back_s)
        if named := settings.test_on.named:
            kind, names = named
            folds = fixed_folds(rows, kind, names, gap_s, settings.max_folds)
        else:
            folds = make_folds(
                rows, gap_s=gap_s, split=settings.split, n_blocks=settings.n_blocks, max_folds=settings.max_folds
            )
        refuse_untrained_classes(rows, folds)
        self._methods["folds"] = scoring.describe_folds(rows, folds, named)
        self._method_window_s = settings.method_window_s(reach_s)
        for caveat in (*scoring.fold_caveats(rows, folds), *quality.leak_warnings(self.dataset.quality())):
            self.warn(caveat)
        return folds

    def improve(self, segments: Sequence[Segment], rows: pd.DataFrame, folds: Sequence[Fold], role: str) -> View:
        """Score the shared causal decoder on these folds, record its views, and save it for all and each subject.

        The other views and the decoders are then in `self.decoding`.
        """
        from emgkit.evaluation.decoding import STEP_S, at_every_update, decode
        from emgkit.evaluation.rows import changes_within_recordings

        settings = self.settings
        task: Task = settings.decoder.label_task if role == "label" else "phase" if role == "contact" else "regression"
        if role == "label" and changes_within_recordings(rows):
            rows, folds = at_every_update(segments, rows, folds, settings.decoder.step_s or STEP_S[task])
            self._check_files(segments, rows, folds)
        self.decoding = decoding = decode(
            segments,
            rows,
            folds,
            task=task,
            seed=settings.seed,
            emg_kind=self.dataset.emg_kind,
            target=role,
            **settings.decoder.model_dump(),
        )
        self._save_decoders(decoding)
        self._methods["decoder"] = settings.decoder.methods()
        views = {
            "improved": decoding.improved,
            "improved_chance": decoding.improved_chance,
            "improved_above_20_hz": decoding.above_20_hz,
            "new_session": decoding.new_session,
            "recalibrated": decoding.recalibrated,
            "new_subject": decoding.new_subject,
        }
        self.record(**{name: view for name, view in views.items() if view})
        self.record(decoder={"look_back_s": decoding.look_back_s, "delay_s": decoding.delay_s})
        self._compare_inputs(decoding, settings.method_muscles(segments[0].muscles))
        return decoding.improved

    def _check_files(self, segments: Sequence[Segment], rows: pd.DataFrame, folds: Sequence[Fold]) -> None:
        from emgkit.evaluation.decoding.rest_control import rest_names_file

        if control := rest_names_file(segments, rows, folds):
            self.record(rest_names_file=control.scores | {"guessing": control.guessing})
            self._methods["files"] = (
                f"As a control, windows of rest alone named their file's gesture on the same folds at a balanced "
                f"accuracy of {control.score:.2f} (guessing: {control.guessing:.2f})."
            )
            for doubt in scoring.file_doubts(control, rows.groupby("subject")["session"].nunique().max() > 1):
                self.warn(doubt)
                self._files_differ = True

    def _save_decoders(self, decoding: Decoding) -> None:
        personal = {f"decoder-{quote(subject, safe='')}": own for subject, own in decoding.personal.items()}
        for name, decoder in {"decoder": decoding.decoder, **personal}.items():
            path = self.out / "model" / f"{name}.npz"
            decoder.save(
                path,
                data_hash=self.dataset.data_hash,
                simulated=self.dataset.simulated,
                source_channels=self.dataset.source_channels,
            )
            note_written(path)

    def _compare_inputs(self, decoding: Decoding, muscles: Sequence[str]) -> None:
        """Where the decoder sees more than the source's method, record both inputs; if much more, even them out."""
        window_s, decoded = self._method_window_s or decoding.look_back_s, decoding.decoder.about.muscles
        has_more_channels = len(decoded) > len(muscles)
        if has_more_channels or decoding.look_back_s > window_s + decoding.decoder.step_s:
            method = {"channels": len(muscles), "window_s": window_s}
            self.record(
                inputs={"held_out": method, "improved": {"channels": len(decoded), "window_s": decoding.look_back_s}}
            )
        if has_more_channels or decoding.look_back_s > 2 * window_s + decoding.decoder.step_s:
            self.record(improved_same_input=decoding.restricted(muscles, min(window_s, decoding.look_back_s)))

    def describe(self, *parts: Any) -> None:
        """Write the methods paragraph from text, `Segments` (their steps) and scikit-learn models, and show it.

        The sentences on the folds and the decoder follow by themselves, and the steps' doubts become warnings.
        """
        self._methods["study"] = paragraph(*parts)
        for step in (step for part in parts for step in getattr(part, "history", ())):
            self._removed.update(step.removes)
            for doubt in step.doubts:
                self.warn(doubt)
        display(HTML(f"<p>{escape(self._paragraph())}</p>"))

    def _paragraph(self) -> str:
        text, design = " ".join(filter(None, self._methods.values())), self.dataset.design
        # The everyday studies count their people themselves.
        return f"{design.methods()} {text}" if design.exclusions() not in text else text

    def figure(self, fig: Any, name: str, caption: str, *, key: bool = False, simulated: bool = False) -> None:
        """Save a figure or a seaborn grid as PNG and SVG, and show it. `key` figures go into the report."""
        fig = as_figure(fig)
        if simulated or self.dataset.simulated:
            mark_simulated(fig)
        png = save_figure(fig, self.out / "figures" / name)
        self._about["figures"][name] = {"caption": caption, "key": key}
        display(Image(png.read_bytes(), width=round(110 * fig.get_figwidth()), alt=escape(caption)))
        display(HTML(f"<p><i>{escape(caption)}</i></p>"))

    def tables(self, rows: int = 12, **tables: pd.DataFrame) -> None:
        """`table` for each that has rows, under its name."""
        for name, table in tables.items():
            if len(table):
                display(HTML(f"<p><b>{escape(name)}</b></p>"))
                self.table(table, name, rows)

    def table(self, table: pd.DataFrame, name: str, rows: int = 40) -> None:
        """Save the table as CSV, and show it, or its first and last of `rows` rows."""
        save_table(table, self.out / "tables" / f"{name}.csv")
        numbered = isinstance(table.index, pd.RangeIndex)
        shown = table.to_html(index=not numbered, float_format=_three_digits, na_rep="", max_rows=rows)
        display(HTML(("<p><small>Simulated data</small></p>" if self.dataset.simulated else "") + shown))

    def dvc_plot(self, table: pd.DataFrame) -> None:
        """Save the data that `dvc plots` draws. A run with a held_out view gets its predictions there."""
        data = "simulated" if self.dataset.simulated else "recorded"
        save_table(table.assign(data=data), self.out / "plot.csv")

    def record(self, **metrics: Any) -> None:
        """Add to metrics.json. A View is stored as its scores, and a dict under a view's name extends that view.

        Such a dict's `people`, each person's score, go to the scoreboard and run.json instead.
        """
        for name, value in metrics.items():
            if hasattr(value, "predictions"):
                self._views[name] = value
                people = {"people": value.by_subject()[value.headline].to_dict()}
                value = value.metrics() | people if name in scoring.VIEWS_WITH_INTERVALS else value.scores
            if (
                name in scoring.VIEWS_WITH_INTERVALS
                and isinstance(value, dict)
                and isinstance(value.get("people"), dict)
            ):
                value = dict(value)
                self._people[name] = pd.Series(value.pop("people"))
            self._metrics[name] = self._metrics.get(name, {}) | value if isinstance(value, dict) else value

    def finding(
        self,
        name: str,
        estimate: float,
        low: float | None = None,
        high: float | None = None,
        p: float | None = None,
        unit: str = "",
        *,
        against: float | None = None,
        effect_size: float | None = None,
    ) -> None:
        """State a result, with its 95% interval and p if it has them. It becomes a metric, and a sweep follows it.

        Keep settings and units out of the name. `against` is the value that means no effect: 0 if there is a p.
        """
        numbers = {"estimate": estimate, "low": low, "high": high, "p": p, "against": against}
        self._findings[name] = findings.checked(name, unit, **numbers, effect_size=effect_size)
        self._main_findings.add(name)

    def findings(self, tests: pd.DataFrame, name: str, unit: str = "", *, main: bool = True) -> None:
        """A finding for each row of one measure's `compare`, `against_zero` or `effects`. `main` ones are metrics."""
        found = {row.finding: row for row in findings.of_tests(tests, name, unit)}
        self._findings |= found
        self._main_findings.update(found if main else ())

    def claims(self, claims: Sequence[tuple[str, str, str]]) -> None:
        """Each of the source's claims as (subject, what the source reports, what this run found)."""
        self.table(pd.DataFrame(claims, columns=["claim", "the source", "this run"]), "claims")

    def answer(self, who: str, do: str, view: str = "held_out", baseline: tuple[str, View] | None = None) -> str:
        """A sentence for `finish`: whether `who` can `do` it better than chance, or than a named baseline too.

        Where the file gives the gesture away, `new_session` is judged in place of `improved`.
        """
        from emgkit.workspace.run.answer import against_baseline, against_chance

        files_differ = self._files_differ and view != "new_session"
        if files_differ and view == "improved" and "new_session" in self._views:
            view, do, files_differ = "new_session", f"{do} in a new session", False
        scores = {score.finding: score for score in self._scores() if score.finding in self._views}
        if view not in scores:
            raise EmgkitError(f"`run.answer` judges the view '{view}'. Record that first, with `run.record`.")
        if baseline and not (files_differ or scores[view].low <= scores[view].against):
            return against_baseline(who, do, self._views[view], *baseline)
        return against_chance(who, do, self._views[view], scores[view], files_differ)

    def _scores(self) -> list[Finding]:
        return list(findings.of_scores(self._metrics, {name: view.guessing for name, view in self._views.items()}))

    def finish(self, conclusion: str, *, answer: str | Sequence[str] = "") -> None:
        """Show the scoreboard and the conclusion, and write the results.

        The report opens with the `answer`, a plain sentence or a few, and without one with the conclusion.
        """
        answer = answer if isinstance(answer, str) else " ".join(filter(None, answer))
        simulated = "On simulated data: " * self.dataset.simulated
        for doubt in scoring.doubts(self._views):
            self.warn(doubt)
        if hasattr(self, "quality") and "heartbeat" not in self._removed:
            has_setting = isinstance(self.settings, EmgOnlySettings)
            for warning in quality.heartbeat_warnings(self.quality, self._muscles(), has_setting):
                self.warn(warning)
        beside = scoring.beside_scores(self._metrics, self._people)
        if len(scores := scoring.scoreboard(self._metrics, beside)):
            self.table(scores, "scoreboard")
        scored = {name: self._metrics[name] for name in scores.index}
        if (plotted := view_tables.save(self._views, self.out / "tables")) is not None:
            self.dvc_plot(plotted)
        warnings = "".join(f"<p>Warning: {escape(warning)}</p>" for warning in self._about["warnings"])
        in_full = f"<p>{escape(conclusion)}</p>" * bool(answer)
        display(HTML(f"<p><b>{simulated}{escape(answer or conclusion)}</b></p>{in_full}{warnings}"))

        manifest, design = self.dataset.manifest, self.dataset.design
        about = self._about | {
            "format": FORMAT,
            "run": self.name,
            "code": self._code,
            "answer": answer or conclusion,
            "conclusion": simulated + conclusion,
            **rounded(scoring.about_people(self._people)),
            "methods": self._paragraph(),
            "design": {"summary": f"{design.summary()} {design.exclusions()}".strip()}
            | design.table().to_dict("split", index=False),
            "dataset": manifest.model_dump(include={"credit", "licence", "notes", "simulated"})
            | {"name": self.dataset.name, "sha256": self.dataset.data_hash},
            "versions": {"python": platform.python_version()} | {name: version(name) for name in PACKAGES},
        }
        save_json(about, self.out / "run.json")
        save_json(self.settings.model_dump(), self.out / "model" / "settings.json")
        metrics = rounded({"simulated": self.dataset.simulated} | scored | self._metrics)
        save_json(metrics | self._save_findings(beside), self.out / "metrics.json")
        self._backend.close()

    def _save_findings(self, beside: Mapping[str, Mapping[str, str]]) -> dict[str, Any]:
        """Gives the main ones as metrics. The views are metrics already."""
        stated = {row.finding: row for row in self._scores()} | self._findings
        table = pd.DataFrame(stated.values(), columns=Finding._fields)
        table["main"] = [name in self._main_findings or name not in self._findings for name in stated]
        table["interval_for"] = [beside.get(name, {}).get("interval_for", "") for name in stated]
        save_table(table, self.out / "tables" / "findings.csv")
        main = {name: significant(row.estimate) for name, row in stated.items() if name in self._main_findings}
        return {"findings": main} if main else {}


def open_run(name: str, params: str | None = None, dataset: str | None = None, out: str | None = None) -> Run:
    """Check the run's settings and open its dataset.

    Without `out`, as in JupyterLab, results go to scratch/<name>/, so the ones that DVC tracks stay as they are.
    """
    plan = plan_run(name, params, dataset)
    if out is None:
        scratch = plan.params_path.parent / "scratch" / name
        clear(scratch)
        return Run(plan, scratch)
    return Run(plan, Path(out))


def _three_digits(value: float) -> str:
    return f"{value:.3f}" if abs(value) < 10 else f"{value:.1f}"
