"""A diamond of gates as a real network, for small q.

In a basis of Hermitian operators, whose first member is the identity, O → U†OU is a real matrix on
legs of dimension q². Put the identity on the legs to the right of the two cuts, and leave the
others open. The squared norm of that tensor is the weight that stays to the left of x, summed over
the operators on the sites up to y. So two real replicas do the work of four complex ones.

The tensor is built from the diamond's right corner, one diagonal row of gates at a time. Each row
opens about one leg, so L layers take of the order of L·q^{2L} operations, most in the last row.
Where the rows are many and short, each is joined to its mirror image at once, which closes its leg.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from tnmmf.chains.chain import Block, Gate
from tnmmf.chains.diamond import Layers, PlacedGate, in_sequence
from tnmmf.chains.routes import Route, Tree

# Two gates are joined first if they then have at most so many entries, to save a pass over memory.
_LARGEST_PAIR = 4096


@dataclass
class _Node:
    """Gates that act as one, or the given operator. A leg is None where it holds the identity."""

    sites: tuple[int, ...]
    gates: list[PlacedGate]
    legs: list[tuple[int, int] | None] = field(default_factory=list)


def folded_routes(
    layers: Layers, q: int, y: int, x: int, operator: Block | None
) -> Iterator[Route]:
    """Ways to the weight at or before x, the likeliest first.

    It is that of `operator`, or else the mean over the operators on the diamond's sites up to y.
    """
    from_inputs = x >= y or operator is not None
    nodes = _merged(in_sequence(layers, right_first=from_inputs))
    if operator is not None:
        nodes.append(_Node(tuple(range(operator.first, operator.stop)), []))
    open_legs, starts = _wire(nodes, -math.inf if operator else y, x)
    arrays = partial(_arrays, nodes, q, operator, q ** -float(starts))
    is_real = operator is None or np.array_equal(operator.matrix, operator.matrix.conj().T)
    formed = sum({q ** (len(node.sites) * (4 if node.gates else 2)) for node in nodes})
    route = partial(Route, is_real=is_real, formed=formed)
    labels = [[leg for leg in node.legs if leg] for node in nodes]

    def row_of(number: int) -> float:
        if not nodes[number].gates:
            return math.inf
        first = nodes[number].gates[0]
        return -(first.leftmost_input if from_inputs else first.leftmost_output)

    numbers = range(len(nodes))
    order = sorted(numbers, key=lambda n: (row_of(n), -min(nodes[n].sites)))
    rows = [_paired(list(row), labels, q) for _, row in itertools.groupby(order, row_of)]
    half = [(legs, [q * q] * len(legs)) for legs in labels]
    opening = [leg for number in order for leg in labels[number] if leg in open_legs]
    yield route(half, opening, list(itertools.chain(*rows)), arrays)

    mirror = [([(leg,) if leg not in open_legs else leg for leg in legs], s) for legs, s in half]
    tree: list[Tree] = []
    for row in rows:
        tree += row + [[n + len(nodes) for n in pair] for pair in row[::-1]]
    yield route([*half, *mirror], None, tree, partial(_with_conjugates, arrays))

    # Where the ends of the chain keep the diamond narrow, it is best to follow time.
    yield route(half, open_legs, _paired(list(numbers)[::-1], labels, q), arrays)


def _merged(gates: list[PlacedGate]) -> list[_Node]:
    """Join each gate to the one before it, if that one covers all of its sites."""
    nodes: list[_Node] = []
    latest: dict[int, _Node] = {}
    for gate in gates:
        node = latest.get(gate.sites[0])
        if node is None or any(latest.get(site) is not node for site in gate.sites):
            nodes.append(node := _Node(gate.sites, []))
            latest |= dict.fromkeys(gate.sites, node)
        node.gates.append(gate)
    return nodes


def _wire(nodes: list[_Node], y: float, x: int) -> tuple[list[Hashable], int]:
    """Name each node's outputs and inputs. Return the open legs, and how many are outputs."""
    last = {site: node for node in nodes for site in node.sites}
    depth = dict.fromkeys(last, 0)
    for node in nodes:
        inputs = [(s, depth[s]) if depth[s] or s <= x else None for s in node.sites]
        depth |= {site: depth[site] + 1 for site in node.sites}
        outputs = [(s, depth[s]) if last[s] is not node or s <= y else None for s in node.sites]
        node.legs = outputs + inputs if node.gates else inputs
    starts = [(site, depth[site]) for site in last if site <= y]
    return [*starts, *((site, 0) for site in last if site <= x)], len(starts)


def _paired(order: list[int], labels: list[list[tuple[int, int]]], q: int) -> list[list[int]]:
    pairs: list[list[int]] = []
    for number in order:
        if pairs and len(pairs[-1]) == 1:
            before, after = set(labels[pairs[-1][0]]), set(labels[number])
            if before & after and q ** (2 * len(before ^ after)) <= _LARGEST_PAIR:
                pairs[-1].append(number)
                continue
        pairs.append([number])
    return pairs


def _arrays(nodes: list[_Node], q: int, operator: Block | None, scale: float) -> list[np.ndarray]:
    known: dict[bytes, np.ndarray] = {}
    arrays = []
    for node in nodes:
        if operator is not None and not node.gates:
            whole = _components(operator.matrix, q)
        else:
            matrix = np.eye(q ** len(node.sites), dtype=complex)
            for placed in node.gates:
                inside = tuple(map(node.sites.index, placed.sites))
                matrix = Gate(inside, placed.gate().matrix).times(q, matrix)
            if (key := matrix.tobytes()) not in known:
                known[key] = _folded(matrix, q, len(node.sites))
            whole = known[key]
        arrays.append(whole[(*(slice(None) if leg else 0 for leg in node.legs), ...)])
    return [arrays[0] * scale, *arrays[1:]]


def _with_conjugates(arrays: Callable[[], list[np.ndarray]]) -> list[np.ndarray]:
    half = arrays()
    return half + [array.conj() for array in half]


def _folded(matrix: np.ndarray, q: int, width: int) -> np.ndarray:
    """tr(e_ν U† e_μ U), with a leg for each site of μ and then of ν."""
    doubled = np.multiply.outer(matrix.conj().ravel(), matrix.ravel())
    basis = _hermitian_basis(q)
    return np.ascontiguousarray(_in_bases(doubled, [basis] * width + [basis.conj()] * width).real)


def _components(matrix: np.ndarray, q: int) -> np.ndarray:
    """An operator's unit vector, which is real if the operator is Hermitian."""
    width = round(math.log(len(matrix), q))
    vector = _in_bases(matrix / np.linalg.norm(matrix), [_hermitian_basis(q).conj()] * width)
    return vector.real if np.array_equal(matrix, matrix.conj().T) else vector


def _in_bases(array: np.ndarray, bases: list[np.ndarray]) -> np.ndarray:
    """Contract index n of the first half of `array`, and of its second half, with basis n."""
    count, size = len(bases), len(bases[0])
    interleaved = [axis for n in range(count) for axis in (n, n + count)]
    array = array.reshape((math.isqrt(size),) * (2 * count)).transpose(interleaved)
    for basis in bases:
        array = array.reshape(size, -1).T @ basis.T
    return array.reshape((size,) * count)


@cache
def _hermitian_basis(q: int) -> np.ndarray:
    """Orthonormal Hermitian matrices, one in each row, of which the first is 1/√q."""
    units = np.eye(q * q).reshape(-1, q, q)
    basis = ((1 + 1j) * units + (1 - 1j) * units.mT).reshape(q * q, -1) / 2
    normal = np.eye(q).ravel() / math.sqrt(q) - np.eye(q * q)[0]
    return np.asarray(basis - 2 * np.outer(normal, normal @ basis) / (normal @ normal))
