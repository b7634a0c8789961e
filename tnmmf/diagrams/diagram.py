"""`Diagram`: a layout, with the methods that contract, draw and average it.

Each method imports what it needs when it is called, so that building a diagram stays light.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from tnmmf import drawing
from tnmmf.network import evaluate, export
from tnmmf.network.cost import Cost
from tnmmf.network.layout import Layout
from tnmmf.support.limits import MemoryLimit

if TYPE_CHECKING:
    from tnmmf.haar import Series


class Diagram(Layout):
    """An immutable tensor network with named legs, whose wires all have dimension `q`.

    A ket has only `left` legs, a bra only `right` legs, and an operator both. Build diagrams with
    `tnmmf.diagram` and `tnmmf.parts`, and combine them:

    ``a @ b``         compose: join the right legs of `a` to the left legs of `b`
    ``a | b``         stand side by side
    ``a + b``         add; also ``a - b`` and ``-a``
    ``2 * a``         scale; also ``a / 2``
    ``a.T``           transpose; also ``a.conj()`` and the adjoint ``a.H``
    """

    @property
    def network(self) -> Any:
        """A new `quimb.tensor.TensorNetwork` with this value, prefactors included."""
        return export.to_quimb(self)

    def network_path(self) -> list[tuple[int, ...]]:
        """A good order for `network`, to pass to quimb as `optimize`."""
        return export.network_path(self)

    def contract(
        self, *, memory_limit: MemoryLimit = None, optimizer: str = "greedy", seed: int = 0
    ) -> Any:
        """Return a complex number, or an array with one axis for each of `legs`.

        Parameters
        ----------
        memory_limit : int or str, optional
            Bytes, or text such as "4GB". Larger work is sliced, or refused before it starts.
        optimizer : {"greedy", "hyper"}
            cotengra's seeded random-greedy search, or its slower hyper-optimiser.
        seed : int
            Seeds the search. Plans are cached by structure, and reused for other data.
        """
        return evaluate.contract(self, memory_limit, optimizer, seed)

    def cost(
        self, *, memory_limit: MemoryLimit = None, optimizer: str = "greedy", seed: int = 0
    ) -> Cost:
        """Report the operations and peak memory of `contract`, without contracting."""
        return evaluate.cost(self, memory_limit, optimizer, seed)

    def matrix(
        self, *, memory_limit: MemoryLimit = None, optimizer: str = "greedy", seed: int = 0
    ) -> np.ndarray:
        """`contract`, reshaped so that the left legs index rows and the right legs columns."""
        value = self.contract(memory_limit=memory_limit, optimizer=optimizer, seed=seed)
        return np.reshape(value, (self.q ** len(self.left), -1))

    draw = drawing.draw
    _repr_svg_ = drawing.notebook_svg

    def average(self, *, symbolic: bool = False, memory_limit: MemoryLimit = None) -> Any:
        """The exact Haar average over the scramblers. See docs/haar.md."""
        from tnmmf.haar import average

        return average(self, symbolic=symbolic, memory_limit=memory_limit)

    def expand(self, order: int = 2, *, memory_limit: MemoryLimit = None) -> "Series":
        """The series of the Haar average in 1/q. See docs/haar.md."""
        from tnmmf.haar import expand

        return expand(self, order, memory_limit=memory_limit)
