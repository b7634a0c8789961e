"""The glyph that stands for one element, or for a unit that is not opened."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from tnmmf.drawing.glyphs import PRIME, TINTS, Glyph
from tnmmf.drawing.subnetworks import MOST_PIECES, is_chain
from tnmmf.drawing.text import MACRON, runs, signed, subscript, superscript
from tnmmf.network.elements import Bend, Dense, Diagonal, Element, Rewire, Subnetwork
from tnmmf.network.layout import Layout
from tnmmf.network.legs import Leg

Part = Element | Layout

_STYLES = {
    "scrambler": "scrambler",
    "haar": "scrambler",
    "gate": "brick",
    "brick": "brick",
    "bricks": "brick",
    "layer": "brick",
    "transfer": "transfer",
    "projector": "average",
    "averaged": "average",
}
_MARKS = {(False, False): "", (True, False): "*", (False, True): "ᵀ", (True, True): "†"}
_SANDWICHES = {("+", "+"): "+", ("−", "−"): "−", ("−", "0"): "0", ("⊥", "+"): "⊥"}
# The symbols of a wiring whose leading term joins leg 1 to this leg: alone, and with a second term.
_WIRINGS = {"2bar": ("+", "0"), "1bar": ("−", "⊥")}
WIRING_SYMBOLS = ("+", "−", "0", "⊥", None)


def kind_of(part: Part) -> str:
    """The kind of an element or unit; empty for a diagram that is no unit."""
    if isinstance(part, Element):
        return part.kind
    return part.unit.kind if part.unit else ""


def layer_of(part: Part) -> int | None:
    """The layer of an element or unit."""
    if isinstance(part, Element):
        return part.layer
    return part.unit.layer if part.unit else None


def elements(part: Part) -> Iterator[Element]:
    """Every element inside a part, in order."""
    if isinstance(part, Element):
        yield part
    else:
        for term in part.terms:
            for inner in term.parts:
                yield from elements(inner)


def is_dot(part: Part) -> bool:
    """Whether a part is Z, at any time, on one wire."""
    return kind_of(part) == "Z" and len(part.left) == 1 and part.left == part.right


def random_labels(diagram: Layout) -> dict[tuple[str, object], str]:
    """Name each random matrix, so that only equal ones look alike.

    The layer is a subscript and the site a superscript. Primes tell apart what would clash.
    """
    families = defaultdict(list)
    for element in elements(diagram):
        if isinstance(element, Dense) and element.random:
            families[element.label, element.random.source].append((element, element.random))
    labels: dict[tuple[str, object], str] = {}
    for (letter, _), family in families.items():
        times, sites = ({mark.index[axis] for _, mark in family} for axis in (0, 1))
        scripts = {}
        for element, mark in family:
            always = element.kind == "scrambler"
            t, site = mark.index[:2]
            label = ""
            if len(times) > 1 or (always and mark.ensemble in ("time-random", "independent")):
                label += subscript(t)
            if len(sites) > 1 or (always and mark.ensemble in ("space-random", "independent")):
                label += f"⁽{superscript(site)}⁾"
            scripts[mark] = label
        name, taken = letter, set(labels.values())
        while any(name + script in taken for script in scripts.values()):
            name += PRIME
        labels |= {(letter, mark): name + script for mark, script in scripts.items()}
    return labels


def element_glyphs(element: Element, label: str) -> list[Glyph]:
    """The glyph of an element, with wires that cross to it if its legs are out of order."""
    glyph = _element_glyph(element, label)
    if glyph.shape not in ("box", "cap") or element.kind == "gate":
        return [glyph]
    left, right = tuple(sorted(glyph.left)), tuple(sorted(glyph.right))
    before = [Glyph("rewire", glyph.left, left)] if left != glyph.left else []
    after = [Glyph("rewire", right, glyph.right)] if right != glyph.right else []
    return [*before, replace(glyph, left=left, right=right), *after]


def conjugate_label(label: str) -> str:
    """The label of the complex conjugate of a box."""
    for (conjugated, transposed), mark in reversed(_MARKS.items()):
        if label.endswith(mark):
            label = label.removesuffix(mark) + _MARKS[not conjugated, transposed]
            break
    return label


def _element_glyph(element: Element, label: str) -> Glyph:
    left, right = element.left, element.right
    if isinstance(element, Bend):
        return Glyph("bend", left, right)
    if isinstance(element, Rewire):
        return Glyph("rewire", left, right)
    if is_dot(element):
        return Glyph("dot", left, right)
    label = "u" if label == element.kind == "gate" else label
    style = _STYLES.get(element.kind, "operator")
    is_state = bool(left) != bool(right)
    style = "state" if is_state and style == "operator" else style
    if isinstance(element, Dense | Subnetwork):
        # A label that brings its own brackets gets no more.
        if is_state and not any(set(run.text) & set("⟨⟩<>") for run in runs(label)):
            label = f"|{label}⟩" if left else f"⟨{label}|"
            label += "*" * (element.conjugated != element.transposed)
        else:
            label += _MARKS[element.conjugated, element.transposed]
    elif isinstance(element, Diagonal):
        label += _MARKS[element.conjugated, False]
    if isinstance(element, Subnetwork):
        if is_chain(element):
            return Glyph("chain", left, right, label, style)
        if element.pieces and len(element.pieces) <= MOST_PIECES and not element.conjugated:
            return Glyph("graph", left, right, network=element)
    identity = (element.random or id(element.base)) if isinstance(element, Dense) else None
    return Glyph("cap" if is_state else "box", left, right, label, style, identity=identity)


def unit_glyph(unit: Layout) -> Glyph:
    """A dot, cap or box for a whole unit."""
    if is_dot(unit):
        # Z(t) is Hermitian, so its first scrambler tells whether it is conjugated.
        first = next(elements(unit), None)
        star = "*" * (isinstance(first, Dense) and first.conjugated)
        time = layer_of(unit)
        return Glyph("dot", unit.left, unit.right, signed(time) + star if time else "")
    if bool(unit.left) != bool(unit.right):
        style = TINTS.get(wiring_symbol(unit) or "", "state")
        style = "permutation" if kind_of(unit) == "permutation" else style
        return Glyph("cap", unit.left, unit.right, unit_symbol(unit), style)
    style = _STYLES.get(kind_of(unit), "operator")
    wires = () if unit.legs else tuple((wire, "") for wire in sorted(unit.wires()))
    return Glyph("box", unit.left, unit.right, unit_symbol(unit), style, cells=wires)


def unit_symbol(diagram: Layout) -> str:
    """The symbol of a unit, as a bra or ket if it is one, with *, ᵀ or † where they matter."""
    unit = diagram.unit
    assert unit is not None
    symbol = wiring_symbol(diagram) or unit.symbol or unit.kind
    if unit.kind in ("brick", "bricks", "layer") and symbol.startswith("U"):
        symbol = ("𝒰" if unit.kind == "layer" else "ℬ") + symbol[1:]
    elif unit.kind == "projector" and symbol == "K":
        # A plain K is Z₁ − Z₂.
        symbol = "Π"
    is_state = bool(diagram.left) != bool(diagram.right)
    if unit.conjugated or unit.transposed:
        inside = list(elements(diagram))
        real = bool(inside) and _is_real(diagram)
        symmetric = {type(element) for element in inside} == {Diagonal} or (
            unit.kind == "transfer" and not any(isinstance(e, Dense | Rewire) for e in inside)
        )
        if is_state:
            mark = "*" * (unit.conjugated != unit.transposed and not real)
        else:
            mark = _MARKS[unit.conjugated and not real, unit.transposed and not symmetric]
        is_crowded = bool(mark) and symbol.endswith((MACRON, "*", "²"))
        symbol = (f"({symbol})" if is_crowded else symbol) + mark
    if is_state:
        return f"|{symbol}⟩" if diagram.left else f"⟨{symbol}|"
    return symbol


def wiring_symbol(part: Part) -> str | None:
    """+, −, 0 or ⊥, read from the bends, since legs may have been exchanged since it was named."""
    if isinstance(part, Element) or not is_site_wiring(part):
        return None
    first = next(e for e in elements(part) if "1" in {leg.replica for leg in e.left + e.right})
    (partner,) = {leg.replica for leg in first.left + first.right} - {"1"}
    return _WIRINGS[partner][len(part.terms) > 1] if partner in _WIRINGS else None


def is_site_wiring(part: Layout) -> bool:
    """Whether a unit began as |+⟩, |−⟩, |0⟩ or |⊥⟩, and still has a site's four legs."""
    return (
        part.unit is not None
        and part.unit.kind == "wiring"
        and part.unit.symbol in WIRING_SYMBOLS
        and len(part.legs) == 4
        and part.legs == tuple(Leg(part.legs[0].site, r) for r in ("1", "1bar", "2", "2bar"))
        and all(isinstance(element, Bend) for element in elements(part))
    )


def sandwich_glyph(unit: Layout) -> Glyph | None:
    """A column of [+], [−], [0] and [⊥], if the unit is a sandwiched layer of bricks or of Γ."""
    if kind_of(unit) != "sandwich" or len(unit.terms) > 1:
        return None
    ends: dict[int, list[str]] = {}
    filling, label = [], ""
    for part in unit.terms[0].parts:
        if symbol := wiring_symbol(part):
            ends.setdefault((part.left + part.right)[0].site, []).append(symbol)
        else:
            # A part whose legs were reordered has lost its symbol, and is no longer a plain layer.
            is_intact = isinstance(part, Layout) and part.unit is not None and part.unit.symbol
            filling.append(kind_of(part) if is_intact else "")
            label = unit_symbol(part) if isinstance(part, Layout) and is_intact else ""
    marks = {site: _SANDWICHES.get((pair[0], pair[-1])) for site, pair in ends.items()}
    plain = unit.unit is not None and not unit.unit.conjugated
    decorated = filling == ["decoration"] and not unit.legs
    if not (plain and all(marks.values()) and (decorated or filling in (["bricks"], ["brick"]))):
        return None
    cells = tuple((leg, str(marks[leg.site])) for leg in sorted(unit.wires()) if leg.site in marks)
    label, style = (label, "decoration") if decorated else ("ℬ", "brick")
    return Glyph("column", unit.left, unit.right, label, style, cells=cells)


def site_by_site(decoration: Layout) -> list[Glyph]:
    """A decoration of several sites as the product that it is: a box on each decorated site."""
    glyph = unit_glyph(decoration)
    sites = sorted({leg.site for element in elements(decoration) for leg in element.left})
    on_site = [tuple(leg for leg in glyph.left if leg.site == site) for site in sites]
    return [
        replace(glyph, left=legs, right=legs, label=f"Γ⁽{superscript(site)}⁾{glyph.label[1:]}")
        for site, legs in zip(sites, on_site, strict=True)
    ]


def _is_real(part: Part) -> bool:
    if isinstance(part, Layout):
        return all(
            not term.prefactor.split()[0].imag and all(map(_is_real, term.parts))
            for term in part.terms
        )
    if isinstance(part, Dense):
        return not part.base.imag.any()
    return not (isinstance(part, Diagonal) and part.weights.imag.any())
