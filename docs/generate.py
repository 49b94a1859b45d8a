"""Fill the docs' generated tables from the settings models, the replication's metrics and the benchmarks' results.

A table stands between `<!-- name -->` and `<!-- end -->`, where `name` is a function here.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel
from ruamel.yaml import YAML

from emgkit.datasets.fetch import PUBLISHED, published_names
from emgkit.datasets.manifest import read_manifest
from emgkit.datasets.schema import yaml_value
from emgkit.datasets.simulate import SimulatorSettings
from emgkit.workspace.params import Compute
from emgkit.workspace.report.results import ACROSS, CONTROLS, SCORES, Result, flatten
from emgkit.workspace.settings import STUDIES
from emgkit.workspace.settings.base import RunSettings, ScoredSettings
from emgkit.workspace.settings.everyday import EmgOnlySettings, RepeatedSettings
from emgkit.workspace.sweep.agreement import shown

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
LOOP = {
    "repro_s": "`dvc repro` of all thirteen studies, from nothing",
    "nothing_to_do_s": "`dvc repro` with nothing to do",
    "linkage_s": "`emgkit run linkage`",
    "inspect_s": "`emgkit inspect` on 5,000 rows of text",
}
Read = Callable[[str], str]


def table(head: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    head = list(head)
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [head, ["---"] * len(head), *rows])


def _settings(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str, str]]:
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _settings(type(field.default), f"{prefix}{name}.")
        else:
            default = "required" if field.is_required() else f"`{yaml_value(field.default)}`"
            yield f"`{prefix}{name}`", default, field.description


def settings(read: Read) -> str:
    sections = [("Every run", RunSettings, BaseModel), ("Every run with a score", ScoredSettings, RunSettings)]
    sections += [("activation, synergies and fatigue", EmgOnlySettings, RunSettings)]
    sections += [("activation and synergies", RepeatedSettings, EmgOnlySettings)]
    sections += [(name, model, model.__base__) for name, model in STUDIES.items()]
    sections += [("compute", Compute, BaseModel), ("simulate", SimulatorSettings, BaseModel)]
    parts = []
    for title, model, base in sections:
        inherited = set() if base is BaseModel else set(_settings(base))
        rows = [row for row in _settings(model) if row not in inherited]
        parts.append(f"## {title}\n\n{table(['Setting', 'Default', 'Unit and meaning'], rows)}")
    return "\n\n".join(parts)


def _runs(read: Read) -> dict[str, dict]:
    return YAML(typ="safe").load(read("replication/params.yaml"))["runs"]


def _results(read: Read) -> list[Result]:
    return [Result(n, ROOT, json.loads(read(f"replication/results/{n}/metrics.json")), {}) for n in _runs(read)]


def headline(read: Read) -> str:
    views = ["as_published", "held_out", "improved", "new_session", "chance"]
    rows = [(f"`{r.name}`", SCORES[r.score], *(r.cell(v)[0] for v in views)) for r in _results(read) if r.score]
    return table(["Run", "Score", *(f"`{view}`" for view in views)], rows)


def _score_table(read: Read, views: tuple[str, ...]) -> str:
    def cells(result: Result) -> list[str]:
        return [f"{value} ({interval})" if interval else value for value, interval in map(result.cell, views)]

    rows = [(f"`{r.name}`", SCORES[r.score], *cells(r)) for r in _results(read) if r.score and any(cells(r))]
    return table(["Run", "Score", *(f"`{view}`" for view in views)], rows)


def scores(read: Read) -> str:
    return _score_table(read, ("as_published", "held_out", "improved", "chance", "improved_chance"))


def scores_across(read: Read) -> str:
    return _score_table(read, tuple(ACROSS))


def inputs(read: Read) -> str:
    rows = [
        (
            f"`{r.name}`",
            r.input("held_out"),
            r.input("improved"),
            *(r.cell(view)[0] for view in ("improved", *CONTROLS)),
        )
        for r in _results(read)
        if "improved" in r.metrics
    ]
    return table(
        ["Run", "`held_out` sees", "`improved` sees", *(f"`{view}`" for view in ("improved", *CONTROLS))], rows
    )


def further_metrics(read: Read) -> str:
    def told(result: Result) -> str:
        return "; ".join(f"`{k}` {v}" for k, v in result.figures_of_merit.items() if not k.startswith("findings."))

    return table(["Run", "Metrics"], [(f"`{result.name}`", told(result)) for result in _results(read)])


def customary(read: Read) -> str:
    studies: dict[tuple[str, str, str], list[str]] = {}
    for study, model in STUDIES.items():
        for name, values, sources in model.customary:
            studies.setdefault((f"`{name}`", ", ".join(map(shown, values)), sources), []).append(f"`{study}`")
    return table(
        ["Setting", "Values", "Sources", "Studies"], [(*row, ", ".join(studies[row])) for row in sorted(studies)]
    )


def replication_settings(read: Read) -> str:
    rows = []
    for name, block in _runs(read).items():
        defaults = flatten(STUDIES[block["notebook"]](notebook=block["notebook"], dataset="").model_dump())
        changed = {key: value for key, value in flatten(block).items() if value != defaults[key]}
        dataset = Path(changed.pop("dataset")).name
        rows.append((f"`{name}`", dataset, ", ".join(f"`{key}: {yaml_value(v)}`" for key, v in changed.items())))
    return table(["Run", "Dataset", "Settings that differ from the defaults"], rows)


def datasets(read: Read) -> str:
    manifests = {name: read_manifest(PUBLISHED / name) for name in published_names()}
    rows = [(f"`{name}`", m.credit, m.licence, " ".join(m.notes)) for name, m in manifests.items()]
    return table(["Dataset", "Credit", "Licence", "Notes"], rows)


def peers(read: Read) -> str:
    rows = [
        (f"`{name}`", r["work"], r["peer"], f"{r['peer_s']:.3g} s, +{r['peer_extra_mb']:.0f} MB",
         f"{r['our_s']:.3g} s, +{r['our_extra_mb']:.0f} MB", f"{r['ratio']:.{0 if r['ratio'] >= 10 else 2}f}",
         r["target_ratio"])
        for name, r in json.loads(read("benchmarks/results.json")).items()
    ]  # fmt: skip
    return table(["Case", "Work", "Peer", "Peer's time and memory", "emgkit's", "Ratio", "Target"], rows)


def bursts(read: Read) -> str:
    found = json.loads(read("benchmarks/results.json"))["bursts"]["agreement"]
    shown = {"recordings_right": ".0%", "onsets_within_30_ms": ".1%", "median_error_ms": ".0f", "worst_trace_ms": ".0f"}
    rows = [
        (name, *(format(found.get(f"{name}.{key}", float("nan")), spec) for key, spec in shown.items()))
        for name in dict.fromkeys(key.partition(".")[0] for key in found)
    ]
    head = ["Each burst and no other", "Onsets within 30 ms", "Median error (ms)", "Worst of six traces (ms)"]
    return table(["Detector", *head], rows)


def heartbeat(read: Read) -> str:
    found = json.loads(read("benchmarks/results.json"))["heartbeat"]["agreement"]
    methods = {"untreated": "nothing removed", "resurfemg": "ReSurfEMG 1.1.3, gating", "emgkit": "`remove_heartbeat`"}
    mixtures = {"below": "EMG 10 dB below the ECG", "level": "Level with it", "above": "10 dB above", "none": "No ECG"}
    rows = [(name, *(f"{found[f'{key}.{mixture}']:.1f}" for mixture in mixtures)) for key, name in methods.items()]
    return table(["Error, %", *mixtures.values()], rows)


def limits(read: Read) -> str:
    found = json.loads(read("benchmarks/limits.json"))
    loop, big, explorer = found["pipeline"], found["large_file"], found["explorer"]
    rows = [
        *((what, f"{loop[key]:.1f} s", "") for key, what in LOOP.items()),
        ("The replication", f"{found['replication']['full_s']:.0f} s", "600 s"),
        ("Explorer, " + explorer["work"], "{open_s:.1f} s to open, {redraw_s:.2f} s to draw".format(**explorer), ""),
        (big["work"], f"{big['our_s']:.1f} s, peak {big['our_peak_mb']:.0f} MB", "1000 MB"),
        ("`gestures` on 64 channels at 1 kHz and 50 classes, 20 minutes, simulated",
         "{s:.0f} s of CPU, {mb:.0f} MB".format(**found["scaling_gestures"]["many_channels"]), ""),
        ("Training and scoring the decoder for 22 targets; 10 envelopes, 17 minutes, simulated",
         "{all_s:.1f} s of CPU: {times_one:.1f} times one target, {times_angle:.1f} times an `angle`"
         .format(**found["targets"]), "3 times"),
    ]  # fmt: skip
    for task in ("regression", "phase", "class", "gesture", "gesture_64"):
        live = found["streaming"][task]
        work = f"Live update, {task}, 99th percentile: {live['work']}"
        rows.append((work, f"{live['p99_ms']:.2f} ms", f"{live['interval_ms'] / 5:g} ms"))
    return table(["What", "Measured", "Limit"], rows)


def cohort(read: Read) -> str:
    found = json.loads(read("benchmarks/limits.json"))
    sizes = {"people": "15 people", "second_run": "Again, with a late setting changed", "more_people": "45 people"}
    rows = []
    for name, own in ((key.removeprefix("cohort_"), own) for key, own in found.items() if key.startswith("cohort_")):
        cells = ["{s:.0f} s, {mb:.0f} MB".format(**own[size]) if size in own else "" for size in sizes]
        rows.append(("plain SciPy" if name == "plain_scipy" else f"`{name}`", *cells))
    return table(["", *sizes.values()], rows)


def scaling(read: Read) -> str:
    found, sizes = json.loads(read("benchmarks/limits.json")), ("usual", "longer", "more_subjects")
    rows = [
        (f"`{study}`", *("{s:.1f} s, {mb:.0f} MB".format(**found[f"scaling_{study}"][size]) for size in sizes))
        for study in STUDIES
        if f"scaling_{study}" in found
    ]
    return table(["Study", "Usual size", "10 times as long", "10 times the subjects"], rows)


def filled(text: str, read: Read) -> str:
    def fill(match: re.Match[str]) -> str:
        return f"<!-- {match[1]} -->\n{globals()[match[1]](read)}\n<!-- end -->"

    return re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->", fill, text, flags=re.DOTALL)


if __name__ == "__main__":
    if (figure := ROOT / "replication/results/ankle_regression_kerbala/figures/predictions.png").exists():
        (ROOT / "docs/ankle.png").write_bytes(figure.read_bytes())
    for page in PAGES:
        text = filled(page.read_text(encoding="utf-8"), lambda name: (ROOT / name).read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")
