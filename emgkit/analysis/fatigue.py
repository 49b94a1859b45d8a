"""How the spectrum and the amplitude change over a contraction (Merletti, Knaflitz and De Luca, 1990)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from emgkit.analysis.bursts import BurstTimes, is_inside
from emgkit.analysis.loading import keys_of
from emgkit.analysis.statistics import FEWEST_FOR_A_LINE, trend
from emgkit.errors import EmgkitError, list_names
from emgkit.recording import FloatArray, Segment
from emgkit.segments import Segments
from emgkit.signal.running import window_samples
from emgkit.signal.spectrum import power_spectrum

WELCH_WINDOW_S = 0.25
SHORTEST_BURST_S = 0.125
# Bursts with less of a channel's energy than this are ripples on a sustained contraction.
LEAST_ENERGY_IN_BURSTS = 1 / 3
ENDS_SHARE = 0.2
FEW_WINDOWS = 20
FULL_BAND_FS = 900
MEASURES = {"median_frequency": "hz", "mean_frequency": "hz", "rms": ""}
LINE = ("median_frequency_start_hz", "median_frequency_slope_hz_s")
# By the signs of the amplitude's slope and the frequency's (Luttmann, Jäger and Laurig, 2000).
READINGS = {(1, -1): "fatigue", (1, 1): "more force", (-1, -1): "less force", (-1, 1): "recovery"}
BENDING = {
    "hum": "Mains hum pulls the median frequency towards itself; set notch_hz.",
    "clipping": "Clipping adds high frequencies and caps the RMS; lower the amplifier's gain.",
}


def measure(emg: Segments, bursts: BurstTimes, window_s: float | None = 0.5, least_share: float = 0.2) -> pd.DataFrame:
    """Median and mean frequency and RMS: one row for each `window_s` of a muscle's activity, or with None each burst.

    A channel with no rest is active throughout. Rows whose RMS is under `least_share` of the channel's strong ones
    (its 90th percentile) stay out, since noise shapes their spectrum.
    """
    rows = []
    for segment in emg:
        for muscle, values in zip(segment.muscles, segment.emg.T, strict=True):
            spans, activity = _active_spans(segment, muscle, values, bursts)
            about = keys_of(segment) | {"muscle": muscle, "activity": activity}
            for number, start, stop in _pieces(spans, segment.fs, window_s):
                timing = {"time_s": segment.start_s + (start + stop) / 2 / segment.fs}
                timing["duration_s"] = (stop - start) / segment.fs
                rows.append(about | {"repetition": number} | timing | _spectral(values[start:stop], segment.fs))
    table = pd.DataFrame(rows).dropna(subset="median_frequency_hz") if rows else pd.DataFrame()
    if table.empty:
        raise EmgkitError("No muscle is active for a whole window. Shorten window_s, or set it to null for bursts.")
    strong = table.groupby(["recording", "muscle"])["rms"].transform("quantile", 0.9)
    return table[table["rms"] >= least_share * strong].reset_index(drop=True).assign(unit=emg.units.get("emg", ""))


def slopes(windows: pd.DataFrame) -> pd.DataFrame:
    """One line for each recording, muscle and measure: its start, slope a second with a 95% interval, and % a minute.

    `reading` is that of the RMS and the median frequency together, and `clear` says whether neither interval holds 0.
    """
    keys, rows = list(windows.loc[:, :"activity"].columns), []
    for _, own in windows.groupby(["recording", "muscle"], sort=False):
        if len(own) < FEWEST_FOR_A_LINE:
            continue
        row = own[keys].iloc[0].to_dict() | {"windows": len(own), "first_s": own["time_s"].iloc[0]}
        lines = {name: trend(own["time_s"], own[_named(name, unit)]) for name, unit in MEASURES.items()}
        for name, (start, slope, low, high) in lines.items():
            unit, rate = MEASURES[name], _named(f"{name}_slope", MEASURES[name]) + "_s"
            row |= {_named(f"{name}_start", unit): start, rate: slope, f"{rate}_low": low, f"{rate}_high": high}
            row[f"{name}_percent_min"] = 6000 * slope / start if start > 0 else np.nan
        both = lines["rms"], lines["median_frequency"]
        reading = READINGS[1 if both[0].slope > 0 else -1, 1 if both[1].slope >= 0 else -1]
        rows.append(row | {"reading": reading, "clear": all(line.low * line.high > 0 for line in both)})
    if not rows:
        raise EmgkitError(
            f"A line takes {FEWEST_FOR_A_LINE} windows or bursts of one muscle in one recording, and none has as many. "
            "Shorten window_s, or record for longer."
        )
    return pd.DataFrame(rows).assign(unit=windows["unit"].iloc[0])


def with_lines(windows: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """The windows that have a line, with its median frequency at their time as `line_hz`."""
    both = windows.merge(lines[["recording", "muscle", "first_s", *LINE]], on=["recording", "muscle"])
    start_hz, slope_hz_s = (both.pop(name) for name in LINE)
    return both.assign(line_hz=start_hz + slope_hz_s * (both["time_s"] - both.pop("first_s")))


def ends(windows: pd.DataFrame) -> pd.DataFrame:
    """For each recording and muscle: the mean median frequency of the first and the last fifth of its windows."""
    rows = []
    for _, own in windows.groupby(["recording", "muscle"], sort=False):
        if len(own) >= FEWEST_FOR_A_LINE:
            start_hz, end_hz = (part["median_frequency_hz"].mean() for part in _first_and_last(own).values())
            change = {"start_hz": start_hz, "end_hz": end_hz, "change_hz": end_hz - start_hz}
            rows.append(own.loc[:, :"muscle"].iloc[0].to_dict() | change)
    return pd.DataFrame(rows)


def _first_and_last(windows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    count = max(round(ENDS_SHARE * len(windows)), 1)
    return {"first": windows.head(count), "last": windows.tail(count)}


def end_spectra(emg: Segments, windows: pd.DataFrame) -> pd.DataFrame:
    """The spectrum of the first and last fifth of each recording's and muscle's windows, as % of its power a Hz."""
    segments, tables = emg.groupby("recording"), []
    grid_hz = np.arange(0, emg.fs / 2, 1 / SHORTEST_BURST_S)
    for (recording, muscle), own in windows.groupby(["recording", "muscle"], sort=False):
        column = emg.muscles.index(str(muscle))
        for part, chosen in _first_and_last(own).items():
            pieces = [
                np.r_[_around(segments[recording], *window)[:, column], np.nan]
                for window in chosen[["time_s", "duration_s"]].to_numpy()
            ]
            frequency_hz, power = power_spectrum(np.concatenate(pieces), segments[recording].fs, SHORTEST_BURST_S)
            density = np.interp(grid_hz, frequency_hz, 100 * power / (power.sum() * frequency_hz[1]))
            spectrum = {"frequency_hz": grid_hz, "percent_hz": density}
            tables.append(pd.DataFrame(own.loc[:, :"muscle"].iloc[0].to_dict() | {"part": part} | spectrum))
    return pd.concat(tables, ignore_index=True)


def doubts(emg: Segments, lines: pd.DataFrame, quality: pd.DataFrame) -> Iterator[str]:
    """A sentence for each reason to read the lines with care. `quality` is the dataset's."""
    known = {(s.source, name) for s in emg for name in np.array(s.muscles)[np.isfinite(s.emg).any(axis=0)]}
    if lost := len(known) - len(lines):
        yield (
            f"{lost} channel(s) have under {FEWEST_FOR_A_LINE} windows of activity, and so no line. If their bursts "
            "are shorter than window_s, set it to null."
        )
    if brief := (lines["windows"] < FEW_WINDOWS).sum():
        yield f"{brief} of {len(lines)} lines rest on under {FEW_WINDOWS} windows, so their signs may well be chance."
    if emg.fs < FULL_BAND_FS:
        yield f"At {emg.fs:.4g} Hz the top of the EMG's band is lost. Compare these frequencies only with each other."
    used = quality.merge(
        lines[["recording", "muscle"]], left_on=["recording", "channel"], right_on=["recording", "muscle"]
    )
    for flag, advice in BENDING.items():
        if len(found := used[used["flag"].str.contains(flag)].drop_duplicates(["recording", "muscle"])):
            yield f"{len(found)} of {len(lines)} channels show {flag}, such as {_first(found)}. {advice}"
    has_rest = (lines["activity"] == "bursts").groupby(lines["recording"]).transform("any")
    if len(restless := lines[has_rest & (lines["activity"] == "throughout")]):
        yield (
            f"{len(restless)} channel(s) show no rest while others do, such as {_first(restless)}. They count as "
            f"active throughout. If silent, leave out {list_names(list(restless['muscle'].unique()), most=3)}."
        )


def _first(table: pd.DataFrame) -> str:
    return f"'{table['muscle'].iloc[0]}' in {table['recording'].iloc[0]}"


def _named(name: str, unit: str) -> str:
    return f"{name}_{unit}" if unit else name


def _active_spans(segment: Segment, muscle: str, values: FloatArray, bursts: BurstTimes) -> tuple[np.ndarray, str]:
    spans, energy = bursts.samples(segment, muscle), values**2
    if energy[is_inside(spans, len(values))].sum() > LEAST_ENERGY_IN_BURSTS * energy.sum():
        return spans, "bursts"
    return np.array([[0, len(values)]]), "throughout"


def _pieces(spans: np.ndarray, fs: float, window_s: float | None) -> Iterator[tuple[int, int, int]]:
    """Each burst's number with its whole windows, which are centred in it."""
    for number, (start, stop) in enumerate(spans.tolist(), start=1):
        width = window_samples(window_s, fs) if window_s else max(stop - start, round(SHORTEST_BURST_S * fs))
        for first in range(start + (stop - start) % width // 2, stop - width + 1, width):
            yield number, first, first + width


def _spectral(values: FloatArray, fs: float) -> dict[str, float]:
    frequency_hz, power = power_spectrum(values, fs, WELCH_WINDOW_S)
    if not power.sum() > 0:
        return dict.fromkeys(("median_frequency_hz", "mean_frequency_hz", "rms"), np.nan)
    # A bin's power is spread over its width, so the median falls between bins.
    median = np.interp(power.sum() / 2, np.cumsum(power), frequency_hz + frequency_hz[1] / 2)
    return {"median_frequency_hz": median, "mean_frequency_hz": frequency_hz @ power / power.sum(), "rms": values.std()}


def _around(segments: Segments, time_s: float, duration_s: float) -> FloatArray:
    segment = [segment for segment in segments if segment.start_s <= time_s][-1]
    start = round((time_s - duration_s / 2 - segment.start_s) * segment.fs)
    return segment.emg[start : start + round(duration_s * segment.fs)]
