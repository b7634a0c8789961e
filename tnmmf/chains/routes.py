"""A network with a contraction tree that its geometry dictates, priced before it has any data."""

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from tnmmf.network.planning import Plan
from tnmmf.network.search import Structure

# A tensor's number, or a list of trees that are joined one after another.
Tree = int | Sequence[Any]
Labelled = tuple[Sequence[Hashable], Sequence[int]]

# What a step in Python costs, and an entry of a gate that changes basis, in multiply-adds.
_PRICE_OF_A_STEP = 100_000
_PRICE_OF_FORMING = 1000
_LARGEST_UNSLICED = 2**20
# More would save more memory, but only for work that takes hours.
_LEGS_SLICED = 2

# Circuits of one shape share their compiled trees.
_plan = lru_cache(maxsize=1024)(Plan)


class Route:
    """One way to a number: the network's value or, if it has `output` legs, its squared norm.

    In the second case all legs have one size, and `output` begins with those that open first.
    `formed` counts the complex entries that `arrays` has to work through.

    Attributes
    ----------
    operations : int
        Real multiply-adds; a complex one counts as four.
    peak_bytes : int
    """

    def __init__(
        self,
        tensors: Sequence[Labelled],
        output: Sequence[Hashable] | None,
        tree: Tree,
        arrays: Callable[[], list[np.ndarray]],
        *,
        is_real: bool,
        formed: int = 0,
    ) -> None:
        path = _path(tree, len(tensors))
        self._plan = _plan(Structure.of(tensors, output or ()), path)
        self._tensors = tensors
        self._sliced: dict[Hashable, int] = {}
        if output and self._plan.workspace > _LARGEST_UNSLICED:
            # The squared norm is a sum over the open legs, and fixing the first ones is free.
            self._sliced = dict.fromkeys(output[:_LEGS_SLICED], tensors[0][1][0])
            kept = [
                ([leg for leg in legs if leg not in self._sliced], shape) for legs, shape in tensors
            ]
            smaller = [(legs, shape[: len(legs)]) for legs, shape in kept]
            self._plan = _plan(Structure.of(smaller, output[_LEGS_SLICED:]), path)
        slices = math.prod(self._sliced.values())
        self._arrays, self._is_squared = arrays, output is not None
        sizes = [math.prod(shape) for _, shape in tensors]
        self.operations = (slices * self._plan.operations + sum(sizes)) * (1 if is_real else 4)
        self.price = self.operations + _PRICE_OF_A_STEP * len(tensors) + _PRICE_OF_FORMING * formed
        held = self._plan.workspace + sum(sizes)
        self.peak_bytes = (8 if is_real else 16) * held + 64 * formed

    def value(self) -> float:
        """Contract."""
        arrays, total = self._arrays(), 0.0
        for values in itertools.product(*map(range, self._sliced.values())):
            fixed = dict(zip(self._sliced, values, strict=True))
            pieces = [
                array[(*(fixed.get(leg, slice(None)) for leg in legs), ...)].copy()
                for array, (legs, _) in zip(arrays, self._tensors, strict=True)
            ]
            result = np.asarray(self._plan(pieces)).ravel("K")
            total += float((np.vdot(result, result) if self._is_squared else result[0]).real)
        return total


def _path(tree: Tree, leaves: int) -> tuple[tuple[int, int], ...]:
    """The tree's steps, where step n makes tensor number `leaves` + n."""
    path: list[tuple[int, int]] = []

    def join(branch: Tree) -> int | None:
        if isinstance(branch, int):
            return branch
        whole = None
        for part in map(join, branch):
            if whole is not None and part is not None:
                path.append((whole, part))
                part = leaves + len(path) - 1
            whole = whole if part is None else part
        return whole

    join(tree)
    return tuple(path)
