"""The rule for the heart's signal, which would otherwise pass for a motion artefact."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from emgkit.signal.heartbeat import LOWEST_FS, find_heartbeat
from emgkit.signal.quality.channel import EMG_BAND_START_HZ, Channel, Finding
from emgkit.signal.quality.faults import motion_artefact

_NAMED_ECG = re.compile(r"(?<![a-z])e[ck]g(?![a-z])[^./]*[./\d]*$", re.IGNORECASE)


def heartbeat_and_motion(c: Channel) -> Iterator[Finding]:
    """`heartbeat`, and `motion_artefact` for what is left without the heart."""
    may_hold_one = c.fs >= LOWEST_FS and c.is_emg is not False
    heartbeat = find_heartbeat(c.x, c.fs)[0] if may_hold_one else None
    if heartbeat is None:
        yield from motion_artefact(c)
        return
    if _NAMED_ECG.search(c.stream.names[0]):
        return
    # A strong heart can keep a channel from looking like EMG.
    rest = Channel(replace(c.stream, data=(c.x - heartbeat.signal)[:, None]), c.is_emg)
    if c.is_raw_emg or rest.is_raw_emg:
        share = f"{heartbeat.share:.0%}" if heartbeat.share >= 0.01 else "under 1%"
        detail = f"A heartbeat of {heartbeat.rate_bpm:.0f} a minute holds {share} of the power above 20 Hz."
        yield c.finding("heartbeat", f"{detail} remove_heartbeat takes it out.")
        if _moves_beyond_the_heart(c, rest):
            yield from motion_artefact(rest)


def _moves_beyond_the_heart(c: Channel, rest: Channel) -> bool:
    """A strong heart leaves slow waves of its own, which are small beside it in both power and height."""
    slow_left, slow = (own.power(1.5, EMG_BAND_START_HZ) for own in (rest, c))
    return bool(slow_left > 0.2 * slow or np.ptp(rest.extremes) > 0.7 * np.ptp(c.extremes))
