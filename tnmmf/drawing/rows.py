"""Give each wire a row, and label the rows."""

import itertools
from collections.abc import Iterable

from tnmmf.drawing.glyphs import ASIDE, BUNDLE, PRIME, Formula
from tnmmf.drawing.scene import SMALL_SIZE, Scene
from tnmmf.drawing.text import replica_text, signed, text_width
from tnmmf.network.legs import Leg

_TIGHT, _STAGGER, _TIGHT_STAGGER = 0.55, 8, 13
_LEAST_TIGHT_TERMS = 8
_PITCH, BUNDLE_PITCH, _SITE_PITCH = 24, 30, 36
# How far a box reaches above and below the wires that it is on.
OVERHANG = 9


class Rows:
    """The height of each wire. Sites run down the page; all terms of a sum share the rows."""

    def __init__(self, formula: Formula) -> None:
        closed = formula.wires - {*formula.left, *formula.right}
        self._returns = {wire for wire in closed if wire.replica.endswith(PRIME)}
        self.wires = _in_order(formula, self._returns)
        self.index = {wire: row for row, wire in enumerate(self.wires)}
        # A long sum of bare dots needs no room for labels.
        self.tight = len(formula.terms) >= _LEAST_TIGHT_TERMS and all(
            glyph.shape == "dot" and not glyph.label for glyph in formula.glyphs()
        )
        scale = _TIGHT if self.tight else 1
        steps = (round(scale * _pitch(*pair)) for pair in itertools.pairwise(self.wires))
        self.y: dict[Leg, float] = dict(
            zip(self.wires, itertools.accumulate(steps, initial=0), strict=False)
        )
        self.height = max(self.y.values(), default=0)

    def span(self, wires: Iterable[Leg]) -> range:
        """The rows from the first of the wires to the last; every row if there are none."""
        rows = [self.index[wire] for wire in wires]
        return range(min(rows), max(rows) + 1) if rows else range(max(len(self.wires), 1))

    def extent(self, wires: Iterable[Leg]) -> tuple[float, float]:
        """The heights of the first and last of the wires."""
        heights = [self.y[wire] for wire in wires]
        return (min(heights), max(heights)) if heights else (0, self.height)

    def margin(self) -> Scene:
        """The names of the legs, and those of the sites if there are several."""
        named = [wire for wire in self.wires if wire not in self._returns]
        sites = {site: list(legs) for site, legs in itertools.groupby(named, lambda w: w.site)}
        margin = Scene()
        legs = [wire for wire in named if wire.replica != BUNDLE]
        if len(sites) == len(legs) and {wire.replica for wire in legs} <= {"1"}:
            legs = []
        for wire in legs:
            # Barred names stand further out, or the bar would read as that of a fraction.
            x = (_TIGHT_STAGGER if self.tight else _STAGGER) * wire.replica.endswith("bar")
            _add_name(margin, replica_text(wire.replica.lstrip(ASIDE)), x, self.y[wire])
        beside = margin.width + 6 * bool(legs)
        for site, wires in sites.items() if len(sites) > 1 else ():
            _add_name(margin, f"site {signed(site)}", beside, sum(self.extent(wires)) / 2)
        return margin


def _add_name(margin: Scene, text: str, x: float, y: float) -> None:
    margin.label(text, (x, y), SMALL_SIZE, "start", grey=True)
    margin.width = max(margin.width, x + text_width(text, SMALL_SIZE))
    margin.top, margin.bottom = min(margin.top, y - 6), max(margin.bottom, y + 6)


def _pitch(upper: Leg, lower: Leg) -> int:
    if upper.replica == lower.replica == BUNDLE:
        return BUNDLE_PITCH
    returning = upper.replica.endswith(PRIME) != lower.replica.endswith(PRIME)
    return _PITCH if upper.site == lower.site or returning else _SITE_PITCH


def _in_order(formula: Formula, returns: set[Leg]) -> list[Leg]:
    """Sort the wires, with those that close a trace nested round their block of coupled sites."""
    wires = formula.wires
    joined = set()
    for glyph in formula.glyphs():
        if sites := [wire.site for wire in glyph.wires]:
            joined |= {w.site for w in wires if min(sites) < w.site <= max(sites)}
    starts = sorted({wire.site for wire in wires} - joined)

    ordered: list[Leg] = []
    for start, stop in itertools.pairwise([*starts, float("inf")]):
        block = sorted((wire for wire in wires if start <= wire.site < stop), key=_sort_key)
        forward = [wire for wire in block if wire not in returns]
        upper = forward[: len(forward) // 2]
        back = [wire for wire in reversed(block) if wire in returns]
        above = [wire for wire in back if Leg(wire.site, wire.replica.rstrip(PRIME)) in upper]
        ordered += [*above, *forward, *(wire for wire in back if wire not in above)]
    return ordered


def _sort_key(wire: Leg) -> tuple[int, str, int]:
    return wire.site, wire.replica.rstrip(PRIME), len(wire.replica)
