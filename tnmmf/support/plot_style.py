"""The one look of every plot.

It is set on each figure, never in matplotlib's global settings. Matplotlib is imported late.
"""

import io
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tnmmf.support import files

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

# Okabe and Ito's colours. Markers and dashes differ too, so the figures also work in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")
BLUE, RED, GREEN, PINK, BLACK, ORANGE, SKY = range(len(COLOURS))
# One more marker than colours, so that a pair of them returns only after 56 series.
MARKERS = "os^DvpX<"
DASHES = ("-", "--", "-.", ":")

_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
    "png": {},
}


def new_figure(width: float, height: float, *, laid_out: bool = True) -> "Figure":
    """A figure of this size in inches, which pyplot does not know of."""
    from tnmmf.support.notebook_figure import NotebookFigure

    figure = NotebookFigure(figsize=(width, height))
    figure.set_layout_engine("constrained" if laid_out else "none")
    return figure


def dress(axes: "Axes") -> "Axes":
    """Give the axes of a line plot a faint grid and an open frame."""
    axes.grid(color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def points(number: int) -> dict[str, Any]:
    """The keywords of `Axes.errorbar` for the series of this number."""
    look = {"fmt": MARKERS[number % len(MARKERS)], "markersize": 4, "capsize": 2.5, "zorder": 4}
    return look | {"color": COLOURS[number % len(COLOURS)], "linewidth": 1}


def line(number: int, dash: int = 0) -> dict[str, Any]:
    """The keywords of `Axes.plot` for a curve in the colour of this number."""
    colour = COLOURS[number % len(COLOURS)]
    return {"color": colour, "linestyle": DASHES[dash % len(DASHES)], "linewidth": 1.4}


def as_text(*labels: "Text", most: int = 110) -> None:
    """Show these titles or labels as they were typed, on one line of at `most` characters.

    Matplotlib would read a user's $ as a formula, and a control character spoils an SVG file.
    """
    for label in labels:
        printable = "".join(sign if sign.isprintable() else " " for sign in label.get_text())
        shown = textwrap.wrap(printable, most, max_lines=1, placeholder=" …")
        label.set(text="".join(shown), parse_math=False, usetex=False)


def as_bytes(figure: "Figure", file_type: str) -> bytes:
    """The content of a png, svg or pdf file, with no date in it."""
    content = io.BytesIO()
    figure.savefig(content, format=file_type, dpi=200, metadata=dict(_UNDATED[file_type]))
    return content.getvalue()


def save(figure: "Figure", path: files.PathLike | None) -> "Figure":
    """Write the figure, if there is a path, in the format that the name's ending gives."""
    if path is not None:
        files.writable(path, files.PICTURE_ENDINGS)
        files.write_whole(path, as_bytes(figure, Path(path).suffix[1:].lower()))
    return figure
