"""Working through many recordings: on all cores, with progress, and with the results out of memory."""

from emgkit.batch import memory
from emgkit.batch.spill import kept
from emgkit.batch.workers import each, each_timed, with_progress

__all__ = ["each", "each_timed", "kept", "memory", "with_progress"]
