"""Price and contract a diagram.

A wire that a diagonal element sits on is split in two indices: which half of the range it is in,
and where in that half. Diagonal elements then touch only the first, which has size 2.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from tnmmf.network.cost import BYTES_PER_ENTRY, Cost
from tnmmf.network.elements import Dense, Diagonal
from tnmmf.network.flatten import Flattened, FlatTerm, Placed
from tnmmf.network.layout import Layout
from tnmmf.network.planning import Plan, plan_for
from tnmmf.network.prefactor import Prefactor
from tnmmf.network.search import OPTIMIZERS, Structure, connected
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, TooLargeError, require_memory, resolve_limit

# Inner sums up to the first size are contracted first; up to the second, if many terms are left.
_DENSE_LIMITS = (2**12, 2**24)
_MANY_TERMS = 256
MOST_TERMS = 20_000
_MOST_SLICING_OVERHEAD = 4.0
_MOST_SLICES = 2**6
_REMEDY = "make it smaller (fewer layers or open legs, or a lower q), or raise memory_limit"


@dataclass(frozen=True, eq=False)
class Network:
    """One flat term, as arrays' shapes and indices."""

    prefactor: Prefactor
    placed: tuple[Placed, ...]
    structure: Structure

    @property
    def shapes(self) -> list[list[int]]:
        """The shape that each part's array takes."""
        return [[self.structure.sizes[i] for i in indices] for indices in self.structure.inputs]


def networks(diagram: Layout) -> list[Network]:
    """The networks whose sum is the diagram, as `contract` sees them."""
    for dense_limit in _DENSE_LIMITS:
        terms = Flattened(diagram, dense_limit=dense_limit)
        if terms.count <= _MANY_TERMS:
            break
    require_few_terms(diagram, terms)
    return [_network(term) for term in terms]


def require_few_terms(diagram: Layout, terms: Flattened) -> None:
    """Refuse a product of sums that multiplies out to too many networks."""
    if terms.count > MOST_TERMS:
        raise TooLargeError(
            f"{diagram.name!r} multiplies out to about 10^{math.log10(terms.count):.0f} networks, "
            f"over the limit of {MOST_TERMS}; contract its factors one by one, or lower q"
        )


def cost(diagram: Layout, memory_limit: MemoryLimit, optimizer: str, seed: int) -> Cost:
    """See `Diagram.cost`."""
    return _Evaluation(diagram, resolve_limit(memory_limit), optimizer, seed, refuse=False).cost


def contract(diagram: Layout, memory_limit: MemoryLimit, optimizer: str, seed: int) -> Any:
    """See `Diagram.contract`."""
    value = _Evaluation(diagram, resolve_limit(memory_limit), optimizer, seed, refuse=True).run()
    if not np.isfinite(value).all():
        raise ValueError(f"the value of {diagram.name!r} is beyond the range of a float")
    return value if diagram.legs else complex(value)


def with_plain_wires(term: FlatTerm) -> FlatTerm:
    """Put an identity tensor on each wire whose two ends are both open, or both on one tensor."""
    unused = 1 + max([*term.open_wires, *(w for item in term.placed for w in item.wires), 0])
    identities: list[tuple[int, int]] = []

    def separate(wires: tuple[int, ...]) -> tuple[int, ...]:
        distinct: list[int] = []
        for wire in wires:
            if wire in distinct:
                fresh = unused + len(identities)
                identities.append((wire, fresh))
                wire = fresh
            distinct.append(wire)
        return tuple(distinct)

    placed = [
        item if isinstance(item.part, Diagonal) else replace(item, wires=separate(item.wires))
        for item in term.placed
    ]
    open_wires = separate(term.open_wires)
    if identities:
        eye = Dense(left=(), right=(), kind="wire", base=_identity_view(term.q))
        placed += [Placed(eye, wires, ("wire",), None) for wires in identities]
    return FlatTerm(term.q, term.prefactor, tuple(placed), open_wires)


def _identity_view(q: int) -> np.ndarray:
    """The identity matrix in 2q entries, since its cost has not been checked yet."""
    line = np.zeros(2 * q - 1, dtype=complex)
    line[q - 1] = 1
    return np.lib.stride_tricks.sliding_window_view(line, q)[::-1]


def scaled(arrays: list[np.ndarray], prefactor: Prefactor) -> tuple[list[np.ndarray], complex]:
    """Share an extreme prefactor among the arrays, in exact powers of 2; return what is left."""
    mantissa, exponent = prefactor.split()
    if abs(exponent) > 256 and arrays:
        shares = np.diff(np.linspace(0, exponent, len(arrays) + 1).round())
        return [array * 2.0**share for array, share in zip(arrays, shares, strict=True)], mantissa
    if exponent > 1023:
        raise ValueError(f"a prefactor of about 2^{exponent} is beyond the range of a float")
    return arrays, prefactor.value


def _network(term: FlatTerm) -> Network:
    term = with_plain_wires(term)
    half = term.q // 2
    halved = {w for item in term.placed if isinstance(item.part, Diagonal) for w in item.wires}

    def axes(wires: tuple[int, ...]) -> dict[Hashable, int]:
        sizes: dict[Hashable, int] = {}
        for wire in wires:
            sizes |= {("half", wire): 2, wire: half} if wire in halved else {wire: term.q}
        return {label: size for label, size in sizes.items() if size > 1}

    operands: list[tuple[list[Any], list[int]]] = []
    rings = set(halved)
    for item in term.placed:
        if isinstance(item.part, Diagonal):
            operands.append(([("half", wire) for wire in item.wires], [2] * len(item.wires)))
        else:
            rings.difference_update(item.wires)
            found = axes(item.wires)
            operands.append((list(found), list(found.values())))
    prefactor = term.prefactor * Fraction(half) ** len(rings)
    structure = Structure.of(operands, axes(term.open_wires))
    # Wires join the dense tensors into contours, and only bits run between two contours.
    wires = [() if isinstance(item.part, Diagonal) else item.wires for item in term.placed]
    return Network(prefactor, term.placed, replace(structure, clusters=connected(wires)))


class _Evaluation:
    """The plans for every term of a diagram, and for the inner sums that are contracted first."""

    def __init__(
        self, diagram: Layout, limit: int, optimizer: str, seed: int, refuse: bool
    ) -> None:
        self._search = (
            checks.choice("optimizer", optimizer, OPTIMIZERS),
            checks.integer("seed", seed, least=0),
        )
        self._shape = (diagram.q,) * len(diagram.legs)
        self._networks = networks(diagram)
        parts = [item.part for network in self._networks for item in network.placed]
        self._inner = {
            part: _Evaluation(part, limit, optimizer, seed, refuse)
            for part in dict.fromkeys(parts)
            if isinstance(part, Layout)
        }
        inputs = max(sum(map(math.prod, network.shapes)) for network in self._networks)
        sums = sum(part.q ** len(part.legs) for part in self._inner)
        # The total, and one term of it.
        held = inputs + sums + 2 * math.prod(self._shape)
        inner = [evaluation.cost for evaluation in self._inner.values()]
        workspace = max((cost.peak_bytes for cost in inner), default=0)
        self._plans = []
        for network in self._networks:
            self._plans.append(self._plan(network.structure, limit // BYTES_PER_ENTRY - held))
            workspace = max(workspace, self._plans[-1].workspace * BYTES_PER_ENTRY)
            peak = held * BYTES_PER_ENTRY + workspace
            if refuse:
                require_memory(f"contracting {diagram.name!r}", peak, limit, _REMEDY)
        priced: list[Plan | Cost] = [*self._plans, *inner]
        self.cost: Cost = Cost(
            operations=sum(part.operations for part in priced),
            peak_bytes=peak,
            networks=len(self._networks) + sum(c.networks for c in inner),
            slices=max(part.slices for part in priced),
        )

    def _plan(self, structure: Structure, budget: int) -> Plan:
        whole = plan_for(structure, None, math.inf, *self._search)
        if not budget < whole.workspace <= budget * _MOST_SLICES:
            return whole
        return plan_for(structure, budget, _MOST_SLICING_OVERHEAD, *self._search)

    def run(self) -> np.ndarray:
        sums = {part: evaluation.run() for part, evaluation in self._inner.items()}

        def array(part: Dense | Diagonal | Layout) -> np.ndarray:
            if isinstance(part, Layout):
                return sums[part]
            return part.weights if isinstance(part, Diagonal) else part.array

        total = np.zeros(self._shape, dtype=complex)
        for network, plan in zip(self._networks, self._plans, strict=True):
            arrays, scale = scaled(
                [
                    array(item.part).reshape(shape)
                    for item, shape in zip(network.placed, network.shapes, strict=True)
                ],
                network.prefactor,
            )
            value = plan(arrays) if arrays else np.ones(())
            total += np.multiply(value, scale, order="C").reshape(self._shape)
        return total
