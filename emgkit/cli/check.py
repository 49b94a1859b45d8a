"""Check the runs' names, and note what their results depend on. The first stage of `dvc repro`."""

import argparse
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--params", type=Path, metavar="FILE", help="default: the nearest params.yaml")


def main(args: argparse.Namespace) -> None:
    from emgkit.workspace.params import find_params
    from emgkit.workspace.pipeline.fingerprints import write_fingerprints
    from emgkit.workspace.scaffold.questions import what_runs_wait_for
    from emgkit.workspace.template import version_remark

    path = find_params(args.params)
    write_fingerprints(path)
    for remark in filter(None, [version_remark(path.parent), *what_runs_wait_for(path)]):
        print(remark, file=sys.stderr)
