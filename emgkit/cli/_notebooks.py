"""What the commands that open notebooks do first."""

import sys


def skip_unused_format_checker() -> None:
    """Spare the second or two in which jsonschema builds an optional parser for IRIs, which no notebook needs."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
