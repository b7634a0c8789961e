"""Shorter ways to show a formula: copies of a gate as one box, Tr[…], and the ends of an OTOC."""

import itertools
import re
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace

from tnmmf.drawing.glyphs import BUNDLE, PRIME, Formula, Glyph, Product
from tnmmf.drawing.symbols import conjugate_label
from tnmmf.drawing.text import subscript
from tnmmf.network.legs import Leg

# More loops than this, one inside the other, are hard to follow.
_MOST_RETURNS = 4
_SIDES = ("left", "right")
_Z_PAIR = re.compile(r"Z(?:\((\d+)\))?⊗²")
_ENDS = {"⟨−|": "⟨Z{}⁻|", "⟨+|": "⟨Z{}⁺|", "|−⟩": "|Z{}⁻⟩", "|+⟩": "|Z{}⁺⟩"}


def abbreviated(formula: Formula) -> Formula:
    """The same formula, with each shorthand that applies."""
    if not formula.left and not formula.right:
        formula = _in_each_term(formula, _with_traces)
    if any(glyph.shape == "column" for glyph in formula.glyphs()):
        formula = _in_each_term(formula, _with_marked_ends)
    return formula


def with_copies_merged(glyphs: list[Glyph], thick: dict[int, set[Leg]]) -> list[Glyph]:
    """Show U ⊗ U* ⊗ U ⊗ U* ⊗ … as one box, where it fills all the legs of thick sites."""
    merged: dict[Glyph, Glyph] = {}
    order = {glyph: place for place, glyph in enumerate(glyphs)}
    waiting: dict[Leg, deque[Glyph]] = defaultdict(deque)
    for glyph in glyphs:
        merged[glyph] = glyph
        sites, replicas = {w.site for w in glyph.wires}, {w.replica for w in glyph.wires}
        if glyph.identity is None or len(replicas) != 1 or not thick.keys() >= sites:
            for wire in glyph.wires:
                waiting.pop(wire, None)
            continue
        for wire in glyph.wires:
            waiting[wire].append(glyph)
        legs = sorted(leg for site in sites for leg in thick[site])
        copies = list(dict.fromkeys(waiting[leg][0] for leg in legs if waiting[leg]))
        if all(waiting[leg] for leg in legs) and _are_copies(copies):
            for leg in legs:
                waiting[leg].popleft()
            *earlier, last = sorted(copies, key=order.__getitem__)
            for each in earlier:
                del merged[each]
            left, right = (sorted(leg for c in copies for leg in getattr(c, s)) for s in _SIDES)
            merged[last] = replace(copies[0], left=tuple(left), right=tuple(right))
    return list(merged.values())


def _are_copies(boxes: list[Glyph]) -> bool:
    """Whether they hold one array on the legs 1, 2, … and its conjugate on 1̄, 2̄, …."""
    first, labels = boxes[0], {min(box.wires).replica: box.label for box in boxes}
    expected = {
        f"{number}{bar}": label
        for number in range(1, len(boxes) // 2 + 1)
        for bar, label in (("", first.label), ("bar", conjugate_label(first.label)))
    }
    places = {
        (b.identity, *(tuple(leg.site for leg in getattr(b, s)) for s in _SIDES)) for b in boxes
    }
    return labels == expected and len(places) == 1


def _in_each_term(formula: Formula, change: Callable[[list[Glyph]], list[Glyph]]) -> Formula:
    terms = (Product(term.prefactor, tuple(change(list(term.glyphs)))) for term in formula.terms)
    return replace(formula, terms=tuple(terms))


def _with_traces(glyphs: list[Glyph]) -> list[Glyph]:
    """Replace each closed factor that is a trace over many legs."""
    factors: list[list[Glyph]] = []
    live: set[Leg] = set()
    for glyph in glyphs:
        factors += [] if live else [[]]
        factors[-1].append(glyph)
        live = live - set(glyph.left) | set(glyph.right)
    return [glyph for factor in factors for glyph in _as_trace(factor) or factor]


def _as_trace(glyphs: list[Glyph]) -> list[Glyph] | None:
    def returning(glyph: Glyph) -> bool:
        return glyph.shape == "bend" and any(leg.replica.endswith(PRIME) for leg in glyph.wires)

    runs = [list(run) for _, run in itertools.groupby(glyphs, returning)]
    if len(runs) != 3 or not returning(glyphs[0]) or len(runs[0]) <= _MOST_RETURNS:
        return None
    first, inside, last = runs
    pairs = {tuple(sorted(glyph.right)) for glyph in first}
    if () in pairs or pairs != {tuple(sorted(glyph.left)) for glyph in last}:
        return None
    if any(back in glyph.wires for _, back in pairs for glyph in inside):
        return None
    legs = tuple((leg, "") for leg, _ in sorted(pairs))
    return [Glyph("trace", (), (), "Tr", cells=legs, terms=(Product.of(inside),))]


def _with_marked_ends(glyphs: list[Glyph]) -> list[Glyph]:
    """On a thick wire, ⟨−|Z⊗² becomes ⟨Z⁻|, and Z⊗²|+⟩ becomes |Z⁺⟩."""
    shown: dict[Glyph, Glyph] = {}
    latest: dict[Leg, Glyph] = {}
    for glyph in glyphs:
        shown[glyph] = glyph
        wire = min(glyph.wires) if len(glyph.wires) == 1 else None
        if wire and wire.replica == BUNDLE and latest.get(wire) in shown:
            before = latest[wire]
            cap, box = (before, glyph) if before.is_bra else (glyph, before)
            pair = _Z_PAIR.fullmatch(box.label)
            if pair and cap.label in _ENDS and shown[cap] is cap:
                label = _ENDS[cap.label].format(subscript(int(pair[1])) if pair[1] else "")
                shown[cap] = replace(cap, label=label)
                del shown[box]
        latest |= dict.fromkeys(glyph.wires, glyph)
    return list(shown.values())
