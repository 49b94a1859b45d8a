"""The causal decoder that every scored study shares. docs/decoders.md describes it."""

from emgkit.models.decoder.model import Decisions, Decoder, DecoderStream, load_decoder

__all__ = ["Decisions", "Decoder", "DecoderStream", "load_decoder"]
