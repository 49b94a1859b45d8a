"""Write a saved decoder's timed predictions for a recording, as CSV."""

import argparse
import re
import sys
from pathlib import Path

from emgkit.cli._decoding import add_decoder_options, open_decoder, open_recording
from emgkit.errors import EmgkitError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_decoder_options(parser)
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording in any supported format")
    parser.add_argument("--out", type=Path, metavar="CSV", help="default: standard output")


def main(args: argparse.Namespace) -> None:
    if args.out and args.out.is_file() and args.out.stat().st_size:
        with args.out.open("rb") as existing:
            if not re.fullmatch(rb"time_s,.*,confidence\s*", existing.readline(1000)):
                raise EmgkitError(
                    f"--out {args.out} would overwrite a file that holds no predictions. Choose another name."
                )
    import pandas as pd

    from emgkit.models.decoder.live import elapsed_s
    from emgkit.workspace.run.outputs import write_csv

    decoder = open_decoder(args)
    about = decoder.about
    heading = f"{about.target} ({about.target_unit})" if about.target_unit else about.target
    tables = []
    for segment in open_recording(args.file, decoder, args):
        sample, value, confidence = decoder.predict(segment.emg)
        # As text, since six significant digits would not tell late updates apart.
        time_s = [f"{time:.5f}" for time in elapsed_s(segment)[sample]]
        tables.append(pd.DataFrame({"time_s": time_s, heading: value, "confidence": confidence.round(4)}))
    if args.out:
        args.out.parent.mkdir(parents=True, exist_ok=True)
    write_csv(pd.concat(tables, ignore_index=True), args.out or sys.stdout)
