"""Add a run to this workspace: on a further folder of recordings, or a further study on those that it has."""

import argparse
from pathlib import Path

from emgkit.cli._adding import add_or_list, add_study_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, nargs="?", metavar="FOLDER", help="copied to data/; default: the workspace's one dataset"
    )
    add_study_arguments(parser)


def main(args: argparse.Namespace) -> None:
    from emgkit.workspace.params import find_params
    from emgkit.workspace.scaffold.add import only_dataset

    home = find_params().parent
    source = args.folder or only_dataset(home, "emgkit add FOLDER --study NAME")
    add_or_list(home, source, args, ["add", str(source)])
