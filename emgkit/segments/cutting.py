"""Cutting a segment into its repetitions."""

import pandas as pd

from emgkit.recording import FloatArray, Segment
from emgkit.signal.gaps import stretches
from emgkit.signal.strides import are_too_slow, find_strides


def repetitions(segment: Segment) -> list[Segment]:
    if "contact" in segment.signals:
        contact = segment.signals["contact"]
        return (
            coded_spans(segment, contact) if are_too_slow(find_strides(contact, segment.fs)) else usual_strides(segment)
        )
    if "label" in segment.signals:
        return segment.holds()
    if "repetition" in segment.signals:
        return coded_spans(segment, segment.signals["repetition"])
    return [segment]


def usual_strides(segment: Segment) -> list[Segment]:
    strides = find_strides(segment.signals["contact"], segment.fs)
    return [segment.crop(start, stop) for start, stop in strides.loc[strides["usual"], ["start", "stop"]].to_numpy()]


def coded_spans(segment: Segment, codes: FloatArray) -> list[Segment]:
    """The stretches of each code above 0, code by code."""
    spans = (span for code in pd.unique(codes[codes > 0]) for span in stretches(codes == code).tolist())
    return [segment.crop(start, stop) for start, stop in spans]
