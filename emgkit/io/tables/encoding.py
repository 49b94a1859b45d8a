"""Bytes to text, in the encodings that instruments, Windows and spreadsheets write."""

import codecs
import gzip
import re
from os import PathLike
from pathlib import Path

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.options import BARE_SAMPLES, setting

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_PADDING = re.compile(r'(?<=[^\d\0.,;\s-])\0{1,64}(?=[\s,;"])')
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")
# What Western text holds beyond ASCII. Other scripts, read as Windows-1252, give other signs or long runs.
_NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÿŒœŠšŽžµ°²³±·ºª§€£©®™–—‘’“”„«»…¿¡\xa0]|[À-ÿ]{4}|[a-z][‘“„…–—™][a-z]")


def decode(path: str | PathLike[str], encoding: str | None = None) -> str:
    """A file's text, without byte-order mark and with every line ending in a line feed."""
    try:
        return to_text(unpacked(Path(path)), encoding)[0]
    except EmgkitError as error:
        raise EmgkitError(f"{path}: {error}") from None
    except OSError as error:
        raise EmgkitError(f"{path}: {error.strerror}. Check the path and its permissions.") from None


def unpacked(path: Path) -> bytes:
    """A text file's bytes, out of gzip if they are in it."""
    with path.open("rb") as file:
        limits.check(path.stat().st_size, limits.MAX_TEXT_BYTES, "bytes of text")
        raw = (
            gzip.GzipFile(fileobj=file).read(limits.MAX_TEXT_BYTES + 1)
            if file.peek(2)[:2] == b"\x1f\x8b"
            else file.read()
        )
    limits.check(len(raw), limits.MAX_TEXT_BYTES, "or more bytes when unpacked")
    return raw


def to_text(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note where its encoding had to be inferred."""
    notes = []
    marked = next((name for name in _MARKS if raw.startswith("\ufeff".encode(name))), None)
    if known := marked or encoding or _wide_encoding(raw):
        text = _decode_as(raw, known)
    else:
        head = raw[:4096].rstrip(b"\0")
        if len(_CONTROL.findall(head)) > 0.02 * len(head):
            raise EmgkitError(
                "It is neither text nor a known binary format. Export it as CSV from the program that wrote it. "
                + BARE_SAMPLES
            )
        try:
            text = codecs.getincrementaldecoder("utf-8")().decode(raw)
        except UnicodeDecodeError:
            text = _decode_western(raw)
            notes.append(f"Not UTF-8: read as Windows-1252. If names look wrong: {setting('encoding')}.")
    # Loggers that lose power leave zeros behind the last row, and DOS programs an end-of-file mark.
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        text = _PADDING.sub("", text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise EmgkitError(f"Line {line} holds zero bytes, which no text has. Export it as CSV, or copy it again.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, notes


def repaired(field: str) -> str:
    """A binary file's header should be ASCII, but holds µ and ° in Latin-1, as `field` was read, or in UTF-8."""
    try:
        return field.encode("latin-1").decode()
    except UnicodeError:
        return field


def _wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of ASCII characters fall."""
    head = raw[:4096]
    zeros = "".join("0" if head[i::4].count(0) > 0.6 * len(head) / 4 else "x" for i in range(4))
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros)


def _decode_as(raw: bytes, encoding: str) -> str:
    try:
        b"a".decode(encoding, "ignore")
        # The incremental decoder lets a file end in the middle of a character.
        return codecs.getincrementaldecoder(encoding)().decode(raw)
    except (LookupError, UnicodeError) as error:
        raise EmgkitError(
            f"It is not {encoding} text ({error}). Save it as UTF-8, or name its encoding: {setting('encoding')}."
        ) from None


def _decode_western(raw: bytes) -> str:
    text = raw.decode("cp1252", "replace")
    if odd := _NOT_WESTERN.search(text):
        line = len(re.findall(r"\r\n?|\n", text[: odd.start()])) + 1
        raise EmgkitError(
            f"Line {line} is in an encoding that is neither Unicode nor Western European. Save the file as "
            f"UTF-8, or name its encoding (such as cp1250, cp1251, cp932, gbk or mac_roman): "
            f"{setting('encoding')}."
        )
    return text
