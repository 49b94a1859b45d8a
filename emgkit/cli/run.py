"""Check a run's settings, then execute its notebook."""

import argparse
import json
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", help="a block under `runs` in params.yaml")
    parser.add_argument("--params", type=Path, metavar="FILE", help="default: the nearest params.yaml")
    parser.add_argument("--dataset", type=Path, metavar="DIR", help="in place of the run's dataset")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results/RUN beside params.yaml")


def main(args: argparse.Namespace) -> None:
    from emgkit.earlier.workspaces import has_first_pipeline
    from emgkit.errors import list_names
    from emgkit.workspace.params import find_job, find_params, read_params
    from emgkit.workspace.pipeline.execute import METRICS, execute
    from emgkit.workspace.pipeline.your_files import in_tracked_folders
    from emgkit.workspace.report import console
    from emgkit.workspace.template import version_remark

    path = find_params(args.params)
    job = find_job(args.run, path, read_params(path), args.dataset)
    if has_first_pipeline(path.parent) and (remark := version_remark(path.parent)):
        print(remark, file=sys.stderr)
    out = args.out or job.results
    if not execute(job, out):
        print(f"{job.notebook} was saved but not edited, so the results stand.")

    metrics, about = (json.loads((out / name).read_text(encoding="utf-8")) for name in (METRICS, "run.json"))
    scores = "".join(
        f"{view} {key} {metrics[view][key]}; "
        for view in ("held_out", "improved")
        for key in ("r2", "balanced_accuracy")
        if key in metrics.get(view, {})
    )
    print(f"{job.name}{' (simulated)' if metrics.get('simulated') else ''}: {scores}results in {out}")
    for text in filter(None, [about.get("question"), about.get("answer")]):
        print(console.wrapped(text))
    for warning in about["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    if not args.out and (yours := in_tracked_folders(out)):
        print(
            f"Kept {list_names(yours, most=5)}, which this run did not write. DVC may delete those folders once "
            f"the run is renamed or removed; your files are safe in {out} itself."
        )
