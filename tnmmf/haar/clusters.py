"""The parts of a skeleton that are averaged independently, and the table that each leaves.

Scramblers and a user's tensors link wires into clusters; diagonal elements do not. A cluster's
average is a table over its open legs and over Z's eigenvalue on its slots, the wires that
diagonal elements sit on. The tables and the diagonal elements then form a network like any other.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from tnmmf.haar.arithmetic import Arithmetic
from tnmmf.haar.elimination import Tensor, eliminate
from tnmmf.haar.skeleton import Fixed, Scrambler, Skeleton
from tnmmf.haar.weingarten import (
    MOST_PAIRS,
    REMEDY,
    Pairings,
    pairings,
    require_few_pairs,
    weingarten,
    weingarten_polynomials,
)
from tnmmf.support.limits import MemoryLimit, require_memory

# With open legs or a user's tensors, each distinct wiring is visited in turn.
_MOST_PAIRS_VISITED = 4 * math.factorial(5) ** 2


@dataclass
class Cluster:
    """Linked wires. `legs` maps the number of each open leg to its wire."""

    scramblers: list[Scrambler] = field(default_factory=list)
    tensors: list[Fixed] = field(default_factory=list)
    slots: list[int] = field(default_factory=list)
    legs: dict[int, int] = field(default_factory=dict)

    @cached_property
    def _full(self) -> list[int]:
        """The wires on which all q values have to be told apart."""
        wires = [*self.legs.values(), *(wire for item in self.tensors for wire in item.wires)]
        return list(dict.fromkeys(wires))

    @cached_property
    def _marked(self) -> list[int]:
        return list(dict.fromkeys(self._full + self.slots))

    def require_feasible(self, q: int, memory_limit: MemoryLimit) -> None:
        """Refuse a cluster with too many permutations or too large a table."""
        require_few_pairs(self.scramblers, _MOST_PAIRS_VISITED if self._full else MOST_PAIRS)
        entries = q ** len(self.legs) << len(self.slots)
        require_memory("the exact average", 64 * entries, memory_limit, REMEDY)

    def table(self, q: int, memory_limit: MemoryLimit) -> Tensor:
        """The average at a given q."""
        terms = pairings(self.scramblers, self._marked)
        weights = [
            [float(math.prod((weingarten(t, q) for t in types), start=Fraction(q**bare)))]
            for types, bare in terms.weights
        ]
        by_partition = _by_partition(terms, np.array(weights))
        if self._full:
            table = self._visit(terms.partitions, by_partition[:, 0], q, memory_limit)
            return Tensor(table[None], (*(("leg", n) for n in self.legs), *self.slots))
        return self._spread(terms.partitions, by_partition, q / 2)

    def polynomial_table(self, memory_limit: MemoryLimit) -> tuple[Tensor, Tensor, Any]:
        """Numerators in q, bounds on the sums that made them, and their denominator."""
        import sympy

        terms = pairings(self.scramblers, self._marked)
        q = sympy.Poly(sympy.Symbol("q"))
        copies = [sum(cycle_type) for cycle_type in terms.weights[0][0]]
        denominator = math.prod((weingarten_polynomials(k)[1] for k in copies), start=q.one)
        numerators = [
            math.prod((weingarten_polynomials(sum(t))[0][t] for t in types), start=q**bare)
            for types, bare in terms.weights
        ]
        weights = np.zeros((len(numerators), max(p.degree() for p in numerators) + 1))
        for row, numerator in zip(weights, numerators, strict=True):
            row[: numerator.degree() + 1] = numerator.all_coeffs()[::-1]
        entries = (weights.shape[1] + len(self.slots)) << len(self.slots)
        require_memory("the symbolic average", 32 * entries, memory_limit, REMEDY)
        table, bound = (
            self._spread(terms.partitions, _by_partition(terms, w), None)
            for w in (weights, np.abs(weights))
        )
        return table, bound, denominator

    def _spread(self, partitions: np.ndarray, weights: np.ndarray, half: float | None) -> Tensor:
        """Add each weight wherever Z is constant on each loop, times q/2 for each loop.

        `half` is q/2, or None if the columns of `weights` are powers of q.
        """
        n, width = len(self.slots), weights.shape[1]
        places = np.arange(n)
        is_first = partitions == places
        table = np.zeros((width + n * (half is None), 1 << n))
        for loops in np.unique(is_first.sum(axis=1)).tolist():
            chosen = is_first.sum(axis=1) == loops
            members = partitions[chosen]
            entries = np.zeros((len(members), 1), dtype=np.int64)
            for first in np.nonzero(is_first[chosen])[1].reshape(len(members), loops).T:
                mask = (members == first[:, None]) @ (1 << places[::-1])
                entries = np.hstack([entries, entries + mask[:, None]])
            scale, shift = (0.5**loops, loops) if half is None else (half**loops, 0)
            for power, column in enumerate(weights[chosen].T, shift):
                if column.any():
                    spread = np.repeat(column * scale, 1 << loops)
                    table[power] += np.bincount(entries.ravel(), spread, 1 << n)
        return Tensor(table.reshape(-1, *[2] * n), tuple(self.slots))

    def _visit(
        self, partitions: np.ndarray, weights: np.ndarray, q: int, memory_limit: MemoryLimit
    ) -> np.ndarray:
        """The table with open legs or a user's tensors, one distinct wiring at a time."""
        table = np.zeros((q,) * len(self.legs) + (2,) * len(self.slots), dtype=complex)
        halves = np.repeat(np.eye(2), q // 2, axis=0)
        pieces: dict[Hashable, np.ndarray] = {}
        full = len(self._full)
        for partition, weight in zip(partitions.tolist(), weights.tolist(), strict=True):
            loop = dict(zip(self._marked, partition, strict=True))
            # Label i is the value on loop i, and label ~i is the half that it lies in.
            axes = [*(loop[w] for w in self.legs.values()), *(~loop[w] for w in self.slots)]
            shown = list(dict.fromkeys(axes))
            arrays = [item.array for item in self.tensors]
            labels = [tuple(loop[wire] for wire in item.wires) for item in self.tensors]
            for label in shown:
                if 0 <= ~label < full:
                    arrays.append(halves)
                    labels.append((~label, label))
            value = np.array(weight * (q / 2) ** sum(~label >= full for label in shown))
            for group in linked(labels):
                key = tuple((min(place, len(self.tensors)), labels[place]) for place in group)
                inside = {label for place in group for label in labels[place]}
                kept = tuple(label for label in shown if label in inside)
                if (key, kept) not in pieces:
                    network = [Tensor(arrays[place][None], labels[place]) for place in group]
                    piece = eliminate(network, kept, Arithmetic(), memory_limit=memory_limit)[0]
                    # Only what is small is worth keeping for the next wiring.
                    if piece.size <= q * q:
                        pieces[key, kept] = piece
                else:
                    piece = pieces[key, kept]
                sizes = iter(piece.shape)
                value = value * piece.reshape([next(sizes) if x in inside else 1 for x in shown])
            if axes:
                np.einsum(table, [shown.index(x) for x in axes], range(len(shown)))[...] += value
            else:
                table += value
        return table


def clusters(skeleton: Skeleton) -> list[Cluster]:
    """Split a skeleton where only diagonal elements hold it together."""
    slots = list(dict.fromkeys(wire for item in skeleton.diagonals for wire in item.wires))
    items: list[tuple[str, Any, tuple[Hashable, ...]]] = [
        *(("scramblers", s, (s.row, s.column, ("V", s.variable))) for s in skeleton.scramblers),
        *(("tensors", item, item.wires) for item in skeleton.tensors),
        *(("slots", wire, (wire,)) for wire in slots),
        *(("legs", leg, (leg[1],)) for leg in enumerate(skeleton.open_wires)),
    ]
    found = []
    for group in linked([links for _, _, links in items]):
        parts = defaultdict(list)
        for place in group:
            parts[items[place][0]].append(items[place][1])
        found.append(
            Cluster(parts["scramblers"], parts["tensors"], parts["slots"], dict(parts["legs"]))
        )
    return found


def linked(items: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """The places of the items in each set that shared labels hold together."""
    holders = defaultdict(list)
    for place, labels in enumerate(items):
        for label in labels:
            holders[label].append(place)
    groups, seen = [], set()
    for start in range(len(items)):
        if start in seen:
            continue
        group, waiting = set(), [start]
        while waiting:
            group.add(place := waiting.pop())
            for label in items[place]:
                waiting += holders.pop(label, ())
        seen |= group
        groups.append(sorted(group))
    return groups


def _by_partition(terms: Pairings, weights: np.ndarray) -> np.ndarray:
    counts = sparse.coo_array((terms.pairs, (terms.partition, terms.weight)))
    return np.reshape(counts.tocsr() @ weights, (len(terms.partitions), -1))
