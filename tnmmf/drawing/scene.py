"""A picture as shapes and text, for any backend. Lengths are in points, and y runs down."""

from dataclasses import dataclass, field
from typing import NamedTuple

Point = tuple[float, float]
# An SVG path command, "M", "L", "Q", "C" or "Z", and its points.
Step = tuple[str, tuple[Point, ...]]


class Style(NamedTuple):
    """The roles in a theme of a shape's outline and filling."""

    stroke: str | None
    fill: str | None = None
    width: float = 1.1


# From back to front.
STYLES = {
    "card": Style(None, "card"),
    "plus side": Style(None, "pale-orange"),
    "minus side": Style(None, "pale-violet"),
    "guide": Style("grey", width=0.8),
    "bracket": Style("ink", width=0.9),
    "bond": Style("ink", width=1.0),
    "wire": Style("ink", width=1.3),
    "bundle": Style("ink", width=2.8),
    "link": Style("accent", width=2.2),
    "wall": Style("ink", width=2.0),
    "wave": Style("ink", width=1.5),
    "plus": Style("ink", "orange"),
    "minus": Style("ink", "violet"),
    "average": Style("ink", "teal"),
    "plain": Style("ink", "paper"),
    "tie": Style("ink", "paper"),
    "permutation": Style("ink", "paper"),
    "operator": Style("ink", "yellow"),
    "scrambler": Style("ink", "blue"),
    "brick": Style("ink", "red"),
    "transfer": Style("ink", "green"),
    "state": Style("ink", "shade"),
    "index": Style(None, "accent"),
    "dot": Style(None, "ink"),
    "blank": Style(None, "paper"),
}
THEMES = {
    "light": {
        "paper": "#ffffff",
        "ink": "#1a1a1a",
        "grey": "#666666",
        "accent": "#c4554d",
        "yellow": "#fdf0c2",
        "blue": "#d3e5f7",
        "red": "#f8d3cf",
        "green": "#d5ecd4",
        "shade": "#ececec",
        "card": "#f3f3f3",
        "orange": "#ffd9a3",
        "violet": "#c9c4f0",
        "pale-orange": "#ffebcf",
        "pale-violet": "#e2dff8",
        "teal": "#b5e6e3",
    },
    "dark": {
        "paper": "#14171c",
        "ink": "#ececec",
        "grey": "#a3a9b0",
        "accent": "#e08a82",
        "yellow": "#574a1c",
        "blue": "#24425f",
        "red": "#66302c",
        "green": "#28502e",
        "shade": "#363b42",
        "card": "#23272e",
        "orange": "#7a4a10",
        "violet": "#433b85",
        "pale-orange": "#452d0f",
        "pale-violet": "#2b2752",
        "teal": "#155552",
    },
}
_CORNERS = ((-1, -1), (1, -1), (1, 1), (-1, 1))
FONT_SIZE = 13
SMALL_SIZE = 10
# From the middle of a digit down to its baseline, in units of the font size.
BASELINE = 0.35


class Line(NamedTuple):
    """A path of straight and curved steps."""

    steps: tuple[Step, ...]
    style: str


class Box(NamedTuple):
    """A rectangle with round corners, by its centre. A dot is a box that is all corner."""

    x: float
    y: float
    width: float
    height: float
    radius: float
    style: str


class Label(NamedTuple):
    """Text whose "start", "middle" or "end" is at x, centred on y."""

    x: float
    y: float
    text: str
    size: float
    anchor: str
    grey: bool


@dataclass
class Scene:
    """Shapes that fill 0…width and top…bottom."""

    width: float = 0
    top: float = 0
    bottom: float = 0
    lines: list[Line] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def path(self, style: str, start: Point, *steps: tuple[Point, ...]) -> None:
        """Add a path. A step of one, two or three points is straight, quadratic or cubic."""
        moves = tuple(("LQC"[len(step) - 1], step) for step in steps)
        self.lines.append(Line((("M", (start,)), *moves), style))

    def line(self, style: str, start: Point, *points: Point) -> None:
        """Add straight lines through the points."""
        self.path(style, start, *((point,) for point in points))

    def wave(self, style: str, start: float, end: float, y: float) -> None:
        """Add a wavy line."""
        count = max(2, round((end - start) / 5))
        step = (end - start) / count
        crests = (
            ((start + (n + 0.5) * step, y + 6 * (-1) ** n), (start + (n + 1) * step, y))
            for n in range(count)
        )
        self.path(style, (start, y), *crests)

    def box(
        self, style: str, centre: Point, width: float, height: float, radius: float = 3
    ) -> None:
        """Add a box."""
        self.boxes.append(Box(*centre, width, height, radius, style))

    def ground(self, style: str, centre: Point, width: float, height: float) -> None:
        """Add a tinted rectangle, which other shapes may stand on."""
        x, y = centre
        corners = [(x + a * width / 2, y + b * height / 2) for a, b in _CORNERS]
        self.line(style, corners[-1], *corners)

    def dot(self, style: str, centre: Point, radius: float) -> None:
        """Add a disc."""
        self.box(style, centre, 2 * radius, 2 * radius, radius)

    def label(
        self,
        text: str,
        place: Point,
        size: float = FONT_SIZE,
        anchor: str = "middle",
        grey: bool = False,
    ) -> None:
        """Add text, unless it is empty."""
        if text:
            self.labels.append(Label(*place, text, size, anchor, grey))

    def paste(self, other: "Scene", dx: float, dy: float = 0) -> None:
        """Add the shapes of another scene, moved, and grow to hold them."""
        for steps, style in other.lines:
            moved = ((code, tuple((x + dx, y + dy) for x, y in points)) for code, points in steps)
            self.lines.append(Line(tuple(moved), style))
        self.boxes += [box._replace(x=box.x + dx, y=box.y + dy) for box in other.boxes]
        self.labels += [label._replace(x=label.x + dx, y=label.y + dy) for label in other.labels]
        self.width = max(self.width, other.width + dx)
        self.top, self.bottom = min(self.top, other.top + dy), max(self.bottom, other.bottom + dy)

    def append(self, other: "Scene", gap: float = 0) -> None:
        """Paste another scene to the right of this one."""
        if other.width:
            self.paste(other, self.width + gap * bool(self.width))

    def framed(self, margin: float = 10) -> "Scene":
        """The same shapes with a margin all round, and the top at 0."""
        frame = Scene(self.width + 2 * margin, 0, self.bottom - self.top + 2 * margin)
        frame.paste(self, margin, margin - self.top)
        return frame
