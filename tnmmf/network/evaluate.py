"""Price and contract a diagram.

A wire that a diagonal element sits on is split in two indices: which half of the range it is in,
and where in that half. Diagonal elements then touch only the first, which has size 2.
"""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tnmmf.network.backends import NUMPY, Backend, is_tracer, read_backend
from tnmmf.network.cost import BYTES_PER_ENTRY, Cost
from tnmmf.network.elements import Dense, Diagonal
from tnmmf.network.flatten import Flattened, FlatTerm, Placed
from tnmmf.network.layout import Layout
from tnmmf.network.planning import Plan, plan_for
from tnmmf.network.prefactor import Prefactor
from tnmmf.network.search import Optimizer, Structure, connected, read_optimizer
from tnmmf.support import checks
from tnmmf.support.limits import MemoryLimit, require_memory, resolve_limit

# Inner sums up to the first size are contracted first; up to the second, if many terms are left.
_DENSE_LIMITS = (2**12, 2**24)
_MANY_TERMS = 256
_MOST_SLICING_OVERHEAD = 4.0
_MOST_SLICES = 2**6
# What quimb and cotengra keep about one tensor, counted in entries.
_BOOKKEEPING_PER_TENSOR = 256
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
    terms.require_few()
    return [_network(term) for term in terms]


def cost(diagram: Layout, memory_limit: MemoryLimit, optimizer: Optimizer, seed: int) -> Cost:
    """See `Diagram.cost`."""
    return _Evaluation(diagram, resolve_limit(memory_limit), optimizer, seed, refuse=False).cost


def contract(
    diagram: Layout,
    memory_limit: MemoryLimit = None,
    optimizer: Optimizer = "greedy",
    seed: int = 0,
    backend: str | None = None,
    dtype: Any = None,
) -> Any:
    """See `Diagram.contract`."""
    chosen = read_backend(backend, dtype, traced=diagram.is_traced)
    evaluation = _Evaluation(diagram, resolve_limit(memory_limit), optimizer, seed, refuse=True)
    with chosen.precision(), np.errstate(over="ignore", invalid="ignore"):
        value = evaluation.run(chosen)
    if is_tracer(value):
        return value
    on_host = chosen.to_numpy(value)
    if not np.isfinite(on_host).all():
        raise ValueError(
            f"the value of {diagram.name!r} is beyond the range of a float in {chosen.dtype}"
        )
    if chosen.name != "numpy" and chosen.keeps_results:
        return value
    if diagram.legs:
        return on_host
    return complex(on_host) if chosen.dtype == NUMPY.dtype else on_host[()]


def with_plain_wires(term: FlatTerm) -> FlatTerm:
    """Put an identity tensor on each wire that is open twice, or twice on one tensor.

    An open wire that would still be on no tensor ends on a vector of ones.
    """
    dimensions = dict(term.dimensions)
    added: list[Placed] = []

    def add(array: np.ndarray, *wires: int) -> None:
        added.append(
            Placed(Dense(left=(), right=(), kind="wire", base=array), wires, ("wire",), None)
        )

    def separate(wires: tuple[int, ...]) -> tuple[int, ...]:
        distinct: list[int] = []
        for wire in wires:
            distinct.append(len(dimensions) if wire in distinct else wire)
            if distinct[-1] != wire:
                dimensions[distinct[-1]] = dimensions[wire]
                add(_identity_view(dimensions[wire]), wire, distinct[-1])
        return tuple(distinct)

    def mended(item: Placed) -> Placed:
        if isinstance(item.part, Diagonal) or len(set(item.wires)) == len(item.wires):
            return item
        return replace(item, wires=separate(item.wires))

    placed = list(map(mended, term.placed))
    open_wires = separate(term.open_wires)
    held = {w for item in placed + added if not isinstance(item.part, Diagonal) for w in item.wires}
    for wire in open_wires:
        if wire not in held:
            add(np.broadcast_to(1.0, dimensions[wire]), wire)
    return FlatTerm(term.q, term.prefactor, (*placed, *added), open_wires, dimensions)


def _identity_view(q: int) -> np.ndarray:
    """The identity matrix in 2q entries, since its cost has not been checked yet."""
    line = np.zeros(2 * q - 1)
    line[q - 1] = 1
    return np.lib.stride_tricks.sliding_window_view(line, q)[::-1]


def scaled(
    arrays: Iterable[Any], count: int, prefactor: Prefactor, dtype: str = NUMPY.dtype
) -> tuple[Iterator[Any], complex]:
    """Share an extreme prefactor among `count` arrays, in exact powers of 2; return the rest."""
    mantissa, exponent = prefactor.split()
    largest = np.finfo(dtype).maxexp
    if abs(exponent) > largest // 4 and count:
        shares = np.diff(np.linspace(0, exponent, count + 1).round())
        return (a * float(2.0**share) for a, share in zip(arrays, shares, strict=True)), mantissa
    if exponent >= largest:
        raise ValueError(f"a prefactor of about 2^{exponent} is beyond the range of a float")
    return iter(arrays), prefactor.value


def _network(term: FlatTerm) -> Network:
    term = with_plain_wires(term)
    halved = {w for item in term.placed if isinstance(item.part, Diagonal) for w in item.wires}

    def axes(wires: tuple[int, ...]) -> dict[Hashable, int]:
        sizes: dict[Hashable, int] = {}
        for wire in wires:
            size = term.dimensions[wire]
            sizes |= {("half", wire): 2, wire: size // 2} if wire in halved else {wire: size}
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
    prefactor = term.prefactor * math.prod(term.dimensions[wire] // 2 for wire in rings)
    structure = Structure.of(operands, axes(term.open_wires))
    # Wires join the dense tensors into contours, and only bits run between two contours.
    wires = [() if isinstance(item.part, Diagonal) else item.wires for item in term.placed]
    return Network(prefactor, term.placed, replace(structure, clusters=connected(wires)))


class _Evaluation:
    """The plans for every term of a diagram, and for the inner sums that are contracted first."""

    def __init__(
        self, diagram: Layout, limit: int, optimizer: Optimizer, seed: int, refuse: bool
    ) -> None:
        self._search = (read_optimizer(optimizer), checks.integer("seed", seed, least=0))
        self._shape = diagram.shape
        self._networks = networks(diagram)
        parts = [item.part for network in self._networks for item in network.placed]
        self._inner = {
            part: _Evaluation(part, limit, optimizer, seed, refuse)
            for part in dict.fromkeys(parts)
            if isinstance(part, Layout)
        }
        inputs = max(sum(map(math.prod, network.shapes)) for network in self._networks)
        sums = sum(math.prod(part.shape) for part in self._inner)
        # The total, and one term of it.
        held = inputs + sums + 2 * math.prod(self._shape)
        held += _BOOKKEEPING_PER_TENSOR * max(len(network.placed) for network in self._networks)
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

    def run(self, backend: Backend) -> Any:
        sums = {part: evaluation.run(backend) for part, evaluation in self._inner.items()}
        total = backend.asarray(np.zeros(self._shape, dtype=backend.dtype))
        for network, plan in zip(self._networks, self._plans, strict=True):
            total += _term(network, plan, sums, backend).reshape(self._shape)
        return total


def _term(network: Network, plan: Plan, sums: dict[Layout, Any], backend: Backend) -> Any:
    def array(item: Placed, shape: list[int]) -> Any:
        if isinstance(item.part, Layout):
            return sums[item.part].reshape(shape)
        whole = item.part.weights if isinstance(item.part, Diagonal) else item.part.array
        return whole.reshape(shape)

    arrays = map(array, network.placed, network.shapes)
    shared, scale = scaled(arrays, len(network.placed), network.prefactor, backend.dtype)
    factor = backend.asarray(scale if is_tracer(scale) else np.asarray(scale))
    if not network.placed:
        return factor
    inputs = [backend.asarray(array) for array in shared]
    if plan.sliced:
        # There is no room for a scaled copy of the result, so an input takes the factor.
        inputs[0] = inputs[0] * factor
        return plan.contract(plan.network(inputs), backend)
    value = plan.contract(plan.network(inputs), backend)
    return np.multiply(value, factor, order="C") if backend.name == "numpy" else value * factor
