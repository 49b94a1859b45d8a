"""Helpers behind the emgkit workspace for surface-EMG research. The public API is listed in docs/api.md."""

__version__ = "0.1.0"
