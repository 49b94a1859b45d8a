"""Checking that a new recording fits a decoder, and preparing it as the training data was."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from emgkit.datasets.dataset import SAME_RATE
from emgkit.datasets.manifest import MAX_GAP_S
from emgkit.datasets.segmenting import on_one_clock, segment_trial
from emgkit.datasets.trial import Trial, classes_during_events, is_text_column, list_names
from emgkit.errors import EmgkitError
from emgkit.models.decoder.description import Description
from emgkit.recording import Recording, Segment, Stream, name_key

VOLTS = {"v": 1.0, "volt": 1.0, "mv": 1e-3, "millivolt": 1e-3, "uv": 1e-6, "microvolt": 1e-6}


def prepare(
    recording: Recording, about: Description, channels: Sequence[str] = (), label_channel: str = "", mend: bool = True
) -> tuple[list[Segment], list[str]]:
    """Unbroken stretches of the decoder's channels in its unit, and notes on what was bridged or left out.

    Without `mend` there is one stretch, as a live decoder would have met it, with NaN for lost samples.
    """
    try:
        streams = [in_unit(stream, about.emg_unit) for stream in find_channels(recording, about, channels)]
        for stream in streams:
            check_rate(stream.rate, about)
        if not mend:
            notes: list[str] = []
            clock_s, fs, emg = on_one_clock(streams, 0.0, notes)
            return [Segment(emg, fs, about.muscles, clock_s=clock_s)], notes
        roles, codes = {"emg": streams}, about.label_codes
        if label_channel:
            if is_text_column(recording, label_channel):
                codes = {str(code): name for code, name in enumerate(about.classes, 1)}
            roles["label"] = [_label_stream(recording, label_channel, codes)]
        trial = Trial(recording.source, "", "", "", "", (-inf, inf), roles, {}, (), ())
        segments, notes, doubts = segment_trial(trial, list(roles), MAX_GAP_S, codes)
        return segments, notes + doubts
    except EmgkitError as error:
        raise EmgkitError(f"{recording.source}: {error}") from None


def _label_stream(recording: Recording, name: str, codes: dict[str, str]) -> Stream:
    if is_text_column(recording, name):
        if not (stream := classes_during_events([recording], codes)):
            raise EmgkitError(f"'{name}' names none of the decoder's classes: {list_names(list(codes.values()))}.")
        return stream
    if len(found := recording.find(name)) != 1:
        present = list_names([channel.names[0] for channel in recording.channels])
        raise EmgkitError(f"--label-channel is '{name}', which names {len(found)} channels. There are: {present}.")
    return found[0]


def find_channels(recording: Recording, about: Description, channels: Sequence[str] = ()) -> list[Stream]:
    """The decoder's channels in its order: `channels`, or else by their file's or their muscle's name."""
    needed = f"The decoder takes {len(about.muscles)} channel(s), in this order: {', '.join(about.muscles)}."
    if channels and len(channels) != len(about.muscles):
        raise EmgkitError(f"--channels names {len(channels)}. {needed}")
    present = list_names([channel.names[0] for channel in recording.channels])
    known = zip(about.channels, about.muscles, strict=True)
    spellings = [(name, name) for name in channels] or list(known)
    picked = []
    for names in spellings:
        found = next(filter(None, map(recording.find, names)), [])
        if len(found) != 1:
            wanted = " or ".join(f"'{name}'" for name in dict.fromkeys(names))
            raise EmgkitError(
                f"{f'{len(found)} channels are' if found else 'No channel is'} called {wanted}. "
                f"There are: {present}. {needed} Name them with --channels A,B,..."
            )
        picked += found
    if len({stream.names[0] for stream in picked}) < len(picked):
        raise EmgkitError(f"One channel is used twice. {needed} Name different ones with --channels A,B,...")
    return picked


def check_rate(fs: float, about: Description) -> None:
    if not abs(fs / about.fs - 1) <= SAME_RATE:
        raise EmgkitError(
            f"The EMG is sampled at {fs:.6g} Hz, but the decoder was trained at {about.fs:.6g} Hz. "
            "Record at that rate, or train a decoder at this one."
        )


def in_unit(stream: Stream, unit: str) -> Stream:
    factor = conversion(stream.names[0], stream.units[0], unit)
    return stream if factor == 1 else replace(stream, data=stream.data * factor, units=(unit,))


def conversion(name: str, own_unit: str, unit: str) -> float:
    """The factor that brings values in `own_unit` to the decoder's `unit`."""
    given, wanted = (name_key(spelling).replace("μ", "u").removesuffix("s") for spelling in (own_unit, unit))
    if not (given and wanted) or given == wanted:
        return 1.0
    if not {given, wanted} <= VOLTS.keys():
        raise EmgkitError(
            f"'{name}' is in {own_unit}, but the decoder was trained on {unit}. Export the recording in {unit}."
        )
    return VOLTS[given] / VOLTS[wanted]
