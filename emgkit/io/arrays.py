"""NumPy and JSON files."""

import json
import math
import re
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from emgkit.errors import EmgkitError
from emgkit.io import cells, clock_text, limits, names, tree
from emgkit.io.options import Options
from emgkit.recording import Recording


def read_npy(path: Path, options: Options) -> Recording:
    with path.open("rb") as file:
        return tree.to_recording(_array(file, path.stat().st_size), options)


def read_npz(path: Path, options: Options) -> Recording:
    variables = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                variables[member.filename.removesuffix(".npy")] = _array(file, member.file_size)
    return tree.to_recording(variables, options)


def _array(file: IO[bytes], size_bytes: int) -> Any:
    npy = np.lib.format
    major, _ = npy.read_magic(file)
    shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise EmgkitError(
            "It holds pickled Python objects, which are never loaded because they can run code. "
            "Save plain arrays instead: np.savez(path, emg=emg, fs=fs)."
        )
    limits.check(math.prod(shape), limits.MAX_VALUES, "values")
    if math.prod(shape) * dtype.itemsize > size_bytes - file.tell():
        raise EmgkitError(f"It is cut short: an array of shape {shape} does not fit in it. Copy it again.")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_json(text: str, options: Options) -> Recording:
    """One document, or one record a line."""
    lines = [line for line in text.split("\n", 2) if line.strip()]
    is_records = len(lines) > 1 and lines[0].rstrip().endswith("}") and lines[1].lstrip().startswith("{")
    if is_records:
        text = "[" + text.rstrip().replace("}\n", "},\n") + "]"
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise EmgkitError(f"Line {error.lineno} is not valid JSON ({error.msg}). Correct it.") from None
    return tree.to_recording(_typed(document, "", options), options)


def _typed(node: Any, name: str, options: Options) -> Any:
    """Numbers and times that were written as strings."""
    if isinstance(node, dict):
        return {key: _typed(child, key, options) for key, child in node.items()}
    if isinstance(node, str):
        return cells.number(node.strip(), ".") or node if names.rate_subject(name) is not None else node
    if not isinstance(node, list):
        return node
    if len(node) > 1 and all(
        isinstance(r, dict) and not any(isinstance(v, dict | list) for v in r.values()) for r in node
    ):
        # One record a sample.
        keys = dict.fromkeys(key for record in node for key in record)
        return _typed({key: [record.get(key) for record in node] for key in keys}, name, options)
    if any(isinstance(item, dict | list) for item in node):
        return [_typed(item, name, options) for item in node]
    if not any(isinstance(item, str) for item in node) or re.search("label|name|col", name, re.IGNORECASE):
        return node
    texts = ["" if cells.is_missing(text) else text for text in (cells.clean(str(item)) for item in node)]
    if clock_text.CLOCK.fullmatch(texts[0]):
        return clock_text.parse(texts, name, options.utc_offset_h)[0]
    numbers = [cells.number(text, ".") if text else math.nan for text in texts]
    if 0 < numbers.count(None) < sum(map(bool, texts)) / 2:
        raise EmgkitError(f"'{name}' holds '{texts[numbers.index(None)][:40]}' among numbers. Correct it.")
    return texts if None in numbers else numbers
