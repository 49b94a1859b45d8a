"""Working through many recordings: on all cores, with progress, and with the results out of memory."""

from emgkit.batch import memory
from emgkit.batch.spill import kept, side_by_side
from emgkit.batch.workers import each, each_timed

__all__ = ["each", "each_timed", "kept", "memory", "side_by_side"]
