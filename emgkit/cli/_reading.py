"""The options of every command that reads one recording."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from emgkit.recording import Recording

OPTIONS = {
    "time": ("COLUMN", "the time column or variable, or 'none'"),
    "time_unit": ("UNIT", "s, ms, us or ns"),
    "encoding": ("NAME", "of a text file, such as cp1252"),
    "decimal": ("MARK", "the decimal mark, '.' or ','"),
    "sheet": ("SHEET", "of a workbook: its name, or its number from 1"),
    "dtype": ("TYPE", "of bare binary samples, such as int8 or float32"),
}


def add_reader_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where the file leaves it open")
    group.add_argument("--fs", type=float, metavar="HZ", help="the sampling rate")
    group.add_argument(
        "--columns", type=lambda names: names.split(","), metavar="A,B", help="names for a file without a header"
    )
    for name, (metavar, text) in OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=text)


def read_with_options(path: Path, args: argparse.Namespace, require_rate: bool = True) -> Recording:
    from emgkit.io import read

    return read(path, require_rate=require_rate, **{name: getattr(args, name) for name in ("fs", "columns", *OPTIONS)})
