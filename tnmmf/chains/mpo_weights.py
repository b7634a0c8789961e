"""Endpoint weights of a matrix product operator.

The averaged weight up to x is ⟨W^y|𝒰|F^x⟩: four copies of U, wired site by site.

    rows      +   +   0   −   −   −   −        y = 2
             ─U───U───U───U───U───U───U─       (four layers)
    columns   +   +   +   +   +   −   −        x = 4

Where rows and columns agree, the layers fall into two pairs and carry χ² numbers each. Between y
and x they carry χ⁴. One sweep to each side of y gives every x.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from tnmmf.chains.chain import Block
from tnmmf.chains.exact import operator_weights
from tnmmf.chains.mpo_operator import Snapshot, merged
from tnmmf.chains.networks import Operand, contract, wire
from tnmmf.replica.wirings import PAIRINGS, REPLICAS, is_barred, wiring

# An environment is one array on the four replicas, or one matrix that serves both pairs.
Environment = np.ndarray


def averaged_weights(snapshot: Snapshot, terms: Sequence[Block], q: int, y: int) -> np.ndarray:
    """The weight that ends at or before x = −1 … N−1, on (value or derivative, x).

    The derivative at x is a current: only the terms of H that cross the wall contribute.
    """
    layers = _Layers(snapshot.tensors, q, y)
    sites = len(snapshot.tensors)
    weights = np.zeros((2, sites + 1))

    def add_current(term: Block, left: Environment, right: Environment) -> None:
        for wall in range(term.first + 1, term.stop):
            weights[1, wall] += layers.current(term, wall, left, right)

    lefts = dict(layers.sweep("+", range(y), np.ones((1, 1)), 0))
    rights = dict(layers.sweep("-", range(sites - 1, y, -1), np.ones((1, 1)), sites))
    starting, stopping = {t.first: t for t in terms}, {t.stop: t for t in terms}
    for term in terms:
        if term.first <= y < term.stop:
            add_current(term, lefts[term.first], rights[term.stop])
    for bond, left in layers.sweep("+", range(y, sites), lefts[y], y):
        if bond > y:
            weights[0, bond] = _closed(left, rights[bond])
            if bond in starting:
                add_current(starting[bond], left, rights[starting[bond].stop])
    for bond, right in layers.sweep("-", range(y, -1, -1), rights[y + 1], y + 1):
        if bond <= y:
            weights[0, bond] = _closed(lefts[bond], right)
            if bond in stopping:
                add_current(stopping[bond], lefts[stopping[bond].first], right)
    return weights / (1 - q**-2)


def given_weights(snapshot: Snapshot, terms: Sequence[Block], q: int) -> np.ndarray:
    """The same for one operator O(t), whose two layers carry only χ² numbers."""
    sites = len(snapshot.tensors)
    # The tensors are left-canonical, so all that is needed is the trace over the sites after x.
    traces = {sites: np.ones(1)}
    for site in range(sites - 1, -1, -1):
        operands = [(snapshot.tensors[site], "aiib"), (traces[site + 1], "b")]
        traces[site] = contract(operands, "a") / np.sqrt(q)
    weights = np.zeros((2, sites + 1))
    weights[0] = [np.vdot(traces[bond], traces[bond]).real for bond in range(sites + 1)]
    for term in terms:
        block = merged(snapshot.tensors[term.first : term.stop]) @ traces[term.stop]
        change = 1j * (term.matrix @ block - block @ term.matrix)
        currents = operator_weights(block, change, q)[1] * q**term.width
        weights[1, term.first + 1 : term.stop] += currents[1:-1]
    return weights


class _Layers:
    def __init__(self, tensors: list[np.ndarray], q: int, y: int) -> None:
        self.tensors, self.q, self.y = tensors, q, y

    def sweep(
        self, columns: str, sites: range, environment: Environment, bond: int
    ) -> Iterator[tuple[int, Environment]]:
        """Yield the environment at `bond` and after each site: "+" from the left, or "-"."""
        yield bond, environment
        near, far = ("left", "right") if columns == "+" else ("right", "left")
        for site in sites:
            tensor = self.tensors[site]
            if environment.ndim == 2 and site != self.y:
                tensor = tensor if columns == "+" else tensor.transpose(3, 1, 2, 0)
                operands = [(environment, "ab"), (tensor, "aijc"), (tensor.conj(), "bijd")]
                environment = contract(operands, "cd")
            else:
                copies, weight = self._copies([tensor] * 4, range(site, site + 1), [columns])
                output = [(far, replica) for replica in REPLICAS]
                environment = weight * contract([*_ends(environment, near), *copies], output)
            yield site + (columns == "+"), environment

    def current(self, term: Block, wall: int, left: Environment, right: Environment) -> float:
        """What one term adds to the derivative. The four legs give two conjugate pairs."""
        sites = range(term.first, term.stop)
        block = merged(self.tensors[term.first : term.stop])
        slope = contract([(block, "aijb"), (-1j * term.matrix, "jk")], "aikb")
        columns = ["+" if site < wall else "-" for site in sites]
        copies, weight = self._copies([slope, block, block, block], sites, columns)
        value = contract([*_ends(left, "left"), *copies, *_ends(right, "right")])
        return 4 * weight * float(value.real)

    def _copies(
        self, blocks: list[np.ndarray], sites: range, columns: list[str]
    ) -> tuple[list[Operand], float]:
        """The four wired copies of a run of sites, and its share of the factor q^{x−y}."""
        q, y = self.q, self.y
        operands: list[Operand] = []
        for block, replica in zip(blocks, REPLICAS, strict=True):
            labels: list[Hashable] = [("left", replica)]
            for site in sites:
                end = replica if site == y else wire("+" if site < y else "-", replica)
                labels.append(("row", site, end))
            labels += [("column", n, wire(which, replica)) for n, which in enumerate(columns)]
            legs = block.reshape(len(block), *(q,) * (2 * len(sites)), -1)
            operands.append(
                (legs.conj() if is_barred(replica) else legs, [*labels, ("right", replica)])
            )
        if y in sites:
            operands.append((_non_identity(q), [("row", y, replica) for replica in REPLICAS]))
        power = sum(
            (which == "+") - (site <= y) for site, which in zip(sites, columns, strict=True)
        )
        return operands, float(q) ** power


@lru_cache(maxsize=8)
def _non_identity(q: int) -> np.ndarray:
    """q|0⟩. The other wirings' factors of 1/q are in the norm of the operator."""
    return q * np.asarray(wiring(q, "0").contract())


def _ends(environment: Environment, side: str, bond: str | None = None) -> list[Operand]:
    """The environment on one `side`, with its legs on the bond of that name."""
    pairs = [sorted(pair, key=is_barred) for pair in PAIRINGS["+" if side == "left" else "-"]]
    groups = pairs if environment.ndim == 2 else [list(REPLICAS)]
    return [(environment, [(bond or side, replica) for replica in group]) for group in groups]


def _closed(left: Environment, right: Environment) -> float:
    return float(contract([*_ends(left, "left"), *_ends(right, "right", "left")]).real)
