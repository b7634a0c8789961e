"""Many networks that share sub-networks, each of which is contracted once.

A `Program` records sub-networks without any data. Asking twice for the same one, under any index
names, gives the same `Node`. A `Schedule` orders them, frees each result after its last use, and
runs on new data as often as is needed. Each sub-network is contracted by a `Plan`, as a diagram is.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from tnmmf.network.backends import NUMPY, Backend
from tnmmf.network.cost import BYTES_PER_ENTRY, Cost
from tnmmf.network.planning import Plan, plan_for
from tnmmf.network.search import Structure

Labels = Sequence[Any]


@dataclass(frozen=True, eq=False)
class Node:
    """An array to come. `name` says what it is to a reader; the subclasses say how it is made."""

    name: str
    shape: tuple[int, ...]
    operands: tuple["Node", ...]

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)


@dataclass(frozen=True, eq=False)
class Input(Node):
    """An array that is supplied, by its key, to each run."""

    key: Hashable


@dataclass(frozen=True, eq=False)
class Conjugate(Node):
    """The complex conjugate of the one operand."""


@dataclass(frozen=True, eq=False)
class WeightedSum(Node):
    """The sum of the operands, each times its weight."""

    weights: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Contraction(Node):
    """A sub-network. Its tensors are `operand[selection]`, and `labels` names its indices."""

    structure: Structure
    selections: tuple[tuple[int | slice, ...], ...]
    labels: tuple[Hashable, ...]

    def tensors(self, values: Mapping[Node, Any]) -> list[Any]:
        """The tensors, from the operands' arrays."""
        selected = zip(self.operands, self.selections, strict=True)
        return [values[node][at] if at else values[node] for node, at in selected]


class SubNetwork(NamedTuple):
    """A quimb network, its open indices, and the tag that its result has in later networks."""

    tag: str
    network: Any
    output_inds: tuple[str, ...]


Operand = tuple[Node, Labels]


class Program:
    """Makes nodes, and hands out the same node for the same request."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}

    def input(self, name: str, key: Hashable, shape: Iterable[int]) -> Node:
        """An array that is supplied, by its key, to each run."""
        return self._nodes.setdefault(("input", key), Input(name, tuple(shape), (), key))

    def conjugate(self, node: Node) -> Node:
        """The complex conjugate."""
        made = Conjugate(node.name, node.shape, (node,))
        return self._nodes.setdefault(("conjugate", node), made)

    def add(self, terms: Iterable[tuple[float, Node]]) -> Node:
        """The sum of weight × node."""
        weights, nodes = zip(*terms, strict=True)
        if weights == (1,):
            return cast(Node, nodes[0])
        made = WeightedSum(nodes[0].name, nodes[0].shape, nodes, weights)
        return self._nodes.setdefault((nodes, weights), made)

    def contract(
        self,
        name: str,
        operands: Sequence[Operand],
        output: Labels,
        fixed: Mapping[Any, int] | None = None,
    ) -> Node:
        """Multiply the operands, and sum over each label that is not in `output`.

        A label in `fixed` takes only the value given there, and is left out of the result.
        """
        fixed = fixed or {}
        nodes = tuple(node for node, _ in operands)
        values = tuple(tuple(map(fixed.get, labels)) for _, labels in operands)
        described = tuple((tuple(labels), node.shape) for node, labels in operands)
        structure, free_labels = _sliced_structure(described, tuple(output), tuple(fixed))
        if structure.inputs == (structure.output,) and not fixed:
            return nodes[0]
        key = (nodes, values, structure)
        if key not in self._nodes:
            shape = tuple(structure.sizes[i] for i in structure.output)
            selections = tuple(map(_selection, values))
            self._nodes[key] = Contraction(name, shape, nodes, structure, selections, free_labels)
        return self._nodes[key]


class Schedule:
    """The order in which to compute `outputs`.

    Attributes
    ----------
    held : int
        The most entries that nodes hold at one time. It needs no planning, and each sub-network
        is sliced so that it adds no more than `workspace` entries to it.
    """

    def __init__(self, outputs: Sequence[Node], workspace: int) -> None:
        self._outputs, self._workspace = outputs, workspace
        self._order = _depth_first(outputs)
        last_use = {operand: node for node in self._order for operand in node.operands}
        for node in outputs:
            last_use.pop(node, None)
        self._frees: dict[Node, list[Node]] = {node: [] for node in self._order}
        for operand, user in last_use.items():
            self._frees[user].append(operand)
        self._held_during: dict[Node, int] = {}
        held = 0
        for node in self._order:
            self._held_during[node] = held = held + node.size
            held -= sum(freed.size for freed in self._frees[node])
        self.held = max(self._held_during.values(), default=0)

    @cached_property
    def plans(self) -> dict[Node, Plan]:
        """A plan for each sub-network."""
        plans: dict[Node, Plan] = {}
        for node in self._order:
            if isinstance(node, Contraction):
                whole = plan_for(node.structure)
                fits = whole.workspace <= self._workspace
                plans[node] = whole if fits else plan_for(node.structure, self._workspace)
        return plans

    @property
    def cost(self) -> Cost:
        """The price of one run."""
        peaks = [self._held_during[node] + plan.workspace for node, plan in self.plans.items()]
        return Cost(
            operations=sum(plan.operations for plan in self.plans.values()),
            peak_bytes=max([self.held, *peaks]) * BYTES_PER_ENTRY,
            networks=len(self.plans),
            slices=max((plan.slices for plan in self.plans.values()), default=1),
        )

    def run(self, supply: Callable[[Any], Any], backend: Backend = NUMPY) -> list[np.ndarray]:
        """Compute the outputs; `supply` turns an input's key into its array."""
        values: dict[Node, Any] = {}
        with backend.precision():
            for node in self._order:
                self._compute(node, values, supply, backend)
            return [backend.to_numpy(values[node]) for node in self._outputs]

    def sub_networks(self, supply: Callable[[Any], Any]) -> Iterator[SubNetwork]:
        """Run with NumPy, and show each sub-network before it is contracted."""
        values: dict[Node, Any] = {}
        tags: dict[Node, list[str]] = {}
        for number, node in enumerate(self._order):
            kind = node.name.upper()
            if isinstance(node, Conjugate):
                tags[node] = [*tags[node.operands[0]], "CONJUGATE"]
            else:
                tags[node] = [kind, f"{kind}_{number}"] if isinstance(node, Contraction) else [kind]
            if isinstance(node, Contraction):
                names = [str(label) for label in node.labels]
                tensors = [np.array(tensor) for tensor in node.tensors(values)]
                network = self.plans[node].network(tensors, [tags[n] for n in node.operands], names)
                output = tuple(names[index] for index in node.structure.output)
                yield SubNetwork(tags[node][1], network, output)
            self._compute(node, values, supply, NUMPY)

    def _compute(
        self, node: Node, values: dict[Node, Any], supply: Callable[[Any], Any], backend: Backend
    ) -> None:
        if isinstance(node, Contraction):
            values[node] = self.plans[node](node.tensors(values), backend)
        elif isinstance(node, Input):
            values[node] = supply(node.key).reshape(node.shape)
        elif isinstance(node, WeightedSum):
            terms = zip(node.weights, node.operands, strict=True)
            values[node] = sum(weight * values[operand] for weight, operand in terms)
        else:
            values[node] = values[node.operands[0]].conj()
        for freed in self._frees[node]:
            del values[freed]


@lru_cache(maxsize=256)
def _sliced_structure(
    operands: tuple[tuple[Labels, tuple[int, ...]], ...], output: Labels, fixed: Labels
) -> tuple[Structure, tuple[Hashable, ...]]:
    """The structure without the `fixed` labels, and its labels. Successive slices share it."""
    free = [{i: n for i, n in zip(*axes, strict=True) if i not in fixed} for axes in operands]
    kept = [label for label in output if label not in fixed]
    structure = Structure.of(((list(sizes), list(sizes.values())) for sizes in free), kept)
    return structure, tuple(dict.fromkeys(label for sizes in free for label in sizes))


def _selection(values: Sequence[int | None]) -> tuple[int | slice, ...]:
    if all(value is None for value in values):
        return ()
    return tuple(slice(None) if value is None else value for value in values)


def _depth_first(outputs: Sequence[Node]) -> list[Node]:
    order: dict[Node, None] = {}
    stack = [(node, False) for node in reversed(outputs)]
    while stack:
        node, ready = stack.pop()
        if ready:
            order[node] = None
        elif node not in order:
            stack += [(node, True), *((operand, False) for operand in reversed(node.operands))]
    return list(order)
