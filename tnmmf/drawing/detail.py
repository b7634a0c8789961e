"""Choose what a picture shows: which units are opened, and which sites are one thick wire."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from tnmmf.drawing import symbols
from tnmmf.drawing.glyphs import ASIDE, BUNDLE, PRIME, Formula, Glyph, Product
from tnmmf.drawing.shorthand import abbreviated, with_copies_merged
from tnmmf.drawing.symbols import Part, kind_of, layer_of
from tnmmf.network.elements import Bend, Element, Rewire
from tnmmf.network.layout import Layout, Term
from tnmmf.network.legs import Leg
from tnmmf.support.limits import TooLargeError

DETAILS = ("auto", "legs", "sites")
EVERYTHING = "all"

_MOST_ROWS = 12
# Sites that nothing couples stay readable for longer.
_MOST_UNCOUPLED_ROWS = 24
_ALWAYS_OPENED = ("layer", "bricks", "sandwich")


@dataclass(frozen=True)
class Choices:
    """The user's wishes: a level of detail, and kinds of unit to open up or to keep as boxes."""

    detail: str
    opened: frozenset[str]
    boxed: frozenset[str]
    most_glyphs: int


def to_formula(diagram: Layout, choices: Choices) -> Formula:
    """Reduce a diagram to the glyphs that its picture shows."""
    if choices.detail == "legs":
        return _Reader(choices, set()).read(diagram)
    coarse, thick = _coarsest(diagram, choices)
    if choices.detail == "sites" or _reads_better_by_sites(coarse, choices):
        return abbreviated(_bundled(coarse, thick))
    return abbreviated(_Reader(choices, set()).read(diagram))


def _reads_better_by_sites(coarse: Formula, choices: Choices) -> bool:
    glyphs = list(coarse.glyphs())
    closed = [len({leg.site for leg, _ in glyph.cells}) for glyph in glyphs]
    coupling = [glyph for glyph in glyphs if len({leg.site for leg in glyph.wires}) > 1]
    # Leg by leg, the bends that tie two sites make a tangle of loops.
    ties = [glyph for glyph in coupling if glyph.shape in ("cap", "bend") and len(glyph.wires) > 4]
    if max(closed, default=0) > 1 or (not choices.opened and (sum(closed) > 1 or len(ties) > 2)):
        return True
    most = _MOST_ROWS if coupling else _MOST_UNCOUPLED_ROWS
    return sum(not wire.replica.endswith(PRIME) for wire in coarse.wires) > most and (
        not choices.opened
    )


def _coarsest(diagram: Layout, choices: Choices) -> tuple[Formula, set[int]]:
    """Find the sites on which every glyph treats all legs alike. The others keep their legs."""
    thick = {leg.site for leg in diagram.wires()}
    while True:
        formula = _Reader(choices, thick).read(diagram)
        legs = _by_site(formula.wires)
        split = {site for site, found in legs.items() if len(found) == 1}
        for glyph in (Glyph("box", formula.left, formula.right), *formula.glyphs()):
            for side in (glyph.left, glyph.right, [leg for leg, _ in glyph.cells]):
                split |= {
                    site
                    for site, found in _by_site(side).items()
                    if found != legs[site] or _needs_its_legs(glyph)
                }
        if thick.isdisjoint(split):
            return formula, thick
        thick -= split


def _needs_its_legs(glyph: Glyph) -> bool:
    return glyph.shape in ("rewire", "graph") or (glyph.shape == "bend" and len(glyph.wires) == 2)


def _by_site(legs: Iterable[Leg]) -> dict[int, set[Leg]]:
    found = defaultdict(set)
    for leg in legs:
        found[leg.site].add(leg)
    return found


def _bundled(formula: Formula, thick: set[int]) -> Formula:
    def wire(leg: Leg) -> Leg:
        return Leg(leg.site, BUNDLE) if leg.site in thick else leg

    def side(legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
        return tuple(dict.fromkeys(map(wire, legs)))

    def merged(glyph: Glyph) -> Glyph:
        cells = tuple({wire(leg): mark for leg, mark in glyph.cells}.items())
        left, right = side(glyph.left), side(glyph.right)
        return replace(glyph, left=left, right=right, cells=cells, terms=products(glyph.terms))

    def products(terms: tuple[Product, ...]) -> tuple[Product, ...]:
        return tuple(Product(term.prefactor, tuple(map(merged, term.glyphs))) for term in terms)

    return Formula(side(formula.left), side(formula.right), products(formula.terms), formula.symbol)


class _Reader:
    """One pass over a diagram, with the sites in `thick` shown coarsely."""

    def __init__(self, choices: Choices, thick: set[int]) -> None:
        self._choices, self._thick, self._count = choices, thick, 0
        self._is_word = False
        self._thick_legs: dict[int, set[Leg]] = {}
        self._random_labels: dict[tuple[str, object], str] = {}

    def read(self, diagram: Layout) -> Formula:
        self._is_word = sum(not leg.replica.endswith(PRIME) for leg in diagram.wires()) == 1
        legs = _by_site(leg for leg in diagram.wires() if not leg.replica.endswith(PRIME))
        self._thick_legs = {site: legs[site] for site in self._thick if site in legs}
        self._random_labels = symbols.random_labels(diagram)
        # A diagram that is one unit is shown as that unit's definition.
        unit = diagram.unit
        if unit and (unit.kind in self._choices.boxed or self._column(diagram)):
            inner = Term(diagram.terms[0].prefactor ** 0, (diagram,))
            return Formula(diagram.left, diagram.right, (self._product(inner, diagram.left, None),))
        terms = tuple(self._product(term, diagram.left, None) for term in diagram.terms)
        named = unit and unit.symbol and unit.kind != "sandwich"
        symbol = symbols.unit_symbol(diagram) if named else ""
        return Formula(diagram.left, diagram.right, terms, symbol)

    def _product(self, term: Term, left: Iterable[Leg], layer: int | None) -> Product:
        prefactor, live = term.prefactor, set(left)
        glyphs: list[Glyph] = []
        for part in term.parts:
            live.difference_update(part.left)
            time = layer_of(part) if layer is None else layer
            if isinstance(part, Element):
                shown = symbols.element_glyphs(part, self._label(part))
            else:
                shown = [whole] if (whole := self._whole(part)) else []
                if shown and self._is_product_of_sites(part):
                    shown = symbols.site_by_site(part)
            if shown:
                self._count_one()
                glyphs += [replace(glyph, layer=time) for glyph in shown]
            else:
                assert isinstance(part, Layout)
                inside = _clear_of(part, live).terms
                terms = [self._product(inner, {*live, *part.left}, time) for inner in inside]
                if len(terms) == 1 and self._is_framed(part):
                    glyphs.append(_frame(part, terms[0]))
                elif len(terms) == 1:
                    prefactor *= terms[0].prefactor
                    glyphs += terms[0].glyphs
                else:
                    glyphs.append(Glyph("sum", part.left, part.right, layer=time, terms=(*terms,)))
            live.update(part.right)
        return Product(prefactor, tuple(with_copies_merged(glyphs, self._thick_legs)))

    def _label(self, element: Element) -> str:
        mark = getattr(element, "random", None)
        return self._random_labels.get((element.label, mark), element.label)

    def _whole(self, part: Layout) -> Glyph | None:
        """One glyph for a nested diagram, or None if it is to be opened."""
        kind, choices = kind_of(part), self._choices
        if part.unit is None or not part.wires():
            return None
        if kind in choices.boxed:
            return symbols.unit_glyph(part)
        if kind in choices.opened or EVERYTHING in choices.opened:
            return None
        if column := self._column(part):
            return column
        if symbols.is_dot(part):
            return symbols.unit_glyph(part)
        sites = {leg.site for leg in part.legs}
        coarse = bool(sites) and sites <= self._thick
        if kind == "super-leg" and coarse and len(sites) == 2:
            return Glyph("bend", part.left, part.right, part.unit.symbol or "")
        # A wiring whose legs were moved may no longer fit its name.
        renamed = kind == "wiring" and part.unit.symbol in symbols.WIRING_SYMBOLS
        symbol = symbols.wiring_symbol(part) if renamed else part.unit.symbol
        if kind in _ALWAYS_OPENED or not symbol or not part.legs:
            return None
        return None if _is_light(part) and not coarse else symbols.unit_glyph(part)

    def _is_product_of_sites(self, part: Layout) -> bool:
        if kind_of(part) != "decoration" or "decoration" in self._choices.boxed:
            return False
        is_gamma = symbols.unit_symbol(part).startswith("Γ") and _only_dots(part)
        return is_gamma and len({leg.site for leg in part.legs}) > 1

    def _is_framed(self, part: Layout) -> bool:
        """In a word on one wire, dots alone would not show where a named factor begins and ends."""
        if not (self._is_word and part.unit and part.unit.symbol and len(part.legs) == 2):
            return False
        unasked = self._choices.opened.isdisjoint((part.unit.kind, EVERYTHING))
        return unasked and not symbols.is_dot(part) and _only_dots(part)

    def _column(self, part: Layout) -> Glyph | None:
        if not self._choices.opened.isdisjoint(("sandwich", EVERYTHING)):
            return None
        column = symbols.sandwich_glyph(part)
        closed = {leg.site for leg, _ in column.cells} if column else set()
        return column if closed and closed <= self._thick else None

    def _count_one(self) -> None:
        self._count += 1
        if self._count > self._choices.most_glyphs:
            raise TooLargeError(
                f"the picture would have more than {self._choices.most_glyphs} marks; draw a "
                "smaller diagram, or keep parts closed with boxed=, such as boxed='layer'"
            )


def _is_light(part: Part) -> bool:
    """Whether a part is one product of dots and wires, which says more than a box would."""
    if symbols.is_dot(part) or isinstance(part, Bend | Rewire):
        return True
    if isinstance(part, Element) or len(part.terms) > 1:
        return False
    return all(map(_is_light, part.terms[0].parts))


def _only_dots(part: Part) -> bool:
    if isinstance(part, Element) or symbols.is_dot(part):
        return symbols.is_dot(part)
    term, *others = part.terms
    return not others and str(term.prefactor) == "1" and all(map(_only_dots, term.parts))


def _frame(part: Layout, product: Product) -> Glyph:
    """Only the outermost name of a run of dots is shown."""
    dots = (dot for g in product.glyphs for dot in (g.terms[0].glyphs if g.terms else [g]))
    inside = Product(product.prefactor, tuple(dots))
    return Glyph("frame", part.left, part.right, symbols.unit_symbol(part), terms=(inside,))


def _clear_of(part: Layout, passing: set[Leg]) -> Layout:
    """Move a part's inner wires off those of the same name that pass it by."""
    own = part.wires()
    if own.isdisjoint(passing):
        return part
    inner = own - set(part.legs)
    prefix = ASIDE * (1 + max(leg.replica.count(ASIDE) for leg in own | passing))
    return part.relabel(lambda leg: (leg.site, prefix + leg.replica) if leg in inner else leg)
