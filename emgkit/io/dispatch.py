"""Choose a file's format from its content and name, and turn any failure into a message."""

import glob
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits, worker
from emgkit.io.adaptor import FileFormat
from emgkit.io.finish import finish
from emgkit.io.formats import FILE_FORMATS, SUFFIXES, TEXT_FORMATS, headerless
from emgkit.io.options import BARE_SAMPLES, Options
from emgkit.io.tables import bulk, encoding
from emgkit.io.tables.text import Text
from emgkit.recording import Recording


def read_file(path: Path, options: Options) -> Recording:
    if path.is_dir():
        raise EmgkitError("It is a folder. Give one of the recordings in it.")
    if not path.is_file():
        raise EmgkitError("There is no such regular file. Check the path.")
    try:
        limits.check(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        chosen = _format_of(path, options)
    except OSError as error:
        raise EmgkitError(f"It cannot be opened ({error.strerror}). Check its permissions.") from None
    try:
        recording = (
            _read_isolated(chosen, path, options)
            if chosen.isolated
            else _read_as(chosen.title, chosen.read, path, options)
        )
    except EmgkitError as error:
        has_header = any(path.with_suffix(suffix).is_file() for suffix in (".vhdr", ".hea"))
        if options.dtype or has_header or BARE_SAMPLES in str(error) or not headerless.may_hold_bare_samples(path):
            raise
        cause = "It is neither a table of text nor a known binary format." if chosen is _TEXT else error
        raise EmgkitError(f"{cause} {BARE_SAMPLES}") from None
    return finish(recording, path, options)


def _read_isolated(chosen: FileFormat, path: Path, options: Options) -> Recording:
    # A header's samples may lie in files beside it.
    size = sum(file.stat().st_size for file in path.parent.glob(f"{glob.escape(path.stem)}*") if file.is_file())
    try:
        recording: Recording = worker.call(
            _read_as, (chosen.title, chosen.read, path.absolute(), options), *limits.for_worker(size)
        )
    except worker.StoppedError:
        raise _unreadable(chosen.title, "its reader crashed or hung") from None
    return recording


def _format_of(path: Path, options: Options) -> FileFormat:
    with path.open("rb") as file:
        head = file.read(512)
    if not head:
        raise EmgkitError("It is empty. Export or copy it again.")
    if options.dtype and not path.name.casefold().removesuffix(".gz").endswith(SUFFIXES):
        return headerless.FORMAT
    by_content = (known for known in FILE_FORMATS if known.recognises(path, head))
    # Text under a binary format's name is common: MATLAB's `save -ascii`, or a CSV renamed for Excel.
    is_text = re.fullmatch(rb"[^\x00-\x08]*[\n\r][^\x00-\x08]*", head) or head.startswith((b"\xff\xfe", b"\xfe\xff"))
    by_name = (known for known in FILE_FORMATS if path.suffix.casefold() in known.suffixes and not is_text)
    return next(by_content, None) or next(by_name, _TEXT)


def _read_as(title: str, read: Callable[[Path, Options], Recording | Text], path: Path, options: Options) -> Recording:
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            content = read(path, options)
            return _read_text(content) if isinstance(content, Text) else content
    except EmgkitError:
        raise
    except ImportError as error:
        library = str(error.name).partition(".")[0]
        raise EmgkitError(f"It is read with {library}, which does not load. Run: pip install {library}") from error
    except MemoryError as error:
        raise _unreadable(title, "a length in it is damaged, or it is too large for the memory") from error
    except Exception as error:
        # The formats' libraries raise whatever their parsing trips over.
        raise _unreadable(title, f"{type(error).__name__}: {' '.join(str(error).split())[:160]}") from error


def _open_text(path: Path, options: Options) -> Recording | Text:
    """A long file is first tried by its ends. Whatever stops that attempt, reading every line judges it anew."""
    with suppress(Exception):
        return _read_text(Text.of(bulk.ends_of(path), options, abridged=path))
    return Text.of(encoding.unpacked(path), options)


def _read_text(text: Text) -> Recording:
    recording = next(known for known in TEXT_FORMATS if known.recognises(text)).read(text)
    if text.abridged:
        raise ValueError("its middle was never read")
    return replace(recording, notes=(*text.notes, *recording.notes))


def _unreadable(title: str, cause: str) -> EmgkitError:
    return EmgkitError(
        f"It cannot be read as {title} ({cause}). If the program that wrote it still opens it, "
        "export it from there as CSV; if not, copy it again."
    )


_TEXT = FileFormat("text", (), lambda path, head: True, _open_text)
