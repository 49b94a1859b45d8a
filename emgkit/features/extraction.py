"""Walk a signal in chunks and fill the table of features."""

import mmap
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from emgkit.errors import EmgkitError
from emgkit.features.catalogue import FEATURES, OF_PAIRS, SUMMED, output_names, resolve, shortest_window
from emgkit.features.covariance import log_covariance
from emgkit.features.settings import Settings, checked_settings
from emgkit.features.windows import Windows
from emgkit.recording import FloatArray


def extract(
    signal: ArrayLike,
    fs: float,
    names: str | Iterable[str],
    window_s: float,
    step_s: float,
    *,
    channels: Sequence[str] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """One row for each whole window of `signal`, which is 1-D or samples x channels.

    `names` are features or sets of them, in any letter case. The index `time_s` is each window's end.
    Columns are `<feature>_<channel>`, feature by feature; channels are named by `channels`, else by a
    DataFrame's columns, else 0, 1, ... A window that holds a NaN gives NaN for that channel. The signal is
    read in chunks, so it may be a `numpy.memmap` larger than memory. docs/features.md lists the `settings`.
    """
    features = resolve(names)
    width, step = _samples("window_s", window_s, fs), _samples("step_s", step_s, fs)
    chosen = checked_settings(settings, fs, width)
    for feature in features:
        if width < (least := shortest_window(feature, chosen)):
            raise EmgkitError(
                f"'{feature}' needs a window of {least} samples, and {window_s:g} s at {fs:g} Hz holds "
                f"{width}. Use a window_s of at least {least / fs:g}."
            )
    data = _as_columns(signal, width)
    labels = _channel_labels(signal, channels, data.shape[1])
    columns = [column for feature in features for column in _columns(feature, chosen, labels)]
    n_windows = max(0, (len(data) - width) // step + 1)
    table = np.empty((len(columns), n_windows))

    values_a_window = step if SUMMED.keys() >= set(features) else max(step, chosen.fft_samples)
    batch = max(1, chosen.chunk_values // (len(labels) * values_a_window))
    mapping = _file_mapping(data)
    # glibc hands freed memory back to the system above twice the largest block it has seen freed. Showing it a
    # large one, never touched, spares each chunk's temporaries their page faults, which can double the time.
    np.empty(16 << 20, dtype=np.uint8)
    for first in range(0, n_windows, batch):
        last = min(first + batch, n_windows) - 1
        chunk = np.array(data[first * step : last * step + width].T, dtype=np.float64, order="C")
        _fill(table[:, first : last + 1], Windows(chunk, width, step, fs, chosen), features)
        if mapping is not None:
            # Pages of the file that were read would otherwise count as this process's memory.
            mapping.madvise(mmap.MADV_DONTNEED)

    return pd.DataFrame(
        table.T,
        index=pd.Index((np.arange(n_windows) * step + width) / fs, name="time_s"),
        columns=columns,
        copy=False,
    )


def _columns(feature: str, settings: Settings, labels: list[str]) -> list[str]:
    if feature == OF_PAIRS:
        return [f"{feature}_{first}_{second}" for first, second in combinations_with_replacement(labels, 2)]
    return [f"{output}_{label}" for output in output_names(feature, settings) for label in labels]


def _fill(table: FloatArray, windows: Windows, features: Sequence[str]) -> None:
    """Write one chunk's features into `table`, which is columns x windows."""
    known = np.isfinite(windows.x)
    has_gaps = not known.all()
    if has_gaps:
        windows.x[~known] = 0
        is_unknown = windows.sum(~known) > 0
    row = 0
    for feature in features:
        if feature == OF_PAIRS:
            values = log_covariance(windows)
        else:
            values = np.atleast_3d(FEATURES[feature](windows)).transpose(2, 0, 1).reshape(-1, windows.count)
        own = table[row : row + len(values)]
        own[:] = values
        if has_gaps and feature == OF_PAIRS:
            own[:, is_unknown.any(axis=0)] = np.nan
        elif has_gaps:
            own[np.tile(is_unknown, (len(own) // len(is_unknown), 1))] = np.nan
        row += len(values)


def _samples(name: str, duration_s: float, fs: float) -> int:
    if fs is None or not 0 < fs < np.inf:
        raise EmgkitError(f"fs is {fs}. Give the sampling rate in Hz.")
    if not np.isfinite(duration_s) or round(duration_s * fs) < 1:
        raise EmgkitError(f"{name} is {duration_s:g}, but one sample at {fs:g} Hz lasts {1 / fs:g} s. Raise it.")
    return round(duration_s * fs)


def _as_columns(signal: ArrayLike, width: int) -> NDArray[Any]:
    data = np.asarray(signal)
    if data.ndim == 1:
        data = data[:, None]
    if data.ndim != 2 or data.shape[1] == 0 or data.dtype.kind not in "fiub":
        raise EmgkitError(
            f"The signal has shape {data.shape} and type {data.dtype}. Pass real numbers, 1-D or as samples x channels."
        )
    if 0 < len(data) < width <= data.shape[1]:
        raise EmgkitError(
            f"The signal has {len(data)} samples of {data.shape[1]} channels, and a window needs {width} "
            "samples. If its rows are channels, transpose it."
        )
    return data


def _channel_labels(signal: ArrayLike, channels: Sequence[str] | None, n_channels: int) -> list[str]:
    given = getattr(signal, "columns", range(n_channels)) if channels is None else channels
    labels = [given] if isinstance(given, str) else [str(label) for label in given]
    if not len(labels) == len(set(labels)) == n_channels:
        raise EmgkitError(f"The signal has {n_channels} channels, named {labels}. Give each a name of its own.")
    return labels


def _file_mapping(data: NDArray[Any]) -> mmap.mmap | None:
    """The mapping behind a memmap, where its pages can be dropped and read again from the file."""
    owner: Any = data
    while isinstance(owner.base, np.ndarray):
        owner = owner.base
    is_shared = isinstance(owner, np.memmap) and owner.mode != "c" and isinstance(owner.base, mmap.mmap)
    return owner.base if is_shared and hasattr(mmap, "MADV_DONTNEED") else None
