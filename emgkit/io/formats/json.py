"""JSON: one document, or one record a line."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgkit.errors import EmgkitError
from emgkit.io import names, variables
from emgkit.io.adaptor import FileFormat
from emgkit.io.clock import dates
from emgkit.io.options import Options
from emgkit.io.tables import cells, encoding
from emgkit.recording import Recording

_WIDE_AND_MARK_BYTES = b"\0\xff\xfe\xef\xbb\xbf"


def recognises(path: Path, head: bytes) -> object:
    is_named = path.name.casefold().removesuffix(".gz").endswith((".json", ".jsonl"))
    return is_named or re.match(rb'\s*(\{\s*"|\[\s*[\[{])', head.translate(None, _WIDE_AND_MARK_BYTES))


def read(path: Path, options: Options) -> Recording:
    text, notes = encoding.to_text(encoding.unpacked(path), options.encoding)
    lines = [line for line in text.split("\n", 2) if line.strip()]
    is_records = len(lines) > 1 and lines[0].rstrip().endswith("}") and lines[1].lstrip().startswith("{")
    if is_records:
        text = "[" + text.rstrip().replace("}\n", "},\n") + "]"
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise EmgkitError(f"Line {error.lineno} is not valid JSON ({error.msg}). Correct it.") from None
    recording = variables.to_recording(_typed(document, "", options), options)
    return replace(recording, notes=(*notes, *recording.notes))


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
    if dates.CLOCK.fullmatch(texts[0]):
        return dates.parse(texts, name, options.utc_offset_h, [])
    numbers = [cells.number(text, ".") if text else math.nan for text in texts]
    if 0 < numbers.count(None) < sum(map(bool, texts)) / 2:
        raise EmgkitError(f"'{name}' holds '{texts[numbers.index(None)][:40]}' among numbers. Correct it.")
    return texts if None in numbers else numbers


FORMAT = FileFormat("JSON", (".json",), recognises, read)
