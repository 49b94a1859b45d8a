"""Run a saved decoder live, and print one JSON line a decision."""

import argparse
import io
import json
import math
import sys
import time
from pathlib import Path

from emgkit.cli._decoding import add_decoder_options, open_decoder, open_recording, say
from emgkit.errors import EmgkitError

FLEXED_DEG = 120.0
MOST_VOTES = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_decoder_options(parser)
    parser.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a recording to replay; default: samples from standard input"
    )
    parser.add_argument("--speed", type=float, default=1.0, metavar="FACTOR", help="of the replay; inf for no waiting")
    parser.add_argument(
        "--flexed-deg",
        type=float,
        default=FLEXED_DEG,
        metavar="DEG",
        help="the chosen finger's set point (%(default)g)",
    )
    parser.add_argument("--rest", metavar="CLASS", help="the class that moves no finger; default: rest, idle or relax")
    parser.add_argument("--min-confidence", type=float, default=0.0, metavar="P", help="rest when less sure than this")
    parser.add_argument("--vote", type=int, default=1, metavar="N", help="give the commonest of the last N decisions")


def main(args: argparse.Namespace) -> None:
    if not args.speed >= 0.001:
        raise EmgkitError(f"--speed is {args.speed:g}. Give a factor of 0.001 or more; 1 is the true pace.")
    if not math.isfinite(args.flexed_deg):
        raise EmgkitError(f"--flexed-deg is {args.flexed_deg:g}. Give an angle in degrees.")
    if not 0 <= args.min_confidence <= 1:
        raise EmgkitError(f"--min-confidence is {args.min_confidence:g}. Give a share from 0 to 1, such as 0.8.")
    if not 1 <= args.vote <= MOST_VOTES:
        raise EmgkitError(f"--vote is {args.vote}. Give a number of decisions from 1 to {MOST_VOTES}.")
    from emgkit.models.decoder.inputs import check_rate
    from emgkit.models.decoder.live import Monitor, finger_classes, read_steps, replay

    decoder = open_decoder(args)
    about = decoder.about
    if (args.min_confidence or args.vote > 1) and not about.holds_classes:
        raise EmgkitError(f"--min-confidence and --vote steady held classes, and {args.model} gives none. Drop them.")
    if args.min_confidence and not len(decoder.reliability):
        say("This decoder's confidence is not calibrated, and runs high. Run its study again for one that is.")
    fingers = finger_classes(about, args.rest)
    rest = next((name for name in about.classes if about.holds_classes and name not in fingers), "")
    if about.task == "gesture" and not rest:
        say(f"Each of {', '.join(about.classes)} has a set point. If one of them is rest, name it with --rest.")
    monitor = Monitor(decoder, fingers, args.flexed_deg, args.min_confidence, args.vote, rest)
    if args.file and str(args.file) != "-":
        (segment,) = open_recording(args.file, decoder, args, mend=False)
        steps = replay(segment, about.step_samples, time.monotonic(), args.speed)
    else:
        if args.fs is not None:
            check_rate(args.fs, about)
        unit = f" in {about.emg_unit}" if about.emg_unit else ""
        say(f"Reading standard input. The decoder expects {', '.join(about.muscles)} at {about.fs:.6g} Hz{unit}.")
        # Line noise must reach the check of its line, not stop Python's own decoding.
        lines = io.TextIOWrapper(sys.stdin.buffer, encoding="utf-8", errors="replace")
        steps = read_steps(lines, about, args.channels)
    for report in monitor.reports(steps):
        print(json.dumps(report), flush=True)
