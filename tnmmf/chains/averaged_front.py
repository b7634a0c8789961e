"""The weights of a front, averaged exactly over independent random gates."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tnmmf.chains.averages import (
    NO_TRUNCATION,
    ONES,
    evolution_of,
    first_legs,
    is_averaged,
    is_reached,
    on_sites,
    require_depth,
    twirled,
    two_copies,
)
from tnmmf.chains.chain import Block
from tnmmf.chains.circuit import Circuit
from tnmmf.chains.diamond import sites_of
from tnmmf.chains.pairing_chain import (
    SWAP,
    PairingChain,
    is_pairing_circuit,
)
from tnmmf.chains.purities import Purities
from tnmmf.diagrams import Diagram
from tnmmf.diagrams.build import trace
from tnmmf.replica.permutations import permutation, replicated
from tnmmf.support.limits import MemoryLimit


def purities_of(circuit: Circuit, limit: MemoryLimit, operator: Block | None = None) -> Purities:
    """The exact source of a circuit's weights, averaged if it has random gates."""
    if not is_averaged(circuit, None):
        return Purities(circuit, limit, operator)
    swept = is_pairing_circuit(circuit) and (operator is None or is_reached(circuit, operator))
    return (_SweptPurities if swept else _AveragedPurities)(circuit, limit, operator)


def require_sweep(purities: Purities) -> None:
    """Refuse a bond dimension for a front that would not use it."""
    if not isinstance(purities, _SweptPurities):
        raise ValueError(NO_TRUNCATION)


class _AveragedPurities(Purities):
    other_methods = "samples="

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
    def __init__(self, circuit: Circuit, limit: MemoryLimit, operator: Block | None) -> None:
        super().__init__(circuit, limit, operator)
        self._chain_cache: dict[int, PairingChain] = {}
        self._sweep_cache: dict[tuple[int, int], dict[int, float]] = {}

    def cost(self, t: int, y: int, x: int) -> tuple[int, int]:
        return 0, 0

    def span(self, t: int, start: int) -> range:
        # A sweep begins one site before those that the gates have reached.
        sweeps = (list(self._sweep(t, y))[1:] for y in self._walls(start))
        ends = [start, *(site for sites in sweeps if len(sites) > 1 for site in sites)]
        return range(min(ends), max(ends) + 1)

    def require_room(self, t_max: int, starts: Iterable[int], *, ahead: int = 0) -> None:
        require_depth(self.circuit, t_max)

    def contract(self, t: int, y: int, x: int) -> float:
        weights = self._sweep(t, y)
        if x in weights or x > max(weights):
            return weights.get(x, 1.0)
        # Before the reached sites, each is the identity in one operator out of q².
        first = min(weights)
        return weights[first] * float(self.circuit.q) ** (2 * (x - first))

    def _sweep(self, t: int, y: int) -> dict[int, float]:
        q = self.circuit.q
        _, wall, _ = self._representative(t, y, y)
        if wall not in self._chain_cache:
            start: dict[str, Any] = {"inner": SWAP}
            if self.operator:
                start = {"seed": twirled(self.operator.matrix, q).real}
            self._chain_cache[wall] = two_copies(self.circuit, self.limit, wall, **start)
        chain = self._chain_cache[wall]
        while (t, wall) not in self._sweep_cache:
            if (chain.periods, wall) in self._sweep_cache:
                chain.advance_to(chain.periods + 1)
            sites = range(chain.sites.start - 1, chain.sites.stop)
            totals = chain.totals(sites, ONES, ONES, np.array([1, q**-2.0]))
            self._sweep_cache[chain.periods, wall] = dict(zip(sites, totals, strict=True))
        return {x + y - wall: weight for x, weight in self._sweep_cache[t, wall].items()}


def _wall(q: int, sites: list[int], cut: int) -> Diagram:
    left, right = [s for s in sites if s <= cut], [s for s in sites if s > cut]
    return permutation(q, [1, 0], left) | permutation(q, [0, 1], right)
