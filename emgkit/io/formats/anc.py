"""Motion Analysis' ANC: lines of keys and values, rows of Name, Rate and Range, then the time and raw counts."""

from dataclasses import replace
from itertools import pairwise

from emgkit.errors import EmgkitError
from emgkit.io.adaptor import TextFormat
from emgkit.io.tables import cells, layout
from emgkit.io.tables.table import stream_of
from emgkit.io.tables.text import Text
from emgkit.recording import Recording

_FILE_TYPE = r"^\W*File_Type:\W+Analog R/C ASCII"


def read(text: Text) -> Recording:
    separator = layout.separator_in(text.rows[text.find(_FILE_TYPE, within=3)[0]])
    (_, titles), (_, rates), (last, ranges) = (_row(text, key, separator) for key in ("Name", "Rate", "Range"))
    pairs = (pair for row in text.rows[:last] for pair in pairwise(layout.split(row, separator)))
    stated = {key.rstrip(":").casefold(): value for key, value in pairs if key.endswith(":")}
    if not len(titles) <= len(rates) == len(ranges) or not ranges:
        raise EmgkitError(
            f"It has {len(titles)} cells under Name, {len(rates)} under Rate and {len(ranges)} under Range. "
            "Export it again."
        )
    if len({_positive("Rate", rate) for rate in rates}) > 1:
        raise EmgkitError("Its channels differ in Rate, but share their rows. Export it as C3D.")
    fs = _positive("PreciseRate", stated.get("preciserate") or rates[0])
    time, *columns = text.columns(text.rows[last + 1 :], separator, [(title, "") for title in ["Time", *titles]])
    if len(columns) != len(ranges) or any(column.is_text for column in (time, *columns)):
        raise EmgkitError(f"Its rows are not a time and {len(ranges)} counts, one for each Range. Export it again.")
    if "bitdepth" in stated and stated.get("polarity", "Bipolar").casefold() == "bipolar":
        full_scale = 2 ** (min(_positive("BitDepth", stated["bitdepth"]), 64) - 1)
        for column, range_mv in zip(columns, ranges, strict=True):
            column.values, column.unit = column.values * _positive("Range", range_mv) / 1000 / full_scale, "V"
    else:
        text.notes.append("It has no BitDepth, or its Polarity is not Bipolar, so the values are raw counts.")
    duration_s = cells.any_number(stated.get("duration(sec.)", "")) or 0
    if len(time.values) < duration_s * fs - 1.5:
        text.notes.append(f"Its Duration is {duration_s:g} s, but its rows end after {len(time.values) / fs:g} s.")
    stream = stream_of(columns, fs)
    if text.options.ignores_time or not time.given.all():
        return Recording((stream,))
    return Recording((replace(stream, timestamps=time.values, start_s=float(time.values[0])),))


def _row(text: Text, key: str, separator: str) -> tuple[int, list[str]]:
    found = text.find(rf'^[" ]*{key}[" ]*[\t,;|]', within=20)
    if not found:
        raise EmgkitError(f"Its header has no row that starts with {key}. Export it again.")
    return found[0], layout.filled(layout.split(text.rows[found[0]], separator))[1:]


def _positive(key: str, cell: str) -> float:
    value = cells.any_number(cell)
    if value is None or value <= 0:
        raise EmgkitError(f"Its {key} is '{cell[:40]}', but must be a number above 0. Correct it.")
    return value


FORMAT = TextFormat((".anc",), lambda text: text.find(_FILE_TYPE, within=3), read)
