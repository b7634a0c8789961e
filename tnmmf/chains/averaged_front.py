"""The weights of a front, averaged exactly over independent random gates."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tnmmf.chains.averages import evolution_of, first_legs, is_averaged, on_sites, require_depth
from tnmmf.chains.chain import Block
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.diamond import sites_of
from tnmmf.chains.pairing_chain import EXACT_BOND, Loss, PairingChain
from tnmmf.chains.purities import Purities
from tnmmf.chains.sweeps import is_exact, remedies, traced_with, truncated, two_copies
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import trace
from tnmmf.replica.permutations import permutation, replicated
from tnmmf.support.limits import MemoryLimit


def purities_of(
    circuit: Circuit, limit: MemoryLimit, operator: Block | None = None, bond: int | None = None
) -> Purities:
    """The source of a circuit's weights, averaged if it has random gates. A `bond` truncates."""
    if not is_averaged(circuit, None):
        return Purities(circuit, limit, operator)
    if bond is not None or is_exact(circuit, operator):
        return _SweptPurities(circuit, limit, operator, bond or EXACT_BOND)
    return _AveragedPurities(circuit, limit, operator)


def swept(
    circuit: Circuit,
    limit: MemoryLimit,
    operator: Block | None,
    bond: int,
    densities: Callable[[Purities], np.ndarray],
) -> tuple[np.ndarray, dict[int, float], dict[str, Any]]:
    """Averaged densities at a bond dimension, the weight discarded by each time, and the attrs."""
    discarded = {}

    def run(size: int) -> tuple[np.ndarray, list[Loss]]:
        purities = _SweptPurities(circuit, limit, operator, size)
        discarded[size] = purities.discarded
        return densities(purities), [chain.loss for chain in purities.chains.values()]

    values, attrs = truncated(run, bond, by_entry=False)
    return values, discarded[bond], attrs


class _AveragedPurities(Purities):
    def _other_methods(self, t: int) -> str:
        return f"give {remedies(self.circuit, 2, t, self.limit, self.operator)}"

    def cost(self, t: int, y: int, x: int) -> tuple[int, int]:
        # A rough measure, for the progress bar. Only a plan can tell the memory.
        return sum(map(len, self.diamond(t, y, x))) * 10**7, 0

    def total_cost(self, t: int, starts: Iterable[int]) -> tuple[int, int]:
        cuts = self._cuts({t: starts})
        if not cuts:
            return 0, 0
        widest = self._weight(*max(cuts, key=lambda cut: self.cost(*cut)))
        cost = widest.averaged(memory_limit=self.limit).cost(memory_limit=self.limit)
        return cost.operations * len(cuts), cost.peak_bytes

    def contract(self, t: int, y: int, x: int) -> float:
        return float(self._weight(t, y, x).average(memory_limit=self.limit).real)

    def _weight(self, t: int, y: int, x: int) -> Diagram:
        layers, q, given = self.diamond(t, y, x), self.circuit.q, self.operator
        sites = sorted(sites_of(layers) | set(range(given.first, given.stop) if given else ()))
        evolution, beyond = evolution_of(layers, q, sites), [s for s in sites if s > x]
        if given is not None:
            evolved = evolution.H @ on_sites(given, q, sites) @ evolution
            ended = trace(evolved, first_legs(beyond))
            weight = trace(ended.H @ ended) / q ** (len(sites) + len(beyond))
        else:
            top, bottom = (_wall(q, sites, cut) for cut in (y, x))
            idle = set(range(x + 1, y + 1)).difference(sites)
            power = sum(2 + (s <= y) - (s <= x) for s in sites) + 2 * len(idle)
            weight = top.H @ replicated(evolution) @ bottom / q**power
        return weight


class _SweptPurities(Purities):
    """The weights from one matrix product state for each wall."""

    def __init__(
        self, circuit: Circuit, limit: MemoryLimit, operator: Block | None, bond: int
    ) -> None:
        super().__init__(circuit, limit, operator)
        self._bond = bond
        self.chains: dict[int, PairingChain] = {}
        # The largest weight that any wall has discarded, by each time.
        self.discarded: dict[int, float] = {}
        self._sweep_cache: dict[tuple[int, int], tuple[int, np.ndarray]] = {}

    def cost(self, t: int, y: int, x: int) -> tuple[int, int]:
        return 0, 0

    def span(self, t: int, start: int) -> range:
        ends = [start]
        for first, weights in (self._sweep(t, y) for y in self._walls(start)):
            ends += [first + 1, first + len(weights) - 1] * (len(weights) > 2)
        return range(min(ends), max(ends) + 1)

    def require_room(self, t_max: int, starts: Iterable[int], *, ahead: int = 0) -> None:
        require_depth(self.circuit, t_max)

    def contract(self, t: int, y: int, x: int) -> float:
        first, weights = self._sweep(t, y)
        if x >= first:
            return float(weights[x - first]) if x - first < len(weights) else 1.0
        # Before the reached sites, each is the identity in one operator out of q².
        return float(weights[0]) * float(self.circuit.q) ** (2 * (x - first))

    def _sweep(self, t: int, y: int) -> tuple[int, np.ndarray]:
        """The site before those that the gates have reached, and the weights from there on."""
        _, wall, _ = self._representative(t, y, y)
        if wall not in self.chains:
            start = self.operator or wall
            self.chains[wall] = two_copies(self.circuit, self._bond, self.limit, start)
        chain = self.chains[wall]
        while (t, wall) not in self._sweep_cache:
            if (chain.periods, wall) in self._sweep_cache:
                chain.advance_to(chain.periods + 1)
            now, sites = chain.periods, range(chain.sites.start - 1, chain.sites.stop)
            self._sweep_cache[now, wall] = (
                sites.start,
                chain.totals(sites, [self._closing(chain)]).real,
            )
            self.discarded[now] = max(self.discarded.get(now, 0.0), chain.discarded)
        first, weights = self._sweep_cache[t, wall]
        return first + y - wall, weights

    def _closing(self, chain: PairingChain) -> np.ndarray:
        """Any operator up to x, and the identity beyond."""
        q = self.circuit.q
        if chain.is_bare:
            return np.array([[1, 1], [1, 1], [1, q**-2.0]])
        anything = traced_with(chain, np.eye(q), np.eye(q))
        return np.array([anything, anything, np.eye(q * q) / q**2])


def _wall(q: int, sites: list[int], cut: int) -> Diagram:
    left, right = [s for s in sites if s <= cut], [s for s in sites if s > cut]
    return permutation(q, [1, 0], left) | permutation(q, [0, 1], right)
