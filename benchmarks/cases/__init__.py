"""One file a benchmark case; run.py says what each defines."""

from collections.abc import Callable
from typing import Any

Arrays = dict[str, Any]
Work = Callable[[], Arrays]
