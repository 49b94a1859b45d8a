"""Checks of signal quality. docs/quality.md gives each flag's rule."""

from collections.abc import Collection, Sequence

from emgkit.errors import EmgkitError
from emgkit.recording import Stream
from emgkit.signal.quality import faults
from emgkit.signal.quality.channel import Channel, Finding
from emgkit.signal.quality.duplicates import duplicate_channels, duplicate_recordings
from emgkit.signal.quality.heart import heartbeat_and_motion
from emgkit.signal.quality.mains import detect_mains

__all__ = ["Finding", "check", "detect_mains", "duplicate_recordings"]


def check(channels: Sequence[Stream], emg: Collection[str] | None = None) -> list[Finding]:
    """The faults in one recording's one-column streams, channel by channel.

    `emg` names the channels that hold EMG. Without it, that is judged from their units, names and spectra.
    """
    for stream in channels:
        if len(stream.names) != 1:
            raise EmgkitError(
                f"A stream holds {len(stream.names)} channels. Pass one-column streams: Recording.channels."
            )
    described = [Channel(stream, None if emg is None else stream.names[0] in emg) for stream in channels]
    copies = duplicate_channels(described)
    findings = []
    for channel in described:
        findings += [*faults.missing(channel), *faults.gaps(channel)]
        if channel.is_code:
            continue
        findings += faults.flat(channel)
        if channel.varies:
            for rule in (faults.frozen, faults.dropouts, faults.clipping, faults.hum, heartbeat_and_motion):
                findings += rule(channel)
        if channel in copies:
            findings.append(copies[channel])
    return findings
