"""Biometrics DataLOG: one header line a channel, then the rows."""

import re

from emgkit.io.adaptor import TextFormat
from emgkit.io.tables import cells, layout
from emgkit.io.tables.columns import Table
from emgkit.io.tables.table import to_recording
from emgkit.io.tables.text import Text
from emgkit.recording import Recording

_CHANNEL = re.compile(r"Channel \w+: '(.*)'.*engineering units: *([^,;\t\"]*)", re.IGNORECASE)
_RATE = re.compile(r"to\s(\d+)\ssamples\sper\ssecond", re.IGNORECASE)
_HEADER_LINE = re.compile(r"\W*(File Name|Channel|Digital)", re.IGNORECASE)


def read(text: Text) -> Recording:
    start = max(i for i, row in enumerate(text.rows[:100]) if _HEADER_LINE.match(row)) + 1
    header, body = text.rows[:start], text.rows[start:]
    headings = []
    for row in header:
        if match := _CHANNEL.search(cells.clean(row)):
            headings.append((match[1].strip(), match[2].strip().rstrip(".")))
        elif match := re.match(r"\W*(Digital[^(:]*)", row):
            headings.append((match[1].strip(), ""))
    # The rate is stated only where a slower channel was raised to it.
    rates = {float(rate) for row in header for rate in _RATE.findall(row)}
    columns = text.columns(body, layout.find_separator(body or header, text.options), headings)
    return to_recording(Table(columns, rates.pop() if len(rates) == 1 else None), text.options)


FORMAT = TextFormat((), lambda text: text.find(_CHANNEL.pattern, within=10), read)
