"""The header words and the parameters of a C3D file, from any of its three processors."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import failing_as
from emgkit.io.tables.encoding import repaired

BLOCK_BYTES = 512
_INTEL, _DEC, _MIPS = 84, 85, 86
_TEXT, _BYTES, INTEGERS, FLOATS = -1, 1, 2, 4
WORD = 2**16


@dataclass
class C3dFile:
    raw: bytes

    def __post_init__(self) -> None:
        start = BLOCK_BYTES * (self.raw[0] - 1)
        if self.raw[1:2] != b"\x50" or start < 0:
            raise EmgkitError("Its first two bytes are not those of a C3D header. Export or copy it again.")
        if len(self.raw) < max(start + 4, BLOCK_BYTES):
            raise EmgkitError("It is cut short before its parameter section. Export or copy it again.")
        self.processor = self.raw[start + 3]
        if self.processor not in (0, _INTEL, _DEC, _MIPS):
            raise EmgkitError(f"Its processor type is {self.processor}, not Intel, DEC or MIPS. Export it again.")
        with failing_as("A parameter reaches beyond the file's end, so it is cut short or damaged"):
            self.parameters = self._parameters(start + 4)

    def numbers(self, kind: int, at: int, count: int) -> np.ndarray:
        if kind == FLOATS and self.processor == _DEC:
            # A DEC float is an IEEE one with its halves swapped and an exponent larger by two.
            halves = np.frombuffer(self.raw, "<u2", 2 * count, at).reshape(-1, 2)
            return halves[:, ::-1].copy().view("<f4").ravel() / np.float32(4)
        order = ">" if self.processor == _MIPS else "<"
        return np.frombuffer(self.raw, order + {_BYTES: "u1", INTEGERS: "i2", FLOATS: "f4"}[kind], count, at)

    def word(self, number: int) -> int:
        """One of the header's unsigned words, counted from 1."""
        return int(self.numbers(INTEGERS, 2 * (number - 1), 1)[0]) % WORD

    def listed(self, name: str) -> list[Any]:
        """A list of over 255 entries continues in LABELS2, LABELS3 and so on."""
        values, part = list(self.parameters.get(name, [])), 2
        while f"{name}{part}" in self.parameters:
            values, part = values + self.parameters[f"{name}{part}"], part + 1
        return values

    def texts(self, name: str) -> list[str]:
        values = self.listed(name)
        if not all(isinstance(value, str) for value in values):
            raise EmgkitError(f"Its parameter {name} holds numbers where C3D has text. Export it again.")
        return values

    def figures(self, name: str) -> list[float]:
        values = self.listed(name)
        if any(isinstance(value, str) for value in values):
            raise EmgkitError(f"Its parameter {name} holds text where C3D has numbers. Export it again.")
        return values

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def number(self, name: str, default: float = 0) -> float:
        value = next(iter(self.figures(name)), default)
        if not math.isfinite(value):
            raise EmgkitError(f"Its parameter {name} is {value}, which is no number. Export it again.")
        return value

    def count(self, name: str, default: int = 0) -> int:
        """Counts are stored in signed words, but meant as unsigned."""
        value = int(self.number(name, default))
        return value % WORD if value < 0 else value

    def header_float(self, word: int) -> float:
        return float(np.nan_to_num(self.numbers(FLOATS, 2 * (word - 1), 1)[0], posinf=0, neginf=0))

    @property
    def samples_by_rates(self) -> int:
        """A channel's samples in one frame, as the two rates have it; 0 if they give no whole number."""
        frame_rate = self.number("POINT:RATE") or self.header_float(11)
        ratio = self.number("ANALOG:RATE") / frame_rate if frame_rate > 0 else 0
        return round(ratio) if abs(ratio - round(ratio)) < 0.01 * ratio else 0

    def _parameters(self, at: int) -> dict[str, list[Any]]:
        groups, members = {}, defaultdict[int, dict[str, list[Any]]](dict)
        while at + 2 < len(self.raw) and self.raw[at]:
            length, group = np.frombuffer(self.raw, np.int8, 2, at).tolist()
            link = at + 2 + abs(length)
            name = text_of(self.raw[at + 2 : link]).upper()
            if group < 0:
                groups[-group] = name
            elif group > 0 and (kind := int(np.frombuffer(self.raw, np.int8, 1, link + 2)[0])) in (-1, 1, 2, 4):
                start = link + 4 + self.raw[link + 3]
                members[group][name] = self._values(kind, list(self.raw[link + 4 : start]), start)
            at = link + int(self.numbers(INTEGERS, link, 1)[0]) % WORD
            if at == link or at >= BLOCK_BYTES * (self.word(9) - 1) > link:
                break
        return {f"{title}:{name}": values for key, title in groups.items() for name, values in members[key].items()}

    def _values(self, kind: int, shape: list[int], start: int) -> list[Any]:
        if kind != _TEXT:
            return self.numbers(kind, start, math.prod(shape)).tolist()
        width, count = (shape or [1])[0], math.prod(shape[1:])
        limits.check(count, WORD, "texts in one parameter")
        return [text_of(self.raw[start + i * width : start + (i + 1) * width]) for i in range(count)]


def text_of(raw: bytes) -> str:
    return repaired(raw.decode("latin-1")).strip("\0 ")


def single(value: float) -> float:
    """The decimal number that a 32-bit float stands for: 59.94, not 59.939998."""
    return float(str(np.float32(value)))
