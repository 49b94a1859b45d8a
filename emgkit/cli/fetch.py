"""Download the published recordings into data/, or copy them from the folder in EMGKIT_MIRROR."""

import argparse
import os
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("datasets", nargs="*", metavar="DATASET", help="default: all of them")
    parser.add_argument("--out", type=Path, default=Path("data"), metavar="DIR", help="default: data")


def main(args: argparse.Namespace) -> None:
    from emgkit.datasets.fetch import fetch

    fetch(args.datasets, args.out, os.environ.get("EMGKIT_MIRROR"))
