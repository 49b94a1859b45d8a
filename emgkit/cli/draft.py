"""Draft a dataset.yaml for a folder of recordings, with TODO wherever the files leave something open."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder that holds the recordings")
    parser.add_argument("--print", action="store_true", help="print the draft instead of writing it")


def main(args: argparse.Namespace) -> None:
    from emgkit.datasets.draft.folder import draft
    from emgkit.datasets.manifest import MANIFEST, UNDECIDED
    from emgkit.errors import EmgkitError

    path = args.folder / MANIFEST
    if path.exists() and not args.print:
        raise EmgkitError(f"{path} exists, and stays as it is. Delete it first, or see a new draft with --print.")
    text = draft(args.folder)
    print(text, end="")
    if not args.print:
        path.write_text(text, encoding="utf-8", newline="\n")
        to_do = f"Fill in each {UNDECIDED}" if UNDECIDED in text else "Check it"
        print(f"\nWrote {path}. {to_do}, then set a run's `dataset: {args.folder.as_posix()}` in params.yaml.")
