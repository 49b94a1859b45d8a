"""List a recording's channels and check their quality; for a folder, every file's faults and copies."""

from __future__ import annotations

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emgkit.cli._reading import add_reader_options, read_with_options
from emgkit.errors import EmgkitError

if TYPE_CHECKING:
    from emgkit.recording import Recording, Stream
    from emgkit.signal.quality import Finding

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
PLOTTED_CHANNELS = 16
LISTED_EVENT_LABELS = 20
RATE_ORIGINS = {
    "file": "stated in the file",
    "timestamps": "from its timestamps",
    "uneven timestamps": "from the long-run pace of its uneven timestamps",
    "given": "given with --fs",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording in any supported format, or a folder")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="also save a figure (.png, .pdf or .svg)")
    add_reader_options(parser)


def main(args: argparse.Namespace) -> None:
    if args.plot and args.plot.suffix.lower() not in FIGURE_SUFFIXES:
        raise EmgkitError(f"Cannot save a figure as '{args.plot}'. End its name in .png, .pdf or .svg.")
    if args.file.is_dir():
        return _inspect_folder(args)
    from emgkit.signal.quality import check

    recording = read_with_options(args.file, args)
    findings = check(recording.channels)
    rows = [_summary(channel, findings) for channel in recording.channels]
    if args.plot:
        _save_plot(recording, findings, args.plot)
    if args.json:
        print(json.dumps({"channels": rows}, indent=2, allow_nan=False))
    else:
        lines = [f"{args.file}", "", *_table(recording.channels, rows), *_remarks(recording, findings)]
        print("\n".join(map(_printable, lines)))


def _inspect_folder(args: argparse.Namespace) -> None:
    from emgkit.datasets.draft.account import Account
    from emgkit.datasets.draft.kinds import is_bare, sort_by_name
    from emgkit.datasets.listing import visible_files
    from emgkit.signal.quality import check, duplicate_recordings

    if args.json or args.plot:
        raise EmgkitError(f"{args.file} is a folder, and --json and --plot take one file. Name a file in it.")
    paths, _, unread = sort_by_name(visible_files(args.file))
    if not paths and not unread:
        raise EmgkitError(f"{args.file} holds no file that looks like a recording. Name the file itself.")

    def inspected() -> Iterator[tuple[str, tuple[Stream, ...]]]:
        for path in paths:
            name = path.relative_to(args.file).as_posix()
            try:
                recording = read_with_options(path, args)
            except EmgkitError as error:
                if is_bare(path) and not args.dtype:
                    unread[path] = "It seems to hold bare samples. Give --dtype, --columns and --fs to read it."
                else:
                    print(_printable(f"{name}: not read. {error}"))
                continue
            flags = "; ".join(f"{finding.channel} {finding.flag}" for finding in check(recording.channels))
            print(_printable(f"{name}: {flags or 'nothing flagged'}"), flush=True)
            yield name, recording.streams

    for copy, original in duplicate_recordings(inspected()).items():
        print(_printable(f"duplicate_recording: {copy} is an exact copy of {original}"))
    left_out = {(path.relative_to(args.file).as_posix(), ""): reason for path, reason in unread.items()}
    for line in Account([], left_out).reasons():
        print(_printable(line))


def _summary(channel: Stream, findings: list[Finding]) -> dict[str, Any]:
    import numpy as np

    known = channel.data[np.isfinite(channel.data)].astype(np.float64)
    # A power of two scales without rounding, and keeps the squares of huge values finite.
    scale = 2.0 ** (int(np.frexp(np.abs(known).max(initial=0))[1]) - 1)
    known /= scale
    return {
        "name": channel.names[0],
        "unit": channel.units[0],
        "fs": float(channel.rate),
        "n_samples": len(channel.data),
        "mean": float(scale * known.mean()) if known.size else None,
        "rms": float(scale * np.sqrt(np.mean(known**2))) if known.size else None,
        "flags": list(dict.fromkeys(f.flag for f in findings if f.channel == channel.names[0])),
    }


def _table(channels: list[Stream], rows: list[dict[str, Any]]) -> list[str]:
    cells = [["channel", "unit", "rate (Hz)", "samples", "length (s)", "mean", "rms", "flags"]]
    for channel, row in zip(channels, rows, strict=True):
        stamps = channel.timestamps
        periods = len(channel.data) if stamps is None else (stamps[-1] - stamps[0]) * channel.rate + 1
        sizes = [f"{row['fs']:.6g}", str(row["n_samples"]), f"{periods / channel.rate:.2f}"]
        levels = ["" if row[key] is None else f"{row[key]:.4g}" for key in ("mean", "rms")]
        cells.append([row["name"], row["unit"], *sizes, *levels, ", ".join(row["flags"])])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(line, "<<>>>>><", widths, strict=True)).rstrip()
        for line in cells
    ]


def _remarks(recording: Recording, findings: list[Finding]) -> list[str]:
    counts = Counter(event.label for event in recording.events)
    start_s = min((float(s.time_s[0]) for s in recording.streams if len(s.data)), default=0.0)
    first_s = {event.label: event.time_s - start_s for event in reversed(recording.events)}
    events = [f"{label}: {count}, the first at {first_s[label]:.3f} s" for label, count in counts.items()]
    if len(events) > LISTED_EVENT_LABELS:
        events[LISTED_EVENT_LABELS:] = [f"and {len(events) - LISTED_EVENT_LABELS} more labels"]
    rates = dict.fromkeys(f"{s.rate:.6g} Hz: {RATE_ORIGINS[s.fs_origin]}." for s in recording.streams)
    sections = {
        "Rate": list(rates),
        "Quality": [f"{finding.channel}: {finding.detail}" for finding in findings] or ["Nothing flagged."],
        "Events": events,
        "Notes": list(recording.notes),
    }
    lines = []
    for heading, items in sections.items():
        if items:
            lines += ["", heading, *(f"  {item}" for item in items)]
    return lines


def _printable(line: str) -> str:
    """Names come from the file: control characters must not reach the terminal, nor others break it."""
    text = "".join(c if c.isprintable() else " " for c in line)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _save_plot(recording: Recording, findings: list[Finding], path: Path) -> None:
    from emgkit.plots.quality import plot_quality
    from emgkit.signal.spectrum import power_spectrum

    channels = recording.channels
    # Faults first, then channels in volts, as EMG is. A flat channel has nothing to show.
    rank = {finding.channel: 1 if finding.flag == "flat" else -1 for finding in findings}
    by_interest = sorted(channels, key=lambda c: (rank.get(c.names[0], 0), not c.units[0].endswith("V")))
    shown = [channel for channel in channels if channel in by_interest[:PLOTTED_CHANNELS]]
    spectra = [power_spectrum(c.data[:, 0], c.rate, window_s=max(1.0, 64 / c.rate)) for c in shown]
    fig = plot_quality(shown, spectra, findings)
    part = f" ({len(shown)} of {len(channels)} channels)" if len(shown) < len(channels) else ""
    fig.suptitle(Path(recording.source).name + part)
    path.parent.mkdir(parents=True, exist_ok=True)
    fig.savefig(path)
