"""What a column's heading says: its name, its unit, and whether it is a clock, a counter or a rate."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_ATOM = (
    r"(?:[numkµμc]?(?:v|volts?|s|secs?|seconds?|m|n|nm|g|a|w|hz|pa|l|t|ohms?)|(?:milli|micro)(?:volts?|seconds?)"
    r"|msec|min|h|kgf|lbf?s?|newtons?|deg(?:rees?)?|grad|rad(?:ians?)?|[°º][cf]?|%\s?(?:mvi?c|bw)?|a\.?u\.?"
    r"|adc|lsb|counts?|bits?|raw|mmhg|bpm|rpm|dps|bw|hh:mm:ss[.\w]*)(?:\^?-?[23²³])?"
)
_UNIT = re.compile(rf"{_ATOM}(?:[ ./*·-]{_ATOM})*", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?)[\s_]*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
_AFTER_MARK = re.compile(r"(.+?)(?:\s*[,/]\s*| in )([mµμu]V|V|N|Nm|deg|°|[mµμu]?s)")
_TIME_UNITS = {
    "s": "s sec secs second seconds sek sekunden seg",
    "ms": "ms msec millis millisec millisecond milliseconds",
    "us": "us μs usec micros microsecond microseconds",
    "ns": "ns nanos nanoseconds",
    "min": "min mins minute minutes",
    "h": "h hour hours",
}
_TIME_UNIT_OF = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split()}
_TIME_WORD = re.compile(
    r"times?|timestamps?|stamps?|datetime|epoch|unix|unixtime|clock|elapsed|zeit|zeitstempel|uhrzeit|temps"
    r"|tiempo|tempo|tijd|tid|czas|čas|aika|zaman|vrijeme|время|时间|時間|시간"
)
_COUNTER = re.compile(
    r"(?:.* )?(?:n ?seq|seq|sequence|counter)"
    r"|(?:sample|samples|frame|frames|sub ?frame|packet|package|row|scan|record|line|point|item)"
    r"(?: ?(?:index|idx|number|num|no|nr|id|count))?|index|idx|count|n|i|no|nr|id|unnamed \d+|"
)
_RATE = r"fs|sr|srate|sfreq|(?:sampl(?:e|ing)|samp|frame) ?(?:rate|freq(?:uency)?)"


def words(name: str) -> list[str]:
    """`sampleRate_Hz` gives sample, rate, hz."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def tidy(name: str) -> str:
    visible = re.sub("[\0\u200b-\u200f\u2060]", "", unicodedata.normalize("NFC", name))
    return " ".join(visible.translate(FULL_WIDTH).split())


def is_unit(text: str) -> bool:
    return bool(len(text) < 30 and _UNIT.fullmatch(text.strip("()[] "))) or text.strip("()[] ") == "-"


def split_unit(heading: str) -> tuple[str, str]:
    """`force (N)` gives force and N. Round brackets may hold a side or a remark, which stays in the name."""
    heading = tidy(heading)
    if len(heading) > 300:
        return heading, ""
    if (match := _BRACKETED.fullmatch(heading)) and match[1]:
        inside = (match[2] or match[3] or "").strip()
        is_side_or_index = inside.casefold() in ("l", "r", "a", "t", "left", "right") or inside.isdigit()
        if not is_side_or_index and (match[3] is not None or is_unit(inside) or time_unit_of(inside)):
            return match[1], inside
    if match := _AFTER_MARK.fullmatch(heading):
        return match[1], match[2]
    return heading, ""


def time_unit_of(text: str) -> str | None:
    """The unit of time that a unit or a name such as `time_ms` ends in."""
    return _TIME_UNIT_OF.get("".join(words(text)[-1:])) or _TIME_UNIT_OF.get("".join(words(text)))


def is_time(name: str) -> bool:
    """Whether the name can only mean a clock."""
    rest = "".join(word for word in words(name) if word not in _TIME_UNIT_OF)
    return rest not in ("epoch", "clock", "tempo", "tid") and bool(_TIME_WORD.fullmatch(rest))


def may_be_time(name: str, unit: str = "") -> bool:
    """Whether the name or unit suggests a clock. The values decide: `T` is also a thumb."""
    parts = words(name)
    rest = [word for word in parts if word not in _TIME_UNIT_OF and not word.isdigit()]
    return (
        is_time(name)
        or any(map(_TIME_WORD.fullmatch, parts))
        or rest[:1] in (["t"], ["ts"])
        or (not rest and time_unit_of(name) is not None)
        or "".join(words(unit)) in _TIME_UNIT_OF
    )


def may_be_counter(name: str) -> bool:
    """The values decide: `index` is also a finger."""
    return bool(_COUNTER.fullmatch(" ".join(words(name))))


def rate_subject(name: str) -> str | None:
    """What a variable gives the rate of: `emg` for `fsEMG`, nothing for `fs`, and None if it is no rate."""
    spelled = " ".join(word for word in words(name) if word != "hz")
    if spelled == "rate" or words(name) == ["hz"]:
        return ""
    match = re.fullmatch(rf"(?:(.+) )??(?:{_RATE})(?: (.+))?", spelled)
    return (match[1] or match[2] or "").replace(" ", "") if match else None


def unique(names: Iterable[str]) -> list[str]:
    """The second `Other` becomes `Other_2`."""
    given = list(names)
    taken, result, numbers = set(given), dict[str, None](), {name: count(2) for name in given}
    for name in given:
        free = (numbered for number in numbers[name] if (numbered := f"{name}_{number}") not in taken)
        taken.add(name := next(free) if name in result else name)
        result[name] = None
    return list(result)


def natural_order(text: str) -> list[int | str]:
    """A sort key under which trial2 comes before trial10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", text))]
