"""Keeping a step's results in a mapped file, so that the system holds in memory only what is being used.

The file never has a name (on Windows it is deleted on closing), so not even a killed process leaves it behind.
"""

import io
import mmap
import os
import pickle
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from emgkit.batch.memory import in_gb
from emgkit.errors import EmgkitError

Item = TypeVar("Item")

IN_MEMORY_BYTES = 32e6
SMALLEST_BYTES = 16_000
ALIGNMENT = 8
SPARE_DISK_BYTES = 500e6


class _Place(NamedTuple):
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype
    order: Literal["F", "C"]


def kept(items: Iterable[Item]) -> list[Item]:
    """The items as a list. Beyond the first IN_MEMORY_BYTES, the arrays inside them lie in one mapped file."""
    with ExitStack() as stack:
        shelf = _Shelf(stack)
        frames = [shelf.put(item) for item in items]
        arrays = shelf.mapped()
    return [_with_arrays(frame, arrays) for frame in frames]


def side_by_side(columns: Sequence[np.ndarray]) -> np.ndarray:
    """As a matrix in which each lies in one piece. If they follow each other in a mapped file, that is no copy."""
    first, file = columns[0], _owner(columns[0]).base
    places = [
        (own.ctypes.data - first.ctypes.data, own.strides, own.dtype, _owner(own).base is file) for own in columns
    ]
    if isinstance(file, mmap.mmap) and places == [
        (n * first.nbytes, (8,), np.float64, True) for n in range(len(columns))
    ]:
        offset = first.ctypes.data - np.frombuffer(file, np.uint8).ctypes.data
        return np.ndarray((len(first), len(columns)), np.float64, file, offset, order="F")
    return np.array(columns, np.float64).T


def scratch_folder() -> str:
    """Many Linux systems keep /tmp in memory, and /var/tmp on disk."""
    is_chosen = any(name in os.environ for name in ("TMPDIR", "TEMP", "TMP"))
    return "/var/tmp" if not is_chosen and os.access("/var/tmp", os.W_OK) else tempfile.gettempdir()


class _Shelf:
    """Pickling finds the arrays in any object, and puts it together again."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._in_memory = stack, 0
        self._file: IO[bytes] | None = None
        self._arrays: list[np.ndarray | _Place] = []
        self._numbers: dict[object, int] = {}
        self._owners: WeakValueDictionary[object, np.ndarray] = WeakValueDictionary()

    def put(self, item: object) -> bytes:
        pickler = pickle.Pickler(frame := io.BytesIO())
        pickler.persistent_id = self._number_of  # type: ignore[method-assign]
        pickler.dump(item)
        return frame.getvalue()

    def mapped(self) -> list[Any]:
        if self._file is None:
            return self._arrays
        whole = mmap.mmap(self._file.fileno(), 0)
        return [
            np.ndarray(own.shape, own.dtype, whole, own.offset, order=own.order) if isinstance(own, _Place) else own
            for own in self._arrays
        ]

    def _number_of(self, value: object) -> int | None:
        """Several views of the same values, such as a channel in two roles, are stored once."""
        if not isinstance(value, np.ndarray):
            return None
        key, owner = (value.ctypes.data, value.shape, value.squeeze().strides, value.dtype), _owner(value)
        if self._owners.get(key) is not owner:
            self._owners[key], self._numbers[key] = owner, len(self._arrays)
            self._arrays.append(self._stored(value))
        return self._numbers[key]

    def _stored(self, array: np.ndarray) -> np.ndarray | _Place:
        if type(array) is not np.ndarray or array.dtype.kind not in "fiub" or isinstance(_owner(array).base, mmap.mmap):
            return array
        self._in_memory += array.nbytes
        if self._in_memory < IN_MEMORY_BYTES or array.nbytes < SMALLEST_BYTES:
            return array
        folder = scratch_folder()
        order: Literal["F", "C"] = "F" if array.strides[0] < array.strides[-1] else "C"
        if (free := shutil.disk_usage(folder).free) < array.nbytes + SPARE_DISK_BYTES:
            raise EmgkitError(
                f"The recordings are worked on in {Path(folder)}, which has only {in_gb(free)} left. A study takes "
                "about five times their size as float64. Free some space, set the variable TMPDIR to a folder on "
                "another disk, or run fewer `subjects` at a time."
            )
        self._file = self._file or self._stack.enter_context(tempfile.TemporaryFile(dir=folder))  # noqa: SIM115
        offset = self._file.seek(-self._file.tell() % ALIGNMENT, os.SEEK_CUR)
        self._file.write(array.ravel(order).data)
        self._file.flush()
        return _Place(offset, array.shape, array.dtype, order)


def _owner(array: np.ndarray) -> np.ndarray:
    return _owner(array.base) if isinstance(array.base, np.ndarray) else array


def _with_arrays(frame: bytes, arrays: list[Any]) -> Any:
    unpickler = pickle.Unpickler(io.BytesIO(frame))
    unpickler.persistent_load = arrays.__getitem__  # type: ignore[method-assign]
    return unpickler.load()
