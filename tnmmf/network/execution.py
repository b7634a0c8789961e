"""The cotengra tree that runs a plan. This module is imported late, as cotengra is slow to load."""

from collections.abc import Iterator
from typing import Any

import cotengra
import numpy as np


class PlannedTree(cotengra.ContractionTree):  # type: ignore[misc]
    """A tree that holds no more memory than its plan has counted."""

    def traverse(self, order: Any = None) -> Iterator[tuple[Any, Any, Any]]:
        """The steps in the order of the path that the tree was made from."""
        return ((parent, *children) for parent, children in self.children.items())

    def gather_slices(self, slices: Iterator[Any], backend: Any = None, **settings: Any) -> Any:
        """With NumPy, add each slice in place; stacking them would hold the result three times."""
        if backend != "numpy":
            return super().gather_slices(slices, backend=backend, **settings)
        total = None
        for number in range(self.multiplicity):
            piece, fixed = next(slices), self.slice_key(number)
            if total is None:
                total = np.zeros([self.size_dict[index] for index in self.output], piece.dtype)
            total[(*(fixed.get(index, slice(None)) for index in self.output), ...)] += piece
            del piece
        return total
