"""Training and scoring the shared decoder."""

from emgkit.evaluation.decoding.views import STEP_S, Decoding, at_every_update, decode

__all__ = ["STEP_S", "Decoding", "at_every_update", "decode"]
