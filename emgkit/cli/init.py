"""Make a new workspace: notebooks, settings, pipeline, git and DVC. Overwrites nothing."""

import argparse
import re
import shlex
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or existing folder")


def main(args: argparse.Namespace) -> None:
    from emgkit.workspace.scaffold.init import init

    for remark in init(args.folder):
        print(remark)
    print(f"The workspace is ready. Next:\n  cd {_quoted(str(args.folder))}\n  dvc repro")


def _quoted(text: str) -> str:
    """For the shell that this system's users have: PowerShell on Windows."""
    if sys.platform != "win32":
        return shlex.quote(text)
    return "'" + re.sub("(['‘’])", r"\1\1", text) + "'"
