"""Write a saved decoder's timed predictions for a recording, as CSV."""

import argparse
import re
import sys
from pathlib import Path

from emgkit.cli._decoding import add_decoder_options, open_decoder, open_recording, say_faults
from emgkit.errors import EmgkitError

COLUMNS = ("time_s", "confidence", "fault")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_decoder_options(parser)
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording in any supported format")
    parser.add_argument("--out", type=Path, metavar="CSV", help="default: standard output")
    parser.add_argument("--no-guard", action="store_true", help="bridge gaps, and decode even a faulty signal")


def main(args: argparse.Namespace) -> None:
    if args.out and args.out.is_file() and args.out.stat().st_size:
        with args.out.open("rb") as existing:
            if not re.fullmatch(rb"time_s,.*,confidence(,fault)?\s*", existing.readline(100_000)):
                raise EmgkitError(
                    f"--out {args.out} would overwrite a file that holds no predictions. Choose another name."
                )
    import pandas as pd

    from emgkit.models.decoder.live import distinct, elapsed_s
    from emgkit.workspace.run.outputs import write_csv

    decoder = open_decoder(args)
    about = decoder.about
    units = about.targets or {about.target: about.target_unit}
    headings = distinct((f"{name} ({unit})" if unit else name for name, unit in units.items()), COLUMNS)
    tables = []
    for segment in open_recording(args.file, decoder, args, mend=args.no_guard):
        decisions = decoder.predict(segment.emg, guard=not args.no_guard)
        table = pd.DataFrame(decisions.value, columns=headings)
        # As text, since six significant digits would not tell late updates apart.
        table.insert(0, "time_s", [f"{time:.5f}" for time in elapsed_s(segment)[decisions.sample]])
        table["confidence"] = decisions.confidence.round(4)
        if any(decisions.fault):
            table["fault"] = decisions.fault
            say_faults(decisions.fault, f"Unless you give --no-guard, {args.file} gets rest or no output in places")
        tables.append(table)
    if args.out:
        args.out.parent.mkdir(parents=True, exist_ok=True)
    write_csv(pd.concat(tables, ignore_index=True), args.out or sys.stdout)
