"""Many independent scramblers in a row, averaged as a network of their permutations.

Listing the pairs of permutations costs the product of (k!)² over all linked scramblers. But where
V changes from layer to layer, a wire only runs from one scrambler's columns to the next one's
rows. So each permutation can be a label of a network, with one table for the wires between two
layers and one Weingarten matrix for each scrambler.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from tnmmf.haar.clusters import Cluster, linked
from tnmmf.haar.elimination import Tensor
from tnmmf.haar.skeleton import Scrambler
from tnmmf.haar.weingarten import (
    MOST_COPIES,
    MOST_PAIRS,
    REMEDY,
    SIDES,
    Side,
    count_pairs,
    symmetric_group,
    weingarten,
    weingarten_polynomials,
    wirings,
)
from tnmmf.support.limits import MemoryLimit, require_memory

_LARGEST_TABLE = 1 << 24


@dataclass
class WeingartenMatrix:
    """Wg(σ⁻¹τ) for one scrambler. Its methods are those of a `Cluster`."""

    variable: int
    copies: int

    def table(self, q: int, memory_limit: MemoryLimit) -> Tensor:
        values = [float(weingarten(t, q)) for t in symmetric_group(self.copies)[2]]
        return self._matrix(np.array([values]))

    def polynomial_table(self, memory_limit: MemoryLimit) -> tuple[Tensor, Tensor, Any]:
        numerators, denominator = weingarten_polynomials(self.copies)
        powers = range(denominator.degree() - self.copies + 1)
        values = np.array([[p.nth(n) for p in numerators.values()] for n in powers], dtype=float)
        return self._matrix(values), self._matrix(np.abs(values)), denominator

    def _matrix(self, by_type: np.ndarray) -> Tensor:
        permutations, relative_type, _ = symmetric_group(self.copies)
        array = by_type[:, relative_type.reshape(len(permutations), -1)]
        return Tensor(array, tuple((self.variable, side) for side in SIDES))


@dataclass
class Gap:
    """The wires between some `sides` of scramblers. Its methods are those of a `Cluster`."""

    scramblers: list[Scrambler]
    sides: dict[Side, int]
    slots: list[int]

    @property
    def shape(self) -> tuple[int, ...]:
        """One axis for each side's permutation, and one for each slot."""
        return (*map(math.factorial, self.sides.values()), *[2] * len(self.slots))

    def table(self, q: int, memory_limit: MemoryLimit) -> Tensor:
        weights, loops = self._loops(1, memory_limit)
        return self._tensor((weights * float(q) ** loops)[None])

    def polynomial_table(self, memory_limit: MemoryLimit) -> tuple[Tensor, Tensor, Any]:
        import sympy

        powers = np.arange(sum(self.sides.values()) + 1)[:, None, None]
        weights, loops = self._loops(len(powers), memory_limit)
        table = self._tensor(weights * (loops == powers))
        return table, table, sympy.Poly(1, sympy.Symbol("q"))

    def _loops(self, width: int, memory_limit: MemoryLimit) -> tuple[np.ndarray, np.ndarray]:
        """For each choice of permutations: a half for each loop that fixes Z, and all loops."""
        require_memory(
            "the exact average", 32 * width * math.prod(self.shape), memory_limit, REMEDY
        )
        partitions, partition, bare = wirings(self.scramblers, list(self.sides), self.slots)
        n = len(self.slots)
        bits = (np.arange(1 << n) >> np.arange(n)[::-1, None] & 1).astype(bool)
        constant = np.ones((len(partitions), 1 << n), dtype=bool)
        for slot, firsts in enumerate(partitions.T):
            constant &= bits[firsts] == bits[slot]
        marked = (partitions == np.arange(n)).sum(axis=1)[partition, None]
        return constant[partition] * 0.5**marked, marked + bare[:, None]

    def _tensor(self, array: np.ndarray) -> Tensor:
        return Tensor(array.reshape(-1, *self.shape), (*self.sides, *self.slots))


Part = Cluster | Gap | WeingartenMatrix


def layered(cluster: Cluster) -> list[Part]:
    """The cluster itself, unless it has too many pairs of permutations and this network helps."""
    copies = Counter(s.variable for s in cluster.scramblers if not s.conjugated)
    if count_pairs(cluster.scramblers) <= MOST_PAIRS or max(copies.values()) > MOST_COPIES:
        return [cluster]
    if cluster.legs or cluster.tensors:
        return [cluster]
    wires: dict[Side, set[int]] = {side: set() for side in itertools.product(copies, SIDES)}
    for scrambler, side in itertools.product(cluster.scramblers, SIDES):
        wires[scrambler.variable, side].add(getattr(scrambler, side))
    sides = list(wires)
    gaps = []
    for group in linked(list(wires.values())):
        inside = set().union(*(wires[sides[place]] for place in group))
        sizes = {sides[place]: copies[sides[place][0]] for place in group}
        gaps.append(Gap(cluster.scramblers, sizes, [s for s in cluster.slots if s in inside]))
    for gap in gaps:
        entries = math.prod(gap.shape)
        if entries > _LARGEST_TABLE or entries >> len(gap.slots) > MOST_PAIRS:
            return [cluster]
    return [*gaps, *itertools.starmap(WeingartenMatrix, copies.items())]
