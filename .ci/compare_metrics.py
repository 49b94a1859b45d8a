"""Fail if a committed metrics.json is not what the pipelines have just written."""

import json
import math
import subprocess
from pathlib import Path

from emgkit.workspace.report.results import flatten

# Another processor can tip a tie between two models or two splits of a tree.
TOLERANCE = 0.02


def git(*arguments: str) -> str:
    return subprocess.run(["git", *arguments], check=True, capture_output=True, text=True).stdout


def agree(a: object, b: object) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return a == b


faults = [f"{name} is not committed" for name in git("ls-files", "-o", "--exclude-standard", "*/metrics.json").split()]
for name in git("diff", "--name-only", "HEAD", "--", "*/metrics.json").split():
    committed, fresh = (flatten(json.loads(text)) for text in (git("show", f"HEAD:{name}"), Path(name).read_text()))
    faults += [
        f"{name}: {key} is committed as {committed.get(key)} and came out as {fresh.get(key)}"
        for key in committed | fresh
        if not agree(committed.get(key), fresh.get(key))
    ]
raise SystemExit("\n".join(faults) or print("The committed metrics are what the code gives."))
