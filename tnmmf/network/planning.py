"""A contraction tree made ready to run: sliced to fit, priced, compiled and cached."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from tnmmf.network.pairwise import Indices, Step, compile_step
from tnmmf.network.search import Structure, find_tree


class Plan:
    """How to contract any arrays that have a given structure.

    Attributes
    ----------
    operations : int
        Complex multiply-adds, over all slices.
    workspace : int
        The most entries held at once, beyond the inputs and the result.
    """

    def __init__(self, structure: Structure, path: Sequence[tuple[int, int]]) -> None:
        self.structure = structure
        self._path = path
        self.sliced: tuple[int, ...] = ()
        # The indices of the inputs, and then of each step's result.
        self._indices: list[frozenset[int]] = []
        uses = Counter(i for indices in (*structure.inputs, structure.output) for i in set(indices))
        for indices in structure.inputs:
            self._indices.append(frozenset(i for i in indices if uses[i] > 1))
        for first, second in path:
            shared = self._indices[first] & self._indices[second]
            uses.subtract(shared)
            touched = self._indices[first] | self._indices[second]
            self._indices.append(frozenset(i for i in touched if uses[i] > 1))
        self.operations, self.workspace, self._crowded = self._measure(())

    @property
    def slices(self) -> int:
        """How many times the tree is run."""
        return self._size(self.sliced)

    def slice_to(self, budget: int, most_overhead: float) -> None:
        """Fix indices one at a time until the workspace fits, or the extra work is too much."""
        allowed = self.operations * most_overhead
        while self.workspace > budget:
            trials = {index: self._measure((*self.sliced, index)) for index in self._crowded}
            trials = {i: trial for i, trial in trials.items() if trial[0] <= allowed}
            if not trials:
                return
            best = min(trials, key=lambda i: (trials[i][0] ** 4 * trials[i][1], i))
            self.sliced = (*self.sliced, best)
            self.operations, self.workspace, self._crowded = trials[best]

    def __call__(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        """Contract. The result may be a view of an input."""
        if not self.sliced:
            return self._run(list(arrays))
        structure = self.structure
        result = np.zeros([structure.sizes[i] for i in structure.output], dtype=complex)
        for values in itertools.product(*(range(structure.sizes[i]) for i in self.sliced)):
            fixed = dict(zip(self.sliced, values, strict=True))
            pieces = [a[_select(i, fixed)] for a, i in zip(arrays, structure.inputs, strict=True)]
            result[_select(structure.output, fixed)] += self._run(pieces)
        return result

    def _run(self, held: list[Any]) -> np.ndarray:
        reductions, steps, final_order = self._compiled
        for position, before, after in reductions:
            held[position] = np.einsum(held[position], before, after)
        for small, large, step in steps:
            held.append(step(held[small], held[large]))
            held[small] = held[large] = None
        return np.asarray(held[-1]).transpose(final_order)

    @cached_property
    def _compiled(self) -> tuple[list[tuple[int, Any, Any]], list[tuple[int, int, Step]], Indices]:
        reductions, steps = [], []
        layouts: list[Indices] = []
        for position, indices in enumerate(self.structure.inputs):
            present = [i for i in indices if i not in self.sliced]
            layouts.append(tuple(i for i in dict.fromkeys(present) if i in self._indices[position]))
            if len(layouts[-1]) < len(present):
                numbered = [[present.index(i) for i in group] for group in (present, layouts[-1])]
                reductions.append((position, numbered[0], numbered[1]))
        for pair in self._path:
            small, large = sorted(pair, key=lambda position: self._size(layouts[position]))
            kept = self._indices[len(layouts)]
            step, layout = compile_step(layouts[small], layouts[large], kept, self.structure.sizes)
            steps.append((small, large, step))
            layouts.append(layout)
        output = [i for i in self.structure.output if i not in self.sliced]
        return reductions, steps, tuple(map(layouts[-1].index, output))

    def _size(self, indices: Iterable[int]) -> int:
        return math.prod(self.structure.sizes[i] for i in indices)

    def _measure(self, sliced: tuple[int, ...]) -> tuple[int, int, frozenset[int]]:
        """Operations, workspace, and the indices of the step at which the workspace peaks."""
        leaves = len(self.structure.inputs)
        sizes = [self._size(indices.difference(sliced)) for indices in self._indices]
        operations = held = peak = 0
        crowded: frozenset[int] = frozenset()
        for result, (first, second) in enumerate(self._path, start=leaves):
            touched = (self._indices[first] | self._indices[second]).difference(sliced)
            operations += self._size(touched)
            # A step may copy both operands to put their axes in order.
            during = held + sizes[first] + sizes[second] + sizes[result]
            if during > peak:
                peak, crowded = during, touched
            held += sizes[result] - sum(sizes[i] for i in (first, second) if i >= leaves)
        return operations * self._size(sliced), peak, crowded


@lru_cache(maxsize=2048)
def plan_for(
    structure: Structure,
    budget: int | None = None,
    most_overhead: float = math.inf,
    optimizer: str = "greedy",
    seed: int = 0,
) -> Plan:
    """The cached plan for a structure, sliced towards a workspace of `budget` entries."""
    path = []
    if len(structure.inputs) > 1:
        path = [tuple(pair) for pair in find_tree(structure, optimizer, seed).get_ssa_path()]
    plan = Plan(structure, path)
    if budget is not None:
        plan.slice_to(budget, most_overhead)
    return plan


def _select(indices: Indices, fixed: dict[int, int]) -> tuple[Any, ...]:
    return (*(fixed.get(i, slice(None)) for i in indices), ...)
