"""Finding a target that some files hold in another unit."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from emgkit.datasets.trial import Trial
from emgkit.errors import list_names
from emgkit.recording import FloatArray, Stream
from emgkit.signal.kind import is_envelope

MEASURED_ROLES = ("angle", "force", "moment")
# Above what people differ by, and below radians against degrees (57).
UNLIKE_RATIO = 30
# Within a person, and beyond what the EMG accounts for. Above what a pinch and a grip differ by.
UNEXPLAINED_RATIO = 20
WINDOW_S = 0.25
FEWEST_WINDOWS = 8
# A muscle drives the target if its amplitude varies by this factor, and correlates with the target this well.
LEAST_MODULATION, LEAST_CORRELATION = 2.0, 0.5


def unlike_scales(trials: Sequence[Trial]) -> list[tuple[str, str, str, str]]:
    """Recording, role, flag and detail for each role that differs, between people or within one, as units do."""
    found = []
    for role in MEASURED_ROLES:
        having = [trial for trial in trials if role in trial.roles and np.isfinite(trial.roles[role][0].data).any()]
        ends = {trial: _ends(trial.roles[role][0]) for trial in having}
        for recording, detail in (*_between_people(ends, role), *_within_people(ends, role)):
            found.append((recording, role, "unlike_scale", detail))
    return found


def _ends(stream: Stream) -> FloatArray:
    return np.quantile(stream.data[np.isfinite(stream.data)], [0.01, 0.99])


def _between_people(ends: dict[Trial, FloatArray], role: str) -> Iterator[tuple[str, str]]:
    widest: dict[str, tuple[float, str]] = {}
    for trial, (low, high) in ends.items():
        if high > low:
            widest[trial.subject] = max(widest.get(trial.subject, (0, "")), (float(high - low), trial.name))
    if not widest:
        return
    small, large = min(widest, key=widest.__getitem__), max(widest, key=widest.__getitem__)
    (least, recording), (most, _) = widest[small], widest[large]
    if most >= UNLIKE_RATIO * least:
        detail = (
            f"The {role} spans {least:.3g} for subject {small} and {most:.3g} for subject {large}, "
            f"{most / least:.0f} times as much. If their units differ, give one a `scale` in dataset.yaml."
        )
        yield recording, detail


def _within_people(ends: dict[Trial, FloatArray], role: str) -> Iterator[tuple[str, str]]:
    """An angle is compared within a condition only, since a joint that is held still can take any effort."""
    alike: dict[tuple[str, str], dict[Trial, float]] = {}
    for trial, (low, high) in ends.items():
        key = trial.subject, trial.condition if role == "angle" else ""
        alike.setdefault(key, {})[trial] = float(max(abs(low), abs(high), high - low))
    for (subject, _), sizes in alike.items():
        large = max(sizes, key=sizes.__getitem__)
        small = [trial for trial in sizes if sizes[trial] and _is_unexplained(trial, large, role, sizes)]
        if small:
            names = list_names([trial.name for trial in small], most=3)
            detail = (
                f"The {role} of subject {subject} reaches {sizes[large]:.3g} in {large.name} and at most "
                f"{max(sizes[trial] for trial in small):.3g} in {names}, which the EMG does not account for. "
                "If their units differ, give one a `scale` in dataset.yaml."
            )
            yield small[0].name, detail


def _is_unexplained(small: Trial, large: Trial, role: str, sizes: dict[Trial, float]) -> bool:
    """At rest or on an idle sensor no muscle drives the target, and in a light task the EMG is smaller too."""
    ratio = sizes[large] / sizes[small]
    if ratio < UNEXPLAINED_RATIO:
        return False
    amplitudes, strong = _amplitudes(small), _amplitudes(large)
    target = _by_window(small.roles[role][0]).mean().reindex(amplitudes.index)
    if target.count() < FEWEST_WINDOWS or not target.std():
        return False
    floor, peak = amplitudes.quantile(0.05), amplitudes.quantile(0.95)
    active = amplitudes.loc[:, peak > LEAST_MODULATION * floor]
    drivers = active.columns[active.corrwith(target).abs() >= LEAST_CORRELATION]
    further_effort = ((strong.quantile(0.95) - floor) / (peak - floor))[drivers].clip(lower=1).max()
    return bool(ratio >= UNEXPLAINED_RATIO * further_effort)


def _amplitudes(trial: Trial) -> pd.DataFrame:
    """Windows x muscles."""
    columns = {}
    for muscle in trial.measured("emg"):
        windows = _by_window(muscle)
        columns[muscle.names[0]] = windows.mean() if is_envelope(muscle.data, muscle.rate) else windows.std()
    return pd.DataFrame(columns)


def _by_window(stream: Stream) -> "pd.api.typing.SeriesGroupBy":
    return pd.Series(stream.data[:, 0], dtype=float).groupby(stream.time_s // WINDOW_S)
