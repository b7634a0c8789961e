"""The tensors of an averaged network as rational functions of q."""

import math
from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from tnmmf.haar.clusters import Cluster
from tnmmf.haar.elimination import Labels, Tensor
from tnmmf.haar.loops import GateSide
from tnmmf.haar.permutation_network import PermutationNetwork
from tnmmf.haar.skeleton import Skeleton
from tnmmf.haar.weingarten import CycleType, cycle_types, weingarten, weingarten_polynomials
from tnmmf.support.limits import require_memory


class PolynomialTerm(NamedTuple):
    """The skeleton's prefactor and diagonal elements, times `tables`, over `denominator`.

    The leading axis of a table counts the powers of q. `bounds` holds the same tables as they
    would be if nothing in their sums had cancelled. `denominator` is a sympy polynomial.
    """

    skeleton: Skeleton
    tables: list[Tensor]
    bounds: list[Tensor]
    denominator: Any


class _Table(NamedTuple):
    array: np.ndarray
    bound: np.ndarray
    denominator: Any


class PolynomialTables:
    """Makes and keeps the tables of one diagram.

    With `q`, they need to be right only there, even if it is below the number of copies.
    """

    def __init__(self, limit: int, q: int | None = None) -> None:
        self._limit, self._q = limit, q
        self._made: dict[Hashable, _Table] = {}

    def of(self, network: PermutationNetwork) -> PolynomialTerm:
        """The term of a network in which no cluster is spelt out."""
        found: list[tuple[_Table, Labels]] = []
        for sides in network.gates:
            if (key := sides[0][2:]) not in self._made:
                self._made[key] = self._weingarten_matrix(sides[0])
            found.append((self._made[key], tuple(sides)))
        for cluster in network.listed:
            if cluster.pattern not in self._made:
                make = self._summed if cluster.summed else self._listed
                self._made[cluster.pattern] = make(cluster)
            found.append((self._made[cluster.pattern], cluster.labels))
        powers = Counter(table.denominator for table, _ in found)
        return PolynomialTerm(
            network.skeleton,
            [Tensor(table.array, labels) for table, labels in found],
            [Tensor(table.bound, labels) for table, labels in found],
            math.prod((factor**n for factor, n in powers.items()), start=polynomial([1])),
        )

    def _weingarten(self, side: GateSide) -> tuple[dict[CycleType, Any], Any]:
        wires = len(side.dimensions)
        if self._q is not None and self._q**wires < side.copies:
            types = cycle_types(side.copies, side.group)[1]
            values = {t: weingarten(t, self._q**wires, side.group) for t in types}
            below = math.lcm(*(value.denominator for value in values.values()))
            return {t: polynomial([v * below]) for t, v in values.items()}, polynomial([below])
        size = polynomial([0, 1]) ** wires
        numerators, denominator = weingarten_polynomials(side.copies, side.group)
        return {t: p.compose(size) for t, p in numerators.items()}, denominator.compose(size)

    def _weingarten_matrix(self, side: GateSide) -> _Table:
        numerators, denominator = self._weingarten(side)
        by_type = _columns(list(numerators.values())).T
        self._require(len(by_type) * side.choices**2)
        array = by_type[:, cycle_types(side.copies, side.group)[0]]
        return _Table(array, np.abs(array), denominator)

    def _listed(self, cluster: Cluster) -> _Table:
        self._require(math.prod(cluster.shape) * (1 + sum(j.side.copies for j in cluster.joints)))
        values, by_dimension = cluster.by_choice(self._limit)
        loops = sum(by_dimension.values(), np.zeros(1, dtype=int))
        array = values * (loops == np.arange(loops.max() + 1)[:, None])[..., None]
        array = array.reshape(-1, *cluster.shape)
        return _Table(array, array, polynomial([1]))

    def _summed(self, cluster: Cluster) -> _Table:
        terms = cluster.pairings()
        gates = [self._weingarten(side) for side in cluster.sides[::2]]
        numerators = [
            math.prod(
                (gate[0][cycle_type] for gate, cycle_type in zip(gates, types, strict=True)),
                start=polynomial([0, 1]) ** sum(loops.values()),
            )
            for types, loops in terms.weights
        ]
        weights = _columns(numerators)
        self._require(weights.shape[1] * math.prod(cluster.shape))
        array, bound = (cluster.sum_over(terms, w, self._limit) for w in (weights, np.abs(weights)))
        return _Table(array, bound, math.prod(denominator for _, denominator in gates))

    def _require(self, entries: int) -> None:
        require_memory("the symbolic average", 32 * entries, self._limit, "raise memory_limit")


def polynomial(coefficients: Any) -> Any:
    """A sympy polynomial in q, from its coefficients with the lowest power first."""
    import sympy

    falling = [sympy.Rational(c) for c in reversed(coefficients)]
    return sympy.Poly(falling, sympy.Symbol("q"), domain="QQ")


def _columns(polynomials: list[Any]) -> np.ndarray:
    """A row for each polynomial, and a column for each power."""
    rows = [p.all_coeffs()[::-1] for p in polynomials]
    longest = max(map(len, rows))
    return np.array([row + [0] * (longest - len(row)) for row in rows], dtype=float)
