"""Set a formula as a scene: prefactors, products, time axes, brackets and rows of terms."""

from collections.abc import Collection
from fractions import Fraction

from tnmmf.drawing.glyphs import Formula, Glyph, Product
from tnmmf.drawing.marks import Pen, glyph_width
from tnmmf.drawing.packing import Item, nested_first, pack
from tnmmf.drawing.rows import OVERHANG, Rows
from tnmmf.drawing.scene import FONT_SIZE, SMALL_SIZE, Scene
from tnmmf.drawing.text import signed, text_width
from tnmmf.network.legs import Leg
from tnmmf.network.prefactor import Prefactor

_STUB = 12
_SPACE = 7
_ROW_GAP = 20
_HEADROOM = 14


def lay_out(formula: Formula, wrap: float, time_axis: bool) -> Scene:
    """The picture of a formula. A sum starts a new row where it would grow wider than `wrap`."""
    rows = Rows(formula)
    middle = rows.height / 2
    page = _text(formula.symbol and f"{formula.symbol} =", middle)
    terms = []
    for place, product in enumerate(formula.terms):
        term = _prefactor(product, middle, first=place == 0, bare=not rows.wires)
        if len(formula.terms) == 1:
            term.append(rows.margin(), _SPACE + 3)
        term.append(_product(product, formula.left, formula.right, rows, time_axis), _SPACE - 2)
        terms.append(term)
    if len(terms) == 1:
        page.append(terms[0], _SPACE)
        return page.framed()

    indent = page.width + _SPACE * bool(page.width)
    lines: list[Scene] = []
    for term in terms:
        if not lines or indent + lines[-1].width + term.width > wrap:
            lines.append(rows.margin())
        lines[-1].append(term, _SPACE + 3)
    for place, line in enumerate(lines):
        page.paste(line, indent, page.bottom + _ROW_GAP - line.top if place else 0)
    return page.framed()


def _product(
    product: Product, left: Collection[Leg], right: Collection[Leg], rows: Rows, timed: bool
) -> Scene:
    """The wires and glyphs of a product, without its prefactor."""
    items, brackets, live = [], {}, set(left)
    for glyph in product.glyphs:
        span = rows.span(glyph.wires)
        if glyph.shape == "sum":
            # A wire that passes between the brackets is drawn in every term.
            passing = {wire for wire in live - set(glyph.left) if rows.index[wire] in span}
            sides = (sorted({*side, *passing}) for side in (glyph.left, glyph.right))
            glyph = Glyph("sum", *map(tuple, sides), layer=glyph.layer, terms=glyph.terms)  # type: ignore[arg-type, misc]
            brackets[glyph] = _bracketed(glyph, rows)
        width = brackets[glyph].width if glyph in brackets else glyph_width(glyph, rows)
        items.append(Item(glyph, span, width))
        live = live - set(glyph.left) | set(glyph.right)
    items = nested_first(items)
    packing = pack(items, timed)

    inset = _STUB * bool(left)
    width = inset + packing.width + _STUB * bool(right)
    top, bottom = rows.extent({*left, *right}.union(*(item.glyph.wires for item in items)))
    scene = Scene(width, top - _HEADROOM, bottom + OVERHANG + 1)
    pen = Pen(scene, rows, left)
    for item in items:
        x = inset + item.x
        if item.glyph in brackets:
            pen.end(item.glyph.left, x - 2)
            scene.paste(brackets[item.glyph], x)
            pen.begin(item.glyph.right, x + item.width + 2)
        else:
            pen.draw(item.glyph, x, item.width)
    pen.end(right, width)
    if packing.ticks:
        _add_time_axis(scene, {t: inset + x for t, x in packing.ticks.items()}, rows.height)
    return scene


def _bracketed(glyph: Glyph, rows: Rows) -> Scene:
    top, bottom = rows.extent(glyph.wires)
    inside = Scene()
    for place, product in enumerate(glyph.terms):
        body = _product(product, glyph.left, glyph.right, rows, timed=False)
        inside.append(_prefactor(product, (top + bottom) / 2, place == 0, not body.width), _SPACE)
        inside.append(body, _SPACE - 2)
    top, bottom = top - OVERHANG - 1, bottom + OVERHANG + 1
    scene = Scene(inside.width + 18, top, bottom)
    scene.paste(inside, 9)
    for x, lip in ((0, 4), (scene.width, scene.width - 4)):
        scene.line("bracket", (lip, top), (x, top), (x, bottom), (lip, bottom))
    return scene


def _add_time_axis(scene: Scene, ticks: dict[int, float], lowest_row: float) -> None:
    y = max(scene.bottom, lowest_row + OVERHANG) + 9
    start, end = min(ticks.values()) - 10, max(ticks.values()) + 16
    forward = ticks[min(ticks)] < ticks[max(ticks)]
    tip, barb = (end, end - 5) if forward else (start, start + 5)
    scene.line("guide", (start, y), (end, y))
    scene.line("guide", (barb, y - 2.5), (tip, y), (barb, y + 2.5))
    for time, x in ticks.items():
        scene.line("guide", (x, y - 2), (x, y + 2))
        scene.label(signed(time), (x, y + 10), SMALL_SIZE - 1, grey=True)
    scene.label("t", (end + 6, y), SMALL_SIZE, grey=True)
    scene.width, scene.bottom = max(scene.width, end + 10), y + 15


def _text(text: str, y: float) -> Scene:
    scene = Scene(text_width(text, FONT_SIZE) if text else 0, y - 10, y + 9)
    scene.label(text, (scene.width / 2, y))
    return scene


def _prefactor(product: Product, y: float, first: bool, bare: bool) -> Scene:
    """The sign, and then a number or a fraction. A 1 is shown only where nothing else is."""
    number, powers = product.prefactor.number, product.prefactor.powers
    divisor = 1
    if isinstance(number, Fraction):
        number, divisor = number.numerator, number.denominator
    above = str(Prefactor(number, tuple((f, p) for f, p in powers if p > 0)))
    below = str(Prefactor(divisor, tuple((f, -p) for f, p in powers if p < 0)))
    scene = _text("−" if above.startswith("−") else "" if first else "+", y)
    above = above.removeprefix("−")
    if below != "1":
        scene.append(_fraction(above, below, y), _SPACE - 2)
    elif above != "1" or bare:
        scene.append(_text(above, y), _SPACE - 2)
    return scene


def _fraction(above: str, below: str, y: float) -> Scene:
    if below.startswith("(") and below.find(")") == len(below) - 1:
        below = below[1:-1]
    width = max(text_width(text, FONT_SIZE) for text in (above, below)) + 4
    scene = Scene(width, y - 20, y + 20)
    scene.line("bracket", (0, y), (width, y))
    scene.label(above, (width / 2, y - 10))
    scene.label(below, (width / 2, y + 10))
    return scene
