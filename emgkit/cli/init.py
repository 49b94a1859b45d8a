"""Make a new workspace: notebooks, settings, pipeline, git and DVC. Overwrites nothing."""

import argparse
import shlex
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or existing folder")


def main(args: argparse.Namespace) -> None:
    from emgkit.workspace.init import init

    for remark in init(args.folder):
        print(remark)
    print(f"The workspace is ready. Next: cd {shlex.quote(str(args.folder))} && dvc repro")
