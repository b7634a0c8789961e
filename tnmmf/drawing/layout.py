"""Set a formula as a scene: prefactors, products, time axes, brackets and rows of terms."""

import math
from collections.abc import Collection
from dataclasses import replace

from tnmmf.drawing.glyphs import Formula, Glyph, Product
from tnmmf.drawing.marks import Pen, glyph_width
from tnmmf.drawing.packing import Item, Packing, pack, untangled
from tnmmf.drawing.prefactors import prefactor_scene, text_scene
from tnmmf.drawing.rows import OVERHANG, Rows
from tnmmf.drawing.scene import FONT_SIZE, SMALL_SIZE, Scene
from tnmmf.drawing.text import signed, text_width
from tnmmf.network.legs import Leg

_STUB = 12
_SPACE = 7
_TERM_GAP = 10
_ROW_GAP = 32
_HEADROOM = 14


def lay_out(formula: Formula, wrap: float, time_axis: bool) -> Scene:
    """The picture of a formula. A sum starts a new row where it would grow wider than `wrap`."""
    rows = Rows(formula)
    middle = rows.height / 2
    page = text_scene(formula.symbol and f"{formula.symbol} =", middle)
    factors = [
        prefactor_scene(product.prefactor, middle, first=place == 0, bare=not rows.wires)
        for place, product in enumerate(formula.terms)
    ]
    bodies = [
        _product(term, formula.left, formula.right, rows, time_axis) for term in formula.terms
    ]
    margin = rows.margin()
    indent = page.width + _SPACE * bool(page.width)
    columns = _columns(factors, bodies, wrap - indent - margin.width)
    if len(columns) == len(bodies):
        for place, (factor, body) in enumerate(zip(factors, bodies, strict=True)):
            page.append(factor, _TERM_GAP if place else _SPACE)
            if not place:
                page.append(margin, _TERM_GAP)
            page.append(body, _SPACE)
        return page.framed()

    for first in range(0, len(bodies), len(columns)):
        line, x = Scene(), margin.width
        line.paste(margin, 0)
        for place, (factor_width, body_width) in zip(
            range(first, len(bodies)), columns, strict=False
        ):
            x += _TERM_GAP + factor_width
            line.paste(factors[place], x - factors[place].width)
            line.paste(bodies[place], x + _SPACE)
            x += _SPACE + body_width
        page.paste(line, indent, page.bottom + _ROW_GAP - line.top if first else 0)
    return page.framed()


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
        width = brackets[glyph].width if glyph in brackets else glyph_width(glyph, rows)
        items.append(Item(glyph, span, width))
        live = live - set(glyph.left) | set(glyph.right)
    packing = pack(items, timed)

    inset = _STUB * bool(left)
    width = inset + max(packing.width, _STUB * bool(left and right)) + _STUB * bool(right)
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
        _add_time_axis(scene, packing, inset, rows.height)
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
    for x, lip in ((0, 4), (scene.width, scene.width - 4)):
        scene.line("bracket", (lip, top), (x, top), (x, bottom), (lip, bottom))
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


def _add_time_axis(scene: Scene, packing: Packing, inset: float, lowest_row: float) -> None:
    ticks = {time: inset + x for time, x in packing.ticks.items()}
    y = max(scene.bottom, lowest_row + OVERHANG) + 9
    start = min(inset + packing.timed[0], min(ticks.values()) - 10)
    end = max(inset + packing.timed[1], max(ticks.values()) + 16)
    forward = ticks[min(ticks)] < ticks[max(ticks)]
    tip, barb = (end, end - 5) if forward else (start, start + 5)
    scene.line("guide", (start, y), (end, y))
    scene.line("guide", (barb, y - 2.5), (tip, y), (barb, y + 2.5))
    for time, x in ticks.items():
        scene.line("guide", (x, y - 2), (x, y + 2))
        scene.label(signed(time), (x, y + 10), SMALL_SIZE - 1, grey=True)
    scene.label("t", (end + 6, y), SMALL_SIZE, grey=True)
    scene.width, scene.bottom = max(scene.width, end + 10), y + 15
