import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.image import imread

from emgkit import plots
from emgkit.plots import fonts
from emgkit.workspace.run.outputs import save_figure

# Two letters of Linear A, for which hardly any computer has a font.
PROVIDED, LACKING = "\U00010600", "\U00010601"


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A font, installed after matplotlib made its list, whose one letter is a filled square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in [(0, 1000), (1000, 1000), (1000, 0)]:
        pen.lineTo(corner)
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()}
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord(PROVIDED): "square"})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": "Square", "styleName": "Regular", "psName": "Square"})
    font.setupOS2(usWeightClass=400)
    font.setupPost()
    font.save(tmp_path / "square.ttf")
    own = [entry for entry in font_manager.fontManager.ttflist if entry.name.startswith(("DejaVu", "Last"))]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "square.ttf")])
    yield fonts._installed.cache_clear()
    fonts._installed.cache_clear()


def test_a_name_uses_an_installed_font_and_prints_no_raw_warning(installed, tmp_path, recwarn, caplog, capsys):
    fig, ax = plots.figure()
    ax.bar([PROVIDED, LACKING], [0, 0])
    fig.text(0.5, 0.5, PROVIDED, size=72, weight="bold")
    red = imread(save_figure(fig, tmp_path / "figure"))[..., 0]
    assert (red == 0).sum() > 0.95 * plots.style.STYLE["savefig.dpi"] ** 2, "a filled square inch"
    assert "Square" in ax.get_xticklabels()[0].get_fontfamily()
    assert capsys.readouterr().out.startswith(f"No installed font has {LACKING},")
    assert (recwarn.list, caplog.text) == ([], "")
