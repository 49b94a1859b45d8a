"""Bring a workspace's notebooks and pipeline up to this emgkit. Keeps what you have edited, and every setting."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", metavar="DIR", help="default: the nearest workspace")


def main(args: argparse.Namespace) -> None:
    from emgkit.workspace.params import PARAMS, find_params
    from emgkit.workspace.scaffold.upgrade import upgrade

    for remark in upgrade(find_params(args.folder and args.folder / PARAMS).parent):
        print(remark)
