"""Amplitudes between dressed walls, as sub-networks that the whole table shares.

    ⟨α, y| 𝒱_1 𝒰_Z 𝒱_2 … 𝒰_Z 𝒱_T |β, y + m⟩

The network is cut between sites, where each leg carries one bit a layer: Z's eigenvalue. With
k = T − m, the bricks outside the two walls' light cones are absorbed, which leaves:

    site        bra  ket   what is left of it
    ≤ y          +    +    two equal halves, layers 1…k            left environment
    y + r ≤ y+m  −    +    one ring of four legs, layers r…r+k−1   a mixed site
    > y + m      −    −    two equal halves, layers m…m+k−1        right environment

A mixed site also has the layer before and the layer after these, where the legs that one bend
joins share a bit: its caps. A sweep at fixed k serves every (m, T) with T − m = k.
docs/performance.md has the costs.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tnmmf.minimal.kernel.walls import Dressing
from tnmmf.minimal.model import MinimalModel, scrambler_index
from tnmmf.minimal.operators import gate
from tnmmf.network.elements import Diagonal
from tnmmf.network.program import Labels, Node, Operand, Program
from tnmmf.replica.wirings import PAIRINGS, REPLICAS, is_barred

# The unbarred leg that each leg is joined to, in the bra (−) and in the ket (+) of a mixed site.
_BRA_BEND = {leg: min(pair, key=is_barred) for pair in PAIRINGS["-"] for leg in pair}
_KET_BEND = {leg: min(pair, key=is_barred) for pair in PAIRINGS["+"] for leg in pair}
_GATES_PER_MATRIX = 4

Gate = tuple[Hashable, Hashable, bool]


@dataclass(frozen=True)
class Span:
    """The sites of one amplitude. `left` and `right` run outwards from the walls."""

    left: tuple[int, ...]
    mixed: tuple[int, ...]
    right: tuple[int, ...]
    t: int

    @property
    def depth(self) -> int:
        """k, or −1 wherever the light cones do not meet."""
        return max(self.t - len(self.mixed), -1)


def outer_sites(t: int, m: int) -> int:
    """How many sites beyond each wall an amplitude depends on."""
    return 1 + (max(t - max(m, 1), 0) + 1) // 2


def input_array(model: MinimalModel, key: tuple[Any, ...]) -> np.ndarray:
    """The data of one input of the program."""
    kind, *rest = key
    if kind == "scrambler":
        return model.scrambler(*rest)
    if kind == "gate":
        (element,) = gate(model).terms[0].parts
        assert isinstance(element, Diagonal)
        return element.weights
    if kind == "start":
        # Each of a site's four legs takes its share of the two wirings' factors 1/q.
        return np.eye(model.q, dtype=complex) / np.sqrt(model.q)
    return np.array(rest[0], dtype=complex)


class Amplitudes:
    """Builds the nodes. A mixed site is kept as a table only up to `largest_table` entries."""

    def __init__(self, q: int, ensemble: str, largest_table: int) -> None:
        self._program = Program()
        self._ensemble, self._largest_table = ensemble, largest_table
        self._blocks = (2, q // 2, 2, q // 2)
        self._built: dict[Hashable, Node] = {}

    def between(self, span: Span, bras: Sequence[Dressing], kets: Sequence[Dressing]) -> Node:
        """The matrix of amplitudes, with a row for each bra and a column for each ket."""
        m, k = len(span.mixed), span.depth
        contract = self._program.contract
        if m == 0:
            return self._aligned(span, bras, kets)
        start = self._bra_side(span, bras)
        finish = self._ket_side(span, kets)
        if m == 1:
            return contract([*start, *self._ring(span.mixed[0], 0, k), *finish], ("bra", "ket"))

        layers = max(k, 0)
        ours = {leg: [*_bits(leg, layers), ("ket cap", _KET_BEND[leg])] for leg in REPLICAS}
        heads = {leg: [("bra cap", _BRA_BEND[leg]), *_bits(leg, layers)] for leg in REPLICAS}
        # All of a bond's gates but the last layer's are applied before the next site.
        ahead = [
            (ours[leg][j], ("next", heads[leg][j]), is_barred(leg))
            for leg in REPLICAS
            for j in range(layers)
        ]
        behind = [(("last", ours[leg][-1]), heads[leg][-1], is_barred(leg)) for leg in REPLICAS]
        shared = list(dict.fromkeys(bit for leg in REPLICAS for bit in heads[leg][:-1]))
        caps = [("ket cap", "1"), ("ket cap", "2")]
        leaving = ["bra", *(("next", bit) for bit in shared), *caps]
        arriving = [*shared, *(("last", cap) for cap in caps)]
        onward, entry = self._gates(ahead), self._gates(behind, absorbed=k < 0)

        for r, site in enumerate(span.mixed[:-1]):
            state = contract([*start, *self._mixed_site(site, r, k), *onward], leaving)
            start = [(state, ["bra", *arriving]), *entry]
        last_site = self._mixed_site(span.mixed[-1], m - 1, k)
        closing = contract([*entry, *last_site, *finish], ["ket", *arriving])
        return contract([start[0], (closing, ["ket", *arriving])], ("bra", "ket"))

    def _aligned(self, span: Span, bras: Sequence[Dressing], kets: Sequence[Dressing]) -> Node:
        """Both walls on one bond: a ring of four matrices."""
        k = span.t - 1
        # One side takes the bond at the wall. At an end of the chain the empty side does: none.
        left = self._environment(span.left, 0, k, "bra ket", through_bond=bool(span.right))
        right = self._environment(span.right, 0, k, "bra ket", through_bond=not span.right)
        ends = {
            side: [(side, half, leg) for half in "+-" for leg in "12"] for side in ("bra", "ket")
        }
        operands: list[Operand] = [
            (self._constant(_stacked(bras)), ["bra", *ends["bra"]]),
            (self._constant(_stacked(kets)), ["ket", *ends["ket"]]),
        ]
        for half, node in (("+", left), ("-", right)):
            for pair in PAIRINGS[half]:
                leg, barred = sorted(pair, key=is_barred)
                caps = [("bra", half, leg), ("ket", half, leg)]
                operands.append((node, [*caps, *_bits(leg, k), *_bits(barred, k)]))
        return self._program.contract(operands, ("bra", "ket"))

    def _bra_side(self, span: Span, dressings: Sequence[Dressing]) -> list[Operand]:
        return self._side("bra", "+", _stacked(dressings), span.left, 0, span.depth)

    def _ket_side(self, span: Span, dressings: Sequence[Dressing]) -> list[Operand]:
        weights = _stacked(dressings).transpose(0, 3, 4, 1, 2)
        return self._side("ket", "-", weights, span.right, len(span.mixed) - 1, span.depth)

    def _side(
        self, end: str, half: str, weights: np.ndarray, sites: tuple[int, ...], start: int, k: int
    ) -> list[Operand]:
        """A wall's dressings and the environment beyond it, as seen by the mixed site next to it.

        The axes of `weights` are the dressing, the outer site's two legs, and the mixed site's.
        """
        dressed = bool((weights != weights[:, :1, :1]).any())
        outer = {leg: [(end, "outer", leg)] * dressed for leg in "12"}
        labels = [end, *outer["1"], *outer["2"], (f"{end} cap", "1"), (f"{end} cap", "2")]
        operands: list[Operand] = [
            (self._constant(weights if dressed else weights[:, 0, 0]), labels)
        ]
        # A wall at the end of the chain is always bare, and has nothing beyond it.
        if sites:
            node = self._environment(sites, start, k, end if dressed else "", through_bond=True)
            for pair in PAIRINGS[half]:
                leg, barred = sorted(pair, key=is_barred)
                operands.append((node, [*outer[leg], *_bits(leg, k), *_bits(barred, k)]))
        return operands

    def _environment(
        self, sites: tuple[int, ...], start: int, k: int, caps: str, *, through_bond: bool
    ) -> Node:
        """One half of the sites that have the same wiring at both ends.

        Its axes are the first site's `caps` ("bra", "ket", both or none), then k bits for an
        unbarred and for a barred leg: the first site's own, or with `through_bond` those of its
        neighbour on the inside.
        """
        key = (sites, scrambler_index(self._ensemble, start + 1, 0), k, caps, through_bond)
        if key in self._built:
            return self._built[key]
        kept = caps.split()
        own = [*_bits("1", k), *_bits("1bar", k)]
        if not sites:
            ones = self._constant(np.ones(2))
            node = self._program.contract(
                [(self._constant(np.array(0.5 ** len(kept))), [])]
                + [(ones, [label]) for label in (*kept, *own)],
                [*kept, *own],
            )
        elif through_bond:
            inner = [("inner", bit) for bit in own]
            bond = self._gates([(bit, ("inner", bit), is_barred(bit[0])) for bit in own])
            beyond = self._environment(sites, start, k, caps, through_bond=False)
            node = self._program.contract([(beyond, [*kept, *own]), *bond], [*kept, *inner])
        else:
            leg = self._leg(sites[0], start, k)
            halves = [
                (leg, ["bra", "i", *_bits("1", k), "ket", "j"]),
                (self._program.conjugate(leg), ["bra", "i", *_bits("1bar", k), "ket", "j"]),
            ]
            node = self._program.contract(halves, [*kept, *own])
            if sites[1:]:
                beyond = self._environment(sites[1:], start, k, "", through_bond=True)
                node = self._program.contract([(node, [*kept, *own]), (beyond, own)], [*kept, *own])
        self._built[key] = node
        return node

    def _leg(self, site: int, start: int, k: int) -> Node:
        """V_{start+1} P V_{start+2} … P V_{start+k+1}, with k projectors P on Z's eigenspaces.

        Its axes are the row (a bit, and a place in that eigenspace), the k bits, and the column.
        """
        node = self._program.input(("start",), self._blocks)
        for step in range(k + 1):
            index = scrambler_index(self._ensemble, start + step + 1, site)
            matrix = self._program.input(("scrambler", *index), self._blocks)
            rows = ["row bit", "row", *range(step - 1)]
            operands: list[Operand] = [
                (node, [*rows, "bit", "i"]),
                (matrix, ["bit", "i", "next", "j"]),
            ]
            node = self._program.contract(operands, [*rows, *["bit"] * (step > 0), "next", "j"])
        return node

    def _ring(self, site: int, start: int, k: int) -> list[Operand]:
        """A mixed site as its four legs."""
        leg = self._leg(site, start, k)
        return [
            (
                self._program.conjugate(leg) if is_barred(name) else leg,
                [
                    *[("bra cap", _BRA_BEND[name]), ("row", _BRA_BEND[name])],
                    *_bits(name, k),
                    *[("ket cap", _KET_BEND[name]), ("column", _KET_BEND[name])],
                ],
            )
            for name in REPLICAS
        ]

    def _mixed_site(self, site: int, start: int, k: int) -> list[Operand]:
        """A mixed site as one table, or as two equal half-rings if that is too large."""
        legs = dict(zip(REPLICAS, self._ring(site, start, k), strict=True))
        halves: list[Operand] = []
        for leg, barred in (("1", "2bar"), ("2", "1bar")):
            caps = [("bra cap", leg), ("bra cap", _BRA_BEND[barred]), ("ket cap", leg)]
            rows = [("row", leg), ("row", _BRA_BEND[barred])]
            labels = [*caps, *_bits(leg, k), *_bits(barred, k), *rows]
            halves.append((self._program.contract([legs[leg], legs[barred]], labels), labels))
        if 16 ** (k + 1) > self._largest_table:
            return halves
        bits = list(dict.fromkeys(label for _, labels in halves for label in labels[:-2]))
        return [(self._program.contract(halves, bits), bits)]

    def _gates(self, gates: Sequence[Gate], *, absorbed: bool = False) -> list[Operand]:
        """Gates between pairs of bits, multiplied into a few small matrices."""
        plain = (
            self._constant(np.ones((2, 2))) if absorbed else self._program.input(("gate",), (2, 2))
        )
        weights = {False: plain, True: self._program.conjugate(plain)}
        operands: list[Operand] = []
        for first in range(0, len(gates), _GATES_PER_MATRIX):
            group = gates[first : first + _GATES_PER_MATRIX]
            labels: Labels = list(dict.fromkeys(g[side] for side in (0, 1) for g in group))
            factors = [(weights[barred], (a, b)) for a, b, barred in group]
            operands.append((self._program.contract(factors, labels), labels))
        return operands

    def _constant(self, array: np.ndarray) -> Node:
        return self._program.input(("constant", tuple(array.flat), array.shape), array.shape)


def _bits(leg: str, layers: int) -> list[tuple[str, int]]:
    return [(leg, layer) for layer in range(layers)]


def _stacked(dressings: Sequence[Dressing]) -> np.ndarray:
    return np.reshape(dressings, (-1, 2, 2, 2, 2))
