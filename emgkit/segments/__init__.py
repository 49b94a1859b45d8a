"""A list of segments that carries its own processing, tells what was done to it, and gives tidy tables."""

from emgkit.segments.collection import Segments

__all__ = ["Segments"]
