"""The wall as a line in space and time, with a wavy line for each OTOC.

This is the shorthand of arXiv:2111.08727, appendix C.3, for products of sandwiched layers.
"""

import itertools
from collections import defaultdict
from dataclasses import replace

from tnmmf.drawing.glyphs import TINTS, Formula, Glyph, Product
from tnmmf.drawing.marks import add_sides, add_time_axis
from tnmmf.drawing.rows import BUNDLE_PITCH, Rows
from tnmmf.drawing.scene import Scene

_STEP = BUNDLE_PITCH
_OF_AN_OTOC = ("⟨Z⁻|", "|Z⁺⟩", "M")


def require_motifs(formula: Formula) -> None:
    """Refuse a formula that the shorthand would show only in part."""
    for term in formula.terms:
        times = [glyph.layer for glyph in term.glyphs if glyph.shape == "column"]
        understood = all(
            (glyph.shape == "column" and glyph.style == "brick")
            or glyph.label in _OF_AN_OTOC
            or (glyph.style == "scrambler" and len(glyph.wires) == 1)
            for glyph in term.glyphs
        )
        if formula.left or formula.right or not understood or len(set(times)) < len(times):
            raise ValueError(
                "view='motifs' shows closed products of sandwiched layers and OTOCs, such as the "
                "entry 'otoc-pair'; draw this diagram with view='wires'"
            )


def motif_scene(product: Product, rows: Rows) -> Scene:
    """One product, with a cell for each site and layer."""
    columns = {g.layer or 1: g for g in product.glyphs if g.shape == "column"}
    scrambled = defaultdict(list)
    for glyph in product.glyphs:
        if glyph.style == "scrambler":
            scrambled[rows.y[glyph.left[0]]].append(glyph.layer or 1)
    otocs = {y: (min(times) - 1, max(times)) for y, times in scrambled.items()}
    times = [*columns, *itertools.chain(*otocs.values())] or [1]
    ticks = {t: (t - min(times) + 0.5) * _STEP for t in range(min(times), max(times) + 1)}
    scene = Scene(len(ticks) * _STEP, -_STEP / 2, rows.height + _STEP / 2)
    for t, column in columns.items():
        add_sides(scene, _to_the_edges(column, rows), rows, ticks[t], _STEP)
        starts, ends = ({y for y in otocs if otocs[y][end] == t} for end in (0, 1))
        _add_wall(scene, column, rows, ticks[t], starts, ends)
    for y, (start, end) in otocs.items():
        scene.wave("wave", ticks[start], ticks[end], y)
    if len(ticks) > 1:
        add_time_axis(scene, ticks, (0, scene.width), scene.bottom)
    return scene


def _to_the_edges(column: Glyph, rows: Rows) -> Glyph:
    """A layer with the + above it and the − below it put back, which its bricks would absorb."""
    span, marks = rows.span(column.wires), dict(column.cells)
    if marks.get(rows.wires[span[0]]) == "+":
        marks |= dict.fromkeys(rows.wires[: span.start], "+")
    if marks.get(rows.wires[span[-1]]) == "−":
        marks |= dict.fromkeys(rows.wires[span.stop :], "−")
    return replace(column, cells=tuple(marks.items()))


def _add_wall(
    scene: Scene, column: Glyph, rows: Rows, x: float, starts: set[float], ends: set[float]
) -> None:
    """The wall within one layer, in which OTOCs start and end at the given heights."""
    half = _STEP / 2
    marks = {rows.y[wire]: mark for wire, mark in column.cells}
    if column.left:
        top, bottom = rows.extent(column.left)
        if top < bottom:
            scene.line("link", (x, top), (x, bottom))
    for (upper, first), (lower, second) in itertools.pairwise(marks.items()):
        if {first, second} == set(TINTS) and lower - upper == _STEP:
            scene.line("wall", (x - half, upper + half), (x + half, upper + half))
    for tinted, run in itertools.groupby(marks, lambda y: marks[y] in TINTS):
        if not tinted:
            top, *_, bottom = [*run] * 2
            # Where an OTOC is open beside it, a step runs to that wavy line.
            above, below = (rows.extent(column.left)[end] for end in (1, 0))
            # With − above or + below, the wall turns back in time.
            back_in, back_out = marks.get(top - _STEP) == "−", marks.get(bottom + _STEP) == "+"
            start = (x + (half if back_in else -half), top - half)
            end = (x + (-half if back_out else half), bottom + half)
            start = (x, top) if top in ends or (back_in and top in starts) else start
            end = (x, bottom) if bottom in starts or (back_out and bottom in ends) else end
            start = (x, above) if column.left and above == top - _STEP else start
            end = (x, below) if column.left and below == bottom + _STEP else end
            turn = [(x, (top + bottom) / 2)] * (start[0] == end[0] != x)
            if start != end:
                scene.line("wall", start, *turn, end)
