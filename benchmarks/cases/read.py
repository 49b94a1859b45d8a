"""Reading a file, with its layout, rate and checks, against pandas being told the layout."""

from cases import _csv

WORK = f"read {_csv.SIZE}; commas"
PEER = "pandas"
PEER_IS_INSTALLED = True
# At most 1.2 times pandas' time.
TARGET_RATIO = 0.834
PEAK_LIMIT_RATIO = 1.2

inputs, ours, peer, agreement = _csv.written, _csv.with_emgkit, _csv.with_pandas, _csv.same_rows
