"""Reading what the runs of a pipeline wrote."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emgkit.errors import EmgkitError

VIEWS = (
    "as_published",
    "held_out",
    "improved",
    "new_session",
    "recalibrated",
    "new_subject",
    "chance",
    "improved_chance",
)
ACROSS = ["new_session", "recalibrated", "new_subject"]
# The decoder on less than its full input.
CONTROLS = ("improved_same_input", "improved_above_20_hz")
SCORES = {"r2": "R²", "balanced_accuracy": "balanced accuracy"}
FORMAT = 1
MOST_NAMED_PEOPLE = 3


@dataclass(frozen=True)
class Result:
    name: str
    folder: Path
    metrics: dict[str, Any]
    about: dict[str, Any]

    @property
    def score(self) -> str:
        """The key of the headline score; empty for a study with no model to score."""
        return next((key for key in SCORES if key in self.metrics.get("held_out", {})), "")

    @property
    def tables(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob("tables/*.csv"))

    @property
    def data(self) -> str:
        return "simulated" if self.metrics["simulated"] else "recorded"

    @property
    def question(self) -> str:
        return str(self.about.get("question", ""))

    @property
    def answer(self) -> str:
        """Earlier releases stored only the conclusion."""
        first_figures = ", ".join(f"{key} {value}" for key, value in list(self.figures_of_merit.items())[:4])
        return str(self.about.get("answer") or self.about["conclusion"] or first_figures)

    def intervals_for(self, views: list[str]) -> str:
        """Whose further recordings the intervals of these views are for, if there are any and the run says so."""
        return str(self.about.get("intervals", "")) if any(self.cell(view)[1] for view in views) else ""

    def by_person(self, view: str) -> str:
        return describe_people(self.about.get("people", {}).get(view, {}))

    def cell(self, view: str) -> tuple[str, str]:
        """A view's score and its interval as text, either empty where there is none."""
        scores = self.metrics.get(view, {})
        value, low, high = (scores.get(f"{self.score}{end}") for end in ("", "_low", "_high"))
        return (
            "" if value is None else f"{value:.3f}",
            "" if low is None or high is None else f"{low:.3f} to {high:.3f}",
        )

    def input(self, view: str) -> str:
        """What a view's model saw; empty unless the decoder saw more than the source's method."""
        return describe_input(seen) if (seen := self.metrics.get("inputs", {}).get(view)) else ""

    @property
    def figures_of_merit(self) -> dict[str, Any]:
        """The metrics that are no view, under dotted names."""
        others = {
            key: value for key, value in self.metrics.items() if key not in (*VIEWS, *CONTROLS, "inputs", "simulated")
        }
        return {key: f"{value:.4g}" if isinstance(value, float) else value for key, value in flatten(others).items()}


def describe_input(seen: dict[str, Any]) -> str:
    return f"{seen['channels']} channel{'s' * (seen['channels'] > 1)}, {seen['window_s']:.3g} s"


def describe_people(scores: Mapping[str, float | None]) -> str:
    """Each person's score, or the worst of many. A single person's is the view's own."""
    known = sorted((score, name) for name, score in scores.items() if score is not None and not math.isnan(score))
    each = [f"{name}: {score:.3f}" for score, name in known]
    return f"worst of {len(each)} is {each[0]}" if len(each) > MOST_NAMED_PEOPLE else ", ".join(each) * (len(each) > 1)


def views_in(results: list[Result]) -> list[str]:
    """The views that some run has."""
    return [view for view in VIEWS if any(view in result.metrics for result in results)]


def scoreboards(results: list[Result]) -> list[tuple[list[str], list[Result]]]:
    """The views and the runs of each table. One table of all views would push chance off the page."""
    within = [view for view in VIEWS if view not in ACROSS]
    tables = []
    for views in (within, ACROSS):
        if scored := [result for result in results if any(result.cell(view)[0] for view in views)]:
            tables.append(([view for view in views if view in views_in(scored)], scored))
    return tables


def flatten(nested: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def read_results(results: Path, names: list[str]) -> tuple[list[Result], list[str]]:
    """The finished runs among `names`, with those on simulated data last, and the names of the others."""
    finished = []
    for name in names:
        paths = [results / name / file for file in ("metrics.json", "run.json")]
        if all(path.is_file() for path in paths):
            try:
                metrics, about = (json.loads(path.read_text(encoding="utf-8")) for path in paths)
            except ValueError as error:
                raise EmgkitError(f"{results / name} holds a damaged result ({error}). Run `dvc repro`.") from None
            if about["format"] > FORMAT:
                raise EmgkitError(f"{paths[1]} has format {about['format']}, newer than this emgkit. Upgrade emgkit.")
            finished.append(Result(name, results / name, metrics, about))
    if not finished:
        raise EmgkitError(f"{results} holds no finished run. Run `dvc repro` first.")
    finished.sort(key=lambda result: bool(result.metrics.get("simulated")))
    return finished, [name for name in names if name not in {result.name for result in finished}]
