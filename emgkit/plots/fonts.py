"""Fonts for names in scripts that the figure style's font lacks."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def silence_glyph_warnings() -> None:
    """matplotlib warns for each missing letter whenever it measures a text, long before `covering` can mend it."""
    warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from|Matplotlib currently does not support .* natively")


@contextmanager
def covering(fig: Figure) -> Iterator[None]:
    """Draw `fig` in here. Each text falls back on installed fonts for the letters that its own lacks."""
    for axis in (axis for ax in fig.axes for axis in (ax.xaxis, ax.yaxis) if axis.units is not None):
        # Categories become texts only when asked for.
        axis.get_ticklabels()
    nowhere: dict[str, None] = {}
    for text in fig.findobj(Text):
        letters = [letter for letter in text.get_text() if not letter.isascii() and letter.isprintable()]
        own = font_manager.findfont(text.get_fontproperties()) if letters else ""
        families = {letter: _family_with(letter) for letter in letters if not _has(own, letter)}
        nowhere |= {letter: None for letter, family in families.items() if not family}
        if families:
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families.values())])))
    if nowhere:
        print(f"No installed font has {''.join(nowhere)}, so the figure shows boxes. Install one, such as a Noto font.")

    # A fallback that has no bold or italic face would be reported for every text.
    log = logging.getLogger(font_manager.__name__)
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            silence_glyph_warnings()
            yield
    finally:
        log.setLevel(level)


def _has(path: str, letter: str) -> bool:
    return ord(letter) in _letters(path)


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _family_with(letter: str) -> str:
    for font in _installed():
        # The family's regular face is what will be drawn, and it may have fewer letters than this one.
        regular = font_manager.FontProperties(family=[font.name])
        if _has(font.fname, letter) and _has(font_manager.findfont(regular), letter):
            return font.name
    return ""


@cache
def _installed() -> list[font_manager.FontEntry]:
    """Sans-serif families first. matplotlib's own list lacks the fonts installed after its first use."""
    manager = font_manager.fontManager
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    # A "last resort" font has a box for every letter.
    fonts = [font for font in manager.ttflist if "lastresort" not in font.name.replace(" ", "").lower()]
    return sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name, font.fname))
