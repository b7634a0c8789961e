"""The size and shape of each glyph, and the wires between glyphs."""

from collections.abc import Iterable

from tnmmf.drawing.glyphs import BUNDLE, TINTS, Glyph
from tnmmf.drawing.rows import BUNDLE_PITCH, OVERHANG, Rows
from tnmmf.drawing.scene import FONT_SIZE, SMALL_SIZE, Scene
from tnmmf.drawing.text import signed, text_width
from tnmmf.network.legs import Leg

_DOT_RADIUS = 3.6
_TIME_SIZE = 8.5
_ONE_WIRE_SIZE = 11
_BEND_RADIUS = 9
_CELL = 20
# A wire that passes under another is interrupted this far on each side.
_CLEARANCE = 3


def glyph_width(glyph: Glyph, rows: Rows) -> float:
    """The room that a glyph takes along its wires."""
    if glyph.shape == "dot":
        return max(12, text_width(glyph.label, _TIME_SIZE))
    if glyph.shape == "bend":
        return _BEND_RADIUS + (_tie_width(glyph) / 2 + 1 if glyph.label else 0)
    if glyph.shape == "rewire":
        climbs = (abs(rows.y[a] - rows.y[b]) for a, b in zip(glyph.left, glyph.right, strict=True))
        return 16 + max(climbs, default=0) // 2
    if glyph.shape == "column":
        return max(_CELL, text_width(glyph.label, _TIME_SIZE) * (not glyph.left))
    if glyph.shape == "cap" and len(glyph.wires) == 1:
        return text_width(glyph.label, _ONE_WIRE_SIZE) + 8
    label = glyph.label.removesuffix("*") + "*" if glyph.style == "scrambler" else glyph.label
    # TeX sets a sum of Pauli strings wider than the other formats do.
    extra = (6 * label.count("+") + 2 * label.count("X")) * (glyph.shape == "box")
    return max(_CELL, text_width(label, _font_size(glyph)) + 7 + extra)


def _tie_width(glyph: Glyph) -> float:
    return text_width(glyph.label, 9) + 6


def _font_size(glyph: Glyph) -> float:
    return _ONE_WIRE_SIZE if len(glyph.wires) == 1 else FONT_SIZE


class Pen:
    """Draws glyphs from left to right, and keeps track of where each wire began."""

    def __init__(self, scene: Scene, rows: Rows, left: Iterable[Leg]) -> None:
        self._scene, self._rows = scene, rows
        self.begun: dict[Leg, float] = dict.fromkeys(left, 0)

    def end(self, wires: Iterable[Leg], x: float) -> None:
        """Draw the wires up to x, and stop them."""
        for wire in list(wires):
            start, y = self.begun.pop(wire), self._rows.y[wire]
            if start < x:
                self._scene.line(_wire_style(wire), (start, y), (x, y))

    def begin(self, wires: Iterable[Leg], x: float) -> None:
        """Start the wires at x."""
        self.begun.update(dict.fromkeys(wires, x))

    def passing(self, glyph: Glyph) -> list[Leg]:
        """The wires that run through a glyph's rows without being its own."""
        own, span = glyph.wires, self._rows.span(glyph.wires)
        between = self._rows.wires[span.start : span.stop]
        return [wire for wire in between if wire in self.begun and wire not in own]

    def draw(self, glyph: Glyph, x: float, width: float) -> None:
        """Draw any glyph but a sum."""
        if glyph.shape == "dot":
            y = self._rows.y[glyph.left[0]]
            self._scene.dot("dot", (x + width / 2, y), _DOT_RADIUS)
            self._scene.label(glyph.label, (x + width / 2, y - 9.5), _TIME_SIZE)
        elif glyph.shape == "bend":
            self._bend(glyph, x, width)
        elif glyph.shape == "rewire":
            self._rewire(glyph, x, width)
        else:
            self._boxes(glyph, x + width / 2, width)

    def _duck(self, wires: list[Leg], x: float) -> None:
        self.end(wires, x - _CLEARANCE)
        self.begin(wires, x + _CLEARANCE)

    def _bend(self, glyph: Glyph, x: float, width: float) -> None:
        top, bottom = self._rows.extent(glyph.wires)
        start, radius = (x, _BEND_RADIUS) if glyph.left else (x + width, -_BEND_RADIUS)
        apex = start + radius
        self._duck(self.passing(glyph), apex)
        self.end(glyph.left, start)
        self.begin(glyph.right, start)
        self._scene.path(
            _wire_style(min(glyph.wires)),
            (start, top),
            ((apex, top), (apex, top + _BEND_RADIUS)),
            ((apex, bottom - _BEND_RADIUS),),
            ((apex, bottom), (start, bottom)),
        )
        if glyph.label:
            middle = (apex, (top + bottom) / 2)
            self._scene.box("tie", middle, _tie_width(glyph), 13, 6)
            self._scene.label(glyph.label, middle, 9)

    def _rewire(self, glyph: Glyph, x: float, width: float) -> None:
        self.end(glyph.left, x)
        self.begin(glyph.right, x + width)
        y = self._rows.y
        heights = [(y[start], y[end]) for start, end in zip(glyph.left, glyph.right, strict=True)]
        climbs = sorted({abs(after - before) for before, after in heights})
        for before, after in heights:
            # Staggered, since several wires through one point would read as a vertex.
            middle = x + width * (climbs.index(abs(after - before)) + 0.5) / len(climbs)
            curve = ((middle, before), (middle, after), (x + width, after))
            self._scene.path("wire", (x, before), curve)

    def _boxes(self, glyph: Glyph, x: float, width: float) -> None:
        """One box for each unbroken run of the glyph's wires, tied together by a link."""
        scene, rows = self._scene, self._rows
        passing = self.passing(glyph)
        marks = {wire: mark for wire, mark in glyph.cells if mark}
        runs: list[list[Leg]] = [[]]
        for wire in sorted([*glyph.wires, *passing], key=rows.index.__getitem__):
            if wire in marks or wire in passing:
                runs.append([])
            elif glyph.shape == "chain" and runs[-1] and runs[-1][-1].site != wire.site:
                runs.append([wire])
            else:
                runs[-1].append(wire)
        self._duck(passing, x)
        self.end([wire for wire in glyph.left if wire not in glyph.right], x)
        self.begin([wire for wire in glyph.right if wire not in glyph.left], x)
        if passing or marks or glyph.shape == "chain":
            top, bottom = rows.extent(glyph.wires)
            scene.line("link", (x, top), (x, bottom))
        for wire, mark in marks.items():
            scene.box(TINTS.get(mark, "plain"), (x, rows.y[wire]), width, _CELL, 2)
            scene.label(mark, (x, rows.y[wire]))
        if marks and glyph.style == "decoration":
            scene.label(glyph.label, (x, rows.extent(marks)[0] - _CELL / 2 - 6), _TIME_SIZE)
            scene.top = min(scene.top, rows.extent(marks)[0] - _CELL / 2 - 12)
        for run in filter(None, runs) if glyph.wires else [[]]:
            top, bottom = rows.extent(run)
            centre, height = (x, (top + bottom) / 2), bottom - top + 2 * OVERHANG
            scene.box(glyph.style, centre, width, height, 8 if glyph.is_bra or glyph.is_ket else 3)
            size = _font_size(glyph) if len(run) > 1 else _ONE_WIRE_SIZE
            scene.label(glyph.label, centre, size)


def add_sides(scene: Scene, column: Glyph, rows: Rows, x: float, width: float) -> None:
    """Tint the ground of a column's + and − cells, so that the wall between them stands out."""
    # The first and the last layer may be narrower than the rest.
    start, end = max(x - width / 2, 0), min(x + width / 2, scene.width + _CLEARANCE)
    x, width = (start + end) / 2, end - start
    for wire, mark in column.cells:
        if mark in TINTS and wire.replica == BUNDLE:
            # Cells overlap a little, or a PDF viewer shows seams between them.
            scene.ground(f"{TINTS[mark]} side", (x, rows.y[wire]), width + 0.8, BUNDLE_PITCH + 0.8)


def add_time_axis(
    scene: Scene, ticks: dict[int, float], reach: tuple[float, float], lowest: float
) -> None:
    """Draw an arrow under `lowest` that covers `reach`, with a tick at the place of each time."""
    y = lowest + 9
    start = min(reach[0], min(ticks.values()) - 10)
    end = max(reach[1], max(ticks.values()) + 16)
    forward = ticks[min(ticks)] < ticks[max(ticks)]
    tip, barb = (end, end - 5) if forward else (start, start + 5)
    scene.line("guide", (start, y), (end, y))
    scene.line("guide", (barb, y - 2.5), (tip, y), (barb, y + 2.5))
    for time, x in ticks.items():
        scene.line("guide", (x, y - 2), (x, y + 2))
        scene.label(signed(time), (x, y + 10), SMALL_SIZE - 1, grey=True)
    scene.label("t", (end + 6, y), SMALL_SIZE, grey=True)
    scene.width, scene.bottom = max(scene.width, end + 10), y + 15


def _wire_style(wire: Leg) -> str:
    return "bundle" if wire.replica == BUNDLE else "wire"
