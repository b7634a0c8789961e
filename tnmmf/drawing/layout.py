"""Set a formula as a scene: prefactors, products, time axes, brackets and rows of terms."""

import math
from collections.abc import Collection
from dataclasses import replace

from tnmmf.drawing.glyphs import Formula, Glyph, Product
from tnmmf.drawing.marks import Pen, add_sides, add_time_axis, glyph_width
from tnmmf.drawing.motifs import motif_scene, require_motifs
from tnmmf.drawing.packing import Item, pack, untangled
from tnmmf.drawing.prefactors import prefactor_scene, text_scene
from tnmmf.drawing.rows import BUNDLE_PITCH, OVERHANG, Rows
from tnmmf.drawing.scene import FONT_SIZE, Scene
from tnmmf.drawing.subnetworks import graph_scene
from tnmmf.drawing.text import text_width
from tnmmf.network.legs import Leg

_STUB = 12
_SPACE = 7
_TERM_GAP = 10
_ROW_GAP = 32
_HEADROOM = 14
# A long sum of bare dots is set smaller, so that four terms fit across a page.
_TIGHT_STUB, _TIGHT_SIZE = 6, 11


def lay_out(
    formula: Formula, wrap: float, time_axis: bool, motifs: bool, named: bool, averaged: bool
) -> tuple[Scene, Scene]:
    """The picture of a formula, centred on y = 0, and the names of its wires if they are `named`.

    A sum starts a new row where it would grow wider than `wrap`. An `averaged` one is in 𝔼[…].
    """
    rows = Rows(formula)
    middle = rows.height / 2
    size = _TIGHT_SIZE if rows.tight else FONT_SIZE
    factors = [
        prefactor_scene(term.prefactor, middle, place == 0, not (rows.wires or term.glyphs), size)
        for place, term in enumerate(formula.terms)
    ]
    if motifs:
        require_motifs(formula)
    bodies = [
        motif_scene(term, rows)
        if motifs
        else _product(term, formula.left, formula.right, rows, time_axis)
        for term in formula.terms
    ]
    for body in bodies if rows.tight else ():
        body.top, body.bottom = -OVERHANG, rows.height + OVERHANG
        body.ground("card", (body.width / 2, middle), body.width + 6, body.bottom - body.top)
    margin = rows.margin()
    columns = _columns(factors, bodies, wrap - margin.width)
    is_grid = len(columns) < len(bodies)
    page, names = Scene(), Scene()
    for first in range(0, len(bodies), len(columns)):
        line = Scene()
        for place, (factor_width, body_width) in zip(
            range(first, len(bodies)), columns, strict=False
        ):
            x = line.width + _TERM_GAP * (place > first) + factor_width
            line.paste(factors[place], x - factors[place].width)
            x += _SPACE * bool(factor_width and body_width)
            line.paste(bodies[place], x)
            line.width = x + body_width
        gap = _ROW_GAP / 2 if rows.tight else _ROW_GAP
        y = page.bottom + gap - line.top if first else -middle
        page.paste(line, 0, y)
        if named or is_grid:
            names.paste(margin, 0, y)
    # The names are no part of what is averaged, so they stay outside its brackets.
    return (bracketed(page, "𝔼", 0) if averaged else page), names


def bracketed(inside: Scene, name: str, y: float) -> Scene:
    """A scene in square brackets, after a name such as Tr at the height y."""
    scene = text_scene(name, y)
    start = scene.width + 3
    scene.paste(inside, start + 9)
    scene.width += 9
    _add_brackets(scene, start, inside.top, inside.bottom)
    return scene


def _add_brackets(scene: Scene, start: float, top: float, bottom: float) -> None:
    for x, lip in ((start, start + 4), (scene.width, scene.width - 4)):
        scene.line("bracket", (lip, top), (x, top), (x, bottom), (lip, bottom))


def _columns(factors: list[Scene], bodies: list[Scene], room: float) -> list[tuple[float, float]]:
    """The widths of prefactor and product in each column of the widest even grid that fits."""

    def grid(count: int) -> list[tuple[float, float]]:
        return [
            (max(f.width for f in factors[k::count]), max(b.width for b in bodies[k::count]))
            for k in range(count)
        ]

    count = 1
    while count < len(bodies):
        if sum(_TERM_GAP + _SPACE + sum(column) for column in grid(count + 1)) > room:
            break
        count += 1
    lines = math.ceil(len(bodies) / count)
    return grid(math.ceil(len(bodies) / lines))


def _product(
    product: Product, left: Collection[Leg], right: Collection[Leg], rows: Rows, timed: bool
) -> Scene:
    """The wires and glyphs of a product, without its prefactor."""
    items, brackets, live = [], {}, set(left)
    for glyph in untangled(product.glyphs, rows):
        span = rows.span(glyph.wires)
        if glyph.shape == "sum":
            # A wire that passes between the brackets is drawn in every term.
            passing = {wire for wire in live - set(glyph.left) if rows.index[wire] in span}
            ends, starts = (tuple(sorted({*side, *passing})) for side in (glyph.left, glyph.right))
            glyph = replace(glyph, left=ends, right=starts)
            brackets[glyph] = _bracketed(glyph, rows)
        elif glyph.shape == "frame":
            brackets[glyph] = _in_frame(glyph, rows)
        elif glyph.shape == "graph":
            brackets[glyph] = graph_scene(glyph, rows)
        elif glyph.shape == "trace":
            legs = [leg for leg, _ in glyph.cells]
            inside = _product(glyph.terms[0], legs, legs, rows, timed=False)
            brackets[glyph] = bracketed(inside, glyph.label, sum(rows.extent(legs)) / 2)
        width = brackets[glyph].width if glyph in brackets else glyph_width(glyph, rows)
        items.append(Item(glyph, span, width))
        live = live - set(glyph.left) | set(glyph.right)
    packing = pack(items, timed)

    stub = _TIGHT_STUB if rows.tight else _STUB
    inset = stub * bool(left)
    width = inset + max(packing.width, _STUB * bool(left and right)) + stub * bool(right)
    top, bottom = rows.extent({*left, *right}.union(*(item.glyph.wires for item in items)))
    scene = Scene(width, top - _HEADROOM, bottom + OVERHANG + 1)
    pen = Pen(scene, rows, left)
    for item in items:
        x = inset + item.x
        if item.glyph in brackets:
            gap = 2 * (item.glyph.shape == "sum")
            pen.end(item.glyph.left, x - gap)
            scene.paste(brackets[item.glyph], x)
            pen.begin(item.glyph.right, x + item.width + gap)
        else:
            pen.draw(item.glyph, x, item.width)
    pen.end(right, width)
    if packing.ticks:
        ticks = {time: inset + x for time, x in packing.ticks.items()}
        reach = (inset + packing.timed[0], inset + packing.timed[1])
        if len(rows.wires) > 1:
            for item in items:
                if item.glyph.shape == "column" and item.glyph.layer in ticks:
                    add_sides(scene, item.glyph, rows, ticks[item.glyph.layer], packing.pitch)
                    scene.top = min(scene.top, -BUNDLE_PITCH / 2)
                    scene.bottom = max(scene.bottom, rows.height + BUNDLE_PITCH / 2)
        add_time_axis(scene, ticks, reach, max(scene.bottom, rows.height + OVERHANG))
    return scene


def _bracketed(glyph: Glyph, rows: Rows) -> Scene:
    top, bottom = rows.extent(glyph.wires)
    inside = Scene()
    for place, product in enumerate(glyph.terms):
        body = _product(product, glyph.left, glyph.right, rows, timed=False)
        factor = prefactor_scene(product.prefactor, (top + bottom) / 2, place == 0, not body.width)
        inside.append(factor, _SPACE)
        inside.append(body, _SPACE - 2)
    top, bottom = top - OVERHANG - 1, bottom + OVERHANG + 1
    scene = Scene(inside.width + 18, top, bottom)
    scene.paste(inside, 9)
    _add_brackets(scene, 0, top, bottom)
    return scene


def _in_frame(glyph: Glyph, rows: Rows) -> Scene:
    scene = _product(glyph.terms[0], glyph.left, glyph.right, rows, timed=False)
    y = rows.extent(glyph.wires)[0]
    top, bottom, end = y - _HEADROOM - 3, y + OVERHANG, scene.width - 3
    scene.line("guide", (3, y), (3, top), (end, top), (end, bottom), (3, bottom), (3, y))
    room = max(scene.width, text_width(glyph.label, FONT_SIZE))
    framed, start = Scene(room, top - 19), (room - scene.width) / 2
    framed.paste(scene, start)
    framed.label(glyph.label, (room / 2, top - 11))
    if start:
        framed.line("wire", (0, y), (start, y))
        framed.line("wire", (room - start, y), (room, y))
    return framed
