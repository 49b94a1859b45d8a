"""Bring a saved gesture decoder up to date from one labelled repetition."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from emgkit.cli._decoding import add_model_options, open_recording, say, say_faults
from emgkit.errors import EmgkitError

if TYPE_CHECKING:
    from emgkit.models.decoder import Decoder
    from emgkit.recording import Segment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    parser.add_argument(
        "sources",
        nargs="+",
        metavar="SOURCE",
        help="CLASS=FILE for a file of one gesture, a FILE with --label-channel, or a folder with a dataset.yaml",
    )
    parser.add_argument(
        "--label-channel", default="", metavar="NAME", help="the files' channel of class codes or names"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="NPZ", help="the new decoder; no file is replaced")


def main(args: argparse.Namespace) -> None:
    if args.out.exists():
        raise EmgkitError(f"--out {args.out} exists. Choose another name, which keeps the earlier decoder too.")
    from emgkit.models.decoder import load_decoder

    decoder = load_decoder(args.model)
    segments = [segment for source in args.sources for segment in _labelled(source, decoder, args)]
    try:
        updated = decoder.recalibrated(segments)
    except EmgkitError as error:
        raise EmgkitError(f"{args.model}: {error}") from None
    faults = (fault for segment in segments for fault in updated.predict(segment.emg).fault)
    say_faults(faults, "The recalibration may be wrong")
    shown = {hold.label for segment in segments for hold in segment.holds()}
    if missing := [name for name in decoder.about.classes if name not in shown]:
        say(f"The recordings lack {', '.join(missing)}, which the decoder keeps as it knew them.")
    args.out.parent.mkdir(parents=True, exist_ok=True)
    updated.save(args.out, data_hash=decoder.about.data_hash, simulated=decoder.about.simulated)
    print(f"Recalibrated {len(shown & set(decoder.about.classes))} of {len(decoder.about.classes)} classes: {args.out}")


def _labelled(source: str, decoder: Decoder, args: argparse.Namespace) -> list[Segment]:
    if Path(source).is_dir():
        return _from_dataset(Path(source), decoder)
    label, _, path = ("", "", source) if Path(source).exists() or "=" not in source else source.partition("=")
    if label:
        return [replace(segment, label=label) for segment in open_recording(Path(path), decoder, args)]
    if not args.label_channel:
        raise EmgkitError(f"{source} has no label. Write CLASS={source}, or name its channel with --label-channel.")
    return open_recording(Path(path), decoder, args, args.label_channel)


def _from_dataset(folder: Path, decoder: Decoder) -> list[Segment]:
    from emgkit import datasets
    from emgkit.models.decoder.inputs import conversion

    dataset = datasets.load(folder)
    dataset.cut_at_labels = False
    segments = [segment.pick(decoder.about.muscles) for segment in dataset.segments("emg", "label")]
    if len({(segment.subject, segment.session) for segment in segments}) > 1:
        raise EmgkitError(
            f"{folder} holds several people or sessions. Give a dataset, or the files, of the new one alone."
        )
    factor = conversion(str(folder), segments[0].units["emg"], decoder.about.emg_unit)
    return [replace(segment, emg=segment.emg * factor) for segment in segments]
