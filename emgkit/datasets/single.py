"""`Segments` from one file or one array, with no dataset.yaml."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emgkit import io
from emgkit.datasets.manifest import MAX_GAP_S
from emgkit.datasets.segmenting import labelled_parts, segment_trial
from emgkit.datasets.trial import Trial
from emgkit.errors import EmgkitError, did_you_mean, list_names
from emgkit.recording import Recording, Stream, name_key
from emgkit.segments import Segments
from emgkit.signal.running import as_columns, require_positive

SIGNALS = ("angle", "force", "moment", "contact", "label", "repetition")
ABOUT = {"subject": "1", "session": "", "condition": "", "trial": "1"}


def from_file(
    path: str | Path, emg: str | Sequence[str] | Mapping[str, str] = (), unit: str | None = None, **given: Any
) -> Segments:
    """One file's EMG, as in `from_file("walk.c3d", emg=["soleus", "tibialis"], angle="ankle")`.

    `emg` names the channels or a matrix, or maps muscles to them; without it they are all that have no other role.
    `unit` is theirs, in place of the file's. Also taken are a channel's name for angle, force, moment, contact, label
    and repetition; subject, session, condition and trial; and the options of `emgkit.io.read`, such as `fs`.
    """
    options = {key: given.pop(key) for key in list(given) if key in (io.read.__kwdefaults__ or ())}
    _refuse_unknown(given, io.read.__kwdefaults__ or ())
    recording = io.read(path, **options)
    try:
        signals = {role: _channel(recording, given[role]) for role in SIGNALS if role in given}
        muscles = _muscles(recording, emg, [stream.names[0] for stream in signals.values()])
        muscles = [replace(muscle, units=(unit or muscle.units[0],)) for muscle in muscles]
        return _segments(Path(path).name, muscles, signals, given, recording.notes)
    except EmgkitError as error:
        raise EmgkitError(f"{path}: {error}") from None


def from_array(emg: ArrayLike, fs: float, muscles: Sequence[str] = (), unit: str = "", **given: Any) -> Segments:
    """EMG that is 1-D or samples x muscles, at `fs` Hz. A DataFrame's columns name the muscles.

    Also taken are one number a sample for angle, force, moment, contact, label and repetition; and subject, session,
    condition and trial. Join several with `+`.
    """
    _refuse_unknown(given)
    require_positive("fs", fs)
    data = as_columns(emg)
    if data.shape[1] >= len(data):
        raise EmgkitError(f"The EMG has {len(data)} samples of {data.shape[1]} muscles. Transpose it.")
    names = [muscles] if isinstance(muscles, str) else list(muscles) or list(getattr(emg, "columns", ()))
    names = [str(name) for name in names] or [f"ch{number + 1}" for number in range(data.shape[1])]
    if not len(names) == len(set(names)) == data.shape[1]:
        raise EmgkitError(f"The EMG has {data.shape[1]} muscles, named {names}. Give each a name of its own.")
    signals = {}
    for role in filter(given.__contains__, SIGNALS):
        values = np.asarray(given[role])
        if values.shape != (len(data),) or values.dtype.kind not in "fiub":
            raise EmgkitError(
                f"The {role} is {values.dtype} of shape {values.shape}. Pass one number for each of the "
                f"{len(data)} samples."
            )
        signals[role] = Stream(as_columns(values), (role,), ("",), fs)
    channels = Recording((Stream(data, tuple(names), (unit,) * len(names), fs),)).channels
    name = " ".join(["array", *(f"{key} {given[key]}" for key in ABOUT if key in given)])
    return _segments(name, channels, signals, given)


def _refuse_unknown(given: Mapping[str, Any], others: Any = ()) -> None:
    for key in given:
        if key not in (*SIGNALS, *ABOUT):
            raise EmgkitError(f"There is no option '{key}'. {did_you_mean(key, [*SIGNALS, *ABOUT, *others])}")


def _channel(recording: Recording, name: str) -> Stream:
    found = recording.find(name)
    if len(found) != 1:
        names = [channel.names[0] for channel in found or recording.channels]
        raise EmgkitError(f"'{name}' fits {len(found) or 'no'} channels. Name one of: {list_names(names)}.")
    return found[0]


def _columns(recording: Recording, name: str) -> list[Stream]:
    """A matrix's name stands for each of its columns."""
    columns = [c for c in recording.channels if name_key(c.names[0].rpartition(".")[0]) == name_key(name)]
    return columns if columns and not recording.find(name) else [_channel(recording, name)]


def _muscles(recording: Recording, emg: str | Sequence[str] | Mapping[str, str], taken: list[str]) -> list[Stream]:
    if isinstance(emg, Mapping):
        muscles = [replace(_channel(recording, name), names=(muscle,)) for muscle, name in emg.items()]
    else:
        muscles = [column for name in ([emg] if isinstance(emg, str) else emg) for column in _columns(recording, name)]
    if muscles:
        return muscles
    rest = [channel for channel in recording.channels if channel.names[0] not in taken]
    if len({(channel.fs, channel.units) for channel in rest}) != 1:
        names = list_names([channel.names[0] for channel in recording.channels])
        raise EmgkitError(f"it is not clear which channels are EMG. Name them with emg=[...], from: {names}.")
    return rest


def _segments(
    name: str, muscles: list[Stream], signals: dict[str, Stream], given: Mapping[str, Any], notes: Sequence[str] = ()
) -> Segments:
    if "contact" in signals and not np.isin(np.nan_to_num(signals["contact"].data), (0, 1)).all():
        raise EmgkitError("the contact must be 1 in stance and 0 in swing. A dataset.yaml can threshold a force.")
    roles = {"emg": muscles} | {role: [stream] for role, stream in signals.items()}
    about: dict[str, Any] = {key: str(given.get(key, default)) for key, default in ABOUT.items()}
    trial = Trial(name, label="", span_s=(-np.inf, np.inf), roles=roles, raw=roles, available=(), notes=(), **about)
    segments, repairs, doubts = segment_trial(trial, list(roles), MAX_GAP_S, {})
    for note in (*notes, *repairs, *doubts):
        warnings.warn(f"{name}: {note}", stacklevel=3)
    return Segments(labelled_parts(segments))
