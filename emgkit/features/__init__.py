"""Features of sliding windows. docs/features.md gives each one's formula."""

from emgkit.features.catalogue import FEATURE_NAMES, FEATURE_SETS
from emgkit.features.extraction import extract

__all__ = ["FEATURE_NAMES", "FEATURE_SETS", "extract"]
