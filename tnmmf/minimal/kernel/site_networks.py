"""The pieces that an amplitude is made of: legs, gates, dressings and environments.

A gate sees only Z's eigenvalue, so each leg of a site shows its neighbours one bit a layer:

    bra ─ V ─●─ V ─●─ … ─●─ V ─ ket        ● projects on an eigenspace of Z
     │       │     │     │       │
    cap    bit 0 bit 1  bit k−1 cap

Each end of a leg is a cap, which is Z's eigenvalue there, and a place within that eigenspace. The
wall's wiring bends the end round into another leg, so that two legs share it.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from tnmmf.minimal.coupling import gate_weights
from tnmmf.minimal.kernel.walls import Dressing
from tnmmf.minimal.model import MinimalModel, scrambler_index
from tnmmf.network.program import Labels, Node, Operand, Program
from tnmmf.replica.wirings import PAIRINGS, is_barred

# A bend is named by its unbarred leg. A mixed site is wired − in the bra and + in the ket.
_BEND = {
    end: {leg: min(pair, key=is_barred) for pair in PAIRINGS[wiring] for leg in pair}
    for end, wiring in (("bra", "-"), ("ket", "+"))
}
_OTHER_COPY = {"1": "2", "1bar": "2bar", "2": "1", "2bar": "1bar"}
_GATES_PER_MATRIX = 4


class Index(NamedTuple):
    """An index of a site. Sites count from the first mixed one, and bits from its first layer."""

    site: int
    leg: str
    what: str

    def __str__(self) -> str:
        return f"site{self.site}_leg{self.leg}_{self.what}"


@lru_cache(maxsize=4096)
def bits(site: int, leg: str, layers: int) -> tuple[Index, ...]:
    """Z's eigenvalue on a leg, at each of its first `layers` projectors."""
    return tuple(Index(site, leg, f"bit{layer}") for layer in range(layers))


def caps(site: int, end: str) -> list[Index]:
    """Z's eigenvalue on the two bends at the "bra" or the "ket" end of a site."""
    return [Index(site, bend, f"{end}_cap") for bend in "12"]


def places(site: int, end: str) -> list[Index]:
    """The place within its cap's eigenspace, on the same two bends."""
    return [Index(site, bend, f"{end}_place") for bend in "12"]


def history(site: int, leg: str, layers: int) -> list[Index]:
    """Z's eigenvalues along a leg of a mixed site: its bra cap, its bits and its ket cap."""
    bra_cap, ket_cap = (Index(site, _BEND[end][leg], f"{end}_cap") for end in ("bra", "ket"))
    return [bra_cap, *bits(site, leg, layers), ket_cap]


def other_copy(half: Operand) -> Operand:
    """The same array with legs 1 and 2 exchanged, and 1̄ and 2̄: the other half of a network."""
    node, labels = half
    return node, [Index(site, _OTHER_COPY[leg], what) for site, leg, what in labels]


def input_array(model: MinimalModel, key: tuple[Any, ...]) -> np.ndarray:
    """The data of one input of the program."""
    kind, *rest = key
    if kind == "scrambler":
        return model.scrambler(*rest)
    if kind == "gate":
        return gate_weights(model.eps)
    if kind == "wiring":
        # Each of a site's four legs takes its share of the two wirings' factors 1/q.
        return np.eye(model.q, dtype=complex) / np.sqrt(model.q)
    return np.array(rest[0], dtype=complex)


class SiteNetworks:
    """Makes the pieces for sites with `depth` projectors on each leg; see `SiteSpan.depth`.

    A `scrambler_site` is the site whose scramblers are used, as `scrambler_index` gives it.
    """

    def __init__(self, program: Program, q: int, ensemble: str, depth: int) -> None:
        self.program, self.q, self._ensemble, self._depth = program, q, ensemble, depth
        self._blocks = (2, q // 2, 2, q // 2)
        self._environments: dict[Hashable, Node] = {}
        self._leg, self._gate_group = cache(self._new_leg), cache(self._new_gate_group)

    def legs(self, site: int, scrambler_site: int, legs: Iterable[str]) -> list[Operand]:
        """Some legs of a mixed site. Each site starts one layer later than the one before."""
        unbarred = self._leg(scrambler_site, site)
        operands: list[Operand] = []
        for leg in legs:
            bra_cap, *between, ket_cap = history(site, leg, self._depth)
            bra_place = bra_cap._replace(what="bra_place")
            ket_place = ket_cap._replace(what="ket_place")
            node = self.program.conjugate(unbarred) if is_barred(leg) else unbarred
            operands.append((node, [bra_cap, bra_place, *between, ket_cap, ket_place]))
        return operands

    def gates(self, site: int, legs: Iterable[str], layers: slice) -> list[Operand]:
        """Some of the k + 1 layers of gates between the mixed sites `site` and `site + 1`."""
        joined = []
        for leg in legs:
            here, there = (history(s, leg, self._depth) for s in (site, site + 1))
            joined += [(*pair, leg) for pair in zip(here[1:], there[:-1], strict=True)][layers]
        return self._gate_matrices(joined)

    def dressings(
        self, end: str, left_site: int, dressings: Sequence[Dressing], mixed: int
    ) -> Operand:
        """A wall's dressings, listed along `end`. Outer caps that none depends on are left out."""
        weights = np.reshape(dressings, (-1, 4, 4))
        labels: list[Hashable] = [end]
        for axis, site in enumerate((left_site, left_site + 1), start=1):
            first = weights.take([0], axis)
            if 0 <= site < mixed or (weights != first).any():
                labels += caps(site, end)
            else:
                weights = first
        return self.constant("dressing", weights.reshape(-1, *[2] * (len(labels) - 1))), labels

    def environment(
        self, sites: tuple[int, ...], skipped_layers: int, ends: tuple[str, ...], *, with_bond: bool
    ) -> Node:
        """One of the two equal halves of the sites beyond a wall, listed outwards.

        Its axes are the first site's caps at `ends`, then the bits of an unbarred and of a barred
        leg: the first site's own, or `with_bond` those of its neighbour on the inside.
        """
        key = (sites, scrambler_index(self._ensemble, skipped_layers + 1, 0), ends, with_bond)
        if key in self._environments:
            return self._environments[key]
        kept = [f"{end}_cap" for end in ends]
        unbarred, barred = bits(0, "1", self._depth), bits(0, "1bar", self._depth)
        own = outgoing = [*unbarred, *barred]
        operands: list[Operand]
        if not sites:
            ones = self.constant("ones", np.ones(2))
            operands = [(self.constant("ones", np.ones(())), []), *((ones, [bit]) for bit in own)]
        elif with_bond:
            outgoing = [bit._replace(site=1) for bit in own]
            bond = self._gate_matrices([(a, b, a.leg) for a, b in zip(own, outgoing, strict=True)])
            bare = self.environment(sites, skipped_layers, ends, with_bond=False)
            operands = [(bare, [*kept, *own]), *bond]
        else:
            leg = self._leg(sites[0], skipped_layers)
            operands = [
                (node, ["bra_cap", "bra_place", *between, "ket_cap", "ket_place"])
                for node, between in ((leg, unbarred), (self.program.conjugate(leg), barred))
            ]
            if sites[1:]:
                loop = self.program.contract("loop", operands, [*kept, *own])
                beyond = self.environment(sites[1:], skipped_layers, (), with_bond=True)
                operands = [(loop, [*kept, *own]), (beyond, own)]
        node = self.program.contract("environment", operands, [*kept, *outgoing])
        self._environments[key] = node
        return node

    def constant(self, name: str, array: np.ndarray) -> Node:
        """An array that is the same in every circuit."""
        return self.program.input(name, ("constant", tuple(array.flat), array.shape), array.shape)

    def _new_leg(self, scrambler_site: int, skipped_layers: int) -> Node:
        """The leg in the sketch above, with axes (cap, place, bits…, cap, place)."""
        node = self.program.input("wiring", ("wiring",), self._blocks)
        for step in range(self._depth + 1):
            index = scrambler_index(self._ensemble, skipped_layers + step + 1, scrambler_site)
            scrambler = self.program.input("scrambler", ("scrambler", *index), self._blocks)
            earlier = ["bra_cap", "bra_place", *(f"bit{layer}" for layer in range(step - 1))]
            bit, ket = f"bit{step - 1}" if step else "cap", ["ket_cap", "ket_place"]
            operands = [(node, [*earlier, bit, "place"]), (scrambler, [bit, "place", *ket])]
            node = self.program.contract("leg", operands, [*earlier, *[bit] * (step > 0), *ket])
        return node

    def _gate_matrices(self, joined: Sequence[tuple[Index, Index, str]]) -> list[Operand]:
        """The gates that join two bits on a leg, multiplied into a few small matrices."""
        starts = range(0, len(joined), _GATES_PER_MATRIX)
        return [self._gate_group(*joined[first : first + _GATES_PER_MATRIX]) for first in starts]

    def _new_gate_group(self, *group: tuple[Index, Index, str]) -> Operand:
        if self._depth < 0:
            unbarred = self.constant("ones", np.ones((2, 2)))
        else:
            unbarred = self.program.input("gate", ("gate",), (2, 2))
        barred = self.program.conjugate(unbarred)
        labels: Labels = tuple(dict.fromkeys(pair[side] for side in (0, 1) for pair in group))
        factors = [(barred if is_barred(leg) else unbarred, (a, b)) for a, b, leg in group]
        return self.program.contract("gate", factors, labels), labels
