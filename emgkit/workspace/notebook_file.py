"""A notebook as its author wrote it, apart from what running and saving add."""

import hashlib
import json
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
