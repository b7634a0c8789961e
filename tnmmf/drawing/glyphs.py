"""What a picture shows, before anything has a place."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from tnmmf.network.elements import Subnetwork
from tnmmf.network.legs import Leg
from tnmmf.network.prefactor import Prefactor

# The replica label of a thick wire that stands for all the legs of its site.
BUNDLE = "\0"
# Ends the label of a wire that `trace` leads back.
PRIME = "′"
# Starts the label of a wire that has made way for another of its name. It sorts last.
ASIDE = "\U0010ffff"

Shape = Literal[
    "dot", "box", "cap", "bend", "rewire", "column", "sum", "frame", "trace", "chain", "graph"
]
# The styles that tell the two sides of a wall apart.
TINTS = {"+": "plus", "−": "minus"}


@dataclass(frozen=True, eq=False)
class Glyph:
    """One mark, which ends the wires in `left` and starts those in `right`.

    A "cap" is a labelled bra or ket. A "column" is a layer with a symbol in `cells` for each site
    that it closes. A "sum" has `terms` in brackets, a "frame" one term under a label, and a "trace"
    one term that is open on the wires of `cells`. A "chain" is a box on each site, and a
    "graph" the inside of `network`. `layer` is its place on the time axis.
    """

    shape: Shape
    left: tuple[Leg, ...]
    right: tuple[Leg, ...]
    label: str = ""
    style: str = "plain"
    layer: int | None = None
    cells: tuple[tuple[Leg, str], ...] = ()
    terms: tuple["Product", ...] = ()
    network: Subnetwork | None = None
    # Equal for boxes that hold the same array, or its conjugate.
    identity: Hashable = None

    @property
    def wires(self) -> set[Leg]:
        """Every wire that it needs a row for."""
        inner = (wire for term in self.terms for glyph in term.glyphs for wire in glyph.wires)
        return {*self.left, *self.right, *(wire for wire, _ in self.cells), *inner}

    @property
    def is_bra(self) -> bool:
        """Whether it only starts wires."""
        return bool(self.right) and not self.left and not self.cells

    @property
    def is_ket(self) -> bool:
        """Whether it only ends wires."""
        return bool(self.left) and not self.right and not self.cells


@dataclass(frozen=True, eq=False)
class Product:
    """A prefactor times glyphs, from left to right."""

    prefactor: Prefactor
    glyphs: tuple[Glyph, ...]

    @classmethod
    def of(cls, glyphs: Iterable[Glyph]) -> "Product":
        """Glyphs with no prefactor."""
        return cls(Prefactor(), tuple(glyphs))


@dataclass(frozen=True, eq=False)
class Formula:
    """A whole picture: its open wires, its terms, and the symbol that they define."""

    left: tuple[Leg, ...]
    right: tuple[Leg, ...]
    terms: tuple[Product, ...]
    symbol: str = ""

    @property
    def wires(self) -> set[Leg]:
        """Every wire that needs a row."""
        return Glyph("sum", self.left, self.right, terms=self.terms).wires

    def glyphs(self) -> Iterator[Glyph]:
        """Every glyph, those of inner sums included."""
        pending = list(self.terms)
        while pending:
            for glyph in pending.pop().glyphs:
                pending += glyph.terms
                yield glyph
