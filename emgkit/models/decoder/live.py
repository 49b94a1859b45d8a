"""The live loop's parts: samples from lines of text, replay at the true pace, and one report a decision."""

import re
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from math import isfinite
from typing import Any

import numpy as np

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.io.names import split_unit
from emgkit.models.decoder.description import Description
from emgkit.models.decoder.inputs import find_channels, in_unit
from emgkit.models.decoder.model import Decoder
from emgkit.models.decoder.steadying import steadied
from emgkit.recording import REST_NAMES, FloatArray, Recording, Segment, Stream, name_key

# The time of a step's last sample, and its samples x channels.
Step = tuple[float, FloatArray]


@dataclass(frozen=True)
class Monitor:
    """Reports a decoder's decisions. Each class in `fingers` has an output, at `flexed_deg` while it is chosen.

    A held class is steadied first: `rest` when it is less sure than `least_confidence`, then a vote among the last
    `votes`. The confidence that is reported stays that of the newest decision.
    """

    decoder: Decoder
    fingers: tuple[str, ...]
    flexed_deg: float
    least_confidence: float = 0.0
    votes: int = 1
    rest: str = ""

    def reports(self, steps: Iterable[Step]) -> Iterator[dict[str, Any]]:
        """One for each step of an unbroken signal, as soon as that step is in."""
        about, stream = self.decoder.about, self.decoder.stream()
        recent: deque[tuple[Any, float]] = deque(maxlen=self.votes)
        for time_s, samples in steps:
            _, (value,), (confidence,) = stream.push(samples)
            if about.holds_classes:
                recent.append((value, confidence))
                decided, sure = zip(*recent, strict=True)
                value = steadied(decided, sure, self.least_confidence, self.votes, self.rest)[-1]
            report: dict[str, Any] = {"time_s": round(time_s, 6)}
            if about.classes:
                report["class"] = str(value) or None
            else:
                report |= {about.target: float(f"{value:.6g}"), "unit": about.target_unit}
            report["confidence"] = round(float(confidence), 4)
            report["set_points_deg"] = {name: self.flexed_deg if name == value else 0.0 for name in self.fingers}
            yield report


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
    """Steps from text with one sample a line, after an optional line of names. Never reads ahead."""
    filled = ((number, line) for number, raw in enumerate(lines, 1) if (line := raw.lstrip("\ufeff").strip()))
    number, first = next(filled, (0, ""))
    if not first:
        raise EmgkitError("No samples arrived on standard input. Pipe them in, one a line, or name a FILE to replay.")
    separator = next((mark for mark in "\t;," if mark in first), None)
    names = [cell.strip(' "') for cell in _cells(first, separator)]
    has_header = not any(re.fullmatch(r"[-+]?([\d.,]+(e[-+]?\d+)?|nan|inf)", name, re.IGNORECASE) for name in names)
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

    step, count = [], 0
    for count, (at, line) in enumerate(chain([] if has_header else [(number, first)], filled), 1):
        step.append(_sample(at, line, separator, len(names), picked))
        if len(step) == about.step_samples:
            yield (count - 1) / about.fs, np.array(step) * factors
            step = []
    if count < about.step_samples:
        raise EmgkitError(f"Standard input ended after {count} sample(s), and a decision takes {about.step_samples}.")


def _cells(line: str, separator: str | None) -> list[str]:
    return line.removesuffix(separator or "").split(separator)


def _sample(number: int, line: str, separator: str | None, width: int, picked: list[int]) -> list[float]:
    cells = _cells(line, separator)
    try:
        values = [float(cells[column]) for column in picked] if len(cells) == width else []
    except ValueError:
        values = []
    if not (values and isfinite(sum(values))):
        raise EmgkitError(
            f"Line {number} of standard input is {line[:60]!r}. Send {width} finite number(s) on every line, "
            "with a point as the decimal mark."
        )
    return values
