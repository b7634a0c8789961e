"""Read a picture back from its SVG text, with none of the code that laid it out."""

import itertools
import re
from functools import cache
from xml.etree import ElementTree

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from matplotlib.transforms import Bbox
from scipy.cluster.hierarchy import DisjointSet

NAMESPACE = "{http://www.w3.org/2000/svg}"
WIRE_WIDTHS = {"1.3", "2.8"}


def found(svg, tag):
    return list(ElementTree.fromstring(svg).iter(NAMESPACE + tag))


def texts(svg):
    return ["".join(text.itertext()) for text in found(svg, "text")]


def size(svg):
    return [float(number) for number in ElementTree.fromstring(svg).get("viewBox").split()[2:]]


def strokes(svg, widths=WIRE_WIDTHS):
    """The points of each stroke of the pen, control points included."""
    paths = [path for path in found(svg, "path") if path.get("stroke-width") in widths]
    pieces = [piece for path in paths for piece in path.get("d").split("M")[1:]]
    numbers = [[float(n) for n in re.findall(r"-?[\d.]+", piece)] for piece in pieces]
    return [list(zip(row[::2], row[1::2], strict=True)) for row in numbers]


def wire_pieces(svg):
    """Follow the wires, also where one is interrupted to pass under another."""
    ends = [point for stroke in strokes(svg) for point in (stroke[0], stroke[-1])]
    pieces = DisjointSet(ends)
    for stroke in strokes(svg):
        pieces.merge(stroke[0], stroke[-1])
    loose = {point for point in ends if ends.count(point) == 1}
    for first, second in itertools.combinations(sorted(loose), 2):
        if first[1] == second[1] and abs(second[0] - first[0] - 6) < 0.2:
            pieces.merge(first, second)
            loose -= {first, second}
    return pieces.subsets(), loose


def boxes(svg):
    rectangles = [
        Bbox.from_bounds(*(float(rect.get(key)) for key in ("x", "y", "width", "height")))
        for rect in found(svg, "rect")[1:]
    ]
    discs = [[float(c.get(key)) for key in ("cx", "cy", "r")] for c in found(svg, "circle")]
    return rectangles + [Bbox.from_bounds(x - r, y - r, 2 * r, 2 * r) for x, y, r in discs]


@cache
def _ink(text):
    font = FontProperties(family=["DejaVu Serif", "DejaVu Sans", "STIXGeneral"])
    outline = TextPath((0, 0), f"|{text}|".replace("$", "S"), size=1, prop=font)
    return outline.vertices[:, 0].max() - 0.55


def label_boxes(svg):
    """Each label, and the room that it takes in the widest font that the picture names."""
    for text in found(svg, "text"):
        points = float(text.get("font-size", 13))
        spans = [(text.text, points, 0)]
        for span in text:
            scale, step = float(span.get("font-size", points)), float(span.get("dx", 0))
            spans += [(span.text, scale, step), (span.tail, points, 0)]
        steps = (_ink(words) * scale + step for words, scale, step in spans if words)
        width = max(itertools.accumulate(steps), default=0)
        share = {"start": 0, "middle": 0.5, "end": 1}[text.get("text-anchor", "middle")]
        x, y = float(text.get("x")) - share * width, float(text.get("y"))
        yield "".join(text.itertext()), Bbox.from_extents(x, y - 0.75 * points, x + width, y + 1)


def _inside(inner, outer):
    return outer.contains(inner.x0, inner.y0) and outer.contains(inner.x1, inner.y1)


def _meet(first, second):
    (a0, a1), (a2, a3) = first.get_points().tolist()
    (b0, b1), (b2, b3) = second.get_points().tolist()
    return a0 < b2 and b0 < a2 and a1 < b3 and b1 < a3


def faults(svg):
    """Whatever is clipped, or lies on something else."""
    page, shapes, labels = Bbox.from_bounds(0, 0, *size(svg)), boxes(svg), list(label_boxes(svg))
    lines = strokes(svg, WIRE_WIDTHS | {"0.8", "0.9", "2.2"})
    segments = [
        Bbox.from_extents(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)).padded(0.5)
        for line in lines
        for (x0, y0), (x1, y1) in itertools.pairwise(line)
    ]
    everything = [*shapes, *segments, *(box for _, box in labels)]
    problems = [f"{box} is clipped" for box in everything if not _inside(box, page)]
    problems += [f"{a} is on {b}" for a, b in itertools.combinations(shapes, 2) if _meet(a, b)]
    for (first, a), (second, b) in itertools.combinations(labels, 2):
        problems += [f"{first!r} is on {second!r}"] * bool(_meet(a, b))
    for text, box in labels:
        if not any(_inside(box, shape) for shape in shapes):
            problems += [f"{text!r} is on {hit}" for hit in shapes + segments if _meet(box, hit)]
    flat = [(line[0][0], *line[1]) for line in strokes(svg) if len(line) == 2]
    for (a0, a1, y), (b0, b1, other) in itertools.combinations(flat, 2):
        problems += [f"two wires share y = {y}"] * (y == other and a0 < b1 and b0 < a1)
    return problems
