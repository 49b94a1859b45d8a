"""What `predict`, `monitor` and `recalibrate` share: their options, and opening a decoder and a recording."""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from emgkit.cli._reading import add_reader_options, read_with_options
from emgkit.errors import EmgkitError

if TYPE_CHECKING:
    from emgkit.models.decoder import Decoder
    from emgkit.recording import Segment


def add_model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL", help="a run's decoder.npz")
    parser.add_argument(
        "--channels",
        type=lambda names: [name.strip() for name in names.split(",")],
        default=[],
        metavar="A,B,...",
        help="the input's channels in the decoder's order, where their names differ from training",
    )
    add_reader_options(parser)


def add_decoder_options(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    person = parser.add_argument_group("for a decoder trained on several people").add_mutually_exclusive_group()
    person.add_argument("--subject", metavar="NAME", help="use the calibration of this training subject")
    person.add_argument(
        "--calibrate", type=Path, metavar="FILE", help="calibrate on the first seconds of this unlabelled recording"
    )


def open_decoder(args: argparse.Namespace) -> Decoder:
    from emgkit.models.decoder import load_decoder

    decoder = load_decoder(args.model)
    if decoder.about.simulated:
        say("This decoder was trained on simulated data.")
    if args.subject is not None:
        return decoder.for_subject(args.subject)
    if args.calibrate:
        emg = open_recording(args.calibrate, decoder, args)[0].emg
        decoder = decoder.calibrated(emg)
        used = emg[: round(decoder.about.calibration_s * decoder.about.fs)]
        say_faults(decoder.predict(used).fault, f"The calibration on {args.calibrate} may be wrong")
        return decoder
    if decoder.about.subjects:
        say("Using the training subjects' median levels. --subject or --calibrate fits the decoder to one person.")
    return decoder


def open_recording(
    path: Path, decoder: Decoder, args: argparse.Namespace, label_channel: str = "", mend: bool = True
) -> list[Segment]:
    from emgkit.models.decoder.inputs import prepare

    recording = read_with_options(path, args, require_rate=False)
    segments, notes = prepare(recording, decoder.about, args.channels, label_channel, mend)
    if all(len(segment.emg) < decoder.about.step_samples for segment in segments):
        raise EmgkitError(f"{path} is shorter than one update of {decoder.step_s:g} s. Use a longer recording.")
    for note in notes:
        say(f"{path}: {note}")
    return segments


def say_faults(faults: Iterable[str], consequence: str) -> None:
    """`faults` holds each update's, or ""."""
    counts = Counter(faults)
    good = counts.pop("", 0)
    if bad := counts.total():
        reasons = "; ".join(reason for reason, _ in counts.most_common(3))
        say(f"{consequence}: the signal is faulty at {bad} of {bad + good} updates ({reasons}).")


def say(note: str) -> None:
    """On standard error, which leaves standard output to the decisions."""
    print(note, file=sys.stderr, flush=True)
