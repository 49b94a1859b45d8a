"""Draft a dataset.yaml for a folder of recordings, with TODO wherever the files leave something open."""

import argparse
from pathlib import Path

from emgkit.cli._adding import quoted

MOST_LINES, SHOWN_ENTRY_LINES = 60, 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder that holds the recordings")
    parser.add_argument(
        "--pattern", help='what the parts of the paths mean, as in "{group}/s{subject}_{session}_{condition}.csv"'
    )
    parser.add_argument("--print", action="store_true", help="print the draft instead of writing it")


def main(args: argparse.Namespace) -> None:
    from emgkit.datasets.draft.folder import draft
    from emgkit.datasets.manifest import MANIFEST, UNDECIDED
    from emgkit.errors import EmgkitError

    path = args.folder / MANIFEST
    if path.exists() and not args.print:
        raise EmgkitError(f"{path} exists, and stays as it is. Delete it first, or see a new draft with --print.")
    text = draft(args.folder, args.pattern)
    lines = text.splitlines()
    if args.print or len(lines) <= MOST_LINES:
        print(text, end="")
    else:
        # The design at its top must not scroll away.
        head, _, entries = text.partition("\nrecordings:\n")
        shown = entries.splitlines()[:SHOWN_ENTRY_LINES]
        more = len(entries.splitlines()) - len(shown)
        print(head, "recordings:", *shown, *[f"  ... and {more} more lines"] * bool(more), sep="\n")
    if not args.print:
        path.write_text(text, encoding="utf-8", newline="\n")
        to_do = f"Answer the question at each {UNDECIDED}" if UNDECIDED in text else "Check it"
        print(f"\nWrote {path}. {to_do}, then add a study to a workspace: emgkit add {quoted(str(args.folder))}")
