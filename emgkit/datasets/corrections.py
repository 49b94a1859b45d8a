"""The onsets that a user corrected, in `<recording>.onsets.csv`. docs/studies/activation.md gives the format."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from emgkit.datasets.exclusions import NUMBERED_NAME
from emgkit.datasets.listing import expand
from emgkit.datasets.manifest import CORRECTIONS, read_manifest
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.folders import replacing
from emgkit.io.tables.encoding import decode
from emgkit.recording import name_key

COLUMNS = ("muscle", "onset_s", "offset_s", "keep")
KEEP = {"": True, "yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
FORMULA_STARTS = ("=", "+", "-", "@")


class Correction(NamedTuple):
    """Times count from the recording's first sample. `offset_s` is NaN where the one found is to stand."""

    muscle: str
    onset_s: float
    offset_s: float
    keep: bool = True
    place: str = ""


def corrections_path(folder: Path, recording: str) -> Path:
    """By the recording's name, unless there is only a file by the numbered name that earlier releases gave it."""
    path = folder / f"{recording}{CORRECTIONS}"
    if ", " not in recording or path.exists():
        return path
    stored = [
        re.sub(r" \(\d+\)$", "", own.name.removesuffix(CORRECTIONS)) for own in path.parent.glob(f"*{CORRECTIONS}")
    ]
    if not any(Path(recording).name.startswith(f"{name}, ") for name in stored):
        return path
    numbered = {item.name: item.fields[NUMBERED_NAME] for item in expand(folder, read_manifest(folder))}
    earlier = folder / f"{numbered.get(recording, recording)}{CORRECTIONS}"
    return earlier if earlier.is_file() and numbered[recording] not in numbered else path


def read_corrections(path: Path, muscles: Sequence[str]) -> list[Correction]:
    """In the file's order; none where there is no file."""
    header, rows, _ = _table(path)
    return [
        _correction(dict(zip(header, row, strict=False)), muscles, f"{path}, line {line}", len(row) > len(header))
        for line, row in enumerate(rows, start=2)
        if any(row)
    ]


def add_correction(path: Path, correction: Correction) -> None:
    """As a last row. The user's other rows, columns and separator stay."""
    header, rows, separator = _table(path)
    header += [column for column in COLUMNS if column not in header]
    name = "'" * correction.muscle.startswith(FORMULA_STARTS) + correction.muscle
    times = ["" if math.isnan(time_s) else f"{time_s:.4f}" for time_s in (correction.onset_s, correction.offset_s)]
    mark = "," if separator == ";" else "."
    cells = [name, *(time.replace(".", mark) for time in times), "yes" if correction.keep else "no"]
    new = dict(zip(COLUMNS, cells, strict=True))
    try:
        with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, delimiter=separator, lineterminator="\n")
            writer.writerows([header, *rows, [new.get(column, "") for column in header]])
    except OSError as error:
        raise EmgkitError(f"{path}: {error.strerror}. Close it in other programs, and check its folder.") from None


def _table(path: Path) -> tuple[list[str], list[list[str]], str]:
    lines = decode(path).rstrip().splitlines() if path.is_file() else []
    if not lines:
        return list(COLUMNS), [], ","
    separator = max(",;\t", key=lines[0].count)
    header, *rows = ([cell.strip() for cell in row] for row in csv.reader(lines, delimiter=separator))
    header = [name.lower() if name.lower() in COLUMNS else name for name in header]
    if not {"muscle", "onset_s"} <= set(header):
        raise EmgkitError(f"{path} has the columns {', '.join(header)}. Start it with the line {','.join(COLUMNS)}.")
    return header, rows, separator


def _correction(row: dict[str, str], muscles: Sequence[str], place: str, has_spare_cells: bool) -> Correction:
    if has_spare_cells:
        raise EmgkitError(f"{place} has more cells than the header. Write decimals with a point.")
    known, name = {name_key(muscle): muscle for muscle in muscles}, row.get("muscle", "")
    muscle = known.get(name_key(name)) or known.get(name_key(name.removeprefix("'")))
    if muscle is None:
        raise EmgkitError(f"{place}: the recording has no muscle '{name}'. {did_you_mean(name, muscles)}")
    try:
        onset_s = float(row.get("onset_s", "").replace(",", "."))
        offset_s = float(row.get("offset_s", "").replace(",", ".") or "nan")
        keep = KEEP[row.get("keep", "").lower()]
    except (ValueError, KeyError):
        raise EmgkitError(f"{place}: give onset_s and offset_s as numbers of seconds, and keep as yes or no.") from None
    if not 0 <= onset_s < math.inf or offset_s <= onset_s or math.isinf(offset_s):
        raise EmgkitError(
            f"{place} runs from {onset_s:g} to {offset_s:g} s. Give an onset from 0 up, before the offset."
        )
    return Correction(muscle, onset_s, offset_s, keep, place)
