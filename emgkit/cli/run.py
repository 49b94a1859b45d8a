"""Check a run's settings, then execute its notebook."""

import argparse
import json
import sys
from pathlib import Path

from emgkit.cli._notebooks import skip_unused_format_checker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", help="a block under `runs` in params.yaml")
    parser.add_argument("--params", type=Path, metavar="FILE", help="default: the nearest params.yaml")
    parser.add_argument("--dataset", type=Path, metavar="DIR", help="in place of the run's dataset")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results/RUN beside params.yaml")


def main(args: argparse.Namespace) -> None:
    from emgkit.workspace.params import plan_run
    from emgkit.workspace.template import VERSION_FILE, code_version

    plan = plan_run(args.run, args.params, args.dataset)

    stamp = plan.params_path.parent / VERSION_FILE
    if stamp.is_file() and stamp.read_text(encoding="utf-8", errors="replace").strip() != code_version():
        print(f"emgkit has changed since {stamp} was written; `make` reruns every study with it.", file=sys.stderr)

    skip_unused_format_checker()
    from emgkit.workspace.execute import METRICS, execute

    out = args.out or plan.params_path.parent / "results" / plan.name
    execute(plan, out)
    held_out = json.loads((out / METRICS).read_text(encoding="utf-8")).get("held_out", {})
    score = "".join(f"held_out {key} {held_out[key]}; " for key in ("r2", "balanced_accuracy") if key in held_out)
    print(f"{plan.name}{' (simulated)' if plan.dataset.simulated else ''}: {score}results in {out}")
    for warning in json.loads((out / "run.json").read_text(encoding="utf-8"))["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
