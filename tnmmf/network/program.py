"""Many networks that share sub-networks, each of which is contracted once.

A `Program` records sub-networks without any data. Asking twice for the same one, under any index
names, gives the same `Node`. A `Schedule` orders them, frees each result after its last use, and
runs on new data as often as is needed.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tnmmf.network.cost import BYTES_PER_ENTRY, Cost
from tnmmf.network.planning import Plan, plan_for
from tnmmf.network.search import Structure

Labels = Sequence[Hashable]


@dataclass(frozen=True, eq=False)
class Node:
    """An array to come: the input `key`, a contracted `structure`, or else a conjugate."""

    shape: tuple[int, ...]
    operands: tuple["Node", ...] = ()
    structure: Structure | None = None
    key: Hashable = None

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)


Operand = tuple[Node, Labels]


class Program:
    """Makes nodes, and hands out the same node for the same request."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}

    def input(self, key: Hashable, shape: Iterable[int]) -> Node:
        """An array that is supplied, by its key, to each run."""
        return self._nodes.setdefault(("input", key), Node(tuple(shape), key=key))

    def conjugate(self, node: Node) -> Node:
        """The complex conjugate."""
        return self._nodes.setdefault(("conjugate", node), Node(node.shape, (node,)))

    def contract(self, operands: Sequence[Operand], output: Labels) -> Node:
        """Multiply the operands, and sum over each label that is not in `output`."""
        nodes = tuple(node for node, _ in operands)
        structure = Structure.of(((labels, node.shape) for node, labels in operands), output)
        if structure.inputs == (structure.output,):
            return nodes[0]
        shape = tuple(structure.sizes[i] for i in structure.output)
        return self._nodes.setdefault((nodes, structure), Node(shape, nodes, structure))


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
        plans = {}
        for node in self._order:
            if node.structure:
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

    def run(self, supply: Callable[[Any], np.ndarray]) -> list[np.ndarray]:
        """Compute the outputs; `supply` turns an input's key into its array."""
        plans = self.plans
        values: dict[Node, np.ndarray] = {}
        for node in self._order:
            if node.structure:
                values[node] = plans[node]([values[operand] for operand in node.operands])
            elif node.operands:
                values[node] = values[node.operands[0]].conj()
            else:
                values[node] = supply(node.key).reshape(node.shape)
            for freed in self._frees[node]:
                del values[freed]
        return [values[node] for node in self._outputs]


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
