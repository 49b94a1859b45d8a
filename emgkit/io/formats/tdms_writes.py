"""The parts of a TDMS channel between changes of its clock. npTDMS itself keeps only a property's last value."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, BinaryIO

_CLOCK_KEYS = ("wf_start_time", "wf_start_offset", "wf_increment")


@dataclass(frozen=True)
class Write:
    """The properties that held for a channel's samples up to `stop`."""

    name: str
    properties: dict[str, Any]
    stop: int


def earlier_writes(file: BinaryIO) -> dict[str, list[Write]]:
    """By the channel's path: every write that ended because a later segment stated another clock."""
    from nptdms.common import ObjectPath
    from nptdms.reader import TdmsReader

    writes: dict[str, dict[int, Write]] = defaultdict(dict)
    reader = TdmsReader(file)
    # A private method, which a later npTDMS may lack. Its files then open with their last clock.
    if not (read_segment := getattr(reader, "_read_segment_metadata", None)):
        return {}

    def read_and_compare(*arguments: Any) -> Any:
        segment, properties = read_segment(*arguments)
        for path, stated in (properties or {}).items():
            if (known := reader.object_metadata.get(path)) and known.num_values:
                old, new = _plain(known.properties), _plain(dict(stated))
                if any(old[key] != new[key] for key in _CLOCK_KEYS if key in old and key in new):
                    name = ObjectPath.from_string(path).channel
                    writes[path].setdefault(known.num_values, Write(name, old, known.num_values))
        return segment, properties

    reader._read_segment_metadata = read_and_compare
    reader.read_metadata()
    return {path: list(own.values()) for path, own in writes.items()}


def _plain(properties: dict[str, Any]) -> dict[str, Any]:
    return {key: v.as_datetime64() if hasattr(v, "as_datetime64") else v for key, v in properties.items()}
