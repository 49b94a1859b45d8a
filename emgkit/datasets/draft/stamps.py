"""The dates and clock times that recorders and labs write into names."""

import re
from collections.abc import Mapping

_YEAR = r"(?:19|20)\d\d"
_DATE = rf"{_YEAR}[ _.-]?[01]\d[ _.-]?[0-3]\d|[0-3]\d[ _.-]?[0-3]\d[ _.-]?{_YEAR}"
_CLOCK = r"[0-2]\d[ _.:h-]?[0-5]\d(?:[ _.:m-]?[0-5]\d)?(?![^\W_]|%)"
_STAMP = rf"(?P<date>{_DATE})(?:[T _-]*{_CLOCK})?|(?<![^\W_])(?:\d\d(?P<mark>[.:-])\d\d(?P=mark)\d\d|\d\d?[h:]\d\d)"


def without_stamps(name: str, has_subject: bool) -> tuple[str, str, str]:
    """The rest of the name, its date and its stamps. Unless the subject is known, a long number may be the person."""
    stamp = re.compile(rf"(?<!\d)(?:{_STAMP}" + r"|(?<![a-zA-Z])\d{6,}" * has_subject + r")(?!\d)")
    found = list(stamp.finditer(name))
    date = next((match["date"] for match in found if match["date"]), "")
    return stamp.sub(" ", name), date, " ".join(match[0] for match in found)


def places_in_time(dates: Mapping[str, set[str]]) -> dict[tuple[str, str], str]:
    """Each person's dates counted from 1. Empty if that depends on whether the day or the month comes first."""
    digits = {date: re.sub(r"\D", "", date) for own in dates.values() for date in own}
    found = []
    for year, month, day in ((0, 4, 6), (4, 2, 0), (4, 0, 2)):
        days = {date: own[year:][:4] + own[month:][:2] + own[day:][:2] for date, own in digits.items()}
        if all(re.fullmatch(rf"{_YEAR}(0[1-9]|1[0-2])[0-3]\d", own) for own in days.values()):
            in_order = {person: sorted(own, key=days.__getitem__) for person, own in dates.items()}
            found.append({(person, date): str(n) for person in dates for n, date in enumerate(in_order[person], 1)})
    return found[0] if found and all(own == found[0] for own in found) else {}
