"""Entering a further run in a workspace's params.yaml and dvc.yaml, which keep their comments and layout."""

import re
import textwrap
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from ruamel.yaml import YAML, YAMLError

from emgkit.datasets.schema import read_yaml, yaml_value
from emgkit.errors import EmgkitError
from emgkit.io.tables.encoding import decode
from emgkit.workspace.params import PARAMS
from emgkit.workspace.scaffold.render import render_block
from emgkit.workspace.scaffold.shipped import PIPELINE


def with_run(home: Path, name: str, settings: BaseModel, plot: str) -> dict[str, str]:
    """The new text of both files."""
    if not (home / PIPELINE).is_file():
        raise EmgkitError(
            f"{home / PIPELINE} is missing. `emgkit init .` in that folder adds it, and keeps your files."
        )
    block = render_block(yaml_value(name), settings, depth=1)
    return {PIPELINE: _extended(home / PIPELINE, "plots", plot), PARAMS: _extended(home / PARAMS, "runs", f"\n{block}")}


def _extended(path: Path, key: str, entry: str) -> str:
    """The file's text with `entry` at the end of its top-level `key`. As text, so that comments and layout stay."""
    original = decode(path)
    text = original.replace("\r\n", "\n").rstrip("\n") + "\n"
    text += "" if key in read_yaml(path) else f"\n{key}:\n"
    # The key's line, and every further one up to its last that is indented or an item of a list.
    if section := re.search(rf"^{key}:.*\n(?:(?:(?:#.*)?\n)*[ -].*\n)*", text, re.MULTILINE):
        first_entry = re.search(r"\n( *)[^ #\n]", section[0])
        indented = textwrap.indent(textwrap.dedent(entry), first_entry[1] if first_entry else "  ")
        text = text[: section.end()] + indented + text[section.end() :]
    before, added = _parsed(original) or {}, _parsed(entry)
    entries = {**(before.get(key) or {}), **added} if isinstance(added, dict) else [*(before.get(key) or []), *added]
    if _parsed(text) != {**before, key: entries}:
        raise EmgkitError(
            f"Nothing was written, since `{key}` in {path} is laid out in a way that emgkit cannot add to. "
            "Give each of its entries lines of its own, with no braces or brackets around them all."
        )
    return text.replace("\n", "\r\n") if b"\r\n" in path.read_bytes() else text


def _parsed(text: str) -> Any:
    try:
        return YAML(typ="safe").load(text)
    except YAMLError:
        return None
