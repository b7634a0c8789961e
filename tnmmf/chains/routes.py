"""A network with a contraction tree that its geometry dictates, priced before it has any data."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from tnmmf.network.planning import Plan
from tnmmf.network.search import Structure

# A tensor's number, or a list of trees that are joined one after another.
Tree = int | Sequence[Any]
Labelled = tuple[Sequence[Hashable], Sequence[int]]

# What a step costs in Python, in multiply-adds.
_PRICE_OF_A_STEP = 100_000


class Route:
    """One way to a number: the network's value or, if it has `output` legs, its squared norm.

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
    ) -> None:
        structure = Structure.of(tensors, output or ())
        self._plan = Plan(structure, _path(tree, len(tensors)))
        self._arrays, self._is_squared = arrays, output is not None
        sizes = [math.prod(shape) for _, shape in tensors]
        self.operations = (self._plan.operations + sum(sizes)) * (1 if is_real else 4)
        self.price = self.operations + _PRICE_OF_A_STEP * len(tensors)
        # Forming the largest tensor takes a few complex copies of it.
        held = self._plan.workspace + sum(sizes)
        self.peak_bytes = (8 if is_real else 16) * held + 64 * max(sizes)

    def value(self) -> float:
        """Contract."""
        result = self._plan(self._arrays()).ravel("K")
        return float((np.vdot(result, result) if self._is_squared else result[0]).real)


def _path(tree: Tree, leaves: int) -> list[tuple[int, int]]:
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
    return path
