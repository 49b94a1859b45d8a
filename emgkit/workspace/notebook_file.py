"""A notebook as its author wrote it, apart from what running and saving add."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

from emgkit.errors import EmgkitError


def read_notebook(path: Path) -> dict[str, Any]:
    """The notebook's cells, each with its source as one text, and its metadata."""
    try:
        content = json.loads(path.read_bytes())
        cells = [cell | {"source": "".join(cell["source"])} for cell in content["cells"]]
        return {"cells": cells, "metadata": dict(content["metadata"])}
    except (ValueError, KeyError, TypeError) as error:
        raise EmgkitError(f"{path} is not a valid notebook ({error}). Restore it from git.") from None


def question_of(notebook: Path) -> str:
    """What follows "**Question.**" in the first paragraph that has it, without Markdown's marks."""
    for cell in read_notebook(notebook)["cells"]:
        if cell["cell_type"] == "markdown" and "**Question.**" in cell["source"]:
            text = re.split(r"\n\s*\n", cell["source"].partition("**Question.**")[2])[0]
            text = re.sub(r"\[([^]]*)]\([^)]*\)", r"\1", text)
            return " ".join(re.sub(r"(?<!\w)(\*{1,2}|_{1,2}|`)(\S.*?)\1(?!\w)", r"\2", text).split())
    return ""


def notebook_digest(path: Path) -> str:
    """A hash of the code and text. Workspaces store it, so the same notebook must always give the same hash."""
    notebook = read_notebook(path)
    cells = [
        [cell["cell_type"], cell["source"], cell.get("metadata", {}).get("tags", []), cell.get("attachments", {})]
        for cell in notebook["cells"]
        # JupyterLab adds an empty cell after the last one is run.
        if cell["source"].strip()
    ]
    return hashlib.sha256(json.dumps([cells, notebook["metadata"].get("emgkit")], sort_keys=True).encode()).hexdigest()
