"""Storing a benchmark's result: in results.json if it has a peer's ratio, else in limits.json."""

import json
import os
import platform
from pathlib import Path
from typing import Any


def record(name: str, result: dict[str, Any]) -> None:
    path = Path(__file__).resolve().with_name("results.json" if "ratio" in result else "limits.json")
    earlier = json.loads(path.read_text()) if path.exists() else {}
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    path.write_text(json.dumps({**earlier, name: {**_rounded(result), "machine": machine}}, indent=2) + "\n")


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    return float(f"{value:.4g}") if isinstance(value, float) else value
