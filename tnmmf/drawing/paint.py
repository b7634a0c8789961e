"""Paint a scene with matplotlib, with no pyplot, no screen and no LaTeX."""

import io
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextToPath
from matplotlib.transforms import Affine2D, Bbox

from tnmmf.drawing.scene import BASELINE, STYLES, THEMES, Box, Label, Line, Scene
from tnmmf.drawing.text import SCRIPT_SIZE, Span, typeset

# These three come with matplotlib.
_FONTS = ["DejaVu Serif", "DejaVu Sans", "STIXGeneral"]
_CODES = {"M": Path.MOVETO, "L": Path.LINETO, "Q": Path.CURVE3, "C": Path.CURVE4}
_MOST_PIXELS, _LONGEST_SIDE = 50_000_000, 60_000
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "png": {}}


class _ScaledPatch(PathPatch):
    """A patch whose line width is in data units, so that a picture keeps its look at any size."""

    data_width = 0.0

    def draw(self, renderer: Any) -> None:
        (start, _), (end, _) = self.get_data_transform().transform([(0, 0), (1, 0)])
        self.set_linewidth(self.data_width * abs(end - start) / renderer.points_to_pixels(1))
        super().draw(renderer)


def paint(scene: Scene, theme: str, axes: Any) -> None:
    """Fill matplotlib axes with the scene. Text is drawn as outlines, so that it scales too."""
    colours = THEMES[theme]

    def add(paths: list[Path], stroke: str | None, fill: str | None, width: float = 0) -> None:
        if paths:
            patch = _ScaledPatch(
                Path.make_compound_path(*paths),
                edgecolor=colours[stroke] if stroke else "none",
                facecolor=colours[fill] if fill else "none",
                joinstyle="round",
                snap=False,
            )
            patch.data_width = width
            axes.add_artist(patch)

    page = Box(scene.width / 2, scene.bottom / 2, scene.width, scene.bottom, 0, "")
    add([_box(page)], None, "paper")
    for key, style in STYLES.items():
        add([_line(line) for line in scene.lines if line.style == key], *style)
        add([_box(box) for box in scene.boxes if box.style == key], *style)
    for grey, role in ((False, "ink"), (True, "grey")):
        add([_label(label) for label in scene.labels if label.grey == grey], None, role)
    axes.set(xlim=(0, scene.width), ylim=(scene.bottom, 0), aspect="equal")
    axes.set_axis_off()


def render(scene: Scene, theme: str, file_type: str, dpi: float) -> bytes:
    """The bytes of a PDF or PNG file."""
    width, height = scene.width / 72, scene.bottom / 72
    if file_type == "png":
        most = min((_MOST_PIXELS / (width * height)) ** 0.5, _LONGEST_SIDE / max(width, height))
        if dpi > most:
            raise ValueError(
                f"a PNG of {width * dpi:.0f} × {height * dpi:.0f} pixels is too large; "
                f"lower dpi to {int(most)}, or draw to SVG or PDF"
            )
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("none")
    paint(scene, theme, figure.add_axes((0, 0, 1, 1)))
    buffer = io.BytesIO()
    figure.savefig(
        buffer,
        format=file_type,
        dpi=dpi,
        facecolor=THEMES[theme]["paper"],
        bbox_inches=Bbox.from_bounds(0, 0, width, height),
        metadata=_UNDATED[file_type],
    )
    return buffer.getvalue()


def _line(line: Line) -> Path:
    steps = [(point, _CODES[code]) for code, points in line.steps for point in points]
    return Path([point for point, _ in steps], [code for _, code in steps])


def _box(box: Box) -> Path:
    # Four quarters of a circle, pushed apart.
    reach = np.array([box.width / 2 - box.radius, box.height / 2 - box.radius])
    quarter = np.array([(1, 0), (1, 0.5523), (0.5523, 1), (0, 1)]) * box.radius
    points = []
    for corner in ((1, 1), (-1, 1), (-1, -1), (1, -1)):
        points += list(quarter + reach * corner + (box.x, box.y))
        quarter = quarter[:, ::-1] * (-1, 1)
    codes = [Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4] * 4
    return Path([*points, points[0]], [Path.MOVETO, *codes[1:], Path.CLOSEPOLY])


def _label(label: Label) -> Path:
    outline, advance = _outline(label.text)
    start = label.x - advance * label.size * {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
    move = Affine2D().scale(label.size, -label.size)
    return outline.transformed(move.translate(start, label.y + BASELINE * label.size))


@lru_cache(maxsize=1024)
def _outline(text: str) -> tuple[Path, float]:
    """The outline of text at size 1, and its advance."""
    converter, paths = TextToPath(), []
    placed = typeset(text, lambda run: _advance(converter, _font(run), run.text))
    for run, x, end, y in placed:
        size = SCRIPT_SIZE if run.level else 1
        vertices, codes = converter.get_text_path(_font(run), run.text, ismath=False)
        if len(vertices):
            paths.append(Path(np.array(vertices) * size / converter.FONT_SCALE + (x, y), codes))
        if run.overline:
            bar = Box((x + end) / 2, y + 0.9 * size, end - x, 0.06 * size, 0, "")
            paths.append(_box(bar))
    return Path.make_compound_path(*paths), max((each.end for each in placed), default=0)


def _font(run: Span) -> FontProperties:
    style: Literal["italic", "normal"] = "italic" if run.italic else "normal"
    return FontProperties(family=_FONTS, style=style, weight="normal", size=100)


def _advance(converter: TextToPath, font: FontProperties, text: str) -> float:
    # Between two bars, spaces and side bearings count too.
    fenced, fence = (
        converter.get_text_width_height_descent(sample, font, ismath=False)[0]
        for sample in (f"|{text}|", "||")
    )
    return (fenced - fence) / 100
