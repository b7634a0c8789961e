"""The amplitude between two dressed walls, ⟨α, y| 𝒱_1 𝒰_Z 𝒱_2 … 𝒰_Z 𝒱_T |β, y + m⟩, as a network.

Bricks outside the light cones of the two walls are absorbed. That leaves k = T − m layers of them
on each site, and a staircase between the walls. For m = 3 and T = 5:

    site         -2    -1     0     1     2     3     4
    bra           +     + ─α─ −     −     −     −     −
    layer 1       ●─────●─────●─────○
    layer 2       ●─────●─────●─────●─────○
    layer 3                   ○─────●─────●─────●─────●
    layer 4                         ○─────●─────●─────●
    ket           +     +     +     +     + ─β─ −     −
                 └───────┘   └─────────────┘   └───────┘
             left environment  mixed sites   right environment

A line is a brick. At ● each of a site's four legs shows it one bit, Z's eigenvalue. At ○, a cap,
the wiring bends two legs into one, and they show the same bit. The dressings α and β are functions
of the caps beside their walls.

A mixed site has a different wiring at each end, so its four legs close into one ring. An outer
site has the same wiring at both, and falls into two equal loops. The picture depends on m and T
only through k and the number of mixed sites, so amplitudes with one k share their sub-networks.
"""

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from tnmmf.minimal.kernel.site_networks import (
    Index,
    SiteNetworks,
    bits,
    caps,
    history,
    other_copy,
    places,
)
from tnmmf.minimal.kernel.walls import Dressing
from tnmmf.network.program import Node, Operand
from tnmmf.replica.wirings import REPLICAS

# The two legs that the wiring + joins to leg 1's half of a network, and those that − does.
_PLUS_HALF, _MINUS_HALF = ("1", "2bar"), ("1", "1bar")
# A site applies all layers of the bond on its right but the last, which the next site applies.
_ALL_BUT_LAST, _LAST = slice(-1), slice(-1, None)

Fixed = Mapping[Index, int] | None


@dataclass(frozen=True)
class SiteSpan:
    """The sites of one amplitude. `left` and `right` run outwards from the walls."""

    left: tuple[int, ...]
    mixed: tuple[int, ...]
    right: tuple[int, ...]
    t: int

    @property
    def depth(self) -> int:
        """k, the layers of bricks on each site; or −1 wherever the light cones do not meet."""
        return max(self.t - max(len(self.mixed), 1), -1)


def outer_sites(t: int, m: int) -> int:
    """How many sites beyond each wall an amplitude depends on."""
    return 1 + (max(t - max(m, 1), 0) + 1) // 2


class Amplitude:
    """The parts of the network above, for several dressings of each wall. `routes` joins them."""

    def __init__(
        self,
        pieces: SiteNetworks,
        span: SiteSpan,
        bras: Sequence[Dressing],
        kets: Sequence[Dressing],
    ) -> None:
        self.pieces, self.span, self.dressings = pieces, span, (bras, kets)
        self.mixed_sites, self.layers = len(span.mixed), max(span.depth, 0)
        self.last_site = max(self.mixed_sites - 1, 0)
        self.bra = pieces.dressings("bra", -1, bras, self.mixed_sites)
        self.ket = pieces.dressings("ket", self.mixed_sites - 1, kets, self.mixed_sites)
        self.dressed_caps: list[Index] = [*self.bra[1][1:], *self.ket[1][1:]]

    @cached_property
    def left_environment(self) -> Operand:
        """The loop of legs 1 and 2̄ through all sites left of the bra's wall."""
        # With no mixed site this side takes the bond at the wall, unless the chain ends there.
        with_bond = bool(self.span.mixed or self.span.right)
        return self._environment(self.span.left, -1, 0, _PLUS_HALF, with_bond)

    @cached_property
    def right_environment(self) -> Operand:
        """The loop of legs 1 and 1̄ through all sites right of the ket's wall."""
        m = self.mixed_sites
        return self._environment(self.span.right, m, self.last_site, _MINUS_HALF, m > 0)

    def legs(self, site: int, legs: Sequence[str] = _PLUS_HALF) -> list[Operand]:
        """Legs of a mixed site: by default 1 and 2̄, which meet at the ket."""
        return self.pieces.legs(site, self.span.mixed[site], legs)

    def half_ring(self, site: int) -> Operand:
        """Legs 1 and 2̄ of a mixed site, joined at the ket and open at the bra."""
        shown = [bit for leg in _PLUS_HALF for bit in bits(site, leg, self.layers)]
        indices = [*caps(site, "bra"), caps(site, "ket")[0], *shown, *places(site, "bra")]
        return self.contract("half_ring", self.legs(site), indices)

    def ring(self, site: int) -> Operand:
        """A mixed site as a table of traces, with an entry for each value of its bits and caps."""
        halves = both_copies(self.half_ring(site))
        indices = dict.fromkeys(index for _, indices in halves for index in indices[:-2])
        return self.contract("ring", halves, list(indices))

    def gates_before(self, site: int, legs: Sequence[str] = REPLICAS) -> list[Operand]:
        """The last layer of the bond on a mixed site's left."""
        return self.pieces.gates(site - 1, legs, _LAST)

    def gates_after(self, site: int, legs: Sequence[str] = REPLICAS) -> list[Operand]:
        """All other layers of the bond on its right."""
        return self.pieces.gates(site, legs, _ALL_BUT_LAST)

    def bond_indices(self, site: int) -> list[Index]:
        """The 4k bits that join the gates after `site` to the gates before the next site."""
        shown = (history(site + 1, leg, self.layers)[: self.layers] for leg in REPLICAS)
        by_layer = itertools.chain.from_iterable(zip(*shown, strict=True))
        return [*dict.fromkeys(by_layer), *caps(site, "ket")]

    def all_left_of(self, site: int) -> list[Operand]:
        """Legs 1 and 2̄ of everything left of a mixed site, up to that site's own bits."""
        if site == 0:
            return [self.left_environment]
        return [self.left_half(site - 1), *self.gates_before(site, _PLUS_HALF)]

    def left_half(self, site: int) -> Operand:
        """Legs 1 and 2̄ of all sites up to this one, open at the bra and on the next bond."""
        operands = [*self.all_left_of(site), *self.legs(site), *self.gates_after(site, _PLUS_HALF)]
        indices = [*self.bond_indices(site), *caps(-1, "bra"), *open_ends(range(site + 1), "bra")]
        return self.contract("left_half", operands, present(operands, indices))

    def right_half(self) -> Operand:
        """Legs 1 and 1̄ from the last mixed site on, open at the ket and on the last bond."""
        site = self.last_site
        operands = [
            self.right_environment,
            *self.legs(site, _MINUS_HALF),
            *self.gates_before(site, _MINUS_HALF),
        ]
        indices = [*self.bond_indices(site - 1), *caps(site + 1, "ket"), *open_ends([site], "ket")]
        return self.contract("right_half", operands, present(operands, indices))

    def contract(
        self,
        name: str,
        operands: Sequence[Operand],
        output: Sequence[Hashable],
        fixed: Fixed = None,
    ) -> Operand:
        """A sub-network's result, with its indices; those in `fixed` take one value only."""
        node = self.pieces.program.contract(name, operands, output, fixed)
        return node, [index for index in output if index not in (fixed or ())]

    def close(self, operands: Sequence[Operand]) -> Node:
        """Contract everything: a row for each dressing of the bra, and a column for the ket's."""
        return self.pieces.program.contract("amplitude", operands, ("bra", "ket"))

    def _environment(
        self, sites: tuple[int, ...], first: int, inner: int, legs: Sequence[str], with_bond: bool
    ) -> Operand:
        ends = tuple(end for end in ("bra", "ket") if caps(first, end)[0] in self.dressed_caps)
        node = self.pieces.environment(sites, inner, ends, with_bond=with_bond)
        shown = [bit for leg in legs for bit in bits(inner, leg, self.layers)]
        return node, [*(caps(first, end)[0] for end in ends), *shown]


def both_copies(half: Operand) -> list[Operand]:
    """The half of a network that holds leg 1, and the equal half that holds leg 2."""
    return [half, other_copy(half)]


def open_ends(sites: Iterable[int], end: str) -> list[Index]:
    """The caps and places of mixed sites at one end."""
    return [index for site in sites for index in (*caps(site, end), *places(site, end))]


def present(operands: Sequence[Operand], indices: Sequence[Index]) -> list[Index]:
    """Those of `indices` that the operands have, once each."""
    found = {index for _, labels in operands for index in labels}
    return [index for index in dict.fromkeys(indices) if index in found]
