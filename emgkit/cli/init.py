"""Make a new workspace, for your recordings or with every study on simulated ones. Overwrites nothing."""

import argparse
from pathlib import Path

from emgkit.cli._adding import add_or_list, add_study_arguments, quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or existing folder")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="your recordings, which are copied to data/")
    add_study_arguments(parser)


def main(args: argparse.Namespace) -> None:
    from emgkit.errors import EmgkitError
    from emgkit.workspace.scaffold.init import init

    if args.data:
        add_or_list(args.folder, args.data, args, ["init", str(args.folder), "--data", str(args.data)])
        return
    if args.study or args.pattern or args.name:
        raise EmgkitError("--study, --pattern and --name are about your recordings. Name their folder with --data.")
    for remark in init(args.folder):
        print(remark)
    print(f"The workspace is ready. Next:\n  cd {quoted(str(args.folder))}\n  dvc repro")
