"""The one figure style: colour-blind-safe (Okabe and Ito), sized for a journal's two columns."""

import io
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from emgkit.plots import fonts

if TYPE_CHECKING:
    from IPython.display import Image

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999", "#F0E442")
MEASURED = "#444444"
SHADE = "#DDDDDD"
DASHED: dict[str, Any] = {"color": MEASURED, "linestyle": "--", "linewidth": 0.8}
WIDTH_IN = 7.2

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "font.size": 8,
    "figure.titlesize": 10,
    "figure.dpi": 110,
    "savefig.dpi": 150,
    "image.cmap": "cividis",
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "svg.hashsalt": "emgkit",
    # Channel names come from users' files: a dollar sign in one is no formula.
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
}


class ShownFigure(Figure):
    """Shows itself at the end of a cell. A notebook otherwise shows only pyplot's figures."""

    def _repr_png_(self) -> Any:
        return as_image(self)._repr_png_()


def use_style() -> None:
    """Give the figures that seaborn and pyplot make from now on the house style."""
    mpl.rcParams.update(STYLE)
    fonts.silence_glyph_warnings()


def figure(rows: int = 1, columns: int = 1, height_in: float | None = None, **options: Any) -> tuple[Figure, Any]:
    """A figure in the house style and its axes, as from `plt.subplots` but outside pyplot's registry."""
    use_style()
    fig = ShownFigure(figsize=(WIDTH_IN, height_in or 0.9 + 1.7 * rows), layout="constrained")
    return fig, fig.subplots(rows, columns, **options)


def panels(count: int, columns: int = 4) -> tuple[Figure, list[Any]]:
    """A figure with `count` small axes in rows, for one quantity on one scale."""
    rows = -(-count // columns)
    fig, axes = figure(rows, min(count, columns), 0.7 + 1.25 * rows, sharey=True, squeeze=False)
    for spare in axes.flat[count:]:
        spare.remove()
    return fig, list(axes.flat[:count])


def as_image(fig: Figure) -> "Image":
    """The figure for `display` or a widget."""
    from IPython.display import Image

    png = io.BytesIO()
    with fonts.covering(fig):
        fig.savefig(png, pil_kwargs={"compress_level": 1})
    return Image(png.getvalue(), width=round(fig.dpi * fig.get_figwidth()))


def short(name: object, most: int = 36) -> str:
    """A name cut in its middle, since instruments' long names differ at their ends."""
    text = str(name)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"


def with_unit(quantity: str, unit: str) -> str:
    """An axis label such as 'angle (deg)'."""
    return f"{short(quantity)} ({unit or 'unit not stated'})"


def plain_log_labels(axis: Axis) -> None:
    """A log axis writes its labels as formulas, which this style does not read."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def mark_simulated(fig: Figure) -> None:
    """Say so above the axes, where it stays with the figure wherever that is pasted."""
    fig.suptitle("Simulated data", x=0.995, ha="right", fontsize=7, color=MEASURED, style="italic")
