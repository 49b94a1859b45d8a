"""The live loop's parts: samples from lines of text, replay at the true pace, and one report a decision."""

import re
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.io.names import split_unit
from emgkit.models.decoder.description import Description
from emgkit.models.decoder.inputs import find_channels, in_unit
from emgkit.models.decoder.model import Decoder
from emgkit.models.decoder.steadying import steadied
from emgkit.recording import REST_NAMES, FloatArray, Recording, Segment, Stream, name_key

# The time of a step's last sample, and its samples x channels.
Step = tuple[float, FloatArray]
REPORT_KEYS = ("time_s", "unit", "units", "confidence", "set_points_deg", "fault")
MISSING_CELLS = ("", "na", "n/a", "null", "none")
NUMBERS = TypeAdapter(list[list[float]])


@dataclass(frozen=True)
class Monitor:
    """Reports a decoder's decisions. Each class in `fingers` has an output, at `flexed_deg` while it is chosen.

    A held class is steadied first: `rest` when it is less sure than `least_confidence`, then a vote among the last
    `votes`. The confidence that is reported stays that of the newest decision. A fault gives `rest` at once, and
    cancels the earlier votes.
    """

    decoder: Decoder
    fingers: tuple[str, ...]
    flexed_deg: float
    least_confidence: float = 0.0
    votes: int = 1
    rest: str = ""

    def reports(self, steps: Iterable[Step]) -> Iterator[dict[str, Any]]:
        """One for each step of an unbroken signal, as soon as that step is in."""
        about, stream = self.decoder.about, self.decoder.stream(rest=self.rest)
        units = about.targets or {about.target: about.target_unit}
        keys = distinct(units, REPORT_KEYS)
        recent: deque[tuple[Any, float]] = deque(maxlen=self.votes)
        for time_s, samples in steps:
            decisions = stream.push(samples)
            value, confidence, fault = decisions.value[0], decisions.confidence[0], decisions.fault[0]
            if fault:
                recent.clear()
            elif about.holds_classes and (self.votes > 1 or self.least_confidence):
                recent.append((value, confidence))
                decided, sure = zip(*recent, strict=True)
                value = steadied(decided, sure, self.least_confidence, self.votes, self.rest)[-1]
            report: dict[str, Any] = {"time_s": round(time_s, 6)}
            if about.classes:
                report["class"] = str(value) or None
            else:
                for key, number in zip(keys, np.atleast_1d(value), strict=True):
                    report[key] = None if fault else float(f"{number:.6g}")
                named = dict(zip(keys, units.values(), strict=True))
                report |= {"units": named} if about.targets else {"unit": about.target_unit}
            report["confidence"] = round(float(confidence), 4)
            chosen = str(value) if about.classes else None
            report["set_points_deg"] = {name: self.flexed_deg if name == chosen else 0.0 for name in self.fingers}
            yield report | {"fault": fault or None}


def distinct(names: Iterable[str], taken: Sequence[str]) -> list[str]:
    """The names, with underscores after any that would hide another column or key."""
    used = list(taken)
    for name in names:
        while name in used:
            name += "_"
        used.append(name)
    return used[len(taken) :]


def finger_classes(about: Description, rest: str | None) -> tuple[str, ...]:
    """Every held class but the resting one. Phases and angles drive no finger."""
    classes = about.classes if about.holds_classes else ()
    if rest is not None and name_key(rest) not in map(name_key, classes):
        raise EmgkitError(f"The decoder has no held class '{rest}' to rest in. {did_you_mean(rest, classes)}")
    resting = REST_NAMES if rest is None else (name_key(rest),)
    return tuple(name for name in classes if name_key(name) not in resting)


def replay(segment: Segment, step_samples: int, began: float, speed: float) -> Iterator[Step]:
    """Each step when it is due, counted from `began` on the monotonic clock so that no lateness adds up."""
    time_s = elapsed_s(segment)
    for stop in range(step_samples, len(time_s) + 1, step_samples):
        time.sleep(max(began + time_s[stop - 1] / speed - time.monotonic(), 0))
        yield float(time_s[stop - 1]), segment.emg[stop - step_samples : stop]


def elapsed_s(segment: Segment) -> FloatArray:
    """Each sample's time since the recording's first, by the file's own clock."""
    clock_s = segment.time_s if segment.clock_s is None else segment.clock_s
    return segment.start_s + (clock_s - clock_s[0])


def read_steps(lines: Iterable[str], about: Description, channels: Sequence[str] = ()) -> Iterator[Step]:
    """Steps from text with one sample a line, after an optional line of names. Never reads ahead.

    A blank cell is a missing sample.
    """
    numbered = ((number, line.lstrip("\ufeff").strip(" \r\n")) for number, line in enumerate(lines, 1))
    numbered_samples = ((number, line) for number, line in numbered if line and not line.isspace())
    number, first = next(numbered_samples, (0, ""))
    if not first:
        raise EmgkitError("No samples arrived on standard input. Pipe them in, one a line, or name a FILE to replay.")
    separator = next((mark for mark in "\t;," if mark in first), None)
    names = [cell.strip(' "') for cell in _cells(first, separator, len(about.muscles))]
    written = [name for name in names if name.lower() not in MISSING_CELLS]
    has_header = written and not any(
        re.fullmatch(r"[-+]?([\d.,]+(e[-+]?\d+)?|nan|inf)", name, re.I) for name in written
    )
    units = [""] * len(names)
    if has_header:
        names, units = map(list, zip(*map(split_unit, names), strict=True))
    else:
        names = [f"ch{position}" for position in range(1, len(names) + 1)]
        channels = channels or (names if len(names) == len(about.muscles) else ())
    # Each column holds its position and a 1, which the search by name and the change of unit then give back.
    columns = Stream(np.stack([np.arange(len(names)), np.ones(len(names))]), tuple(names), tuple(units), None)
    found = find_channels(Recording((columns,)), about, channels)
    picked = [int(column.data[0, 0]) for column in found]
    factors = np.array([in_unit(column, about.emg_unit).data[1, 0] for column in found])

    rest = numbered_samples if has_header else chain([(number, first)], numbered_samples)
    count = 0
    while step := list(islice(rest, about.step_samples)):
        samples, count = _samples(step, separator, len(names), picked), count + len(step)
        if len(step) == about.step_samples:
            yield (count - 1) / about.fs, samples * factors
    if count < about.step_samples:
        raise EmgkitError(f"Standard input ended after {count} sample(s), and a decision takes {about.step_samples}.")


def _cells(line: str, separator: str | None, width: int) -> list[str]:
    """A separator at the end is followed by a blank cell only where the line would else be too short."""
    cells = line.split(separator)
    return cells[:-1] if len(cells) != width and cells[-1:] == [""] else cells


def _samples(step: list[tuple[int, str]], separator: str | None, width: int, picked: list[int]) -> FloatArray:
    # Plain numbers are read as JSON, which is several times as quick as `float`.
    lines = [line.removesuffix(separator or "") for _, line in step]
    if separator == "," or not any("," in line for line in lines):
        text = "],[".join(lines).replace(separator or " ", ",")
        with suppress(ValueError):
            samples = np.array(NUMBERS.validate_json(f"[[{text}]]", strict=True))
            if samples.shape == (len(step), width):
                return samples[:, picked]
    return np.array([_sample(number, line, separator, width, picked) for number, line in step])


def _sample(number: int, line: str, separator: str | None, width: int, picked: list[int]) -> list[float]:
    cells = [cell.strip(' "') for cell in _cells(line, separator, width)]
    if len(cells) == width:
        with suppress(ValueError):
            return [np.nan if cells[at].strip().lower() in MISSING_CELLS else float(cells[at]) for at in picked]
    raise EmgkitError(
        f"Line {number} of standard input is {line[:60]!r}. Send {width} number(s) on every line, "
        "with a point as the decimal mark, and nan or a blank for one that is missing."
    )
