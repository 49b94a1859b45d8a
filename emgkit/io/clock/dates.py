"""Times of day and dates written as text."""

import re
from contextlib import suppress
from datetime import date

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io.clock.units import DAY_S
from emgkit.io.options import IGNORE_STAMPS
from emgkit.recording import FloatArray

_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d{1,2},? \d{4}"
DATE = re.compile(_DATE, re.IGNORECASE)
CLOCK = re.compile(
    rf"(?:({_DATE})[T_, ]+|(\d+) days?,? )?(?:(\d+):)?(\d+):(\d\d?(?:[.,]\d+|:\d{{3,6}})?)"
    r" ?([ap]\.?m\.?)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def parse(cells: list[str], name: str, utc_offset_h: float | None, notes: list[str]) -> FloatArray:
    """Epoch seconds where the cells hold a date that reads only one way, else seconds since midnight."""
    seconds, zones = np.full(len(cells), np.nan), np.full(len(cells), 3600.0 * (utc_offset_h or 0))
    dates = [""] * len(cells)
    for row, cell in enumerate(cells):
        if match := CLOCK.fullmatch(cell):
            dates[row], days, hours, minutes, rest, half, zone = match.groups("")
            if not hours and rest.isdigit():
                if not (dates[row] or half or any("." in other or "," in other for other in cells[:50])):
                    raise EmgkitError(
                        f"'{cell}' in '{name}' may be hours and minutes, or minutes and seconds. Save it as "
                        f"h:mm:ss.000, or {IGNORE_STAMPS}"
                    )
                if dates[row] or half:
                    hours, minutes, rest = minutes, rest, "0"
            hour = float(hours or 0) % 12 + 12 * (half[0] in "pP") if half else float(hours or 0)
            second = float(rest.replace(",", ".").replace(":", "."))
            seconds[row] = float(days or 0) * DAY_S + hour * 3600 + float(minutes) * 60 + second
            zones[row] = _zone_s(zone) if zone else zones[row]
        elif DATE.fullmatch(cell):
            # Spreadsheets and pandas write midnight as the bare date.
            dates[row], seconds[row] = cell, 0
        elif cell:
            raise EmgkitError(f"'{name}' holds '{cell[:40]}' at sample {row + 1}, which is no time. Correct it.")
    known = np.isfinite(seconds)
    days_of = _days_since_1970({text for text in dates if text})
    if days_of and all(dates[row] for row in np.flatnonzero(known)):
        return np.array([days_of.get(text, 0) for text in dates]) * DAY_S - zones + seconds
    period = DAY_S if any(cell.count(":") > 1 for cell in cells[:5]) else 3600.0
    wraps = np.diff(seconds[known], prepend=0) < -0.9 * period
    seconds[known] += period * np.cumsum(wraps)
    if first := next(filter(None, dates), None):
        notes.append(f"The date '{first}' has no single reading, so '{name}' counts from its midnight.")
    return seconds


def _zone_s(zone: str) -> float:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if zone[0] == "-" else 1)


def _days_since_1970(texts: set[str]) -> dict[str, int]:
    """Empty unless exactly one order of day and month fits all the dates."""
    readings = []
    for day_first in (True, False):
        with suppress(ValueError):
            readings.append({text: (_date(text, day_first) - date(1970, 1, 1)).days for text in texts})
    return readings[0] if readings and readings[0] == readings[-1] else {}


def _date(text: str, day_first: bool) -> date:
    first, second, year = re.findall(r"[^\W_]+", text.casefold())
    if len(first) == 4 and first.isdigit():
        return date(int(first), int(second), int(year))
    is_day_first = not first.isalpha() and (day_first or second.isalpha() or "." in text)
    day, month = (first, second) if is_day_first else (second, first)
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    return date(int(year) + 2000 * (len(year) == 2), number, int(day))
