"""The case `read`, on the file that a European spreadsheet would save."""

from functools import partial

from cases import _csv
from cases.read import PEAK_LIMIT_RATIO, PEER, PEER_IS_INSTALLED, TARGET_RATIO, agreement, ours, peer  # noqa: F401

WORK = f"read {_csv.SIZE}; semicolons and decimal commas"
inputs = partial(_csv.written, separator=";", decimal=",")
